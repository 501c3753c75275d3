"""Marker trajectories and events in the TSV export of Qualisys Track Manager."""

import math

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.prepare.points import Series, sort_points
from gaitarray.prepare.trial import Recording
from gaitarray.reading.formats import samples
from gaitarray.reading.formats.event_labels import add_events
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number, is_missing


def recognises(grid: Grid) -> bool:
    """Whether the header has the keys of a Qualisys export."""
    keys = {row[0].upper() for row in grid.head[:30] if row}
    return bool(keys & {"NO_OF_FRAMES", "NO_OF_SAMPLES", "DATA_INCLUDED"})


def read(grid: Grid, options: ReadOptions) -> Recording:
    """The markers of a 3D export, with or without its columns of frames and times."""
    header, events, start, first = _header(grid)
    kind = header.get("DATA_INCLUDED", ["3D"])[:1]
    names = [name for name in header.get("MARKER_NAMES", []) if name]
    if [one.upper() for one in kind] != ["3D"] or not names:
        raise GaitError(f"{grid.name} is a Qualisys export without 3D markers. Export 3D data, or C3D.")
    lead = _leading_columns(grid, header.get("FRAME"), first, 3 * len(names))
    width = lead + 3 * len(names)
    columns = [*range(min(lead, 2)), *range(lead, width)]
    values = samples.read_block(grid, grid.rows(start), start, columns, width)
    notes = samples.check_length(grid, next(iter(header.get("NO_OF_FRAMES", [])), None), len(values))
    frequency = next(iter(header.get("FREQUENCY", [])), "")
    if lead:
        time, values = samples.frame_clock(grid, any_number(frequency), values)
    else:
        time = np.arange(len(values)) / samples.positive(grid, frequency, "FREQUENCY")
    points = samples.without_zero_gaps(values[:, -3 * len(names) :].reshape(len(time), -1, 3))
    series = [Series(name, points[:, index], "mm") for index, name in enumerate(names)]
    recording = sort_points(time, series, person=options.person)
    add_events(recording, [("", *event) for event in events])
    recording.notes += notes
    return recording


def _header(grid: Grid) -> tuple[dict[str, Row], list[tuple[str, float]], int, Row]:
    """The header's rows by their keys, the events, and the first row of numbers with its place."""
    header, events = dict[str, Row](), list[tuple[str, float]]()
    for index, row in samples.filled(grid.rows()):
        if any_number(row[0]) is not None or (is_missing(row[0]) and "MARKER_NAMES" in header):
            return header, events, index, row
        if row[0].upper() == "EVENT" and len(row) > 3:
            time = any_number(row[3])
            events.append((row[1], math.nan if time is None else time))
        header[row[0].upper()] = row[1:]
    raise GaitError(f"{grid.name} is truncated: nothing follows its header. Copy or export it again.")


def _leading_columns(grid: Grid, titles: Row | None, first: Row, coordinates: int) -> int:
    """Frame, time and any time codes come before the markers, if they were exported."""
    cells = ["Frame", *titles] if titles else first
    lead = max(place for place, cell in enumerate(cells, 1) if cell) - coordinates
    if lead in (0, 2) or (titles and lead > 2):
        return lead
    raise GaitError(
        f"{grid.name} has {lead + coordinates} columns for {coordinates // 3} markers. "
        "Export it again, with its column header."
    )
