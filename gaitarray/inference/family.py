"""Many tests with one error rate: curves and numbers, under any designs, on the same flips by subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_array, check_count, check_fraction
from gaitarray.core.seeds import check_seed
from gaitarray.inference import maxima
from gaitarray.inference.fitting import fit
from gaitarray.inference.formula import parse
from gaitarray.inference.sandwich import z_of


@dataclass(frozen=True)
class Question:
    """A call of `linear_model`. Each contrast of `terms` (of all, if None) is a test in each slice of `y`.

    `caution` holds factors of 1 or more on the standard errors, on some of the dims that broadcast.
    """

    y: xr.DataArray
    formula: str
    terms: Sequence[str] | None = None
    baseline: Mapping[str, Any] = field(default_factory=dict)
    caution: xr.DataArray | None = None


def answer_together(
    questions: Sequence[Question],
    dim: str = "subject",
    *,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    seed: int = 0,
    apart: Sequence[str] = (),
) -> list[xr.Dataset]:
    """Answer the questions so that the chance of any false finding among them is `alpha`. This is eager.

    Subjects are matched by label. Each entry of the dims `apart`, which every `y` has, is its own family.

    Each answer has, for each contrast and slice, `p_adjusted`, its own `p_value`, the `threshold` of |z|,
    `n`, and for curves `at`, the percent of the greatest |z|. On `percent` too are `effect`, `lower`,
    `upper`, `standard_error`, `df`, `t`, `z`, `effect_size` and `significant`. The interval excludes zero
    somewhere exactly if `p_adjusted` is at most `alpha`. What cannot be tested is NaN, and costs nothing.
    """
    check_count(n_resamples, "n_resamples")
    check_fraction(alpha, "alpha")
    check_seed(seed)
    if not questions:
        return []
    for question in questions:
        check_array(question.y, "y", dim, *apart)
    everyone = pd.Index(np.concatenate([question.y[dim].values for question in questions])).unique()
    fits = []
    for one in questions:
        parsed = parse(one.formula, one.y, dim, one.baseline, one.terms)
        fits.append(fit(one.y, parsed, dim, n_resamples, seed, everyone.get_indexer(one.y[dim].values)))
    if any(fitted["z"].chunks is not None for fitted in fits):
        import dask

        fits = list(dask.compute(*fits))  # together, so that what they share is read once
    fits = [_widened(fitted, one.caution) for fitted, one in zip(fits, questions, strict=True)]
    fits = [fitted.transpose(*apart, ..., "contrast", "percent", "resample") for fitted in fits]

    families = int(np.prod([questions[0].y.sizes[one] for one in apart]))
    greatest = [np.fmax.reduce(np.abs(fitted["z"].values), axis=-1) for fitted in fits]
    observed = np.hstack([one.reshape(families, -1) for one in greatest])
    null = np.hstack([fitted["null"].values.reshape(families, -1, n_resamples) for fitted in fits])
    resampled = np.hstack([fitted["resampled"].values.reshape(families, -1) for fitted in fits])
    pairs = zip(observed, maxima.joinable(null, resampled), strict=True)
    verdicts = np.stack([maxima.step_down(*pair, alpha) for pair in pairs], axis=1)
    shares = np.split(verdicts, np.cumsum([one.size // families for one in greatest])[:-1], axis=-1)
    return [
        _answer(fitted, peak, "percent" in question.y.dims, *share.reshape(2, *peak.shape))
        for question, fitted, peak, share in zip(questions, fits, greatest, shares, strict=True)
    ]


def _widened(fitted: xr.Dataset, caution: xr.DataArray | None) -> xr.Dataset:
    """The null stays as it is, so this can only make a test more careful."""
    if caution is None:
        return fitted
    error, t = fitted["standard_error"].variable * caution.variable, fitted["t"].variable / caution.variable
    error.attrs = fitted["standard_error"].attrs
    return fitted.assign(standard_error=error, t=t, z=(t.dims, z_of(t.values, fitted["df"].values)))


def _answer(fitted: xr.Dataset, greatest: Array, curves: bool, adjusted: Array, limit: Array) -> xr.Dataset:
    tests, points = fitted["resampled"].dims, fitted["z"].dims
    size = np.abs(fitted["z"].values)
    effect, error, df = (fitted[name].values for name in ("effect", "standard_error", "df"))
    with np.errstate(all="ignore"):
        lower, upper = maxima.interval(effect, error, df, limit[..., None])
    answer = fitted.drop_vars(["null", "resampled", "resample"]).assign(
        lower=(points, lower, fitted["effect"].attrs),
        upper=(points, upper, fitted["effect"].attrs),
        significant=(points, size > limit[..., None]),
        p_adjusted=(tests, adjusted),
        p_value=(tests, maxima.p_value(greatest, fitted["null"].values)),
        threshold=(tests, limit),
        n=fitted["n"].broadcast_like(fitted["resampled"]),
    )
    if not curves:
        return answer.isel(percent=0).drop_vars("closed")
    at = fitted["percent"].values[np.nan_to_num(size, nan=-1).argmax(axis=-1)]
    return answer.assign(at=(tests, np.where(np.isnan(greatest), np.nan, at)))
