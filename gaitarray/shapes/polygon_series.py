"""The Fourier series of closed polygons, by a non-uniform fast Fourier transform.

A polygon's second derivative is one impulse a vertex. Each impulse is smeared by a B-spline onto an
even grid, the grid is transformed, and the spline's own transform is divided out. The cost is that of
the points plus the harmonics, where the direct sum costs their product.
"""

import numpy as np

from gaitarray.core.apply import Array

_CELLS_A_HARMONIC = 8
# The cells that a spline spans. Aliasing is at most 7 ** -span of the highest harmonic, and far less below.
EXACT, ROUGH = 16, 8


def chord_lengths(x: Array, y: Array) -> Array:
    """The distance from each vertex to the next, the last leading back to the first."""
    steps = np.empty((2, *x.shape))
    for step, one in zip(steps, (x, y), strict=True):
        np.subtract(one[..., 1:], one[..., :-1], out=step[..., :-1])
        step[..., -1] = one[..., 0] - one[..., -1]
    steps *= steps
    return np.sqrt(steps[0] + steps[1])


def polygon_series(x: Array, y: Array, durations: Array, harmonics: int, span: int = EXACT) -> Array:
    """Cosine less i times sine coefficients, on axes polygon, coordinate and harmonic (from 1).

    The edge that leaves each vertex takes its entry of `durations`. A polygon with no extent or with
    a missing value gives NaN.
    """
    from gaitarray.shapes.smearing import smear, spline_pieces  # Numba takes a while to load

    cells = 1 << max(_CELLS_A_HARMONIC * harmonics - 1, 2 * span).bit_length()
    period = durations.sum(axis=-1)
    usable = np.isfinite(period + x.sum(axis=-1) + y.sum(axis=-1)) & (period > 0)
    period = np.where(usable, period, np.nan)
    padded, before = np.zeros((len(x), 2, cells + span)), span // 2 - 1
    x, y, durations = (np.require(one, float, ["C", "W"]) for one in (x, y, durations))  # one compiled form
    smear(x, y, durations, cells / period, spline_pieces(span), padded)
    grid = padded[..., before : cells + before]
    grid[..., : span - before] += padded[..., cells + before :]
    grid[..., -before:] += padded[..., :before]
    orders = np.arange(1, harmonics + 1)
    gain = (2 * np.pi * orders) ** 2 * np.sinc(orders / cells) ** span
    return np.fft.rfft(grid)[..., 1 : harmonics + 1] * (-2 * period[:, None, None] / gain)
