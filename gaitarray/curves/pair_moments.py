"""The sums behind a linear fit, a block of curves at a time, so that each is read from memory once."""

import math

import numpy as np

from gaitarray.core.apply import Array

_CACHED_CURVES = 256  # few enough to stay in the processor's cache between passes


def pair_moments(y: Array, x: Array) -> Array:
    """Eight statistics, on the first axis, of each pair of curves; NaN where either has a missing value.

    In order: the mean, variance and range of `y`, the same of `x`, the covariance, and the mean square
    difference. The leading axes broadcast, and an `x` that serves many pairs is measured once.
    """
    shape, points = np.broadcast_shapes(y.shape[:-1], x.shape[:-1]), y.shape[-1]
    (ys, y_rows), (xs, x_rows) = _rows(y, shape), _rows(x, shape)
    centred_xs, of_xs = _centred(xs)
    moments = np.empty((8, math.prod(shape)))
    moments[3:6] = of_xs[:, x_rows]
    for start in range(0, len(y_rows), _CACHED_CURVES):
        pairs = slice(start, start + _CACHED_CURVES)
        own, moments[:3, pairs] = _centred(ys[y_rows[pairs]])
        other = centred_xs if len(xs) == 1 else centred_xs[x_rows[pairs]]
        moments[6, pairs] = np.vecdot(own, other) / points
        own -= other
        moments[7, pairs] = np.vecdot(own, own) / points
    moments[7] += (moments[0] - moments[3]) ** 2
    moments[:, ~np.isfinite(moments[7])] = np.nan
    return moments.reshape(8, *shape)


def _rows(curves: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The curves as rows, and the row of each pair."""
    rows = np.ascontiguousarray(curves, dtype=float).reshape(-1, curves.shape[-1])
    index = np.arange(len(rows)).reshape(curves.shape[:-1])
    return rows, np.broadcast_to(index, shape).ravel()


def _centred(rows: Array) -> tuple[Array, Array]:
    """The rows about their means, and their mean, variance and range."""
    each, points = np.arange(len(rows)), rows.shape[-1]
    # Along a short axis these take half the time of sum() and ptp().
    mean = np.vecdot(rows, np.ones(points)) / points
    extent = rows[each, rows.argmax(axis=-1)] - rows[each, rows.argmin(axis=-1)]
    centred = rows - mean[:, None]
    return centred, np.array([mean, np.vecdot(centred, centred) / points, extent])
