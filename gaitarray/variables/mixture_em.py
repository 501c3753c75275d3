"""Expectation-maximisation for mixtures, compiled so that each sample takes its own count of steps."""

import math

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


@compiled(error_model="numpy")
def climb(x: Array, fits: Array, floor: Array, steps: int, tolerance: float, reached: Array) -> None:
    """Improve `fits` (slice, start, weight | mean | sd, component) in place, and fill in `reached`.

    A fit stops after `steps`, or once a step adds less than `tolerance` to its log likelihood.
    """
    work = np.empty((6, fits.shape[3]))
    for row in range(fits.shape[0]):
        for start in range(fits.shape[1]):
            before = -math.inf
            for _ in range(steps):
                reached[row, start] = _step(x[row], fits[row, start], floor[row], work)
                if not reached[row, start] - before > tolerance:
                    break
                before = reached[row, start]


@compiled(error_model="numpy")
def _step(x: Array, fit: Array, floor: float, work: Array) -> float:
    """Update `fit`, and return the log likelihood that it had, less a constant."""
    weight, mean, sd = fit[0], fit[1], fit[2]
    height, precision, share, mass, first, second = work[0], work[1], work[2], work[3], work[4], work[5]
    components = range(len(weight))
    for j in components:
        height[j], precision[j] = math.log(weight[j] / sd[j]), 0.5 / (sd[j] * sd[j])
        mass[j] = first[j] = second[j] = 0.0
    likelihood, product = 0.0, 1.0
    for value in x:
        top = -math.inf
        for j in components:
            share[j] = height[j] - precision[j] * (value - mean[j]) * (value - mean[j])
            top = share[j] if share[j] > top else top
        total = 0.0
        for j in components:
            share[j] = 1.0 if share[j] == top else math.exp(share[j] - top) if share[j] > top - 40 else 0.0
            total += share[j]
        for j in components:
            part, offset = share[j] / total, value - mean[j]
            mass[j] += part
            first[j] += part * offset
            second[j] += part * offset * offset
        likelihood += top
        product *= total  # one logarithm serves hundreds of values
        if product > 1e200:
            likelihood, product = likelihood + math.log(product), 1.0
    for j in components:
        weight[j] = mass[j] / len(x)
        if mass[j] > 0:
            shift = first[j] / mass[j]
            variance = second[j] / mass[j] - shift * shift
            mean[j] += shift
            sd[j] = math.sqrt(variance) if variance > floor * floor else floor
    return likelihood + math.log(product)
