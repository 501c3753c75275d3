"""OpenSim keeps one trial's markers, angles and forces in separate files. Find them, and merge them."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.trial import ANGLES, Recording
from gaitarray.reading.formats.opensim_kinetics import with_knee_moments_reversed
from gaitarray.reading.formats.samples import resampled
from gaitarray.reading.limits import check_cube_size

_SUFFIXES = (".trc", ".mot", ".sto")
_ROLE = re.compile(
    r"(?<![a-z0-9])(ik|id|grfs?|kinematics_(q|u|dudt)|(ik_?)?results?|coordinates|opensimdata|outputreference"
    r"|pose[_-]?3d|(?<=sports2d_)(m|angles)|(inverse[ _-]?)?(kinematics|dynamics)"
    r"|(ground[ _-]?reaction[ _-]?)?(force|marker)(s|data)?)(?![a-z0-9])"
)
_KINETICS = re.compile(r"(?<![a-z0-9])(id|grfs?|dynamics|forces?)(?![a-z0-9])")


def trial_key(path: Path) -> str | None:
    """What one trial's files share: their path without words for their role. None for other files."""
    if path.suffix.lower() not in _SUFFIXES:
        return None
    parts = _ROLE.sub("", path.with_suffix("").as_posix().lower()).split("/")
    return "/".join(filter(None, (re.sub(r"[ _.-]+", "_", part).strip("_") for part in parts)))


def with_strays_joined(keys: Mapping[str, str | None], named: Collection[str]) -> dict[str, str | None]:
    """Files' trial keys, where a lone file of forces or moments joins its namesake in another folder.

    Both must be `named` one by one: in a folder tree, namesakes are different people's trials.
    """
    joined, own = dict(keys), {name: key for name, key in keys.items() if key and name in named}
    strays = [name for name in own if _KINETICS.search(Path(name).stem.lower())]
    trials = {key for name, key in own.items() if name not in strays}
    for name in (name for name in strays if own[name] not in trials):
        if len(namesakes := [key for key in trials if Path(key).name == Path(own[name]).name]) == 1:
            joined[name] = namesakes[0]
    return joined


def merge(parts: Sequence[Recording]) -> Recording:
    """One recording, at the rate of the angles, that spans all. A series comes from where it is longest."""
    moving = sorted(
        (part for part in parts if part.outputs or part.markers), key=lambda p: not _has_angles(p)
    )
    if max(part.time[0] for part in parts) >= min(part.time[-1] for part in parts):
        raise GaitError("The files are named as one trial's, and their times do not overlap. Rename one.")
    merged = Recording(_spanning(moving or parts))
    for part in [*moving, *(part for part in parts if not (part.outputs or part.markers))]:
        # The angles show the knee's sign more surely than the moments do, and they come first.
        signs = {attrs.get("knee_flexion") for attrs in (merged.attrs, part.attrs)} - {None}
        outputs = with_knee_moments_reversed(part.outputs) if len(signs) > 1 else part.outputs
        _add(merged.outputs, outputs, part, merged)
        _add(merged.markers, part.markers, part, merged)
        merged.events += part.events
        merged.notes += [note for note in part.notes if note not in merged.notes]
        merged.emg = merged.emg or part.emg
        merged.measures = part.measures | merged.measures
        merged.attrs = part.attrs | merged.attrs
    if loaded := [part for part in parts if part.plates]:
        longest = max(loaded, key=lambda part: round(float(np.ptp(part.plate_time)), 1))
        merged.plates, merged.force_time = longest.plates, longest.plate_time
    if sum(map(_has_angles, parts)) > 1:
        merged.notes.append(
            Note("warning", "Several files hold this trial's angles; the longest were taken.")
        )
    return merged


def _has_angles(part: Recording) -> bool:
    return any(name in ANGLES for name, _, _ in part.outputs)


def _spanning(parts: Sequence[Recording]) -> Array:
    """The first's clock, extended to cover the others."""
    origin, step = parts[0].time[0], parts[0].interval
    first = round((min(part.time[0] for part in parts) - origin) / step)
    last = round((max(part.time[-1] for part in parts) - origin) / step)
    columns = sum(len(part.outputs) + 3 * len(part.markers) for part in parts)
    check_cube_size("The trial's files", {"frame": last - first, "column": columns + 1})
    return origin + step * np.arange(first, last + 1)


def _add(kept: dict, new: dict, part: Recording, merged: Recording) -> None:
    for key, values in new.items():
        values = resampled(merged.time, part.time, values)
        if key not in kept or np.isnan(values).sum() < np.isnan(kept[key]).sum():
            kept[key] = values
