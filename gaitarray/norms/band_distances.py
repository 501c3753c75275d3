"""The prediction bootstrap's inner loops, for which NumPy would need arrays of curve x resample x point."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled

_VECTORS = {"nnan", "nsz"}  # these flags let max() run on vectors


def distances_from_resamples(curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """max |curve - mean| / SD as (curve, resample), for curves (curve, time) and moments (time, resample)."""
    return _distances(curves, np.ones(curves.shape, bool), mean, inverse_sd)


def distances_beyond(floor: float, curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """The same where they reach `floor`. Lesser ones may be too low, or their curves left out."""
    steepest, farthest = _extremes(mean, inverse_sd)
    reach = np.abs(curves) * steepest + farthest
    wanted = reach >= floor * (1 - 1e-9)
    kept = wanted.any(axis=-1)
    return _distances(curves[kept], wanted[kept], mean, inverse_sd)


def _distances(curves: Array, wanted: Array, mean: Array, inverse_sd: Array) -> Array:
    distances = np.zeros((len(curves), mean.shape[-1]))
    arrays = (np.require(x, float, ["C", "W"]) for x in (curves, mean, inverse_sd))
    _fill(distances, np.ascontiguousarray(wanted), *arrays)
    return distances


@compiled(error_model="numpy")
def invert_spread(mean: Array, spread: Array, least: float) -> None:
    """Turn mean squares into 1 / SD, or into 0 where the variance is below `least`."""
    for i in range(len(mean)):
        for b in range(mean.shape[1]):
            variance = spread[i, b] - mean[i, b] * mean[i, b]
            spread[i, b] = 0.0 if variance < least else 1 / np.sqrt(variance)


@compiled(fastmath=_VECTORS)
def _extremes(mean: Array, inverse_sd: Array) -> Array:
    """At each point, the greatest 1 / SD and |mean| / SD of any resample."""
    greatest = np.empty((2, len(mean)))
    for i in range(len(mean)):
        steepest = farthest = 0.0
        for b in range(mean.shape[1]):
            steepest = max(steepest, inverse_sd[i, b])
            farthest = max(farthest, abs(mean[i, b]) * inverse_sd[i, b])
        greatest[0, i], greatest[1, i] = steepest, farthest
    return greatest


@compiled(fastmath=_VECTORS)
def _fill(distances: Array, wanted: Array, curves: Array, mean: Array, inverse_sd: Array) -> None:
    for curve in range(len(curves)):
        x, greatest, points = curves[curve], distances[curve], np.nonzero(wanted[curve])[0]
        last = len(points) - 1
        for first in range(0, last + 1, 3):  # three points a pass, since storing the maximum is the cost
            i, j, k = points[first], points[min(first + 1, last)], points[min(first + 2, last)]
            x_i, x_j, x_k = x[i], x[j], x[k]
            for b in range(len(greatest)):
                greatest[b] = max(
                    greatest[b],
                    abs(x_i - mean[i, b]) * inverse_sd[i, b],
                    abs(x_j - mean[j, b]) * inverse_sd[j, b],
                    abs(x_k - mean[k, b]) * inverse_sd[k, b],
                )
