"""Marker trajectories in the .trc format of Motion Analysis, which OpenSim also uses."""

import numpy as np

from gaitarray.core.errors import GaitError, listing
from gaitarray.prepare.points import METRES, Series, length_unit, sort_points
from gaitarray.prepare.trial import Recording
from gaitarray.reading.formats import samples
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number


def recognises(grid: Grid) -> bool:
    """Whether one of the first lines starts as those of a .trc header do."""
    return any(row[0].lower().startswith(("pathfiletype", "datarate")) for row in grid.head[:20] if row)


def read(grid: Grid, options: ReadOptions) -> Recording:
    """The named markers. Motion Analysis writes unnamed ones after them, and those are left out."""
    header, names, start = _header(grid)
    width = 2 + 3 * len(names)
    values = samples.read_block(grid, grid.rows(start), start, range(width), named=None)
    notes = samples.check_length(grid, header.get("numframes"), len(values))
    may_have_slipped = grid.text and not set(grid.text) & set("\t;,") and np.isnan(values[:, -1]).any()
    if may_have_slipped and (short := samples.short_row(grid, start, width)):
        raise GaitError(
            f"{grid.name}, line {short[0]}: values are missing, and blanks do not say whose. "
            "Export it with tabs."
        )
    if np.isnan(values[:, -1]).all() and not np.isnan(values[:, -3]).all():
        raise GaitError(f"{grid.name}: the rows lack a column, so the last marker has no Z. Export it again.")
    time, values = samples.frame_clock(grid, any_number(header.get("datarate", "")), values)
    stated = header.get("units", "")
    if not (units := length_unit(stated)) and stated:
        raise GaitError(
            f"{grid.name}: its Units are {stated!r}. Write one of {listing(METRES)} in the header."
        )
    points = samples.without_zero_gaps(values[:, 2:].reshape(len(time), -1, 3))
    series = [Series(name, points[:, index], units) for index, name in enumerate(names)]
    recording = sort_points(time, series, person=options.person)
    recording.notes += notes
    return recording


def _header(grid: Grid) -> tuple[dict[str, str], list[str], int]:
    """The header's values, the markers' names, and the first row of numbers."""
    rows = list(samples.filled(grid.head))
    first = next((place for place, (_, row) in enumerate(rows) if row[0].lower() == "datarate"), len(rows))
    if len(rows) < first + 4 or not rows[first + 2][1][0].lower().startswith("frame"):
        raise GaitError(f"{grid.name} is truncated, or lacks the rows DataRate and Frame#. Export it again.")
    (_, keys), (_, values), (_, names), (last, axes) = rows[first : first + 4]
    if len(list(filter(None, keys))) == len(list(filter(None, values))):  # tabs may be doubled to align them
        keys, values = list(filter(None, keys)), list(filter(None, values))
    letters = "".join(cell[0].upper() for cell in axes if cell[:1].isalpha())
    if set(letters) == set("XYZ") and not letters.startswith("XYZ"):
        raise GaitError(
            f"{grid.name}: each marker's columns must be X, Y and Z, in that order. Export it again."
        )
    header = dict(zip((key.lower() for key in keys), values, strict=False))
    count = any_number(header.get("nummarkers", ""))
    return header, _marker_names(grid, names[2:], count), last + any(cell[:1] in ("X", "x") for cell in axes)


def _marker_names(grid: Grid, cells: Row, count: float | None) -> list[str]:
    """A name stands over the first of its three columns, unless all `count` names are simply listed."""
    places = [place for place, cell in enumerate(cells) if cell]
    if not places:
        raise GaitError(f"{grid.name} names no markers. Label them, and export it again.")
    if len(places) == count or places == list(range(len(places))):
        return [cells[place] for place in places]
    if any(place % 3 for place in places):
        raise GaitError(f"{grid.name}: each marker's name must be followed by two empty cells. Correct it.")
    return [name or f"unnamed {index + 1}" for index, name in enumerate(cells[: places[-1] + 1 : 3])]
