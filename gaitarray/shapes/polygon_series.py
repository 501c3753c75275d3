"""The Fourier series of closed polygons, by a non-uniform fast Fourier transform.

A polygon's second derivative is one impulse a vertex. Each impulse is smeared by a Gaussian onto an
even grid, the grid is transformed, and the Gaussian's own transform is divided out. The cost is that of
the points plus the harmonics, where the direct sum costs their product.
"""

import math

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled

# With 8 cells a harmonic, these keep both truncation and aliasing below double precision.
_CELLS_A_HARMONIC = 8
_REACH = 14  # cells on each side of an impulse
_VARIANCE = 2.6  # of the Gaussian, in cells squared
_BELL = np.exp(-((np.arange(2 * _REACH) + 1 - _REACH) ** 2) / (2 * _VARIANCE))


def chord_lengths(x: Array, y: Array) -> Array:
    """The distance from each vertex to the next, the last leading back to the first."""
    return np.sqrt(np.square(np.roll(x, -1, axis=-1) - x) + np.square(np.roll(y, -1, axis=-1) - y))


def polygon_series(x: Array, y: Array, durations: Array, harmonics: int) -> Array:
    """Cosine less i times sine coefficients, on axes polygon, coordinate and harmonic (from 1).

    The edge that leaves each vertex takes its entry of `durations`. A polygon with no extent or with
    a missing value gives NaN.
    """
    cells = 1 << max(_CELLS_A_HARMONIC * harmonics - 1, 4 * _REACH).bit_length()
    period = durations.sum(axis=-1)
    usable = np.isfinite(period + x.sum(axis=-1) + y.sum(axis=-1)) & (period > 0)
    period = np.where(usable, period, np.nan)
    padded = np.zeros((len(x), 2, cells + 2 * _REACH))
    x, y, durations = (np.require(one, float, ["C", "W"]) for one in (x, y, durations))  # one compiled form
    _smear(x, y, durations, cells / period, padded)
    grid = padded[..., _REACH - 1 : cells + _REACH - 1]
    grid[..., : _REACH + 1] += padded[..., cells + _REACH - 1 :]
    grid[..., 1 - _REACH :] += padded[..., : _REACH - 1]
    angle = 2 * np.pi * np.arange(1, harmonics + 1)
    gain = np.sqrt(2 * np.pi * _VARIANCE) * np.exp(-_VARIANCE * (angle / cells) ** 2 / 2)
    return np.fft.rfft(grid)[..., 1 : harmonics + 1] * (-2 * period[:, None, None] / (angle**2 * gain))


@compiled(error_model="numpy", fastmath={"contract"})
def _smear(x: Array, y: Array, durations: Array, cells_a_unit: Array, grid: Array) -> None:
    """Add each vertex's change of velocity to the cells round it."""
    points, last_cell = x.shape[1], grid.shape[2] - 2 * _REACH
    for row in range(len(x)):
        if not cells_a_unit[row] < math.inf:
            continue
        elapsed = before_x = before_y = 0.0
        for vertex in range(points + 1):  # the first vertex comes twice: to be left, and to be reached
            speed_x = speed_y = 0.0
            duration = durations[row, vertex] if vertex < points else 0.0
            if duration > 0:
                after = vertex + 1 if vertex + 1 < points else 0
                speed_x = (x[row, after] - x[row, vertex]) / duration
                speed_y = (y[row, after] - y[row, vertex]) / duration
            place = elapsed * cells_a_unit[row] if vertex < points else 0.0
            cell = min(max(int(place), 0), last_cell)
            offset = place - cell
            # The Gaussian at whole cells from the impulse is a fixed bell times a geometric series.
            weight = math.exp(-offset * (offset / 2 + _REACH - 1) / _VARIANCE)
            growth = math.exp(offset / _VARIANCE)
            change_x, change_y = (speed_x - before_x) * weight, (speed_y - before_y) * weight
            even, odd, twice = 1.0, growth, growth * growth  # two series, so that neither waits for the other
            for tap in range(0, 2 * _REACH, 2):
                near = np.uint64(cell + tap)  # unsigned, which spares the test for a negative index
                next_to = np.uint64(cell + tap + 1)
                grid[row, 0, near] += change_x * (even * _BELL[tap])
                grid[row, 0, next_to] += change_x * (odd * _BELL[tap + 1])
                grid[row, 1, near] += change_y * (even * _BELL[tap])
                grid[row, 1, next_to] += change_y * (odd * _BELL[tap + 1])
                even, odd = even * twice, odd * twice
            elapsed, before_x, before_y = elapsed + duration, speed_x, speed_y
