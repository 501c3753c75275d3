"""The bootstrap's inner loop, which NumPy could only run through an array of curves x resamples x points."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


def distances_from_resamples(curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """max |curve - mean| / SD as (curve, resample), for curves (curve, time) and moments (time, resample)."""
    distances = np.zeros((len(curves), mean.shape[-1]))
    _fill(distances, *(np.require(x, float, ["C", "W"]) for x in (curves, mean, inverse_sd)))
    return distances


@compiled(fastmath={"nnan", "nsz"})  # the flags let max() run on vectors
def _fill(distances: Array, curves: Array, mean: Array, inverse_sd: Array) -> None:
    last = curves.shape[1] - 1
    for curve in range(len(curves)):
        x, greatest = curves[curve], distances[curve]
        for i in range(0, last + 1, 3):  # three points a pass, since storing the maximum is the cost
            j, k = min(i + 1, last), min(i + 2, last)
            x_i, x_j, x_k = x[i], x[j], x[k]
            for b in range(len(greatest)):
                greatest[b] = max(
                    greatest[b],
                    abs(x_i - mean[i, b]) * inverse_sd[i, b],
                    abs(x_j - mean[j, b]) * inverse_sd[j, b],
                    abs(x_k - mean[k, b]) * inverse_sd[k, b],
                )
