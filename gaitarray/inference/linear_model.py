"""One linear model for curves and single numbers, over groups, visits, sides and covariates."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import (
    check_array,
    check_count,
    check_fraction,
    check_observed_along,
    check_positive,
)
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import check_seed
from gaitarray.inference import maxima
from gaitarray.inference.fitting import fit, warn_of_untested
from gaitarray.inference.formula import parse


def linear_model(
    y: xr.DataArray,
    formula: str,
    dim: str = "subject",
    *,
    n_resamples: int = 9999,
    alpha: float = 0.05,
    margin: float | None = None,
    seed: int = 0,
    baseline: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Test groups, visits, sides and covariates, and say by how much they matter.

    Least squares at each point gives the effects, and a sandwich variance by subject their errors, so groups
    may differ in size and spread, and visits may be missing. Each t is put on the normal scale. A term's
    statistic is the greatest of those over the cycle and over its contrasts, and a wild bootstrap of the
    subjects' residuals gives its null distribution. The error rate `alpha` holds for each term and slice.

    Parameters
    ----------
    y : xarray.DataArray
        Curves on `percent`, or single numbers. A curve with any NaN is left out, with a warning.
    formula : str
        Such as ``"group * condition + age"``. A name is a coordinate or a dim of `y`. A named dim is a factor
        within subjects, and the other dims broadcast. A numeric coordinate is a covariate, unless written
        ``C(dose)``. Beside an interaction a main effect is the plain average over the other factor's levels,
        at the covariates' means. ``"group / condition"`` gives the change within each group, and ``"1"``
        tests the mean against zero.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    n_resamples : int
        Of the wild bootstrap.
    alpha : float
        The two-sided level. Intervals have the confidence ``1 - alpha``.
    margin : float, optional
        The greatest difference that would not matter, in the units of `y`.
    seed : int
    baseline : dict, optional
        The level that the others are compared with, as in ``{"group": "sham"}``. By default it is a label
        such as ``control``, ``pre`` or ``unaffected``; else a dim's first, or a coordinate's first when
        sorted.

    Returns
    -------
    xarray.Dataset
        On `term`: `p_value`, `threshold`, and on `percent` too `statistic` (|z|) and `significant`. On
        `contrast` and `percent`: `effect`, `lower` and `upper`, in the units of `y` (for a covariate, per
        unit of it); `standard_error`, `t` and `df`; `effect_size`, in SDs between people; and with a margin
        `equivalent`, where the interval lies within it. Intervals are simultaneous over the cycle and over a
        term's contrasts, which the coordinate `contrast_term` names, and one excludes zero exactly where the
        term is significant. `p_adjusted` is each contrast's p among those of its term. `n` counts subjects,
        and `closed` says whether the curves' ends meet. A contrast that the data cannot tell gives NaN.

    References
    ----------
    Bell and McCaffrey (2002), Bias reduction in standard errors for linear regression with multi-stage
    samples.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=3).angle.sel(side="right", joint="knee")
    >>> model = ga.linear_model(knee, "condition", n_resamples=999)
    >>> model.p_value.sel(term="condition").item()
    0.001
    >>> swing = model.sel(contrast="knee_brace - unbraced", percent=70)
    >>> bool(swing.lower < swing.effect < swing.upper < 0)
    True
    """
    check_array(y, "y", dim)
    check_observed_along(dim)
    check_count(n_resamples, "n_resamples")
    check_fraction(alpha, "alpha")
    check_seed(seed)
    if margin is not None:
        check_positive(margin, "margin")
    if not isinstance(baseline, Mapping | None):
        raise GaitError(f"baseline must be a dict such as {{'group': 'control'}}, not {baseline!r}.")

    parsed = parse(formula, y, dim, baseline or {})
    fitted = fit(y, parsed, dim, n_resamples, seed)
    warn_of_untested(fitted, formula)
    curve = ["contrast", "percent"]
    verdict = apply(
        partial(_verdict, term_of=parsed.model.term_of_contrast, alpha=alpha),
        {
            **{name: (fitted[name], curve) for name in ("effect", "standard_error", "df", "z")},
            "null": (fitted["null"], ["contrast", "resample"]),
            "resampled": (fitted["resampled"], ["contrast"]),
        },
        {
            **dict.fromkeys(["p_value", "threshold"], Out(["term"])),
            "statistic": Out(["term", "percent"]),
            "significant": Out(["term", "percent"], None, bool),
            **dict.fromkeys(["lower", "upper"], Out(curve, units_of(y))),
            "p_adjusted": Out(["contrast"]),
        },
        new_dims={"term": parsed.term_labels},
    )
    kept = "effect", "standard_error", "t", "df", "effect_size", "n", "closed"
    result = verdict.assign({name: fitted[name].variable for name in kept})
    settings: dict[str, Any] = {"formula": formula, "dim": dim, "n_resamples": n_resamples, "alpha": alpha}
    if margin is not None:
        inside = (result["lower"].variable > -margin) & (result["upper"].variable < margin)
        result["equivalent"] = inside.dims, inside.data
        settings["margin"] = margin
    if baseline:
        settings["baseline"] = dict(baseline)
    if "percent" not in y.dims:
        result = result.isel(percent=0).drop_vars("closed")
    return describe(result, "linear_model", y.name, method="wild_bootstrap", seed=seed, **settings)


def _verdict(
    effect: Array,
    error: Array,
    df: Array,
    z: Array,
    null: Array,
    resampled: Array,
    term_of: Array,
    alpha: float,
) -> tuple[Array, ...]:
    starts = np.flatnonzero(np.diff(term_of, prepend=-1))
    statistic = np.fmax.reduceat(np.abs(z), starts, axis=-2)
    null = maxima.joinable(null, resampled)
    null = np.stack([np.fmax.reduce(part, axis=-2) for part in np.split(null, starts[1:], axis=-2)], axis=-2)
    limit = maxima.threshold(null, alpha)
    p_value = maxima.p_value(np.fmax.reduce(statistic, axis=-1), null)
    lower, upper = maxima.interval(effect, error, df, limit[..., term_of, None])
    each = maxima.p_value(np.fmax.reduce(np.abs(z), axis=-1), null[..., term_of, :])
    return p_value, limit, statistic, statistic > limit[..., None], lower, upper, each
