"""What the findings test: every signal, stride parameter and score, as one value or curve a limb."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import dask
import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.signals import Signal, signals_of
from gaitarray.pipeline.context import Context, Results

Scale = Literal["linear", "root", "log"]  # on which a measure is tested
Asymmetry = Literal["none", "signed", "size"]

CURVE, MEDIAN = "curve", "median"

_FLOOR = 0.01  # of a skewed curve's peak; its logarithm would make much of less
_GATHERED_BYTES = 64_000_000
_LIMB = ("subject", "condition", "side")
_PORTRAITS = {"segment_portraits": "segment_angle", "joint_portraits": "angle"}


@dataclass(frozen=True, eq=False)
class Measure:
    """One thing that is measured of a `signal`, at each of its `joints`, muscles or axes.

    Sizes and spreads are skewed, which makes tests of small samples reject too often, so they have a `scale`.
    A large study's `values` stay on the workers.
    """

    signal: str
    name: str
    joints: list[str]
    units: str
    values: Any  # subject, condition, side, joint, point
    scale: Scale = "linear"
    asymmetry: Asymmetry = "none"
    of_limbs: bool = True  # or of their asymmetry alone

    @cached_property
    def held(self) -> Array:
        """On subject and side, whether there is any value."""
        return np.asarray(np.isfinite(self.values[..., 0]).any(axis=(1, 3)))


def measures_of(run: Context) -> list[Measure]:
    """All that the results so far hold."""
    results = run.results
    found = [*_signals(results), *_strides(results), *_scores(results), *_portraits(results)]
    if joints := json.loads(
        results["mean_curves"].attrs.get("joints", "[]") if "mean_curves" in results else "[]"
    ):
        found = [_of_joints(one, joints) if _on_joints(run, one) else one for one in found]
    values = [one.values for one in found]
    settle = dask.compute if sum(x.nbytes for x in values) < _GATHERED_BYTES else dask.persist
    found = [replace(one, values=x) for one, x in zip(found, settle(*values), strict=True)]
    return [one for one in found if one.held.any()]


def on_scale(x: Array, scale: Scale) -> Array:
    """Values as they are tested."""
    if scale == "log":
        return np.log(np.where(x > 0, x, np.nan))
    return np.sqrt(x) if scale == "root" else x


def off_scale(x: Array, scale: Scale) -> Array:
    """Tested values in the data's units."""
    if scale == "log":
        return np.exp(np.minimum(x, 700))
    return np.maximum(x, 0) ** 2 if scale == "root" else x


def _signals(results: Results) -> Iterator[Measure]:
    for signal in signals_of(results.get("signal_means", xr.Dataset())):
        means, ranges, changes = (
            _testable(results[f"signal_{kind}"][signal.name], signal)
            for kind in ("means", "ranges", "variability")
        )
        if signal.skewed:
            means = means.clip(min=_FLOOR * means.max("percent"), keep_attrs=True)
        yield _measure(signal.name, CURVE, means, "log" if signal.skewed else "linear", "signed")
        yield _measure(signal.name, "range", ranges, asymmetry="signed")
        yield _measure(signal.name, "variability", changes, "root")


def _testable(x: xr.DataArray, signal: Signal) -> xr.DataArray:
    """Data that has nothing else is taken to mean it."""
    kept = ~np.isin(x[signal.part].values, signal.untested)
    return x if kept.all() or not kept.any() else x.isel({signal.part: kept})


def _strides(results: Results) -> Iterator[Measure]:
    if "stride_summary" not in results:
        return
    medians, changes = results["stride_summary"]["median"], results["stride_variability"]["variability"]
    for name, units in zip(medians["variable"].values, medians["unit"].values, strict=True):
        median, change = (x.sel(variable=name).assign_attrs(units=units) for x in (medians, changes))
        yield _measure(name, MEDIAN, median, asymmetry="signed")
        yield _measure(name, "variability", change, "root")


def _scores(results: Results) -> Iterator[Measure]:
    if "gait_profile" in results:
        yield _measure("angle", "gps", cycle_mean(results["gait_profile"]["gps"]), "log")
    if "linear_fit" in results:
        fit = results["linear_fit"]
        yield _measure("angle", "a1", cycle_mean(fit["a1"]))
        yield _measure("angle", "a0", cycle_mean(fit["a0"]))
        yield _measure("angle", "misfit", 1 - cycle_mean(fit["r2"]).drop_attrs(), "log")
    if "procrustes" in results:
        distance = cycle_mean(results["procrustes"]["distance"])
        yield _measure("position" if "joint" in distance.dims else "angle", "distance", distance, "log")


def _portraits(results: Results) -> Iterator[Measure]:
    """Complexity depends on how a lab filters and stores its curves, so only the sides are compared in it."""
    for name, signal in _PORTRAITS.items():
        if name in results:
            yield _measure(signal, "drift", results[name]["drift"], "log", "size")
            yield _measure(signal, "area", results[name]["area"], "log", "size")
            complexity = _measure(signal, "complexity", results[name]["complexity"], asymmetry="size")
            yield replace(complexity, of_limbs=False)


def _measure(
    signal: object, name: str, x: xr.DataArray, scale: Scale = "linear", asymmetry: Asymmetry = "none"
) -> Measure:
    part = [dim for dim in x.dims if dim not in (*_LIMB, "percent")]
    joints = x[part[0]].values.tolist() if part else [""]
    values = x.variable.transpose(*_LIMB, *part, ...).data
    values = values if part else values[:, :, :, None]
    values = values if "percent" in x.dims else values[..., None]
    return Measure(str(signal), name, joints, str(x.attrs.get("units", "1")), values, scale, asymmetry)


def _on_joints(run: Context, measure: Measure) -> bool:
    return (
        measure.joints != [""] and measure.signal != "position" and "joint" in run.cube[measure.signal].dims
    )


def _of_joints(measure: Measure, joints: list[str]) -> Measure:
    kept = [place for place, joint in enumerate(measure.joints) if joint in joints]
    return replace(
        measure, joints=[measure.joints[place] for place in kept], values=measure.values[:, :, :, kept]
    )
