"""The Gait Profile Score: one distance from normal for a human leg's nine key angles."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply, match_labels
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_choice, check_curves, count_phases
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import check_norm, held, is_norm, warn
from gaitarray.core.norm_matching import expected_curves, terms_for
from gaitarray.core.ragged import complete, masked_mean
from gaitarray.curves.timing import sample_times

GAIT_VARIABLES = {
    "pelvic_tilt": ("angle", "pelvis"),
    "hip_flexion": ("angle", "hip"),
    "knee_flexion": ("angle", "knee"),
    "ankle_dorsiflexion": ("angle", "ankle"),
    "pelvic_obliquity": ("angle_frontal", "pelvis"),
    "hip_adduction": ("angle_frontal", "hip"),
    "pelvic_rotation": ("angle_transverse", "pelvis"),
    "hip_rotation": ("angle_transverse", "hip"),
    "foot_progression": ("angle_transverse", "foot"),
}
_DIM = "gait_variable"
_SCORED = np.linspace(0, 100, 51)


def gait_profile(
    cube: xr.Dataset, reference: xr.Dataset, *, variables: Sequence[str] | None = None
) -> xr.Dataset:
    """Score how far each cycle's angles lie from the controls' mean (Baker et al. 2009).

    A Gait Variable Score (GVS) is one angle's root mean square difference from the controls' mean, at 51
    points. The Gait Profile Score (GPS) is the root mean square of a side's nine.

    Parameters
    ----------
    cube : xarray.Dataset
        With `angle`, `angle_frontal` and `angle_transverse` on `joint` and `percent`.
    reference : xarray.Dataset
        The controls' cube, which is averaged over cycles, then sides, then subjects. Without a `subject`
        dim it is taken for their mean, and a `side` dim is then matched side by side. Or a norm, whose
        expected curves are used.
    variables : list of str, optional
        Score only these, for data that lacks a plane or a joint: ``pelvic_tilt``, ``hip_flexion``,
        ``knee_flexion``, ``ankle_dorsiflexion``, ``pelvic_obliquity``, ``hip_adduction``,
        ``pelvic_rotation``, ``hip_rotation``, ``foot_progression``. Published scores use all nine.

    Returns
    -------
    xarray.Dataset
        `gvs` on the dim `gait_variable`, which is the movement analysis profile; `gps`, NaN where any GVS
        is; `gps_overall`, over the cycles of both sides, with the left pelvis alone; and `n`, the controls
        behind each variable's mean (1 for a mean that was given).

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=4, n_cycles=3)
    >>> gps = ga.gait_profile(cube, cube.sel(condition="unbraced")).gps.sel(side="right")
    >>> bool(gps.sel(condition="knee_brace").mean() > gps.sel(condition="unbraced").mean())
    True
    """
    names = _chosen(variables)
    angles = key_angles(cube, "cube", names)
    if is_norm(reference):
        check_norm(reference, "reference")
        norm, n = (
            expected_angles(cube, reference, names, terms_for(reference, cube)),
            _counts(reference, names),
        )
    else:
        norm, n = _mean_of_controls(key_angles(reference, "reference", names))
    inputs = {"cube": (angles, ["percent"]), "reference": (norm, ["percent"])}
    kernel = partial(_rms_difference, weights=interpolation(angles))
    gvs = apply(kernel, inputs, {"gvs": Out(units="degree")})["gvs"].transpose(..., _DIM)
    result = gvs.to_dataset()
    for name, score in {
        "gps": (gvs**2).mean(_DIM, skipna=False) ** 0.5,
        "gps_overall": _overall(gvs),
    }.items():
        result[name] = score.dims, score.data, {"units": "degree"}
    result["n"] = match_labels({"cube": gvs, "reference": n})["reference"].variable
    return describe(result, "gait_profile", variables=" ".join(names))


def _chosen(variables: Sequence[str] | None) -> list[str]:
    if variables is None:
        return list(GAIT_VARIABLES)
    names = list(dict.fromkeys([variables] if isinstance(variables, str) else variables))
    for name in names or [""]:
        check_choice(name, "each of variables", GAIT_VARIABLES)
    return names


def available_variables(cube: xr.Dataset) -> list[str]:
    """The gait variables whose plane and joint the cube has."""
    joints = cube.indexes.get("joint", ())
    return [name for name, (plane, joint) in GAIT_VARIABLES.items() if plane in cube and joint in joints]


def key_angles(
    cube: xr.Dataset, argument: str, names: list[str], score: str = "Gait Profile Score"
) -> xr.DataArray:
    """The named angles on one dim."""
    if not isinstance(cube, xr.Dataset):
        raise GaitError(
            f"{argument} must be a Dataset with the angles of all three planes, not {type(cube).__name__}."
        )
    available = available_variables(cube)
    if lacking := [name for name in names if name not in available]:
        places = ["{} of {}".format(*GAIT_VARIABLES[name]) for name in lacking]
        remedy = f"For a partial score, pass variables={available}." if available else "Pass a leg's angles."
        remedy = remedy if "Profile" in score else "gait_profile can score fewer angles."
        raise GaitError(f"{argument} lacks {listing(places, 9)}, which the {score} needs. {remedy}")
    angles = []
    for plane, joint in (GAIT_VARIABLES[name] for name in names):
        check_curves(cube[plane], f"{argument}.{plane}", "joint")
        if (units := units_of(cube[plane]) or "degree").lower().startswith("rad"):
            raise GaitError(f"{argument}.{plane} is in {units}. Convert it to degrees.")
        angles.append(cube[plane].sel(joint=joint, drop=True))
    return xr.concat(angles, _DIM, coords="minimal", compat="override").assign_coords({_DIM: names})


def expected_angles(
    cube: xr.Dataset, norm: xr.Dataset, names: list[str], terms: xr.DataArray | None
) -> xr.DataArray:
    """What a norm expects of the named angles; NaN, with a warning, for those that it lacks."""
    curves = {}
    for name in names:
        plane, joint = GAIT_VARIABLES[name]
        if joint in held(norm, plane):
            curves[name] = expected_curves(norm, plane, cube[plane].sel(joint=joint), terms).drop_vars(
                "joint"
            )
    if not curves:
        raise GaitError(f"The norm has none of {listing(names, 9)}. Use a norm of a leg's angles.")
    if lacking := [name for name in names if name not in curves]:
        warn(f"The norm has no {listing(lacking, 9)}. For a partial score, pass variables={list(curves)}.")
    return xr.Dataset(curves).to_dataarray(_DIM).reindex({_DIM: names})


def _counts(norm: xr.Dataset, names: list[str]) -> xr.DataArray:
    counts = []
    for plane, joint in (GAIT_VARIABLES[name] for name in names):
        known = joint in held(norm, plane)
        counts.append(
            int(norm[f"{plane}_n"].sel(joint=joint)) if known and f"{plane}_n" in norm else int(known)
        )
    return xr.DataArray(counts, {_DIM: names}, attrs={"units": "1"})


def _mean_of_controls(angles: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean curves, in which each control has one vote, and the count of controls."""
    angles = cycle_mean(angles.reset_coords(drop=True), ["percent"])
    if "subject" not in angles.dims:
        angles = angles.expand_dims("subject")
    elif "side" in angles.dims:
        angles = _average(angles, "side")["mean"]
    pooled = _average(angles, "subject")
    return pooled["mean"], pooled["n"]


def _average(angles: xr.DataArray, dim: str) -> xr.Dataset:
    check_curves(angles, "reference", dim)
    outputs = {"mean": Out(["percent"]), "n": Out(dtype=int)}
    return apply(_mean_curve, {"reference": (angles, [dim, "percent"])}, outputs)


def _mean_curve(x: Array) -> tuple[Array, Array]:
    valid = complete(x)
    return masked_mean(x, valid[..., None], axis=-2), valid.sum(axis=-1)


def interpolation(angles: xr.DataArray) -> Array:
    """The weights that take a cycle's samples to the 51 scored points."""
    phases = count_phases(angles, "cube")
    times = sample_times(angles)
    period = 100 if phases == len(times) else None
    return np.array([np.interp(_SCORED, times, sample, period=period) for sample in np.eye(len(times))])


def _rms_difference(x: Array, norm: Array, weights: Array) -> Array:
    difference = x - norm
    scored = (difference.reshape(-1, len(weights)) @ weights).reshape(*difference.shape[:-1], -1)
    return np.where(complete(difference), np.sqrt(np.vecdot(scored, scored) / len(_SCORED)), np.nan)


def _overall(gvs: xr.DataArray) -> xr.DataArray:
    """Left and right cycles are not pairs, so each side's are pooled first. One side alone gives NaN."""
    squares = cycle_mean(gvs**2)
    if not {"left", "right"} <= set(squares.indexes.get("side", ())):
        return squares.sum([dim for dim in ("side", _DIM) if dim in squares.dims]) * np.nan
    limb = [name for name in gvs[_DIM].values if GAIT_VARIABLES[name][1] != "pelvis"]
    left, right = squares.sel(side="left", drop=True), squares.sel({"side": "right", _DIM: limb}, drop=True)
    total = left.sum(_DIM, skipna=False) + right.sum(_DIM, skipna=False)
    return (total / (gvs.sizes[_DIM] + len(limb))) ** 0.5
