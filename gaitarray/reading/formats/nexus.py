"""The ASCII export of Vicon Nexus: sections of events, devices, model outputs and trajectories."""

from collections.abc import Iterator
from itertools import groupby, islice, pairwise
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.points import METRES, Series, choose_person, people, sort_points
from gaitarray.prepare.trial import Plate, Recording
from gaitarray.reading.formats import samples
from gaitarray.reading.formats.event_labels import add_events
from gaitarray.reading.formats.muscles import Analog, find_emg, is_mechanical
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number

_POINTS = ("model outputs", "trajectories")
_TITLES = (*_POINTS, "devices", "events", "joints", "segments", "gait cycle parameters", "analysis")
_VECTORS: dict[str, dict[tuple[str, ...], str]] = {
    "trajectories": {("X", "Y", "Z"): ""},
    "model outputs": {("X", "Y", "Z"): "", ("TX", "TY", "TZ"): "O"},  # LFEO is the origin of the bone LFE
    "devices": {("FX", "FY", "FZ"): "", ("CX", "CY", "CZ"): ""},
}


class _Section(NamedTuple):
    rate: float
    frames: Array
    subframes: Array
    series: list[Series]
    analogs: list[Analog]


def recognises(grid: Grid) -> bool:
    """Whether a section's title stands alone on one of the first lines, with its rate or header below."""
    rows = [row for _, row in samples.filled(grid.head)][:30]
    return any(
        _title(row) in _TITLES and (_is_alone(below) or below[0].lower() == "subject")
        for row, below in pairwise(rows)
    )


def read(grid: Grid, options: ReadOptions) -> Recording:
    """Markers, model outputs, force plates, EMG and events. Frame 1 is at 0 s, as it is for the events."""
    sections, events, unread = {}, list[tuple[str, str, str, float]](), []
    devices: list[_Section] = []
    for title, start, rows in _split(grid):
        section = _section(grid, title, start, rows) if title in _VECTORS else None
        # Devices of different rates get a section each.
        if title in sections and not (
            title == "devices" and section and all(section.rate != d.rate for d in devices)
        ):
            raise GaitError(f"{grid.name} has the section {title!r} twice. Give each trial its own file.")
        if title in _VECTORS:
            sections[title] = section
            devices += [section] if section and title == "devices" else []
        elif title == "events":
            events += _events(grid, rows)
        elif title not in ("", *_TITLES) and None in list(sections.values())[-1:]:
            raise GaitError(
                f"{grid.name}, line {start}: text breaks into a section's header. Delete the line."
            )
        elif title:
            unread.append(title)
    points = [section for title in _POINTS if (section := sections.get(title)) and section.series]
    if not points:
        raise GaitError(
            f"{grid.name} has neither Trajectories nor Model Outputs. If it is not truncated, export it "
            "again with one of them."
        )
    time, series, notes = _on_one_clock(grid, points)
    recording = sort_points(time, series, person=options.person, mass=options.mass_of())
    others = set(people(series)) - {choose_person(people(series), options.person), ""}
    own = [(context, name, time) for subject, context, name, time in events if subject not in others]
    add_events(recording, own)
    _add_devices(recording, devices, points[0].rate, options)
    if title in sections and sections[title] is None:
        notes.append(Note("warning", f"The file may be truncated: its last section, {title!r}, is empty."))
    if unread:
        notes.append(Note("info", f"Sections that were not read: {listing(unread)}."))
    recording.notes += notes
    return recording


def _add_devices(recording: Recording, devices: list[_Section], rate: float, options: ReadOptions) -> None:
    def clock(section: _Section) -> Array:
        return (section.frames - 1) / rate + section.subframes / section.rate

    for section in devices:
        if not recording.plates and (plates := list(_plates(section.series))):
            recording.plates, recording.force_time = plates, clock(section)
    if analog := [section for section in devices if section.analogs]:
        time = clock(max(analog, key=lambda section: section.rate))
        channels = [
            one._replace(values=samples.resampled(time, clock(section), one.values))
            for section in analog
            for one in section.analogs
        ]
        recording.emg = find_emg(time, channels, options.muscles, recording.notes)


def _is_alone(row: Row) -> bool:
    return bool(row and row[0]) and not any(row[1:])


def _title(row: Row) -> str:
    return row[0].lower() if row and row[0][:1].isalpha() and _is_alone(row) else ""


def _split(grid: Grid) -> Iterator[tuple[str, int, Iterator[Row]]]:
    """Each section's title, and the rows under it with the number of the first."""

    def labelled() -> Iterator[tuple[tuple[str, int], Row]]:
        section, before, last = ("", 0), [""], [""]
        for index, row in enumerate(grid.rows()):
            if title := _title(row):
                section = title, index + 1
            else:
                yield section, row
            before, last = last, row
        if grid.text[-1:] not in ("", "\n") and (len(last) < len(before) or _title(last)):
            raise GaitError(f"{grid.name} is truncated: its last line is cut short. Copy or export it again.")

    for (title, start), pairs in groupby(labelled(), lambda pair: pair[0]):
        yield title, start, (row for _, row in pairs)


def _section(grid: Grid, title: str, start: int, rows: Iterator[Row]) -> _Section | None:
    header = list(islice(samples.filled(rows, start), 4))
    if len(header) < 4:
        return None  # Nexus writes the title of a section even if the trial has nothing for it
    (_, rate), (_, names), (line, components), (last, units) = header
    if [cell.lower().replace(" ", "") for cell in components[:2]] != ["frame", "subframe"] or any(units[:2]):
        raise GaitError(
            f"{grid.name}, line {line + 1}: a section needs rows of names, of Frame and Sub Frame, and of "
            "units. Export it again."
        )
    vectors = list(_vectors(title, names, components))
    columns = [0, 1, *(place + axis for _, place in vectors for axis in range(3))]
    scalars = list(_scalars(names, components, units)) if title == "devices" else []
    values = samples.read_block(grid, rows, last + 1, columns + [at for at, _, _ in scalars], len(components))
    analogs = [
        Analog(labels, x, unit)
        for (_, labels, unit), x in zip(scalars, values.T[len(columns) :], strict=True)
    ]
    series = [
        Series(name, values[:, 2 + 3 * index : 5 + 3 * index], "".join(units[place : place + 1]))
        for index, (name, place) in enumerate(vectors)
    ]
    return _Section(samples.positive(grid, rate[0], "rate"), values[:, 0], values[:, 1], series, analogs)


def _vectors(title: str, names: Row, components: Row) -> Iterator[tuple[str, int]]:
    """The name and first column of each vector. A name stands over the first of all its columns."""
    name, letters = "", [cell.upper() for cell in components]
    for place in range(2, len(letters)):
        name = "".join(names[place : place + 1]) or name
        if name and (suffix := _VECTORS[title].get(tuple(letters[place : place + 3]))) is not None:
            yield name + suffix, place


def _scalars(names: Row, components: Row, units: Row) -> Iterator[tuple[int, tuple[str, ...], str]]:
    """Column, names and units of each channel that may be EMG. The name that is its own comes first."""
    device = ""
    for place, component in enumerate(components[2:], 2):
        device, unit = "".join(names[place : place + 1]) or device, "".join(units[place : place + 1])
        if component and not is_mechanical(unit):
            yield (
                place,
                (component, device) if components.count(component) == 1 else (device, component),
                unit,
            )


def _on_one_clock(grid: Grid, sections: list[_Section]) -> tuple[Array, list[Series], list[Note]]:
    if len({section.rate for section in sections}) > 1:
        raise GaitError(f"{grid.name}: Trajectories and Model Outputs differ in rate. Export it again.")
    spans = {(section.frames[0], section.frames[-1]) for section in sections}
    frames = np.unique(np.concatenate([section.frames for section in sections]))
    frames, _ = samples.on_every_frame(grid, frames, frames[:, None])
    series = []
    for section in sections:
        own, values = samples.on_every_frame(
            grid, section.frames, np.hstack([s.values for s in section.series])
        )
        margins = int(own[0] - frames[0]), int(frames[-1] - own[-1])
        values = np.pad(values, (margins, (0, 0)), constant_values=np.nan).reshape(len(frames), -1, 3)
        series += [one._replace(values=values[:, index]) for index, one in enumerate(section.series)]
    series = [
        s._replace(values=samples.without_zero_gaps(s.values)) if s.units in METRES else s for s in series
    ]
    doubt = Note("warning", "The file may be truncated: its sections cover different frames.")
    return (frames - 1) / sections[0].rate, series, [doubt] * (len(spans) > 1)


def _events(grid: Grid, rows: Iterator[Row]) -> Iterator[tuple[str, str, str, float]]:
    for row in rows:
        if len(row) > 3 and any(row[1:]) and row[1].lower() != "context":
            if (time := any_number(row[3])) is None:
                raise GaitError(f"{grid.name}: an event has {row[3][:40]!r} for its time. Correct it.")
            yield row[0], row[1], row[2], time


def _plates(series: list[Series]) -> Iterator[Plate]:
    """Nexus exports the force on the plate, which points down; its sum over the plates is left out."""
    centres = {one.label.rpartition("-")[0]: one for one in series if one.units in METRES}
    for label, force, units in series:
        if units == "N" and not label.lower().startswith("combined") and np.nansum(np.abs(force)):
            total = np.nansum(force, axis=0)
            centre = centres.get(label.rpartition("-")[0])
            cop = None if centre is None else centre.values * METRES[centre.units]
            yield Plate(force * np.copysign(1, total[np.abs(total).argmax()]), cop)
