"""The bootstrap's inner loop, which NumPy could only run through an array of curves x resamples x points."""

import numpy as np
from numba import njit

from gaitarray.core.apply import Array


def distances_from_resamples(curves: Array, mean: Array, inverse_sd: Array) -> Array:
    """max |curve - mean| / SD as (curve, resample), for curves (curve, time) and moments (time, resample)."""
    distances = np.zeros((len(curves), mean.shape[-1]))
    _fill(distances, *(np.require(x, float, ["C", "W"]) for x in (curves, mean, inverse_sd)))
    return distances


@njit(cache=True, nogil=True)
def _fill(distances: Array, curves: Array, mean: Array, inverse_sd: Array) -> None:
    for start in range(0, len(curves), 4):  # a few curves' distances stay in the fastest cache
        for point in range(curves.shape[1]):
            centre, scale = mean[point], inverse_sd[point]
            for curve in range(start, min(start + 4, len(curves))):
                value, greatest = curves[curve, point], distances[curve]
                for resample in range(len(greatest)):
                    greatest[resample] = max(
                        greatest[resample], abs(value - centre[resample]) * scale[resample]
                    )
