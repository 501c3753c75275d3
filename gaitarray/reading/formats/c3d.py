"""C3D files as trials. Of the parameters, only labels, units, events, plates and body mass are taken."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare.anatomy import landmark_of
from gaitarray.prepare.points import METRES, Series, choose_person, people, sort_points
from gaitarray.prepare.trial import Event, build_trial
from gaitarray.reading.formats.c3d_file import BLOCK, DEC, INTEL, MAGIC, MIPS, C3dFile, parse
from gaitarray.reading.formats.c3d_plates import read_plates
from gaitarray.reading.limits import check_file_size

_POINT_KINDS = {"ANGLE": "deg", "MOMENT": "Nmm", "POWER": "W", "FORCE": "N", "SCALAR": "1", "REACTION": "N"}
EVENT_KINDS = {
    "strike": "(?:foot|heel)(?:strike|contact|down)|initialcontact|touchdown|strike|hs|fs|ic|td",
    "off": "(?:foot|toe|take|lift)off|(?:final|terminal)contact|to|fo",
}
_PLATE_KINDS = {"strike": "on", "off": "off"}  # Visual3D's names for contacts with a force plate


def recognises(head: bytes) -> bool:
    """Whether a file that starts with `head` is a C3D file, whole or not."""
    if len(head) < 2 or head[1] != MAGIC or head[0] < 2:
        return False
    processor = head[BLOCK * (head[0] - 1) + 3 :][:1]
    binary = b"\0\0\0\0" in head[:BLOCK]
    return (head[0] == 2 or binary) and (binary or not processor or processor[0] in (INTEL, DEC, MIPS))


def read_c3d(path: str | Path, *, person: str | int | None = None) -> xr.Dataset:
    """Read a C3D file as a trial. If it holds several people, `person` is one's prefix or number."""
    check_file_size(Path(path))
    file = parse(Path(path).read_bytes())
    frames = file.frames()
    units = file.texts("POINT:UNITS", 1)[0].lower()
    series = _series(file, frames.points, units if units in METRES else "")
    recording = sort_points(frames.time, series, person=person)
    found = people(series)
    chosen = choose_person(found, person)
    recording.events, unread = _events(file, others={name for name in found if name and name != chosen})
    if unread:
        recording.notes.append(Note("info", f"{unread} stored events are no foot's strike or off."))
    recording.plates, notes = read_plates(file, frames.analog, METRES.get(units, METRES["mm"]))
    recording.force_time = frames.analog_time
    recording.notes += notes
    if not file.intact:
        reason = "The file's parameters end in a damaged one: events or force plates after it are lost."
        recording.notes.append(Note("warning", reason))
    if len(found) < 2 and (mass := file.number("PROCESSING:BODYMASS", 0)) > 0:
        recording.attrs["body_mass"] = round(mass, 3)
    return build_trial(recording)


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


def _events(file: C3dFile, others: set[str]) -> tuple[list[Event], int]:
    """The events that are not another person's, and a count of those with other meanings."""
    times = file.numbers("EVENT:TIMES")
    shape = file.parameters["EVENT:TIMES"].shape if times.size else ()
    used = int(file.number("EVENT:USED", len(times) // 2))
    if times.size % 2 == 0 and shape[:1] != (1,) and (shape[:1] == (2,) or times.size >= 2 * used):
        times = 60 * times[::2] + times[1::2]
    times = times[: max(used, 0)]
    columns = (file.texts(f"EVENT:{name}", len(times)) for name in ("CONTEXTS", "LABELS", "SUBJECTS"))
    named = [
        (context, label, time)
        for context, label, subject, time in zip(*columns, times.tolist(), strict=True)
        if subject not in others
    ]
    in_header = [("", label, time) for label, time in file.header_events()]
    events = gait_events(named, EVENT_KINDS) or gait_events(in_header, EVENT_KINDS)
    events = events or gait_events(named + in_header, _PLATE_KINDS)
    return events, max(len(named or in_header) - len(events), 0)


def gait_events(named: list[tuple[str, str, float]], kinds: dict[str, str]) -> list[Event]:
    events = []
    for context, label, time in named:
        context, label = (re.sub("[^a-z]", "", text.lower()) for text in (context, label))
        for kind, words in kinds.items():
            pattern = f"(l|r|left|right)(?:{words})|(?:{words})(l|r|left|right)"
            match = re.fullmatch(pattern, label) or re.fullmatch(pattern, context + label)
            if match and np.isfinite(time):
                side = match[1] or match[2]
                events.append(Event(time, "left" if side[0] == "l" else "right", kind))
    return events
