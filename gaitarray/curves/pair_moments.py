"""The sums behind a linear fit, compiled so that each curve is read from memory once."""

import math

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


def pair_moments(y: Array, x: Array) -> Array:
    """Eight statistics, on the first axis, of each pair of curves; NaN where either has a missing value.

    In order: the means of `y` and `x`, their variances, the covariance, the mean square difference, and
    their ranges. The leading axes broadcast, and a curve that serves many pairs is not copied.
    """
    shape = np.broadcast_shapes(y.shape[:-1], x.shape[:-1])
    moments = np.full((8, math.prod(shape)), np.nan)
    _fill(*_rows(y, shape), *_rows(x, shape), moments)
    return moments.reshape(8, *shape)


def _rows(curves: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The curves as rows, and the row of each pair. Always read-only, so that one compilation serves."""
    rows = np.ascontiguousarray(curves, dtype=float).reshape(-1, curves.shape[-1])
    rows.flags.writeable = False
    index = np.arange(len(rows)).reshape(curves.shape[:-1])
    return rows, np.broadcast_to(index, shape).flatten()


@compiled(fastmath={"reassoc", "contract"}, error_model="numpy")
def _fill(ys: Array, y_rows: Array, xs: Array, x_rows: Array, moments: Array) -> None:
    points = ys.shape[1]
    for pair in range(len(y_rows)):
        y, x = ys[y_rows[pair]], xs[x_rows[pair]]
        mean_y = mean_x = 0.0
        for i in range(points):
            mean_y += y[i]
            mean_x += x[i]
        mean_y, mean_x = mean_y / points, mean_x / points
        if not math.isfinite(mean_y + mean_x):
            continue
        yy = xx = xy = error = 0.0
        for i in range(points):
            dy, dx = y[i] - mean_y, x[i] - mean_x
            yy += dy * dy
            xx += dx * dx
            xy += dy * dx
            error += (y[i] - x[i]) ** 2
        low_y = high_y = y[0]
        low_x = high_x = x[0]
        for i in range(points):
            low_y, high_y = min(low_y, y[i]), max(high_y, y[i])
            low_x, high_x = min(low_x, x[i]), max(high_x, x[i])
        variances = yy / points, xx / points, xy / points, error / points
        for row, value in enumerate((mean_y, mean_x, *variances, high_y - low_y, high_x - low_x)):
            moments[row, pair] = value
