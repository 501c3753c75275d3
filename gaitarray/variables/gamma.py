"""The gamma distribution for skewed gait variables: its fit, and a test between two samples."""

from functools import lru_cache, partial

import numpy as np
import xarray as xr
from scipy.special import digamma, gammaincinv, gammaln, zeta

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, check_array, check_choice, check_count, check_fraction
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.ragged import by_count, masked_mean, varies
from gaitarray.core.seeds import check_seed, generator
from gaitarray.variables.monte_carlo import block_sizes, upper_tail
from gaitarray.variables.samples import COUNT, independent, over_samples

_PARAMETERS = ("shape", "scale", "n")
_LARGE_SHAPE = 1e3  # above it, series replace differences that cancel
_NULL_SHAPES = 2 ** np.arange(-4, 10.5, 0.5)  # the statistics' null hardly changes between these, or beyond


def fit_gamma(x: xr.DataArray, dim: Dims = "cycle", *, level: float = 0.95) -> xr.Dataset:
    """Fit a gamma distribution, with no location, by maximum likelihood.

    The density is ``x ** (a - 1) exp(-x / b) / (b ** a Gamma(a))``, with shape a and scale b.

    Parameters
    ----------
    x : xarray.DataArray
        Positive values such as ``cube.stride_time``. A slice with any other gives NaN.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first.
    level : float
        The share of the fitted distribution between `lower` and `upper`.

    Returns
    -------
    xarray.Dataset
        `shape`, `scale`, `log_likelihood`, the critical values `lower` and `upper`, and `n`.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> fit = ga.fit_gamma(xr.DataArray([1.0, 1.1, 1.2, 1.1, 1.9], dims="cycle"))
    >>> round(float(fit["shape"] * fit["scale"]), 2)
    1.26
    """
    check_fraction(level, "level")
    x = independent(x, dim)
    like_x = Out(units=units_of(x))
    outputs = {"shape": Out(), "scale": like_x, "log_likelihood": Out(), "lower": like_x, "upper": like_x}
    result = over_samples(partial(_fit, level=level), x, dim, outputs | {"n": COUNT})
    return describe(result, "fit_gamma", method="maximum_likelihood", dim=dim, level=level)


def compare_gamma(
    a: xr.DataArray | xr.Dataset,
    b: xr.DataArray | xr.Dataset,
    dim: Dims = "cycle",
    *,
    method: str = "likelihood_ratio",
    n_resamples: int = 9999,
    seed: int = 0,
) -> xr.Dataset:
    """Test whether two samples come from one gamma distribution, by Monte Carlo.

    Pairs of samples are drawn from the gamma fitted to both together, and each pair is refitted.

    Parameters
    ----------
    a, b : xarray.DataArray or xarray.Dataset
        Positive values; or fits with `shape`, `scale` and `n`, from `fit_gamma` or from a published table.
    dim : str or list of str
        The observations, whose count may differ between `a` and `b`.
    method : {"likelihood_ratio", "mean"}
        The statistic: twice the log likelihood ratio, which answers to shape and scale alike, or the
        absolute difference of the means over its standard error under the common fit.
    n_resamples, seed : int
        The count of simulated pairs, and their seed.

    Returns
    -------
    xarray.Dataset
        `statistic`, `p_value`, `mean_difference` (a − b), `n_a` and `n_b`.

    Notes
    -----
    The p-value is for independent values. The strides of one walk drift together, so over cycles the
    test rejects more often than it says: two stretches of one healthy walk often differ.
    Read it there as a description.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    The stride periods of that paper's two children:

    >>> import xarray as xr, gaitarray as ga
    >>> first = xr.Dataset({"shape": 79.19, "scale": 0.0171, "n": 24})
    >>> second = xr.Dataset({"shape": 7.513, "scale": 0.232, "n": 23})
    >>> float(ga.compare_gamma(first, second).p_value)
    0.0001
    """
    check_choice(method, "method", ["likelihood_ratio", "mean"])
    check_count(n_resamples, "n_resamples")
    check_seed(seed)
    fits = {"a": _as_fit(a, dim, "a"), "b": _as_fit(b, dim, "b")}
    inputs = {f"{name}.{one}": (fit[one], ()) for name, fit in fits.items() for one in _PARAMETERS}
    difference = Out(units=units_of(fits["a"]["scale"]))
    outputs = {"statistic": Out(), "p_value": Out(), "mean_difference": difference}
    kernel = partial(_compare, method=method, n_resamples=n_resamples, seed=seed)
    result = apply(kernel, inputs, outputs | {"n_a": COUNT, "n_b": COUNT}, batch=100_000)
    return describe(result, "compare_gamma", method=method, dim=dim, n_resamples=n_resamples, seed=seed)


def _as_fit(sample: xr.DataArray | xr.Dataset, dim: Dims, name: str) -> xr.Dataset:
    if not isinstance(sample, xr.Dataset):
        return fit_gamma(independent(sample, dim, name), dim)
    if missing := [one for one in _PARAMETERS if one not in sample]:
        raise GaitError(
            f"{name} is a Dataset without {listing(missing)}. Pass a DataArray, or a result of fit_gamma."
        )
    for one in _PARAMETERS:
        check_array(sample[one], f"{name}.{one}")
    return sample


def _fit(ordered: Array, n: Array, level: float) -> tuple[Array, ...]:
    mean, excess = _sufficient(ordered)
    usable = (ordered[:, 0] > 0) & varies(np.sqrt(excess), np.ones(1))
    excess = np.where(usable, excess, np.nan)
    shape = _shape_of(excess)
    lower, upper = (gammaincinv(shape, 0.5 + sign * level / 2) * mean / shape for sign in (-1, 1))
    return shape, mean / shape, n * _mean_log_likelihood(mean, excess), lower, upper, n


def _sufficient(x: Array) -> tuple[Array, Array]:
    """All that a gamma fit needs: the mean, and the excess of its logarithm over the mean logarithm."""
    valid = np.isfinite(x)
    mean = masked_mean(x, valid, -1)
    ratio = x / mean[..., None]
    return mean, masked_mean(ratio - 1 - np.log(ratio), valid, -1)


def _excess_of(shape: Array) -> Array:
    return np.where(shape > _LARGE_SHAPE, (1 + 1 / (6 * shape)) / (2 * shape), np.log(shape) - digamma(shape))


def _shape_of(excess: Array) -> Array:
    """Invert `_excess_of` by Newton steps on 1 / shape, from a start that is within 1.5%."""
    shape = (3 - excess + np.sqrt((excess - 3) ** 2 + 24 * excess)) / (12 * excess)
    for _ in range(3):
        slope = np.where(shape > _LARGE_SHAPE, 0.5, shape**2 * zeta(2, shape) - shape)
        shape = 1 / (1 / shape - (_excess_of(shape) - excess) / slope)
    return shape


def _mean_log_likelihood(mean: Array, excess: Array) -> Array:
    shape = _shape_of(excess)
    stirling = np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape)
    constant = np.where(shape > _LARGE_SHAPE, stirling, shape * np.log(shape) - shape - gammaln(shape))
    return constant - (shape - 1) * excess - np.log(mean)


def _statistic(n: Array, mean: Array, excess: Array, method: str) -> tuple[Array, Array]:
    """The statistic and the common fit's shape. The two samples are on the first axis."""
    pooled_mean = (n * mean).sum(axis=0) / n.sum(axis=0)
    pooled_excess = (n * (excess - np.log(mean / pooled_mean))).sum(axis=0) / n.sum(axis=0)
    shape = _shape_of(pooled_excess)
    if method == "mean":
        return np.abs(mean[0] - mean[1]) / pooled_mean * np.sqrt(shape / (1 / n).sum(axis=0)), shape
    gain = _mean_log_likelihood(mean, excess) - _mean_log_likelihood(pooled_mean, pooled_excess)
    return np.maximum(2 * (n * gain).sum(axis=0), 0), shape


def _compare(*fits: Array, method: str, n_resamples: int, seed: int) -> tuple[Array, ...]:
    shape, scale, n = np.reshape(fits, (2, 3, -1)).swapaxes(0, 1)
    n = np.nan_to_num(n).astype(int)
    mean = np.where((n > 1) & (shape > 0) & (scale > 0), shape * scale, np.nan)
    statistic, common = _statistic(n, mean, _excess_of(shape), method)
    nearest = np.abs(np.log(common[:, None] / _NULL_SHAPES)).argmin(axis=-1)
    p_value = np.full(len(statistic), np.nan)
    for rows, (fewer, more, index) in by_count(*np.sort(n, axis=0) * np.isfinite(statistic), nearest):
        if fewer:
            p_value[rows] = upper_tail(_null(fewer, more, index, method, n_resamples, seed), statistic[rows])
    return statistic, p_value, mean[0] - mean[1], *n


@lru_cache(maxsize=256)
def _null(n_a: int, n_b: int, index: int, method: str, n_resamples: int, seed: int) -> Array:
    rng = generator(seed, n_a, n_b, index)
    blocks = [
        [_sufficient(rng.standard_gamma(_NULL_SHAPES[index], (size, n))) for n in (n_a, n_b)]
        for size in block_sizes(n_resamples, n_a + n_b)
    ]
    mean, excess = np.concatenate(blocks, axis=-1).swapaxes(0, 1)
    return np.sort(_statistic(np.array([[n_a], [n_b]]), mean, excess, method)[0])
