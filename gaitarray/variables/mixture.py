"""Mixtures of Gaussians, for gait variables with more than one mode."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, check_choice, check_count, check_fraction, check_positive
from gaitarray.core.ragged import by_count, varies
from gaitarray.variables.mixture_fits import FITS, distribution, log_likelihood
from gaitarray.variables.samples import COUNT, count, distinct_gaps, independent, over_samples, quantile

_VALUES_A_COMPONENT = 3  # as many as it has parameters


def fit_mixture(
    x: xr.DataArray,
    dim: Dims = "cycle",
    n_components: int | None = None,
    *,
    method: str = "em",
    max_components: int = 3,
    level: float = 0.95,
    min_sd: float | None = None,
) -> xr.Dataset:
    """Fit a mixture of Gaussians, and give the critical values of the fitted distribution.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as a range of motion a cycle.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first.
    n_components : int, optional
        By default each slice gets the count, up to `max_components`, with the least BIC.
        A component needs three values.
    method : {"em", "kmeans", "histogram"}
        Maximum likelihood by expectation-maximisation; the moments of k-means clusters; or least
        squares against the density that counting gives. The starts are fixed, so no seed is needed.
    max_components : int
        The largest count that BIC may choose.
    level : float
        The share of the fitted distribution between `lower` and `upper`.
    min_sd : float, optional
        The narrowest component, without which the likelihood has no maximum. By default it is the SD
        of rounding to the median gap between neighbouring distinct values: that gap over √12.

    Returns
    -------
    xarray.Dataset
        `weight`, `mean` and `sd` on dim `component`, in order of mean and NaN beyond `n_components`;
        `log_likelihood`, `bic`, `lower`, `upper`, `n_components` (0 where there is no fit) and `n`.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> rom = np.random.default_rng(0).normal([38] * 140 + [50] * 60, 2)
    >>> ga.fit_mixture(xr.DataArray(rom, dims="cycle"))["mean"].values.round()
    array([38., 50., nan])
    """
    check_choice(method, "method", FITS)
    check_count(max_components, "max_components")
    check_fraction(level, "level")
    if n_components is not None:
        check_count(n_components, "n_components")
    if min_sd is not None:
        check_positive(min_sd, "min_sd")
    x = independent(x, dim)
    counts = range(n_components or 1, (n_components or max_components) + 1)
    units = units_of(x)
    outputs = {
        "weight": Out(["component"]),
        **dict.fromkeys(["mean", "sd"], Out(["component"], units)),
        **dict.fromkeys(["log_likelihood", "bic"], Out()),
        **dict.fromkeys(["lower", "upper"], Out(units=units)),
        **dict.fromkeys(["n_components", "n"], COUNT),
    }
    kernel = partial(_mixture, counts=counts, method=method, level=level, min_sd=min_sd)
    new_dims = {"component": np.arange(1, counts[-1] + 1)}
    result = over_samples(kernel, x, dim, outputs, 8 * counts[-1], new_dims=new_dims)
    return describe(
        result,
        "fit_mixture",
        method=method,
        dim=dim,
        components_tried=list(counts),
        level=level,
        min_sd=min_sd,
    )


def _mixture(
    ordered: Array, n: Array, counts: range, method: str, level: float, min_sd: float | None
) -> tuple[Array, ...]:
    best = np.full((3, len(n), counts[-1]), np.nan)
    likelihood, bic = np.full((2, len(n)), np.nan)
    usable = varies(quantile(ordered, n, 1) - ordered[:, 0], ordered[:, 0])
    for rows, (size,) in by_count(np.where(usable, n, 0)):
        feasible = [k for k in counts if size >= _VALUES_A_COMPONENT * k]
        if not feasible:
            continue
        x = ordered[rows, :size]
        floor = _narrowest(x) if min_sd is None else np.full(len(x), float(min_sd))
        for k in feasible:
            fit = FITS[method](x, k, floor)
            fit = np.take_along_axis(fit, np.argsort(fit[1], axis=-1)[None], -1)
            reached = log_likelihood(x, fit)
            score = (3 * k - 1) * np.log(size) - 2 * reached
            better = np.isfinite(score) & ~(score >= bic[rows])
            best[:, rows[better], :k] = fit[:, better]
            likelihood[rows[better]], bic[rows[better]] = reached[better], score[better]
    return *best, likelihood, bic, *_critical_values(best, level), count(best[0]), n


def _narrowest(ordered: Array) -> Array:
    # The typical gap sets what counts as a tie, since one artefact can inflate the SD without limit.
    gaps = distinct_gaps(ordered, np.zeros(len(ordered)))
    gaps = distinct_gaps(ordered, quantile(gaps, count(gaps), 0.9))
    return quantile(gaps, count(gaps), 0.5) / np.sqrt(12)


def _critical_values(fit: Array, level: float) -> Array:
    """Bisect the distribution function for the two tails."""
    _, mean, sd = fit
    wanted = 0.5 + np.array([-level, level]) / 2
    low = np.fmin.reduce(mean - 9 * sd, axis=-1, keepdims=True)
    width = np.fmax.reduce(mean + 9 * sd, axis=-1, keepdims=True) - low
    for _ in range(48):
        width = width / 2
        low = low + width * (distribution(low + width, fit) < wanted)
    return low.T
