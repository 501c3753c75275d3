"""The Gait Profile Score: one distance from normal for a human leg's nine key angles."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply, match_labels
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_choice, check_curves
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import check_norm, held, is_norm
from gaitarray.core.norm_matching import terms_for
from gaitarray.core.ragged import complete
from gaitarray.norms.key_angles import (
    GAIT_VARIABLES,
    KEY_ANGLE,
    SCORED,
    expected_angles,
    interpolation,
    key_angles,
)
from gaitarray.norms.spread import moments_of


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
        norm = expected_angles(cube, reference, names, terms_for(reference, cube))
        n = _counts(reference, names)
    else:
        norm, n = _mean_of_controls(key_angles(reference, "reference", names))
    inputs = {"cube": (angles, ["percent"]), "reference": (norm, ["percent"])}
    kernel = partial(_rms_difference, weights=interpolation(angles))
    gvs = apply(kernel, inputs, {"gvs": Out(units="degree")})["gvs"].transpose(..., KEY_ANGLE)
    result = gvs.to_dataset()
    for name, score in {
        "gps": (gvs**2).mean(KEY_ANGLE, skipna=False) ** 0.5,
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


def _counts(norm: xr.Dataset, names: list[str]) -> xr.DataArray:
    counts = []
    for plane, joint in (GAIT_VARIABLES[name] for name in names):
        known = joint in held(norm, plane)
        counts.append(
            int(norm[f"{plane}_n"].sel(joint=joint)) if known and f"{plane}_n" in norm else int(known)
        )
    return xr.DataArray(counts, {KEY_ANGLE: names}, attrs={"units": "1"})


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
    return moments_of(angles, dim)


def _rms_difference(x: Array, norm: Array, weights: Array) -> Array:
    difference = x - norm
    scored = (difference.reshape(-1, len(weights)) @ weights).reshape(*difference.shape[:-1], -1)
    return np.where(complete(difference), np.sqrt(np.vecdot(scored, scored) / len(SCORED)), np.nan)


def _overall(gvs: xr.DataArray) -> xr.DataArray:
    """Left and right cycles are not pairs, so each side's are pooled first. One side alone gives NaN."""
    squares = cycle_mean(gvs**2)
    if not {"left", "right"} <= set(squares.indexes.get("side", ())):
        return squares.sum([dim for dim in ("side", KEY_ANGLE) if dim in squares.dims]) * np.nan
    limb = [name for name in gvs[KEY_ANGLE].values if GAIT_VARIABLES[name][1] != "pelvis"]
    left = squares.sel(side="left", drop=True)
    right = squares.sel({"side": "right", KEY_ANGLE: limb}, drop=True)
    total = left.sum(KEY_ANGLE, skipna=False) + right.sum(KEY_ANGLE, skipna=False)
    return (total / (gvs.sizes[KEY_ANGLE] + len(limb))) ** 0.5
