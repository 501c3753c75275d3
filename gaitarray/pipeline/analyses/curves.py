"""The pipeline's analyses of each subject's curves, alone and against the norm."""

from typing import Any

import xarray as xr

import gaitarray as ga
from gaitarray.core.attributes import describe
from gaitarray.core.nesting import cycle_mean
from gaitarray.pipeline.context import Context, Results, Skip, chosen_joints

_NOT_JOINTS = ("pelvis", "foot")  # their angles are to the room
_PLANES = ("angle", "angle_frontal", "angle_transverse")
_FOR_A_BAND = 5  # curves
_LARGE = 200  # reference subjects; beyond this one more curve moves no band, and ten folds do


def mean_curves(run: Context, *, joints: list[str] | None = None) -> Results:
    """Each subject's mean curves. The joints chosen here are those of all later analyses of angles."""
    angle = run.variable("angle")
    every = angle["joint"].values.tolist()
    angle = angle.sel(joint=chosen_joints(angle, joints, [j for j in every if j not in _NOT_JOINTS] or every))
    means = xr.Dataset(
        {"mean": cycle_mean(angle, ["percent"]), "n": angle.notnull().all("percent").sum("cycle")}
    )
    means["n"].attrs = {"units": "1"}
    if "toe_off" in run.cube:
        means["toe_off"] = cycle_mean(run.cube["toe_off"])
    results = {"mean_curves": describe(means, "mean_curves")}
    if all(plane in run.cube for plane in _PLANES):
        results["_plane_means"] = xr.Dataset(
            {plane: cycle_mean(run.cube[plane], ["percent"]) for plane in _PLANES}
        )
    return results


def reference_curves(run: Context) -> Results:
    """The reference's mean curves, over both sides."""
    normal = run.design.normal(run.means)
    mean = normal.mean(["subject", "side"], keep_attrs=True)
    curves = xr.Dataset({"mean": mean, "n": normal.notnull().all("percent").any("side").sum("subject")})
    curves["n"].attrs = {"units": "1"}
    results = {"reference_curves": describe(curves, "reference_curves")}
    if "_plane_means" in run.results:
        planes = run.design.normal(run.results["_plane_means"])
        results["_plane_norm"] = planes.mean("side").mean("subject")
    return results


def norm(
    run: Context, *, level: float = 0.9, method: str = "calibrated", n_resamples: int = 1000, seed: int = 0
) -> Results:
    """The band for a new reference subject's mean curve, with its coverage and sensitivity."""
    normal = run.design.normal(run.means)
    count = int(run.result("reference_curves")["n"].max())
    if count < _FOR_A_BAND:
        raise Skip(f"a band needs {_FOR_A_BAND} reference subjects, and there are {count}")
    options: dict[str, Any] = {"dim": "subject", "level": level, "n_resamples": n_resamples, "seed": seed}
    results = {
        "norm": ga.prediction_band(normal, method=method, **options),
        "norm_coverage": ga.band_coverage(
            normal, method=method, folds=10 if count > _LARGE else 50, **options
        ),
    }
    return results | ({} if count > _LARGE else {"norm_sensitivity": ga.band_sensitivity(normal, **options)})


def group_bands(
    run: Context, *, level: float = 0.9, method: str = "calibrated", n_resamples: int = 1000, seed: int = 0
) -> Results:
    """Each group's mean curve in each condition, with its confidence band."""
    if run.means.sizes["subject"] < _FOR_A_BAND:
        raise Skip(f"a band needs {_FOR_A_BAND} subjects")
    means = run.design.by_group(run.means)
    return {"group_bands": ga.confidence_band(means, "subject", level, n_resamples, method=method, seed=seed)}


def linear_fit(run: Context, *, method: str = "least_squares", align: bool = False) -> Results:
    """Every cycle against the reference's mean."""
    return {
        "linear_fit": ga.linear_fit(
            run.angle, run.result("reference_curves")["mean"], method=method, align=align
        )
    }


def gait_profile(run: Context, *, variables: list[str] | None = None) -> Results:
    """Every cycle's Gait Profile Score."""
    for plane in _PLANES:
        run.variable(plane)
    return {
        "gait_profile": ga.gait_profile(run.cube, run.result("_plane_norm"), variables=variables).drop_vars(
            "n"
        )
    }


def deviation(run: Context, *, n_sd: float = 1.0) -> Results:
    """Each subject's regions of deviation, of single joints and of symmetry."""
    normal = run.design.normal(run.means)
    if int(run.result("reference_curves")["n"].max()) < 3:
        raise Skip("it needs 3 reference subjects")
    results = {"individual_deviation": ga.individual_deviation(run.means, normal, n_sd=n_sd)}
    if run.has_sides:
        results["symmetry_deviation"] = ga.symmetry_deviation(run.means, normal, n_sd=n_sd)
    return results


def dysfunction(run: Context, *, level: float = 0.9, n_resamples: int = 1000, seed: int = 0) -> Results:
    """Each subject's confidence band within the norm; their bare mean curve where cycles are too few."""
    angle, reference = run.angle, run.result("norm")
    bare = ga.dysfunction_index(cycle_mean(angle, ["percent"]), reference)
    band = ga.confidence_band(angle, "cycle", level, n_resamples, seed=seed)
    banded = ga.dysfunction_index(band, reference)
    index = xr.Dataset({"index": banded.fillna(bare), "from_band": banded.notnull().drop_attrs()})
    index["index"].attrs = {"units": "1", "comment": "1 is normal, 0 wholly outside the norm"}
    results = {
        "dysfunction_index": describe(
            index, "dysfunction_index", level=level, n_resamples=n_resamples, seed=seed
        )
    }
    enough = angle.sizes["cycle"] >= _FOR_A_BAND
    return results | ({"subject_bands": band[["mean", "lower", "upper", "constant", "n"]]} if enough else {})


def registration(run: Context, *, method: str = "shift", penalty: float = 1.0) -> Results:
    """Register each subject's cycles, and measure their spread before and after."""
    angle = run.angle
    run.need_cycles(2)
    result = ga.register(angle, "cycle", method, penalty=penalty)
    spread = {
        name: (cycle_mean(((x - cycle_mean(x, ["percent"])) ** 2).mean("percent", skipna=False)) ** 0.5)
        for name, x in {"spread_before": angle, "spread_after": result["registered"]}.items()
    }
    spread = {name: x.where(result["n"] > 1).assign_attrs(angle.attrs) for name, x in spread.items()}
    mean = cycle_mean(result["registered"], ["percent"])
    return {
        "registration": result[["shift", "n"]].assign({"mean": mean, **spread}),
        "cmc": ga.cmc(angle, "cycle"),
    }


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
