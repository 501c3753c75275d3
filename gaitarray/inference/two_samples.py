"""NumPy kernels of `compare_curves`. Curves are (slice, observation, time)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import by_count, complete, masked_moments, valid_items, varies
from gaitarray.curves.shifts import register_shifts
from gaitarray.curves.timing import closes
from gaitarray.inference import maxima
from gaitarray.inference.cells import Cells
from gaitarray.inference.neyman import Neyman, fourier_coefficients, white_noise_test
from gaitarray.inference.permutation import (
    Between,
    Design,
    Paired,
    exceeds,
    explained_share,
    null_distribution,
    permutation_p,
    squared_t,
    standardize,
)
from gaitarray.inference.sandwich import t_of
from gaitarray.inference.skew import warn_of_skew


@dataclass(frozen=True)
class Samples:
    """Two samples, padded with NaN, and their moments.

    Where nothing varies, a standard error is zero if the means differ, and otherwise NaN.
    """

    a: Array
    b: Array
    paired: bool
    valid_a: Array
    valid_b: Array
    means: Array  # (slice, sample, time)
    variance: Array  # pooled, or of the paired differences
    student_error: Array
    welch_error: Array
    student_freedom: Array
    welch_freedom: Array
    size: Array  # of the values, against which rounding is judged

    @property
    def difference(self) -> Array:
        return self.means[:, 0] - self.means[:, 1]

    @property
    def closed(self) -> Array:
        return closes(self.means.mean(axis=1), spread=np.sqrt(self.variance))

    def by_design(self) -> Iterator[tuple[Array, Design, Array]]:
        """The slices that can be tested, grouped by sample sizes: their indices, design and rows."""
        for index, (n_a, n_b) in by_count(self.valid_a.sum(axis=-1), self.valid_b.sum(axis=-1)):
            if min(n_a, n_b) >= 2:
                yield index, Paired(n_a) if self.paired else Between((n_a, n_b)), self._rows(index)

    def _rows(self, index: Array) -> Array:
        a, b = valid_items(self.a, self.valid_a, index), valid_items(self.b, self.valid_b, index)
        return np.subtract(a, b, out=a) if self.paired else np.concatenate([a, b], axis=1)


def compare(a: Array, b: Array, test: Callable[[Samples], tuple], paired: bool) -> tuple[Array, ...]:
    """The test's results, then the mean difference, the effect size and the sample sizes."""
    samples = _samples(a.astype(float, copy=False), b.astype(float, copy=False), paired)
    warn_of_skew(*([a - b] if paired else [a, b]))
    effect = np.sqrt((samples.difference**2).sum(axis=-1) / samples.variance.sum(axis=-1))
    effect[np.isnan(samples.student_error).all(axis=-1)] = np.nan
    return *test(samples), samples.difference, effect, samples.valid_a.sum(-1), samples.valid_b.sum(-1)


def neyman(samples: Samples, test: Neyman) -> tuple[Array, ...]:
    """T_AN, p, the best m, the coefficients' t and the curve of t."""
    results = [*np.full((3, len(samples.a)), np.nan), np.full((len(samples.a), test.count), np.nan)]
    for index, design, rows in samples.by_design():
        values = test.test(design, fourier_coefficients(rows, test.count), samples.size[index])
        for result, value in zip(results, values, strict=True):
            result[index] = value
    return *results, samples.difference / samples.welch_error


def published_neyman(samples: Samples, count: int, n_resamples: int, seed: int) -> tuple[Array, ...]:
    """As `neyman`, but from the standardized difference of the registered means."""
    registered, _ = register_shifts(samples.means, count)
    z = (registered[:, 0] - registered[:, 1]) / samples.welch_error
    testable = np.isfinite(z).any(axis=-1, keepdims=True)
    return *white_noise_test(
        np.where(testable, np.nan_to_num(z, posinf=0, neginf=0), np.nan), count, n_resamples, seed
    ), z


def t_max(samples: Samples, alpha: float, welch: bool, n_resamples: int, seed: int) -> tuple[Array, ...]:
    """The greatest |t|, p, t, the family-wise threshold, and where |t| is above it, by permutation."""
    t = samples.difference / (samples.welch_error if welch else samples.student_error)
    p_value, threshold = np.full((2, len(t)), np.nan)
    for index, design, rows in samples.by_design():
        x, usable = standardize(design, rows, samples.size[index])
        null = null_distribution(design, x, partial(_greatest_square, design, welch), n_resamples, seed)
        rank = null.shape[-1] - 1 - int(alpha * null.shape[-1] + 1e-9)
        values = permutation_p(null), np.sqrt(np.partition(null, rank, axis=-1)[:, rank])
        p_value[index], threshold[index] = np.where(usable.any(axis=-1), values, np.nan)
    significant = exceeds(t**2, threshold[:, None] ** 2)
    return np.fmax.reduce(np.abs(t), axis=-1), p_value, t, threshold, significant, samples.closed


def bootstrap_t_max(samples: Samples, alpha: float, n_resamples: int, seed: int) -> tuple[Array, ...]:
    """As `t_max`, with Welch's t and the wild bootstrap. The scale stays t's, to have one threshold."""
    t = samples.difference / samples.welch_error
    greatest = np.fmax.reduce(np.abs(t), axis=-1)
    p_value, threshold = np.full((2, len(t)), np.nan)
    for index, design, rows in samples.by_design():
        cells = Cells.fit(design, rows)
        null = cells.maxima(n_resamples, seed, normal_scale=False)
        if not cells.contrasts[0].can_be_resampled:
            null = t_of(null, cells.found.df[:, 0].min(axis=-1, keepdims=True))
        p_value[index], threshold[index] = (
            maxima.p_value(greatest[index], null),
            maxima.threshold(null, alpha),
        )
    threshold[np.isnan(greatest)] = np.nan
    return greatest, p_value, t, threshold, np.abs(t) > threshold[:, None], samples.closed


def pointwise(samples: Samples, alpha: float, welch: bool) -> tuple[Array, ...]:
    """As `t_max`, but each point by itself, from Student's distribution."""
    from scipy.special import stdtr, stdtrit

    t = samples.difference / (samples.welch_error if welch else samples.student_error)
    freedom = samples.welch_freedom if welch else samples.student_freedom
    # Welch's degrees of freedom vary over the cycle; the greatest critical value stands for all.
    fewest = np.fmin.reduce(np.where(np.isfinite(t), freedom, np.nan), axis=-1)
    p_value = 2 * stdtr(freedom, -np.abs(t))
    return np.abs(t), p_value, t, stdtrit(fewest, 1 - alpha / 2), p_value <= alpha, samples.closed


def _greatest_square(design: Design, welch: bool, x: Array, contrasts: Array, place: slice) -> Array:
    if welch:
        return squared_t(design, welch)(x, contrasts).max(axis=-2)
    return design.f_ratio(explained_share(x, contrasts).max(axis=-2))  # |t| rises with the share


def _samples(a: Array, b: Array, paired: bool) -> Samples:
    valid_a, valid_b = complete(a), complete(b)
    if paired:
        valid_a = valid_b = valid_a & valid_b
    n_a, n_b = valid_a.sum(axis=-1, keepdims=True), valid_b.sum(axis=-1, keepdims=True)
    mean_a, variance_a = masked_moments(a, valid_a[..., None], axis=-2)
    mean_b, variance_b = masked_moments(b, valid_b[..., None], axis=-2)
    if paired:
        _, variance = masked_moments(a - b, valid_a[..., None], axis=-2)
        squared_errors = [variance / n_a] * 2
        freedom = welch_freedom = n_a - 1
    else:
        freedom = n_a + n_b - 2
        variance = ((n_a - 1) * variance_a + (n_b - 1) * variance_b) / freedom
        of_a, of_b = variance_a / n_a, variance_b / n_b
        squared_errors = [variance * (1 / n_a + 1 / n_b), of_a + of_b]
        welch_freedom = (of_a + of_b) ** 2 / (of_a**2 / (n_a - 1) + of_b**2 / (n_b - 1))
    means = np.stack([mean_a, mean_b], axis=1)
    size = np.abs(means).max(axis=(1, 2)) + np.sqrt(variance_a + variance_b).max(axis=-1)
    varying = varies(np.sqrt(variance), size[:, None])
    apart = varies(np.abs(mean_a - mean_b), size[:, None]) & varying.any(axis=-1, keepdims=True)
    student, welch = np.where(varying, np.sqrt(squared_errors), np.where(apart, 0, np.nan))
    welch_freedom = np.where(varying, welch_freedom, freedom)
    return Samples(
        a, b, paired, valid_a, valid_b, means, variance, student, welch, freedom, welch_freedom, size
    )
