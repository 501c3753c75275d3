"""Rosenstein's search for neighbours, which NumPy could only run through a matrix of all pairs of states."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


@compiled()
def mean_log_distance(signal: Array, dimensions: int, delay: int, steps: int) -> Array:
    """At each of `steps`, over all states and their nearest neighbours at least so many steps off."""
    count = len(signal) - (dimensions - 1) * delay - steps + 1
    totals, pairs, squares = np.zeros(steps), np.zeros(steps), np.empty(count)
    for state in range(count):
        squares[:] = 0
        for lag in range(0, dimensions * delay, delay):
            own, others = signal[state + lag], signal[lag : lag + count]
            for other in range(count):
                squares[other] += (others[other] - own) ** 2
        squares[max(state - steps + 1, 0) : state + steps] = np.inf
        nearest = squares.argmin()
        for step in range(steps):
            square = 0.0
            for lag in range(step, step + dimensions * delay, delay):
                square += (signal[state + lag] - signal[nearest + lag]) ** 2
            if square > 0:
                totals[step] += np.log(square) / 2
                pairs[step] += 1
    return totals / pairs
