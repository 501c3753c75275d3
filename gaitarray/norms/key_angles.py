"""The nine angles of a leg that the Gait Profile Score and the Gait Deviation Index are made of."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import units_of
from gaitarray.core.checks import check_curves, count_phases
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import held, warn
from gaitarray.core.norm_matching import expected_curves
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
KEY_ANGLE = "gait_variable"
SCORED = np.linspace(0, 100, 51)


def available_variables(cube: xr.Dataset) -> list[str]:
    """The gait variables whose plane and joint the cube has."""
    joints = cube.indexes.get("joint", ())
    return [name for name, (plane, joint) in GAIT_VARIABLES.items() if plane in cube and joint in joints]


def key_angles(cube: xr.Dataset, argument: str, names: list[str], score: str = "") -> xr.DataArray:
    """The named angles on one dim. A `score` is named if it cannot do with fewer of them."""
    if not isinstance(cube, xr.Dataset):
        raise GaitError(
            f"{argument} must be a Dataset with the angles of all three planes, not {type(cube).__name__}."
        )
    available = available_variables(cube)
    if lacking := [name for name in names if name not in available]:
        places = ["{} of {}".format(*GAIT_VARIABLES[name]) for name in lacking]
        remedy = f"For a partial score, pass variables={available}." if available else "Pass a leg's angles."
        remedy = "gait_profile can score fewer angles." if score else remedy
        score = score or "Gait Profile Score"
        raise GaitError(f"{argument} lacks {listing(places, 9)}, which the {score} needs. {remedy}")
    angles = []
    for plane, joint in (GAIT_VARIABLES[name] for name in names):
        check_curves(cube[plane], f"{argument}.{plane}", "joint")
        if (units := units_of(cube[plane]) or "degree").lower().startswith("rad"):
            raise GaitError(f"{argument}.{plane} is in {units}. Convert it to degrees.")
        angles.append(cube[plane].sel(joint=joint, drop=True))
    return xr.concat(angles, KEY_ANGLE, coords="minimal", compat="override").assign_coords({KEY_ANGLE: names})


def expected_angles(
    cube: xr.Dataset, norm: xr.Dataset, names: list[str], terms: xr.DataArray | None
) -> xr.DataArray:
    """What a norm expects of the named angles; NaN, with a warning, for those that it lacks."""
    curves = {}
    for name in names:
        plane, joint = GAIT_VARIABLES[name]
        if joint in held(norm, plane):
            expected = expected_curves(norm, plane, cube[plane].sel(joint=joint), terms)
            curves[name] = expected.drop_vars("joint")
    if not curves:
        raise GaitError(f"The norm has none of {listing(names, 9)}. Use a norm of a leg's angles.")
    if lacking := [name for name in names if name not in curves]:
        warn(f"The norm has no {listing(lacking, 9)}. For a partial score, pass variables={list(curves)}.")
    return xr.Dataset(curves).to_dataarray(KEY_ANGLE).reindex({KEY_ANGLE: names})


def interpolation(angles: xr.DataArray) -> Array:
    """The weights that take a cycle's samples to the 51 scored points."""
    phases = count_phases(angles, "cube")
    times = sample_times(angles)
    period = 100 if phases == len(times) else None
    return np.array([np.interp(SCORED, times, sample, period=period) for sample in np.eye(len(times))])
