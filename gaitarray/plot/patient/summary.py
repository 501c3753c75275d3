"""The summary page."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from gaitarray.norms.key_angles import GAIT_VARIABLES
from gaitarray.plot.drawing.elements import Fill, Text
from gaitarray.plot.patient import departures, statements
from gaitarray.plot.patient.numbers import Row, by_limb, footnote, number_rows, quantile
from gaitarray.plot.patient.page import (
    AXIS_SIZE,
    BOTTOM,
    CAUTION,
    HEADING,
    LEFT,
    RIGHT,
    ROW,
    Cell,
    Page,
    height_of,
    lowered,
)
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.phrases import about_norm
from gaitarray.plot.style import MUTED, NORM, SIZE, SMALL
from gaitarray.plot.wording import count, label_of, name_of, plain

_CHART, _BULLET = 62, 8  # points
_FEWEST_ROWS = 4
_OPACITIES = (1, 0.5, 0.22, 0)  # of the visits' bars


def summary_page(person: Person, left_out: Sequence[str] = ()) -> Page:
    """`left_out` are sentences on the pages that the report lacks.

    The table of curves takes the room that the rest leaves. The notes on reading, and then the profile,
    yield to its first rows and to the cautions.
    """
    page = Page(person, "Summary")
    if person.norm is not None:
        page.paragraph(about_norm(person.norm))
    page.heading("Against the norm")
    for verdict in departures.verdicts(person):
        page.paragraph(verdict, SIZE)
    top, first = page.y, len(page.elements)
    cautions = [*statements.cautions(person), *left_out]
    _under_the_table(page, with_profile=True)
    if person.profile is not None and _rows_left(page, cautions) < _FEWEST_ROWS:
        page.y, page.elements = top, page.elements[:first]
        _under_the_table(page, with_profile=False)
        cautions.append("The movement analysis profile has no room here; tables/summary.csv has its scores.")
    under, height = page.elements[first:], page.y - top
    notes = [*cautions, *statements.data_notes(person)]
    rows = max(_rows_left(page, notes), _FEWEST_ROWS)
    page.y, page.elements = top, page.elements[:first]
    _departures(page, rows)
    page.elements += [lowered(element, page.y - top) for element in under]
    page.y += height
    _notes(page, notes)
    return page


def _rows_left(page: Page, notes: list[str]) -> int:
    """For the table of curves, besides its heading and last line, and a line that ends the notes."""
    room = BOTTOM - page.y - HEADING - sum(height_of(note, _BULLET) for note in notes) - 4
    return int(room // ROW) - 3


def _under_the_table(page: Page, with_profile: bool) -> None:
    person = page.person
    page.y += 3
    page.paragraph(departures.near_misses(person))
    page.paragraph(departures.reading(person), color=MUTED)
    if with_profile and person.profile is not None and person.profile["gvs"].notnull().any():
        _profile(page, person.profile)
    if rows := number_rows(person):
        _numbers(page, rows)
    if changes := list(statements.changes(person)):
        page.heading("Change between visits")
        for text in changes:
            page.paragraph(text)


def _departures(page: Page, most: int) -> None:
    person = page.person
    rows, total = departures.furthest(person, most)
    if not rows:
        return
    several = len(person.visits) > 1
    edges = [LEFT] * several + [LEFT + at for at in (50 * several, 172, 238, 396, 416, 445, 474)] + [RIGHT]
    headings = ["Curve", "Part of the cycle", "Furthest from the norm", "SD", "Offset", "Shape", "Mainly"]
    page.y += 4
    page.row([Cell(text, MUTED) for text in ["Visit"] * several + headings], edges, rule=MUTED)
    for row in rows:
        visit, name = Cell(plain(person.visits[row.limb[1]])), Cell(row.name, page.pen(row.limb).color)
        sizes = map(Cell, (row.where, row.largest, row.sds, row.offset, row.shape))
        kind = Cell(row.fault, CAUTION, bold=True) if row.fault else Cell(row.kind)
        page.row([visit] * several + [name, *sizes, kind], edges)
    if more := total - len(rows):
        page.row([Cell(f"{more} more are not listed.")], [LEFT, RIGHT], rule="")


def _profile(page: Page, profile: xr.Dataset) -> None:
    """Baker's movement analysis profile: each angle's RMS difference from the norm."""
    person = page.person
    names = [name for name in GAIT_VARIABLES if name in profile["gait_variable"]]
    heights = by_limb(profile["gvs"].sel(gait_variable=names))
    usual = [quantile(person, "gvs", 0.5, gait_variable=name) for name in names]
    if "gps" in person.scores:
        names, usual = [*names, "gps"], [*usual, quantile(person, "gps", 0.5)]
        heights = np.concatenate([heights, [by_limb(person.scores["gps"])]])
    pens = {limb: page.pen(limb, 0.6) for limb in person.limbs}
    fills = {limb: Fill(pen.color, _OPACITIES[limb[1]], pen) for limb, pen in pens.items()}
    page.heading("Movement analysis profile")
    entries = [(page.limb_label(limb, person.counts[limb]), fill) for limb, fill in fills.items()]
    page.legend(entries + [("Controls’ median", Fill(NORM))] * bool(np.isfinite(usual).any()))
    slot, top = (RIGHT - LEFT - 32) / (len(GAIT_VARIABLES) + 1), 1.05 * np.nanmax([*heights.flat, *usual, 10])
    frame = page.frame(LEFT + 32, page.y + 7, slot * len(names), _CHART)
    frame.x.limits, frame.x.ticks = (0, len(names)), ()
    frame.y.limits, frame.y.most_steps, frame.y.label = (0, top), 5, "RMS difference (°)"
    page.y += 7 + _CHART
    step = min(0.76 / len(fills), 0.22)
    for at, name in enumerate(names):
        bars = [(at + 0.06, 0.88, usual[at], Fill(NORM))]
        for place, limb in enumerate(sorted(fills)):
            start = at + 0.5 + (place + 0.08 - len(fills) / 2) * step
            bars.append((start, 0.84 * step, heights[at][limb], fills[limb]))
        frame.marks += [fill.box(x, x + width, 0, y) for x, width, y, fill in bars if np.isfinite(y)]
        for line, word in enumerate(name_of(name).split(), 1):
            x = frame.left + slot * (at + 0.5)
            page.elements.append(Text(x, page.y + 8 * line + 1, word, AXIS_SIZE, align="center"))
    page.y += 15


def _numbers(page: Page, rows: list[Row]) -> None:
    person = page.person
    titles = ["scores"] * bool(person.scores) + ["stride parameters"] * (person.strides is not None)
    page.heading(" and ".join(titles).capitalize())
    end = min(LEFT + 125 + 62 * len(person.limbs), RIGHT - 50 - 22 * len(person.visits))
    edges = [LEFT, *np.linspace(LEFT + 125, end, len(person.limbs) + 1), RIGHT]
    if len(person.visits) > 1:
        starts = {
            visit: edge for (_, visit), edge in reversed(list(zip(person.limbs, edges[1:], strict=False)))
        }
        visits = sorted(starts)
        page.row(
            [Cell(plain(person.visits[one])) for one in visits], [*map(starts.__getitem__, visits), end], ""
        )
    sides = [Cell(label_of("side", person.sides[limb[0]]), page.pen(limb).color) for limb in person.limbs]
    page.row([Cell(""), *sides, Cell("Norm" * (person.norm is not None), MUTED)], edges, rule=MUTED)
    for row in rows:
        page.row(row, edges)
    page.y += 3
    page.paragraph(footnote(person, rows), color=MUTED)


def _notes(page: Page, notes: list[str]) -> None:
    if notes:
        page.heading("Notes")
    for place, note in enumerate(notes):
        left = len(notes) - place
        if page.y + height_of(note, _BULLET) + ROW * (left > 1) > BOTTOM + 4:
            page.paragraph(f"This page has no room for {count(left, 'more note')}.", color=CAUTION)
            return
        page.elements.append(Text(LEFT, page.y + height_of("•"), "•", SMALL))
        page.paragraph(note, indent=_BULLET)
