"""OpenSim's .mot and .sto files: coordinates, moments, forces and markers; and Sports2D's angles."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import side_name
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.points import Series, sort_points
from gaitarray.prepare.trial import Channel, Plate, Recording
from gaitarray.reading.formats import samples
from gaitarray.reading.formats.opensim_kinetics import add_moments, check_angles
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.tables.units import factor, unconvertible
from gaitarray.reading.text.grid import Grid

# A coordinate's variable, joint, and sign on the left and on the right.
_PELVIS = {
    "pelvis_tilt": ("angle", "pelvis", -1, -1),
    "pelvis_list": ("angle_frontal", "pelvis", 1, -1),
    "pelvis_rotation": ("angle_transverse", "pelvis", -1, 1),
}
_LEG = {
    "hip_flexion": ("angle", "hip"),
    "hip_adduction": ("angle_frontal", "hip"),
    "hip_rotation": ("angle_transverse", "hip"),
    "knee_angle": ("angle", "knee"),
    "knee_flexion": ("angle", "knee"),
    "knee_adduction": ("angle_frontal", "knee"),
    "knee_rotation": ("angle_transverse", "knee"),
    "ankle_angle": ("angle", "ankle"),
}
_COORDINATES = {*_PELVIS, *(f"{name}_{side}" for name in _LEG for side in "lr")}
_PLANAR = re.compile(r"(left|right)[ _](hip|knee|ankle|shoulder|elbow|wrist)")  # Sports2D's joints
_SETTING = re.compile(r"(\w+)(?:\s*=\s*|\s+)(\S+)")


def recognises(grid: Grid) -> bool:
    """Whether a header ends as OpenSim's and SIMM's do."""
    return _header_end(grid) is not None


def read(grid: Grid, options: ReadOptions) -> Recording:
    """Angles in the cube's signs, and any moments, forces and markers."""
    lines, names, start = _header(grid)
    settings = {found[1]: found[2] for line in lines if (found := _SETTING.fullmatch(line))}
    keys = [name.lower().removesuffix("/value").rpartition("/")[2] for name in names]
    if "time" not in keys:
        raise GaitError(f"{grid.name} has no column 'time'; it starts with {listing(names, 3)}. Add one.")
    values = samples.read_block(grid, grid.rows(start), start, range(len(keys)), len(keys))
    notes = samples.check_length(grid, settings.get("nrows") or settings.get("datarows"), len(values))
    _check_whole_rows(grid, start, values)
    time, values = samples.on_even_clock(grid, values[:, keys.index("time")], values)

    recording = sort_points(time, _markers(names, keys, values), person=options.person)
    recording.plates = list(_plates(keys, values))
    recording.notes += notes
    columns = {key: x for key, x in zip(keys, values.T, strict=True) if not np.isnan(x).all()}
    angles = {key: x for key, x in columns.items() if key in _COORDINATES or _PLANAR.fullmatch(key)}
    if recording.plates and all(np.nanmin(x) == np.nanmax(x) for x in angles.values()):
        angles = {}  # a file of forces may carry a model's coordinates, all at rest
    if angles:
        scale = _to_degrees(grid, lines, settings, angles, options, recording.notes)
        _add_angles(recording, {key: scale * angle for key, angle in angles.items()}, options)
    forces = {key.removesuffix("_moment"): x for key, x in columns.items() if key.endswith("_moment")}
    if forces := {key: x for key, x in forces.items() if key[:-2] in _LEG and key in _COORDINATES}:
        add_moments(recording, dict(_outputs(forces, 1)), grid.name, options)
    if not (recording.outputs or recording.markers or recording.plates):
        raise GaitError(
            f"{grid.name} holds no joint angles, moments, markers or forces under OpenSim's names, but "
            f"{listing(names[1:], 3)}. Read the file of inverse kinematics."
        )
    return recording


def _header_end(grid: Grid) -> int | None:
    return next((index for index, row in enumerate(grid.head) if row and row[0].lower() == "endheader"), None)


def _header(grid: Grid) -> tuple[list[str], list[str], int]:
    """The header's lines in lower case, the columns' names, and the first row of numbers."""
    end = _header_end(grid) or 0
    lines = [" ".join(row).strip().lower() for _, row in samples.filled(grid.head[:end])]
    index, names = next(samples.filled(grid.rows(end + 1), end + 1), (0, []))
    while names and not names[-1]:
        names = names[:-1]
    if not names:
        raise GaitError(f"{grid.name} is truncated: nothing follows its header. Copy or export it again.")
    return lines, names[0].split() if len(names) == 1 else names, index + 1


def _check_whole_rows(grid: Grid, start: int, values: Array) -> None:
    """OpenSim writes every cell, so a short row has lost one, and nothing says which."""
    if np.isnan(values[:, -1]).any() and (short := samples.short_row(grid, start, values.shape[1])):
        raise GaitError(
            f"{grid.name} is truncated or damaged: line {short[0]} has {short[1]} values for "
            f"{values.shape[1]} columns. Copy or export it again."
        )


def _vectors(keys: list[str], kind: str) -> Iterator[tuple[str, int]]:
    """The stem and first column of each run such as ``*_vx``, ``*_vy``, ``*_vz``. Stems may repeat."""
    for place, key in enumerate(keys):
        stem = key.removesuffix(f"{kind}x")
        if keys[place : place + 3] == [stem + kind + axis for axis in "xyz"]:
            yield stem, place


def _markers(names: list[str], keys: list[str], values: Array) -> Iterator[Series]:
    for stem, place in _vectors(keys, "_t"):
        if stem != "pelvis":
            yield Series(names[place][:-3], samples.without_zero_gaps(values[:, place : place + 3]), "m")


def _plates(keys: list[str], values: Array) -> Iterator[Plate]:
    centres = list(_vectors(keys, "_p"))
    for stem, place in _vectors(keys, "_v"):
        if "force" in stem or "grf" in stem:
            centre = next((at for other, at in centres if other == stem and at > place), None)
            side = next(filter(None, map(side_name, stem.split("_"))), "")
            cop = None if centre is None else values[:, centre : centre + 3]
            yield Plate(values[:, place : place + 3], cop, side)


def _to_degrees(
    grid: Grid,
    lines: list[str],
    settings: Mapping[str, str],
    angles: Mapping[str, Array],
    options: ReadOptions,
    notes: list[Note],
) -> float:
    bounded = (angle for key, angle in angles.items() if key != "pelvis_rotation")  # laps add whole turns
    large = max((np.nanmax(np.abs(angle)) for angle in bounded), default=0) > 2.1 * np.pi
    said = [unit for unit in ("degrees", "radians") if f"angles are in {unit}." in lines]
    stated = {"yes": "degrees", "no": "radians"}.get(settings.get("indegrees", ""), said[0] if said else None)
    check_angles(grid.name, lines[0] if lines else "", angles, is_doubtful=stated != "degrees")
    unit = options.units.get("angle") or stated or ("degrees" if large else "radians")
    if (scale := factor(str(unit), "degree")) is None:
        raise unconvertible(grid.name, "angle", unit, "degree")
    if "angle" not in options.units:
        if large and unit == "radians":
            raise GaitError(
                f"{grid.name}: the header says radians, and the angles pass 2 pi. "
                "Give units={'angle': 'deg'} if they are degrees."
            )
        basis = "as the header says" if stated else "by their range"
        notes.append(Note("info", f"The angles are in {unit}, {basis}; units={{'angle': ...}} overrides."))
    return scale


def _add_angles(recording: Recording, angles: dict[str, Array], options: ReadOptions) -> None:
    notes = recording.notes
    sign = _knee_sign(angles, options, notes)
    planar = {found.groups(): x for key, x in angles.items() if (found := _PLANAR.fullmatch(key))}
    if planar:  # seen from the other side, all of them change sign with the knee
        recording.outputs = {("angle", side, joint): sign * x for (side, joint), x in planar.items()}
        reason = "Sports2D's joint angles are in the camera's plane, and its hip is against the trunk."
        notes.append(Note("info", reason))
        return
    recording.outputs = dict(_outputs(_facing_forward(angles, notes), sign))
    recording.attrs["model"] = "OpenSim"
    if any(key[::2] == ("angle", "knee") for key in recording.outputs):
        recording.attrs["knee_flexion"] = "positive" if sign > 0 else "negative"


def _facing_forward(angles: dict[str, Array], notes: list[Note]) -> dict[str, Array]:
    """The pelvis turns about the lab's axes, so tilt and list change places unless the walk goes along X."""
    if not _PELVIS.keys() <= angles.keys():
        return angles
    euler = np.stack([angles[name] for name in _PELVIS], axis=-1)
    seen = np.isfinite(euler).all(-1)
    if not seen.any() or np.median(np.abs(euler[seen, 2])) < 45:
        return angles
    from scipy.spatial.transform import Rotation

    pelvis = Rotation.from_euler("ZXY", euler[seen] % 360, degrees=True)
    x, _, z = pelvis.apply([1, 0, 0]).mean(0)
    heading = 90 * round(np.degrees(np.arctan2(-z, x)) / 90)
    euler[seen] = (Rotation.from_euler("Y", -heading, degrees=True) * pelvis).as_euler("ZXY", degrees=True)
    notes.append(
        Note("info", f"The walk heads {heading} degrees from X; the pelvis's angles are relative to it.")
    )
    return angles | dict(zip(_PELVIS, euler.T, strict=True))


def _knee_sign(angles: Mapping[str, Array], options: ReadOptions, notes: list[Note]) -> int:
    """A knee bends much farther than it straightens, so its larger excursion is flexion."""
    knees = [angle for name, angle in angles.items() if re.search("^knee_(angle|flexion)|knee$", name)]
    if not knees:
        return 1
    flexion = options.knee_flexion or ("negative" if -np.nanmin(knees) > np.nanmax(knees) else "positive")
    basis = "as knee_flexion= says" if options.knee_flexion else "by its range; knee_flexion= overrides"
    notes.append(Note("info", f"The file's knee angle is {flexion} in flexion, {basis}."))
    return -1 if flexion == "negative" else 1


def _outputs(angles: Mapping[str, Array], knee_sign: int) -> Iterator[tuple[Channel, Array]]:
    for name, angle in angles.items():
        if name in _PELVIS:
            variable, joint, left, right = _PELVIS[name]
            yield (variable, "left", joint), left * angle
            yield (variable, "right", joint), right * angle
        else:
            variable, joint = _LEG[name[:-2]]
            sign = knee_sign if (variable, joint) == ("angle", "knee") else 1
            yield (variable, str(side_name(name[-1])), joint), sign * angle
