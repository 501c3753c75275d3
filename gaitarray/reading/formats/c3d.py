"""C3D files as trials. Of the parameters, names and birth dates are never taken."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare.anatomy import landmark_of
from gaitarray.prepare.points import METRES, Series, choose_person, length_unit, people, sort_points
from gaitarray.prepare.trial import build_trial
from gaitarray.reading.formats.c3d_file import BLOCK, DEC, INTEL, MAGIC, MIPS, C3dFile, parse
from gaitarray.reading.formats.c3d_plates import plate_channels, read_plates
from gaitarray.reading.formats.event_labels import Labelled, add_events
from gaitarray.reading.formats.muscles import Analog, find_emg
from gaitarray.reading.formats.theia import add_segments
from gaitarray.reading.limits import check_file_size

_POINT_KINDS = {"ANGLE": "deg", "MOMENT": "Nmm", "POWER": "W", "FORCE": "N", "SCALAR": "1", "REACTION": "N"}


def recognises(head: bytes) -> bool:
    """Whether a file that starts with `head` is a C3D file, whole or not."""
    if len(head) < 2 or head[1] != MAGIC or head[0] < 2:
        return False
    processor = head[BLOCK * (head[0] - 1) + 3 :][:1]
    binary = b"\0\0\0\0" in head[:BLOCK]
    return (head[0] == 2 or binary) and (binary or not processor or processor[0] in (INTEL, DEC, MIPS))


def read_c3d(
    path: str | Path,
    *,
    person: str | int | None = None,
    mass: float | None = None,
    muscles: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """Read a C3D file as a trial. The options are those of `read_trial`."""
    check_file_size(Path(path))
    file = parse(Path(path).read_bytes())
    frames = file.frames()
    units = length_unit(file.texts("POINT:UNITS", 1)[0])
    series = _series(file, frames.points, units)
    found = people(series)
    chosen = choose_person(found, person)
    stated = _stated_numbers(file) if len(found) < 2 else ()
    recording = sort_points(frames.time, series, person=person, mass=mass, stated=stated)
    add_segments(recording, file)
    others = {name for name in found if name and name != chosen}
    add_events(recording, _events(file, others), [("", *event) for event in file.header_events()])
    recording.plates, notes = read_plates(file, frames.analog, METRES.get(units))
    recording.force_time = frames.analog_time
    recording.notes += notes
    if frames.unread:
        reason = f"{frames.unread:,} frames lie beyond those that POINT:FRAMES counts, and were not read."
        recording.notes.append(Note("warning", reason))
    if not file.intact:
        reason = "The file's parameters end in a damaged one: events or force plates after it are lost."
        recording.notes.append(Note("warning", reason))
    if "mass" in recording.measures:
        recording.attrs["body_mass"] = round(recording.measures["mass"], 3)
    recording.emg = find_emg(frames.analog_time, _analogs(file, frames.analog), muscles, recording.notes)
    return build_trial(recording)


def _stated_numbers(file: C3dFile) -> Iterator[tuple[str, float, str]]:
    """Names, values and units of what is said of the walker: a parameter each, or parallel lists."""
    for group in ("PROCESSING", "SUBJECT", "SUBJECTS"):
        for key in file.parameters:
            if key.startswith(f"{group}:"):
                yield key.partition(":")[2], file.number(key), file.texts(f"{key}_UNITS", 1)[0]
        values = file.numbers(f"{group}:VALUES").tolist()
        labels, units = (file.texts(f"{group}:{name}", len(values)) for name in ("LABELS", "UNITS"))
        yield from zip(labels, values, units, strict=True)


def _analogs(file: C3dFile, counts: Array) -> list[Analog]:
    """The channels that belong to no force plate, without any person's prefix."""
    rows = np.setdiff1d(np.arange(len(counts)), plate_channels(file))
    labels, descriptions, units = (
        file.texts(f"ANALOG:{name}", len(counts)) for name in ("LABELS", "DESCRIPTIONS", "UNITS")
    )
    for prefix in (*file.texts("SUBJECTS:LABEL_PREFIXES"), *(f"{x}:" for x in file.texts("SUBJECTS:NAMES"))):
        labels = [label.removeprefix(prefix) for label in labels]
    return [
        Analog((labels[row] or f"channel {row + 1}", descriptions[row]), values, units[row])
        for row, values in zip(rows, file.calibrated(counts, rows), strict=True)
    ]


def _series(file: C3dFile, points: Array, length_units: str) -> list[Series]:
    """POINT:UNITS holds for markers alone: the lists ANGLES, MOMENTS and so on have their own."""
    units: dict[str, str] = {}
    for kind, usual in _POINT_KINDS.items():
        units |= dict.fromkeys(file.texts(f"POINT:{kind}S"), file.texts(f"POINT:{kind}_UNITS", 1)[0] or usual)
    stored = file.texts("POINT:LABELS", len(points))
    may_be_zero = np.array([bool(re.search("moment|power", label.lower())) for label in stored], bool)
    points[~points.any(-1) & ~may_be_zero[:, None]] = np.nan  # some programs mark a gap by three zeros
    return [
        Series(label, values, units.get(name, length_units))
        for name, label, values in zip(stored, _labels(file, stored), points, strict=True)
    ]


def _labels(file: C3dFile, stored: list[str]) -> list[str]:
    labels = [label or f"unlabelled {index + 1}" for index, label in enumerate(stored)]
    counts = Counter(labels)
    if len(counts) < len(labels):  # labels cut to four letters repeat; the description has the whole name
        described = zip(labels, file.texts("POINT:DESCRIPTIONS", len(labels)), strict=True)
        labels = [full if counts[label] > 1 and landmark_of(full) else label for label, full in described]
    for prefix in file.texts("SUBJECTS:LABEL_PREFIXES"):
        if len(name := prefix.rstrip("_:")) > 1 and not prefix.endswith(":"):
            labels = [f"{name}:{one[len(prefix) :]}" if one.startswith(prefix) else one for one in labels]
    return labels


def _events(file: C3dFile, others: set[str]) -> list[Labelled]:
    """The events that are not another person's."""
    times = file.numbers("EVENT:TIMES")
    shape = file.parameters["EVENT:TIMES"].shape if times.size else ()
    used = int(file.number("EVENT:USED", len(times) // 2))
    if times.size % 2 == 0 and shape[:1] != (1,) and (shape[:1] == (2,) or times.size >= 2 * used):
        times = 60 * times[::2] + times[1::2]
    times = times[: max(used, 0)]
    columns = (file.texts(f"EVENT:{name}", len(times)) for name in ("CONTEXTS", "LABELS", "SUBJECTS"))
    return [
        (context, label, time)
        for context, label, subject, time in zip(*columns, times.tolist(), strict=True)
        if subject not in others
    ]
