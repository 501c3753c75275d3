"""NumPy kernels for the adaptive Neyman test of Fan and Lin (1998)."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import count_phases
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import generator
from gaitarray.inference.permutation import (
    Design,
    null_distribution,
    permutation_p,
    squared_t,
    standardize,
)

_NOISE_BLOCK = 2000


def count_coefficients(curves: xr.DataArray) -> int:
    """One a distinct phase. A permutation test holds in any basis, so part of a cycle will do too."""
    try:
        return count_phases(curves)
    except GaitError:
        return curves.sizes["percent"]


def fourier_coefficients(x: Array, count: int) -> Array:
    """The orthonormal transform of the first `count` samples: constant, Re 1, Im 1, Re 2, ..."""
    spectrum = np.fft.rfft(np.ascontiguousarray(x[..., :count]), norm="ortho")
    spectrum[..., 1 : (count + 1) // 2] *= np.sqrt(2)
    parts = spectrum.view(float)
    return np.concatenate([parts[..., :1], parts[..., 2 : count + 1]], axis=-1)


def normalized(maximum: Array, count: Array | int) -> Array:
    """T_AN from the greatest partial sum T* of `count` coefficients."""
    level = np.log(np.log(np.maximum(count, 3)))
    return np.sqrt(2 * level) * maximum - (2 * level + np.log(level / (4 * np.pi)) / 2)


def permutation_test(
    design: Design, curves: Array, size: Array, count: int, n_resamples: int, seed: int
) -> tuple[Array, Array, Array, Array]:
    """T_AN, p, the best m, and each coefficient's statistic, for curves (slice, row, time).

    With one contrast that statistic is t, signed; with more it is F.
    """
    x, usable = standardize(design, fourier_coefficients(curves, count), size)
    used = usable.cumsum(axis=-1)
    # Under the null each F has a mean near 1, and a variance near 2 over the count of contrasts.
    scale = np.sqrt(design.freedom[0] / (2 * np.maximum(used, 1)))[..., None]
    offset = np.where(used > 0, used, np.inf)[..., None]
    running = np.tri(count)  # as a product, running sums are faster than cumsum
    ratios = squared_t(design, welch=True)

    def partial_sums(f: Array, place: slice) -> Array:
        sums = running.astype(f.dtype, copy=False) @ f
        sums -= offset[place]
        sums *= scale[place]
        return sums

    def greatest(x: Array, contrasts: Array, place: slice) -> Array:
        return partial_sums(ratios(x, contrasts), place).max(axis=-2)

    p_value = permutation_p(null_distribution(design, x, greatest, n_resamples, seed))
    f = ratios(x, design.observed())
    sums = partial_sums(f, slice(None))[..., 0]
    best = np.take_along_axis(used, sums.argmax(axis=-1)[:, None], axis=-1)[:, 0]
    each = np.copysign(np.sqrt(f), x @ design.observed()[0].T) if design.freedom[0] == 1 else f
    values = normalized(sums.max(axis=-1), used[:, -1]), p_value, best
    statistic, p_value, best = (np.where(usable.any(axis=-1), value, np.nan) for value in values)
    return statistic, p_value, best, np.where(usable, each[..., 0], np.nan)


def white_noise_test(z: Array, count: int, n_resamples: int, seed: int) -> tuple[Array, Array, Array, Array]:
    """T_AN, p, the best m and the coefficients of standardized differences, as Chau et al. (2005) have it."""
    coefficients = fourier_coefficients(z, count)
    sums = _published_sums(coefficients)
    observed = sums.max(axis=-1)
    rng = generator(seed, count)
    beyond = np.zeros(len(z))
    for start in range(0, n_resamples, _NOISE_BLOCK):
        noise = rng.standard_normal((min(_NOISE_BLOCK, n_resamples - start), count))
        beyond += len(noise) - np.searchsorted(np.sort(_published_sums(noise).max(axis=-1)), observed)
    values = normalized(observed, count), (beyond + 1) / (n_resamples + 1), sums.argmax(axis=-1) + 1
    statistic, p_value, best = (np.where(np.isfinite(observed), value, np.nan) for value in values)
    return statistic, p_value, best, coefficients


def _published_sums(coefficients: Array) -> Array:
    squares = coefficients**2
    m = np.arange(1, squares.shape[-1] + 1)
    return (squares.cumsum(axis=-1) - m) / np.sqrt(m * squares.var(axis=-1, ddof=1, keepdims=True))
