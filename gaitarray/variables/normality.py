"""Tests of normality whose error rates hold for small samples and for rounded values."""

from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy.special import ndtr

from gaitarray.core.apply import Array, Out
from gaitarray.core.attributes import describe
from gaitarray.core.checks import Dims, check_choice, check_count
from gaitarray.core.ragged import by_count, varies
from gaitarray.core.seeds import check_seed, generator
from gaitarray.variables.monte_carlo import block_sizes, upper_tail
from gaitarray.variables.samples import COUNT, distinct_gaps, over_samples

_RESULTS = ("statistic", "p_value", "chi_square", "chi_square_p_value", "skewness", "kurtosis")
_FEWEST = 4
_LARGEST_SIMULATED = 400  # larger samples share this size's null distribution, suitably scaled
_GRID_STEPS = (0.02, 1.5)  # in SD: a finer grid does no harm, and a coarser one is not rounding


def normality(
    x: xr.DataArray, dim: Dims = "cycle", *, ties: str = "spread", n_resamples: int = 9999, seed: int = 0
) -> xr.Dataset:
    """Test whether a gait variable is normal, by Lilliefors's test and by Pearson's chi-square.

    Lilliefors's statistic is the largest distance between the empirical distribution function and
    the fitted normal one. The chi-square compares the counts in ``ceil(2 n ** 0.4)`` equally likely
    classes, at most 22. Both p-values come from simulated normal samples.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first.
    ties : {"spread", "keep"}
        Times counted in frames lie on a grid, which alone makes both tests reject. ``"spread"``
        takes the p-values after spreading such values at random over their grid cell; ``"keep"``
        gives the textbook tests. The statistics are those of the values as given.
    n_resamples, seed : int
        The count of simulated samples, which sets the least p-value, and their seed.

    Returns
    -------
    xarray.Dataset
        `statistic` and `p_value` (Lilliefors), `chi_square`, `chi_square_p_value`, `skewness`,
        `kurtosis` (moment estimates, both 0 for a normal variable) and `n`. NaN below 4 values.

    Notes
    -----
    The p-values are for independent values. The strides of one walk drift together, so over cycles the
    test rejects more often than it says. Read it there as a description.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> skewed = xr.DataArray(np.random.default_rng(0).exponential(size=80), dims="cycle")
    >>> bool(ga.normality(skewed).p_value < 0.05)
    True
    """
    check_choice(ties, "ties", ["spread", "keep"])
    check_count(n_resamples, "n_resamples")
    check_seed(seed)
    kernel = partial(_normality, spread=ties == "spread", n_resamples=n_resamples, seed=seed)
    result = over_samples(kernel, x, dim, {**dict.fromkeys(_RESULTS, Out()), "n": COUNT})
    return describe(
        result, "normality", method="lilliefors", dim=dim, ties=ties, n_resamples=n_resamples, seed=seed
    )


def _normality(ordered: Array, n: Array, spread: bool, n_resamples: int, seed: int) -> tuple[Array, ...]:
    results = np.full((len(_RESULTS), len(n)), np.nan)
    usable = varies(np.fmax.reduce(ordered, axis=-1) - ordered[:, 0], ordered[:, 0])
    for rows, (size,) in by_count(np.where(usable, n, 0)):
        if size < _FEWEST:
            continue
        x = ordered[rows, :size]
        distance, chi_square = observed = _statistics(x)
        tested = _statistics(_off_grid(x, seed)) if spread else observed
        distances, chi_squares = _null(min(size, _LARGEST_SIMULATED), n_resamples, seed)
        z = (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, keepdims=True)
        results[:, rows] = (
            distance,
            upper_tail(distances, _scaled(tested[0], size)),
            chi_square,
            upper_tail(chi_squares, tested[1]),
            (z * z * z).mean(axis=-1),
            np.square(z * z).mean(axis=-1) - 3,
        )
    return *results, n


def _statistics(ordered: Array) -> tuple[Array, Array]:
    slices, n = ordered.shape
    mean, sd = ordered.mean(axis=-1, keepdims=True), ordered.std(axis=-1, ddof=1, keepdims=True)
    fitted = ndtr((ordered - mean) / sd)
    distance = np.abs(fitted - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n
    classes = int(np.ceil(2 * min(n, _LARGEST_SIMULATED) ** 0.4))
    cell = np.minimum((fitted * classes).astype(int), classes - 1) + classes * np.arange(slices)[:, None]
    counts = np.bincount(cell.ravel(), minlength=slices * classes).reshape(slices, classes)
    return distance, np.square(counts).sum(axis=-1) * classes / n - n


def _scaled(distance: Array, n: int) -> Array:
    """A form of the distance whose distribution hardly depends on a large `n`."""
    return np.sqrt(n) * distance + 1 / (6 * np.sqrt(n))


def _off_grid(ordered: Array, seed: int) -> Array:
    """Undo rounding: where values tie, the least gap between the others is the grid's step."""
    n, sd = ordered.shape[-1], ordered.std(axis=-1)
    gaps = distinct_gaps(ordered, sd)
    step = gaps[:, 0]
    rounded = np.isnan(gaps[:, -1]) & (step > _GRID_STEPS[0] * sd) & (step < _GRID_STEPS[1] * sd)
    # Each slice reads the stream from a place that its own ties set, so that no one draw sways them all.
    stream = generator(seed, n, 1).uniform(-0.5, 0.5, n + 1009)
    place = (np.diff(ordered, axis=-1) >= step[:, None]) @ np.arange(1, n) ** 2 % 1009
    noise = stream[place[:, None] + np.arange(n)]
    return np.sort(ordered + np.where(rounded, step, 0)[:, None] * noise, axis=-1)


@lru_cache(maxsize=_LARGEST_SIMULATED)
def _null(n: int, n_resamples: int, seed: int) -> tuple[Array, Array]:
    rng = generator(seed, n)
    blocks = [_statistics(np.sort(rng.standard_normal((size, n)))) for size in block_sizes(n_resamples, n)]
    distances, chi_squares = np.sort(np.concatenate(blocks, axis=-1))
    return _scaled(distances, n), chi_squares
