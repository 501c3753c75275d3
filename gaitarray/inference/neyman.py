"""NumPy kernels for the adaptive Neyman test of Fan and Lin (1998)."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_count
from gaitarray.core.seeds import generator
from gaitarray.curves.timing import phases_if_whole
from gaitarray.inference import maxima
from gaitarray.inference.cells import Cells
from gaitarray.inference.permutation import (
    Design,
    Paired,
    Within,
    null_distribution,
    permutation_p,
    squared_t,
    standardize,
)
from gaitarray.inference.sandwich import LEAST_SUBJECTS

HARMONICS = 6  # above these, a joint angle holds mostly its recording's filter, sampling and open ends
_NOISE_BLOCK = 2000
_GREATEST_SQUARE = 1e16  # stands for infinity, which a matrix product would turn into NaN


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


@dataclass(frozen=True)
class Neyman:
    """The test on the first `tested` of `count` coefficients, by the wild bootstrap or by permutation."""

    count: int
    tested: int
    bootstrap: bool
    n_resamples: int
    seed: int

    @classmethod
    def of(
        cls, curves: xr.DataArray, harmonics: int | None, null: str, n_resamples: int, seed: int
    ) -> "Neyman":
        """Resampling holds in any basis, so part of a cycle will do too."""
        count = phases_if_whole(curves) or curves.sizes["percent"]
        if harmonics is not None:
            check_count(harmonics, "harmonics")
        tested = count if harmonics is None else min(2 * harmonics + 1, count)
        return cls(count, tested, null == "bootstrap", n_resamples, seed)

    def tested_coefficients(self, curves: Array) -> Array:
        """As a product, which takes no room for the others."""
        return curves @ fourier_coefficients(np.eye(curves.shape[-1]), self.count)[:, : self.tested]

    def test(self, design: Design, coefficients: Array, size: Array) -> tuple[Array, Array, Array, Array]:
        """T_AN, p, the best m, and the statistic of each of the `coefficients` (slice, row, coefficient).

        With one contrast that statistic is t, signed; with more it is F.
        """
        x, usable = standardize(design, coefficients, size)
        ratios = squared_t(design, welch=True)
        f = ratios(x, design.observed())
        each = np.copysign(np.sqrt(f), x @ design.observed()[0].T) if design.freedom[0] == 1 else f
        used = usable[:, : self.tested].cumsum(axis=-1)
        sums_of = partial(_partial_sums, used, design.freedom[0])
        if self.bootstrap and not _is_permuted(design):
            cells = Cells.fit(design, coefficients[..., : self.tested] * usable[:, None, : self.tested])
            z = cells.found.z
            squares = np.where(np.isnan(z), 0, np.minimum(z**2, _GREATEST_SQUARE)).mean(axis=1)
            sums = sums_of(squares[..., None], slice(None))[..., 0]
            null = np.empty((len(x), self.n_resamples))
            for slices, resamples, piece in cells.mean_squares(self.n_resamples, self.seed):
                null[slices, resamples] = sums_of(piece, slices).max(axis=-2)
            p_value = maxima.p_value(sums.max(axis=-1), null)
        else:

            def greatest(x: Array, contrasts: Array, place: slice) -> Array:
                return sums_of(ratios(x, contrasts), place).max(axis=-2)

            sums = sums_of(f[:, : self.tested], slice(None))[..., 0]
            null = null_distribution(design, x[:, : self.tested], greatest, self.n_resamples, self.seed)
            p_value = permutation_p(null)
        best = np.take_along_axis(used, sums.argmax(axis=-1)[:, None], axis=-1)[:, 0]
        values = normalized(sums.max(axis=-1), used[:, -1]), p_value, best
        statistic, p_value, best = (np.where(used[:, -1] > 0, value, np.nan) for value in values)
        return statistic, p_value, best, np.where(usable, each[..., 0], np.nan)


def _is_permuted(design: Design) -> bool:
    """Pairs have an exact test that assumes nothing of the spreads, and a few repeats have too few flips."""
    return isinstance(design, Paired) or (
        isinstance(design, Within) and (design.levels == 2 or design.n < LEAST_SUBJECTS)
    )


def _partial_sums(used: Array, contrasts: int, f: Array, place: slice) -> Array:
    """Under the null each F has a mean near 1, and a variance near 2 over the count of contrasts."""
    sums = np.tri(f.shape[-2], dtype=f.dtype) @ f  # as a product, running sums are faster than cumsum
    sums -= np.where(used[place] > 0, used[place], np.inf)[..., None]
    sums *= np.sqrt(contrasts / (2 * np.maximum(used[place], 1)))[..., None]
    return sums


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
