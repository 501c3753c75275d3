"""The prediction bootstrap's inner loop, for which NumPy would need arrays of curve x resample x point."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


def distances_from_resamples(curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """max |curve - mean| / SD as (curve, resample), for curves (curve, time) and moments (time, resample)."""
    return _distances(curves, np.ones(curves.shape, bool), mean, inverse_sd)


def distances_beyond(floor: float, curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """The same where they reach `floor`. Lesser ones may be too low, or their curves left out."""
    reach = np.abs(curves) * inverse_sd.max(axis=-1) + (np.abs(mean) * inverse_sd).max(axis=-1)
    wanted = reach >= floor * (1 - 1e-9)
    kept = wanted.any(axis=-1)
    return _distances(curves[kept], wanted[kept], mean, inverse_sd)


def _distances(curves: Array, wanted: Array, mean: Array, inverse_sd: Array) -> Array:
    distances = np.zeros((len(curves), mean.shape[-1]))
    arrays = (np.require(x, float, ["C", "W"]) for x in (curves, mean, inverse_sd))
    _fill(distances, np.ascontiguousarray(wanted), *arrays)
    return distances


@compiled(fastmath={"nnan", "nsz"})  # these flags let max() run on vectors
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
