"""The pipeline's analyses of paths and phase portraits."""

from typing import Any

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.attributes import describe
from gaitarray.core.nesting import cycle_mean
from gaitarray.pipeline.context import Context, Results, Skip, chosen_joints, selected
from gaitarray.pipeline.visits import at_conditions, own_visits
from gaitarray.shapes.modes import tensor_shape

_PATHS = ("knee", "ankle")
_ROOTS = ("pelvis", "hip")  # they hardly move against the pelvis
_PLANE = ["forward", "up"]
_SCANNED_RANKS = 4
_SCANNED_SUBJECTS = 200
_COUNT_ONLY = {"points": 3}  # where nobody has cycles enough for a measure, only their runs are counted
_PORTRAIT_MEASURES = ("drift", "area", "complexity")


def shapes(
    run: Context, *, joints: list[str] | None = None, scale: bool = True, rotate: bool = True
) -> Results:
    """Each subject's own consensus. The options chosen here hold for all Procrustes fits."""
    source = _source(run)
    every = source["joint"].values.tolist()
    if source.name == "position":
        usual = [joint for joint in every if joint in _PATHS] or [
            joint for joint in every if joint not in _ROOTS
        ]
    else:
        usual = [joint for joint in every if joint != "pelvis"][:2]
    chosen = chosen_joints(source, joints, usual)
    if not chosen or (source.name == "angle" and len(chosen) != 2):
        raise Skip("it needs joint centres, or two joints' angles for a cyclogram")
    own = ga.generalized_procrustes(_paths(run, chosen), "cycle", scale=scale, rotate=rotate)[["consensus"]]
    return {"_shapes": own.assign_attrs(joints=chosen, scale=scale, rotate=rotate)}


def procrustes(run: Context) -> Results:
    """Every cycle against the consensus. Distances are kept a cycle, and residuals as their mean."""
    own, reference = run.result("_shapes"), run.result("_expected_shape")["consensus"]
    fit = ga.procrustes(_paths(run, own.attrs["joints"]), reference, **freedom(own))
    residual = cycle_mean(fit["residual"], ["percent", "axis"])
    return {"procrustes": fit.drop_vars("aligned").assign(residual=residual)}


def aligned_shapes(run: Context) -> Results:
    """Add the mean aligned shapes. They follow from the residuals."""
    fit, reference = run.result("procrustes"), run.result("_expected_shape")["consensus"]
    return {"procrustes": fit.assign(aligned=(fit["residual"] + reference).assign_attrs(reference.attrs))}


def parafac(run: Context, *, rank: int | None = None, n_starts: int = 10, seed: int = 0) -> Results:
    """Scan the ranks, and fit the highest that is stable, or else one component."""
    padded = run.result("procrustes")["residual"]
    modes = _modes(run, padded)
    residual, slots = own_visits(padded) if "condition" in modes["subject"] else (padded, None)
    from gaitarray.shapes.parafac import highest_rank  # slow to import, and one person never gets here

    most = min(highest_rank(tensor_shape(residual, modes)), _SCANNED_RANKS)
    spread = np.unique(np.linspace(0, residual.sizes["subject"] - 1, _SCANNED_SUBJECTS).round().astype(int))
    scan = ga.parafac_scan(
        residual.isel(subject=spread).compute(), range(1, most + 1), modes, n_starts, seed=seed
    )
    rank = int(scan["best_rank"]) if rank is None else rank
    model = ga.parafac(residual, rank, modes, n_starts, seed=seed)
    return {"parafac": at_conditions(model, slots, padded), "parafac_scan": scan}


def portraits(run: Context, *, n_cycles: int = 20, phase: str = "cycle", harmonics: int = 500) -> Results:
    """Variability and complexity of segments' and joints' phase portraits, and their asymmetry."""
    run.variable("segment_angle", "angle")
    duration = run.variable("stride_time")
    timing: dict[str, Any] = {name: run.cube.get(name) for name in ("start_time", "trial")}
    timing["n_cycles"] = n_cycles
    angles = {"segment_portraits": run.cube.get("segment_angle")}
    angles["joint_portraits"] = run.angle if "mean_curves" in run.results else None
    results = {}
    for name, angle in angles.items():
        if angle is None:
            continue
        portrait = ga.phase_portrait(angle, duration, **{} if run.most_cycles >= n_cycles else _COUNT_ONLY)
        result = ga.portrait_variability(portrait, phase=phase, toe_off=run.cube.get("toe_off"), **timing)
        result["complexity"] = ga.portrait_complexity(portrait, harmonics=harmonics, **timing)["complexity"]
        for measure in _PORTRAIT_MEASURES if run.has_sides else ():
            result[f"{measure}_asymmetry"] = ga.symmetry_indices(result[measure])["absolute_difference"]
        results[name] = describe(
            result.drop_attrs(deep=False), "portraits", n_cycles=n_cycles, phase=phase, harmonics=harmonics
        )
    return results


def _source(run: Context) -> xr.DataArray:
    """Joint centres, unless the data or the norm has none."""
    normed = run.norm is None or "position_consensus" in run.norm
    return run.variable("position", "angle") if normed else run.variable("angle", "position")


def _paths(run: Context, joints: list[str]) -> xr.DataArray:
    """Joint centres' paths seen from the side, or a cyclogram whose axes are named after its joints."""
    if _source(run).name == "position":
        return selected(run.cube["position"], joint=joints, axis=_PLANE)
    return selected(run.cube["angle"], joint=joints).rename(joint="axis")


def freedom(own: xr.Dataset) -> dict[str, Any]:
    """What the fits may change, as `shapes` chose it."""
    return {name: own.attrs[name] for name in ("scale", "rotate")}


def _modes(run: Context, residual: xr.DataArray) -> dict[str, tuple[str, ...]]:
    """Conditions belong to the state only if most subjects have them all; else each visit is a subject."""
    present = run.design.present
    crossed = present.all("condition").sum() > present.any("condition").sum() / 2
    modes: dict[str, tuple[str, ...]] = {
        "subject": ("subject",) if crossed else ("subject", "condition"),
        "state": ("side", "condition") if crossed else ("side",),
        "time": tuple(dim for dim in ("joint", "percent", "axis") if dim in residual.dims),
    }
    if present.any("condition").sum() < 2 or tensor_shape(residual, modes)[1] < 2:
        raise Skip("it needs 2 subjects, and two sides or two conditions")
    return modes
