"""Means with confidence intervals, and t tests."""

from functools import partial

import numpy as np
import xarray as xr
from scipy.special import gammaln

from gaitarray.core.apply import Array, Out, apply, match_labels
from gaitarray.core.attributes import describe, units_of, warn_of_unlike_units
from gaitarray.core.checks import Dims, as_dims, check_choice, check_fraction
from gaitarray.variables.estimates import Estimate
from gaitarray.variables.samples import COUNT, as_rows, batch_size, count, independent, one_a_subject


def compare_means(
    a: xr.DataArray,
    b: xr.DataArray,
    dim: Dims = "subject",
    paired: bool = False,
    *,
    level: float = 0.95,
    pool: bool = False,
    standardize: str = "people",
) -> xr.Dataset:
    """Compare two groups' means by a t test, with confidence intervals and an effect size.

    Unpaired groups get Welch's test, since patients usually vary more than controls.

    Parameters
    ----------
    a, b : xarray.DataArray
        Values such as a linear fit's `a1`.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first, and so is any
        other dim that is named with it, such as ``"side"``.
    paired : bool
        Whether `a` and `b` hold the same subjects. Only complete pairs then count.
    level : float
        The confidence of the intervals.
    pool : bool
        Count a subject's legs, or whatever else `dim` names, as independent observations. Some papers do,
        but the intervals are then too narrow and p too small.
    standardize : {"people", "differences"}
        The SD that the effect size of pairs counts: between people, or that of the paired differences.

    Returns
    -------
    xarray.Dataset
        `mean_a`, `lower_a`, `upper_a`, `n_a`, and the same for b; `mean_difference` (a − b) with
        `lower` and `upper`; `statistic`, `df`, the two-sided `p_value`; and `effect_size`, Hedges's g:
        the difference over the pooled SD between people, corrected for bias.

    References
    ----------
    Iosa et al. (2014), BioMed Res Int 2014:214156.

    Examples
    --------
    >>> import gaitarray as ga
    >>> speed = ga.datasets.simulate().stride_velocity.sel(side="right")
    >>> free, braced = speed.sel(condition="unbraced"), speed.sel(condition="knee_brace")
    >>> int(ga.compare_means(free, braced, "subject", paired=True).df)
    9
    """
    check_choice(paired, "paired", [False, True])
    check_fraction(level, "level")
    check_choice(pool, "pool", [False, True])
    check_choice(standardize, "standardize", ["people", "differences"])
    a, b, dims = independent(a, dim, "a"), independent(b, dim, "b"), as_dims(dim)
    warn_of_unlike_units(a, b)
    if not pool and len(dims) > 1:
        if paired:  # the same legs must stand behind both means
            a, b = match_labels({"a": a, "b": b}).values()
            a, b = a.where(np.isfinite(b.variable)), b.where(np.isfinite(a.variable))
        (a, _), (b, dims) = one_a_subject(a, dim), one_a_subject(b, dim)
    means = ["mean_a", "lower_a", "upper_a", "mean_b", "lower_b", "upper_b", "mean_difference"]
    outputs = {
        **dict.fromkeys([*means, "lower", "upper"], Out(units=units_of(a))),
        **dict.fromkeys(["statistic", "p_value", "df", "effect_size"], Out()),
        **dict.fromkeys(["n_a", "n_b"], COUNT),
    }
    result = apply(
        partial(_compare, paired=paired, level=level, standardize=standardize),
        {"a": (a, dims), "b": (b, dims)},
        outputs,
        unshared=() if paired else dims,
        batch=min(batch_size(a, dims), batch_size(b, dims)),
    )
    method = "paired_t" if paired else "welch_t"
    options = {"paired": paired, "level": level, "pool": pool, "standardize": standardize}
    return describe(result, "compare_means", method=method, dim=dim, **options)


def _compare(a: Array, b: Array, paired: bool, level: float, standardize: str) -> tuple[Array, ...]:
    a, b = as_rows(a), as_rows(b)
    if paired:
        a, b = np.where(np.isfinite(a + b), [a, b], np.nan)
    first, second, n_a, n_b = Estimate.of(a), Estimate.of(b), count(a), count(b)
    freedom = first.freedom + second.freedom
    spread = (first.variance * n_a * first.freedom + second.variance * n_b * second.freedom) / freedom
    if paired:
        difference = Estimate.of(a - b)
        # The two variances are the more alike, and worth the less, the more the pairs correlate.
        correlation = 1 - difference.variance / (first.variance + second.variance)
        freedom = freedom / (1 + correlation**2)
        if standardize == "differences":
            freedom, spread = difference.freedom, difference.variance * n_a
    else:
        variance = first.variance + second.variance
        welch = variance**2 / (first.variance**2 / first.freedom + second.variance**2 / second.freedom)
        difference = Estimate(first.mean - second.mean, variance, welch)
    t, p_value = difference.test(np.abs(first.mean) + np.abs(second.mean))
    unbiased = np.exp(gammaln(freedom / 2) - gammaln((freedom - 1) / 2)) / np.sqrt(freedom / 2)
    effect = np.where(np.isfinite(t) & (freedom > 1), unbiased * difference.mean / np.sqrt(spread), np.nan)
    intervals = (value for one in (first, second, difference) for value in one.with_interval(level))
    return *intervals, t, p_value, difference.freedom, effect, n_a, n_b
