"""The pipeline's analyses of each subject's curves, alone and against the norm."""

from typing import Any

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_positive
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import is_norm
from gaitarray.norms.band_kernels import subject_moments
from gaitarray.norms.bands import smoothed
from gaitarray.norms.limits import norm_band
from gaitarray.norms.sd_deviation import asymmetry, asymmetry_beyond_sd, beyond_sd
from gaitarray.pipeline.analyses.reference import FOR_A_BAND, PLANES
from gaitarray.pipeline.context import Context, Results, Skip, chosen_joints

_SCORED = "scored subject"
_NOT_JOINTS = ("pelvis", "foot")  # their angles are to the room


def mean_curves(run: Context, *, joints: list[str] | None = None) -> Results:
    """Each subject's mean curves. The joints chosen here are those of all later analyses of angles."""
    angle = run.variable("angle")
    every = angle["joint"].values.tolist()
    angle = angle.sel(joint=chosen_joints(angle, joints, [j for j in every if j not in _NOT_JOINTS] or every))
    mean = run.result("_cycle_means")["angle"].sel(joint=angle["joint"].values)
    means = xr.Dataset({"mean": mean, "n": angle.notnull().all("percent").sum("cycle")})
    means["n"].attrs = {"units": "1"}
    if "toe_off" in run.cube:
        means["toe_off"] = cycle_mean(run.cube["toe_off"])
    return {"mean_curves": describe(means, "mean_curves", **({"joints": joints} if joints else {}))}


def group_bands(
    run: Context,
    *,
    level: float = 0.9,
    method: str = "calibrated",
    harmonics: int | None = None,
    n_resamples: int = 1000,
    seed: int = 0,
) -> Results:
    """Each group's mean curve in each condition, with its confidence band."""
    if run.means.sizes["subject"] < FOR_A_BAND:
        raise Skip(f"a band needs {FOR_A_BAND} subjects")
    means = run.design.by_group_and_condition(run.means)
    options: dict[str, Any] = {"method": method, "harmonics": harmonics, "seed": seed}
    return {"group_bands": ga.confidence_band(means, "subject", level, n_resamples, **options)}


def linear_fit(run: Context, *, method: str = "least_squares", align: bool = False) -> Results:
    """Every cycle against the reference's mean."""
    angle, expected = run.matched(run.angle), run.expected("_expected_curves")
    fit = ga.linear_fit(
        angle, expected if is_norm(expected) else expected["mean"], method=method, align=align
    )
    return {"linear_fit": run.unmatched(fit)}


def gait_profile(run: Context, *, variables: list[str] | None = None) -> Results:
    """Every cycle's Gait Profile Score."""
    for plane in PLANES:
        run.variable(plane)
    if run.norm is not None:
        return {"gait_profile": ga.gait_profile(run.cube, run.norm, variables=variables).drop_vars("n")}
    # Under its own name the dim would be averaged, as that of a sample of controls is.
    cube, expected = (x.rename(subject=_SCORED) for x in (run.cube, run.expected("_expected_planes")))
    profile = ga.gait_profile(cube, expected, variables=variables)
    return {"gait_profile": profile.drop_vars("n").rename({_SCORED: "subject"})}


def deviation(run: Context, *, n_sd: float = 1.0) -> Results:
    """Each subject's regions of deviation, of single joints and of symmetry."""
    means = run.means
    if run.norm is None:
        results = _deviation_from_people(run, n_sd)
    else:
        results = {
            "individual_deviation": run.unmatched(
                ga.individual_deviation(run.matched(means), run.norm, n_sd=n_sd)
            )
        }
        if run.has_sides and "angle_asymmetry_mean" in run.norm:
            results["symmetry_deviation"] = ga.symmetry_deviation(means.rename("angle"), run.norm, n_sd=n_sd)
    walked = (run.result("cycles")["n"].variable > 0).any("side")
    return {name: _limits_where(walked, result) for name, result in results.items()}


def _deviation_from_people(run: Context, n_sd: float) -> Results:
    if int(run.result("reference_curves")["n"].max()) < 3:
        raise Skip("it needs 3 reference subjects")
    check_positive(n_sd, "n_sd")
    means, normal = run.means, run.result("_normal")
    options = {"n_sd": n_sd, "leave_out": True}
    own = beyond_sd(means, run.result("_normal_moments"), normal["curves"], n_sd)
    results = {"individual_deviation": describe(own, "individual_deviation", "angle", method="sd", **options)}
    if run.has_sides:
        sides = asymmetry_beyond_sd(
            *asymmetry(means), run.result("_asymmetry_moments"), normal["asymmetry"], n_sd
        )
        results["symmetry_deviation"] = describe(
            sides, "symmetry_deviation", "angle", method="sd", affected_side=None, **options
        )
    return results


def _limits_where(walked: xr.Variable, result: xr.Dataset) -> xr.Dataset:
    """A visit that nobody made has no limits, whether or not its block holds that padding."""
    if walked.all():
        return result
    fill = {"lower": np.nan, "upper": np.nan, "n": 0}
    return result.assign({name: result.variables[name].where(walked, value) for name, value in fill.items()})


def dysfunction(
    run: Context, *, level: float = 0.9, harmonics: int | None = None, n_resamples: int = 1000, seed: int = 0
) -> Results:
    """Each subject's confidence band within the norm; their bare mean curve where cycles are too few."""
    angle, reference = run.angle, run.expected("_expected_band")
    means = cycle_mean(angle, ["percent"])
    if is_norm(reference):
        reference = run.unmatched(norm_band(run.matched(means), reference))
    bare = ga.dysfunction_index(smoothed(means, harmonics), reference)
    band = ga.confidence_band(angle, "cycle", level, n_resamples, harmonics=harmonics, seed=seed)
    banded = ga.dysfunction_index(band, reference)
    index = xr.Dataset({"index": banded.fillna(bare), "from_band": banded.notnull().drop_attrs()})
    index["index"].attrs = {"units": "1", "comment": "1 is normal, 0 wholly outside the norm"}
    results = {
        "dysfunction_index": describe(
            index, "dysfunction_index", level=level, harmonics=harmonics, n_resamples=n_resamples, seed=seed
        )
    }
    enough = run.most_cycles >= FOR_A_BAND
    return results | ({"subject_bands": band[["mean", "lower", "upper", "constant", "n"]]} if enough else {})


def registration(run: Context, *, method: str = "shift", penalty: float = 1.0) -> Results:
    """Register each subject's cycles, and measure their spread before and after."""
    angle = run.angle
    run.need_cycles(2)
    result = ga.register(angle, "cycle", method, penalty=penalty)
    spread = {"spread_before": _spread(angle), "spread_after": _spread(result["registered"])}
    spread = {name: x.where(result["n"] > 1).assign_attrs(angle.attrs) for name, x in spread.items()}
    mean = cycle_mean(result["registered"], ["percent"])
    return {
        "registration": result[["shift", "n"]].assign({"mean": mean, **spread}),
        "cmc": ga.cmc(angle, "cycle"),
    }


def _spread(cycles: xr.DataArray) -> xr.DataArray:
    """The root mean square distance of the complete cycles from their mean."""
    inputs = {"cycles": (cycles, ["cycle", "percent"])}
    variance = apply(lambda x: subject_moments(x)[1].mean(axis=-1), inputs, {"spread": Out()})
    return variance["spread"] ** 0.5


def smoothing(run: Context, *, harmonics: int = 6, levels: int = 4) -> Results:
    """The Fourier series and the wavelet trend of each mean curve."""
    curves = {
        "fourier": ga.fourier_smooth(run.means, harmonics),
        "trend": ga.wavelet_trend(run.means, levels),
    }
    return {"smoothing": describe(xr.Dataset(curves), "smoothing", harmonics=harmonics, levels=levels)}


def landmarks(run: Context) -> Results:
    """The landmarks of each mean curve."""
    return {"landmarks": ga.landmarks(run.means)}
