"""Regions of deviation: where in the cycle, and how far, a curve or an asymmetry leaves the norm."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_choice, check_curves, check_positive
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import is_norm
from gaitarray.inference.comparison import compare_curves
from gaitarray.norms.limits import asymmetry_limits, norm_limits
from gaitarray.norms.sd_deviation import asymmetry, asymmetry_beyond_sd, beyond_sd, both_ways, subject_means
from gaitarray.norms.sides import AffectedSide, affected_signs, matched_signs, oriented, right_minus_left
from gaitarray.norms.spread import excess, moments_of, t_limits


def individual_deviation(
    curves: xr.DataArray,
    reference: xr.DataArray | xr.Dataset,
    *,
    method: str = "sd",
    n_sd: float = 1.0,
    leave_out: bool = True,
    paired: bool = False,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    seed: int = 0,
) -> xr.Dataset:
    """Find where each subject's mean curve leaves the reference subjects' norm (IROD).

    The deviation is ``curve - upper`` above the norm, ``curve - lower`` below it, and zero inside.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. Cycles are averaged.
    reference : xarray.DataArray or xarray.Dataset
        The reference subjects' curves, with a `subject` dim of their own. Cycles are averaged, and other
        dims, such as `side` and `joint`, are matched with those of `curves`. Or, for ``"sd"``, a norm.
    method : {"sd", "tmax", "pointwise"}
        ``"sd"`` judges each subject against the reference's mean ± `n_sd` SD; it describes, and tests
        nothing. The others judge the subjects' mean by a t test at each point, and the norm is then the
        range of means that would not be significant. ``"tmax"`` holds `alpha` over the whole cycle;
        ``"pointwise"`` is uncorrected.
    n_sd : float
        For ``"sd"``, the norm's half-width.
    leave_out : bool
        For ``"sd"``, judge a subject whose label is in the reference against the other subjects alone.
    paired, alpha, n_resamples, seed
        For the t tests, as in `compare_curves`.

    Returns
    -------
    xarray.Dataset
        `deviation`; its signed `peak` and `peak_time` (NaN without any deviation); the `curve` that was
        judged; the norm's `lower` and `upper`; and `n`, the subjects in the norm. The t tests give no
        `subject` dim, and add the variables of `compare_curves`. `regions` lists the regions.

    References
    ----------
    Hsiao-Wecksler et al. (2010). A review of new analytic techniques for quantifying symmetry in
    locomotion. Symmetry 2, 1135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=3).angle.sel(joint="knee", side="right")
    >>> found = ga.individual_deviation(knee.sel(condition="knee_brace"), knee.sel(condition="unbraced"))
    >>> bool((found.peak < -10).all())
    True
    """
    _check(curves, reference, method, n_sd, leave_out)
    if isinstance(reference, xr.Dataset):
        result = _beyond(cycle_mean(curves, ["percent"]), norm_limits(curves, reference, n_sd))
        return describe(
            result, "individual_deviation", curves.name, method=method, n_sd=n_sd, leave_out=False
        )
    curves, reference = cycle_mean(curves, ["percent"]), subject_means(reference)
    options: dict[str, Any] = {"n_sd": n_sd, "leave_out": leave_out}
    if method == "sd":
        result = beyond_sd(curves, moments_of(reference), reference if leave_out else None, n_sd)
    else:
        options = {"paired": paired, "alpha": alpha, "n_resamples": n_resamples, "seed": seed}
        result = _tested(curves, reference, method, options)
    return describe(result, "individual_deviation", curves.name, method=method, **options)


def symmetry_deviation(
    curves: xr.DataArray,
    reference: xr.DataArray | xr.Dataset,
    *,
    affected_side: AffectedSide = None,
    method: str = "sd",
    n_sd: float = 1.0,
    leave_out: bool = True,
    paired: bool = False,
    alpha: float = 0.05,
    n_resamples: int = 9999,
    seed: int = 0,
) -> xr.Dataset:
    """Find where the difference between a subject's sides leaves the reference subjects' norm (SROD).

    The curve that is judged is the affected side's mean minus the other's, each on its own cycle; right
    minus left where no side is marked. A reference subject with no mark is taken the same way round as
    the subject being judged, so that a lab's bias between left and right cancels.

    Parameters
    ----------
    curves, reference : xarray.DataArray or xarray.Dataset
        As in `individual_deviation`, both with the sides ``left`` and ``right``.
    affected_side : {"left", "right"} or dict, optional
        One side for everybody, or a side for some subjects' labels. It overrides the coordinate
        `affected_side` of both inputs, which is the default.
    method, n_sd, leave_out, paired, alpha, n_resamples, seed
        As in `individual_deviation`.

    Returns
    -------
    xarray.Dataset
        As `individual_deviation`, without `side`. A negative `deviation` says that the affected side is
        too low.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=3).angle.sel(joint="knee")
    >>> found = ga.symmetry_deviation(knee.sel(condition="knee_brace"), knee.sel(condition="unbraced"))
    >>> bool(((found.peak < -10) & (found.peak_time > 60)).all())
    True
    """
    _check(curves, reference, method, n_sd, leave_out, "side")
    name = curves.name
    if isinstance(reference, xr.Dataset):
        result = _asymmetry_against_norm(curves, reference, affected_side, n_sd)
        used = {"affected_side": affected_side, "n_sd": n_sd, "leave_out": False}
        return describe(result, "symmetry_deviation", name, method=method, **used)
    _check_named_subjects(affected_side, curves, reference)
    curves, signs = asymmetry(curves, affected_side)
    options: dict[str, Any] = {"n_sd": n_sd, "leave_out": leave_out}
    if method == "sd":
        ways = both_ways(reference, affected_side)
        result = asymmetry_beyond_sd(curves, signs, moments_of(ways), ways if leave_out else None, n_sd)
        result = result if affected_side is None else _marked(result, signs)
    else:
        options = {"paired": paired, "alpha": alpha, "n_resamples": n_resamples, "seed": seed}
        marks = affected_signs(reference, affected_side)
        reference = right_minus_left(subject_means(reference), "reference")
        reference = oriented(reference, matched_signs(curves, signs, reference, marks, paired))
        result = _tested(curves, reference, method, options)
    return describe(result, "symmetry_deviation", name, method=method, affected_side=affected_side, **options)


def _asymmetry_against_norm(
    curves: xr.DataArray, norm: xr.Dataset, affected_side: AffectedSide, n_sd: float
) -> xr.Dataset:
    _check_named_subjects(affected_side, curves)
    difference, signs = asymmetry(curves, affected_side)
    result = _beyond(difference, asymmetry_limits(curves, norm, signs, n_sd))
    return result if affected_side is None else _marked(result, signs)


def _marked(result: xr.Dataset, signs: xr.DataArray) -> xr.Dataset:
    return result.assign_coords(affected_side=xr.where(signs > 0, "right", "left").variable)


def _beyond(curves: xr.DataArray, limits: xr.Dataset) -> xr.Dataset:
    """A norm's limits get the dims of the curves, as those of a reference of people have."""
    result = excess(curves, limits)
    like = {"lower": "deviation", "upper": "deviation", "n": "peak"}
    return result.assign({name: result[name].broadcast_like(result[other]) for name, other in like.items()})


def _check(
    curves: xr.DataArray, reference: Any, method: str, n_sd: float, leave_out: bool, *dims: str
) -> None:
    check_choice(method, "method", ("sd", "tmax", "pointwise"))
    check_curves(curves, "curves", *dims, *(["subject"] if method != "sd" else []))
    if not is_norm(reference):
        check_curves(reference, "reference", "subject", *dims)
    elif method != "sd":
        raise GaitError(f"method={method!r} needs the controls' own curves, and a norm has none. Use 'sd'.")
    check_positive(n_sd, "n_sd")
    check_choice(leave_out, "leave_out", (False, True))


def _check_named_subjects(affected_side: AffectedSide, *inputs: xr.DataArray) -> None:
    """A misspelt label would leave its subject the wrong way round, without a word."""
    if isinstance(affected_side, Mapping):
        known = {label for x in inputs for label in x["subject"].values.flat}
        if unknown := [label for label in affected_side if label not in known]:
            raise GaitError(f"affected_side names {listing(unknown)}, but no subject has that label.")


def _tested(
    curves: xr.DataArray, reference: xr.DataArray, method: str, options: dict[str, Any]
) -> xr.Dataset:
    """The subjects' mean against the limits of a t test."""
    pooled = method != "tmax"  # a few patients who vary widely would make a pooled t-max reject too often
    test = compare_curves(curves, reference, "subject", method, equal_var=pooled, **options)
    mean, limits = t_limits(curves, reference, test["threshold"], options["paired"], pooled)
    return excess(mean, limits).assign({name: test.variables[name] for name in test.data_vars})
