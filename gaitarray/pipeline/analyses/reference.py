"""What the reference gives: its mean curves, band and consensus, and what each subject is scored against.

Scores read the results named `_expected_*`, and nothing else of the reference. Those have a dim `subject`,
since a member of the reference is scored against the others. Taking their share out of the sums costs the
same for each, however many there are.
"""

from collections.abc import Sequence
from typing import Any

import xarray as xr

import gaitarray as ga
from gaitarray.core.attributes import describe
from gaitarray.core.norm import consensus_for
from gaitarray.norms.bands import smoothed
from gaitarray.norms.limits import BAND_LEVEL, norm_band, norm_limits
from gaitarray.norms.sd_deviation import both_ways, subject_means
from gaitarray.norms.spread import moments_of
from gaitarray.pipeline.analyses.shapes import freedom
from gaitarray.pipeline.context import Context, Results, Skip
from gaitarray.pipeline.design import Design

PLANES: tuple[str, ...] = ("angle", "angle_frontal", "angle_transverse")
FOR_A_BAND = 5  # curves

_LARGE = 200  # reference subjects; beyond this one more curve moves no band, and ten folds do


def reference_curves(run: Context) -> Results:
    """The reference's mean curves over both sides, or the norm's."""
    if run.norm is not None:
        like = _any_visit(run).isel(side=0, drop=True)
        limits = norm_limits(like, run.norm.drop_dims("term", errors="ignore"), n_sd=0)
        return {"reference_curves": describe(limits[["lower", "n"]].rename(lower="mean"), "reference_curves")}
    normal = run.design.normal(run.means)
    mean = normal.mean(["subject", "side"], keep_attrs=True)
    curves = xr.Dataset({"mean": mean, "n": normal.notnull().all("percent").any("side").sum("subject")})
    curves["n"].attrs = {"units": "1"}
    results = {
        "reference_curves": describe(curves, "reference_curves"),
        "_expected_curves": _mean_of_others(normal, ["side"]).to_dataset(name="mean"),
    }
    if all(plane in run.cube for plane in PLANES):
        planes = run.design.normal(run.result("_cycle_means")[list(PLANES)]).mean("side")
        results["_expected_planes"] = planes.map(_mean_of_others).reset_coords(drop=True)
    return results


def normal_spread(run: Context) -> Results:
    """What a subject's regions of deviation need of the reference."""
    if run.norm is not None:
        return {}
    normal = run.design.normal(run.means)
    members = {"curves": subject_means(normal)} | ({"asymmetry": both_ways(normal)} if run.has_sides else {})
    results = {"_normal": xr.Dataset(members), "_normal_moments": moments_of(members["curves"])}
    return results | ({"_asymmetry_moments": moments_of(members["asymmetry"])} if run.has_sides else {})


def norm(
    run: Context,
    *,
    level: float = 0.9,
    method: str = "calibrated",
    harmonics: int | None = None,
    n_resamples: int = 1000,
    seed: int = 0,
) -> Results:
    """The band for a new reference subject's mean curve, with its coverage and sensitivity."""
    if run.norm is not None:
        band = norm_band(_any_visit(run), run.norm.drop_dims("term", errors="ignore"))
        band = band.assign(run.result("reference_curves").data_vars)
        return {"norm": describe(band, "prediction_band", method="norm", level=BAND_LEVEL)}
    normal = run.design.normal(run.means)
    count = int(run.result("reference_curves")["n"].max())
    if count < FOR_A_BAND:
        raise Skip(f"a band needs {FOR_A_BAND} reference subjects, and there are {count}")
    options: dict[str, Any] = {"dim": "subject", "level": level, "n_resamples": n_resamples, "seed": seed}
    band = ga.prediction_band(normal, method=method, harmonics=harmonics, **options)
    folds, fitted = 10 if count > _LARGE else 50, smoothed(normal, harmonics)
    split = {"side": 1, "joint": 1}  # the checks refit the band many times, so the cores share them
    results = {
        "norm": band,
        "norm_coverage": ga.band_coverage(
            normal.chunk(split), method=method, harmonics=harmonics, folds=folds, **options
        ),
        "_expected_band": _band_of_others(band, fitted),
    }
    return results | (
        {} if count > _LARGE else {"norm_sensitivity": ga.band_sensitivity(fitted.chunk(split), **options)}
    )


def consensus(run: Context) -> Results:
    """One consensus for both sides, in which each reference subject weighs the same."""
    own = run.result("_shapes")
    if run.norm is not None:
        shape = consensus_for(run.norm, own["consensus"], "axis").rename("consensus")
        expected = shape.expand_dims(subject=own["subject"].values)
        return {
            "consensus": describe(shape.to_dataset(), "consensus"),
            "_expected_shape": expected.to_dataset(),
        }
    normal = run.design.normal(own["consensus"])
    dims = [dim for dim in ("subject", "side", "condition") if dim in normal.dims]
    result = ga.generalized_procrustes(normal, dims, **freedom(own))
    expected = result["consensus"].expand_dims(subject=normal["subject"].values)
    if not run.alone:  # one person's distances say how alike their own cycles are
        aligned = result["aligned"]
        expected = expected + (_mean_of_others(aligned, dims[1:]) - aligned.mean(dims))
    return {
        "consensus": result.drop_dims(dims),
        "_expected_shape": expected.assign_attrs(result["consensus"].attrs).to_dataset(name="consensus"),
    }


def mixed_norm_warning(design: Design) -> str:
    """What to say of a norm whose people belong to several groups; nothing of any other."""
    held = [name for name, members in design.groups.items() if (members & design.norm.members).any()]
    if len(held) < 2:
        return ""
    condition = f",condition={design.norm.condition}" if design.norm.condition else ""
    return (
        f"The norm spans {len(held)} groups ({', '.join(held[:6])}), so it holds any patients among them, "
        f"and scores against it flatter them. Name the healthy group: --reference group=NAME{condition}."
    )


def _any_visit(run: Context) -> xr.DataArray:
    """Curves that give a norm's figures the data's sides, joints and points, matched to nobody."""
    return run.means.isel(subject=0, condition=0).reset_coords(drop=True).rename("angle")


def _mean_of_others(x: xr.DataArray, pooled: Sequence[str] = ()) -> xr.DataArray:
    """For each subject, the mean over all other subjects and over the `pooled` dims."""
    x = x.reset_coords(drop=True)
    own, counts = x.fillna(0).sum(pooled), x.notnull().astype(int).sum(pooled)
    others = counts.sum("subject") - counts
    return (
        ((own.sum("subject") - own) / others.where(others > 0))
        .transpose("subject", ...)
        .assign_attrs(x.attrs)
    )


def _band_of_others(band: xr.Dataset, normal: xr.DataArray) -> xr.Dataset:
    """The band with the others' mean and SD. Its constant stays that of the whole reference."""
    offsets = normal - band["mean"]
    shift = _mean_of_others(offsets)
    sd = (_mean_of_others(offsets**2) - shift**2).clip(min=0) ** 0.5
    stretch = (sd / band["sd"].where(band["sd"] > 0)).fillna(1)
    edges = {
        edge: shift + band["mean"] + stretch * (band[edge] - band["mean"]) for edge in ("lower", "upper")
    }
    return xr.Dataset(edges).reset_coords(drop=True)
