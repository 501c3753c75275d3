"""The four pages of curves: which panel goes where. Each is None where there is nothing to draw."""

from collections.abc import Sequence

import numpy as np

from gaitarray.core.cube import ordered
from gaitarray.core.norm import BODY_WEIGHTS
from gaitarray.core.signals import SIGNALS
from gaitarray.plot.drawing.elements import Fill, Pen
from gaitarray.plot.patient.page import BOTTOM, LEFT, RIGHT, Page
from gaitarray.plot.patient.panels import BANDS, BAR, MOST_CYCLES, Place, draw_panel
from gaitarray.plot.patient.person import TABLE_LIMIT, Curve, Person
from gaitarray.plot.patient.phrases import listed
from gaitarray.plot.style import MUTED
from gaitarray.plot.wording import PERCENT

Grid = list[list[Place | None]]

_PLANES = ("angle", "angle_frontal", "angle_transverse")
_PROGRESSION = Place("angle_transverse", "foot")
_COLUMNS = 3
_MOST_ROWS = 8
_FEW = 4  # panels, which are then drawn larger
_TALLEST = 0.95  # of a panel's width


def kinematics_page(person: Person) -> Page | None:
    """Joints by planes."""
    return _page(person, "Kinematics", _angles(person))


def kinetics_page(person: Person) -> Page | None:
    """Moments and power by joints, then ground forces."""
    units = {curve.units for (name, _), curve in person.curves.items() if name == "force"}
    notes = [
        "Moments are internal." * any(name.startswith("moment") for name, _ in person.curves),
        "Ground forces act on the body, and lateral is outward." * bool(units),
        "BW is body weight." * (BODY_WEIGHTS in units),
    ]
    grid = _kinetics(person, ["moment", "moment_frontal", "moment_transverse", "power"])
    return _page(person, "Kinetics", grid, " ".join(notes))


def emg_page(person: Person) -> Page | None:
    """Each muscle's envelope, left beside right. A channel that gave nothing keeps its panel."""
    if not (working := _parts(person, ["emg"])):
        return None
    muscles = dict.fromkeys([*working, *(muscle for _, _, muscle in person.channels)])
    wired = {side for _, side, _ in person.channels}
    sides = [
        side
        for side, name in enumerate(person.sides)
        if name in wired or any(person.curves["emg", muscle].counts[side].any() for muscle in working)
    ]
    places = [Place("emg", muscle, side) for muscle in muscles for side in sides]
    note = "Each visit’s mean envelope is scaled to its own peak, so the page shows timing and not strength."
    faults = " A dead or noisy channel is left out of its trial. A flat one has no bursts, and may be noise."
    return _page(person, "EMG", _flowed(places, 2), note + faults * bool(person.channels))


def consistency_page(person: Person) -> Page | None:
    """Every cycle of the angles and of the sagittal kinetics; of the EMG if there is nothing else."""
    grid = [*_angles(person), *_kinetics(person, ["moment", "power"])]
    grid = grid or _flowed([Place(*key) for key in person.curves])
    which = (
        "Every cycle is a line"
        if person.counts.max() <= MOST_CYCLES
        else f"{MOST_CYCLES} cycles a side are lines"
    )
    note = f"{which}. ± is the SD between the cycles of one visit, as an RMS over the cycle and the visits."
    return _page(person, "Consistency", grid, note, each_cycle=True)


def _parts(person: Person, signals: Sequence[str]) -> list[str]:
    return ordered(SIGNALS[signals[0]].part, (part for name, part in person.curves if name in signals))


def _angles(person: Person) -> Grid:
    grid: Grid = [[Place(plane, joint) for plane in _PLANES] for joint in _parts(person, _PLANES)]
    at_foot = [plane for plane in _PLANES if (plane, "foot") in person.curves]
    ankle = next((row for row in grid if Place("angle", "ankle") in row), None)
    if at_foot == [_PROGRESSION.signal] and ankle and ("angle_transverse", "ankle") not in person.curves:
        grid = [row for row in grid if _PROGRESSION not in row]
        ankle[-1] = _PROGRESSION
    return _tidy(person, grid)


def _kinetics(person: Person, signals: Sequence[str]) -> Grid:
    joints = _parts(person, signals)
    forces = [Place("force", axis) for axis in _parts(person, ["force"])]
    return [*_tidy(person, [[Place(name, joint) for joint in joints] for name in signals]), *_flowed(forces)]


def _tidy(person: Person, grid: Grid) -> Grid:
    """Rows and columns keep their meaning, unless that would leave one column alone."""
    rows = [[place if place and place.curve(person) else None for place in row] for row in grid]
    rows = [row for row in rows if any(row)]
    if all(len(row) == _COLUMNS for row in rows) and sum(map(any, zip(*rows, strict=True))) > 1:
        return rows
    return _flowed([place for row in rows for place in row if place])


def _flowed(places: Sequence[Place], columns: int = _COLUMNS) -> Grid:
    return [list(places[start : start + columns]) for start in range(0, len(places), columns)]


def _page(person: Person, title: str, grid: Grid, note: str = "", each_cycle: bool = False) -> Page | None:
    if not grid:
        return None
    places = [place for row in grid for place in row if place]
    if len(grid) > _MOST_ROWS:
        room = _MOST_ROWS * (_COLUMNS + 1)
        grid = _flowed(places[:room], _COLUMNS + 1)
        note += f" There is no room for: {listed(one.title(person) for one in places[room:])}." * bool(
            places[room:]
        )
    elif len(places) <= _FEW and len({place.signal for place in places}) == 1:
        grid = _flowed(places, 2)
    curves = [curve for place in places if (curve := place.curve(person))]
    compared = [curve for curve in curves if curve.figures and not each_cycle]
    if person.norm is not None and not compared and not each_cycle:
        note += " None of these curves could be compared with the norm."
    page = Page(person, title)
    _legend(page, curves, compared)
    page.paragraph(note, color=MUTED)
    top, columns = page.y + 6, max(2, *map(len, grid))
    width = (RIGHT - LEFT + 4) / columns
    height = min((BOTTOM - 12 - top) / len(grid), _TALLEST * width)
    for line, row in enumerate(grid):
        for column, place in enumerate(row):
            if place:
                frame = page.frame(
                    LEFT + column * width + 32, top + line * height + 14, width - 42, height - 24
                )
                frame.x.limits, frame.x.ticks = (0, 100), range(0, 101, 20)
                frame.x.numbered = not any(any(lower[column : column + 1]) for lower in grid[line + 1 :])
                frame.x.label = PERCENT * frame.x.numbered
                draw_panel(page, frame, place, each_cycle, bool(compared))
    return page


def _legend(page: Page, curves: Sequence[Curve], compared: Sequence[Curve]) -> None:
    counts = np.max([curve.counts for curve in curves], axis=0)
    entries: list[tuple[str, Pen | Fill | None]] = [
        (page.limb_label(limb, counts[limb]), page.pen(limb)) for limb in page.person.limbs if counts[limb]
    ]
    if np.isfinite(page.person.foot_off).any():
        entries.append(("Foot off", None))
    if compared:
        entries += [(f"Norm ± {sds} SD", Fill(BANDS[sds])) for sds in sorted(BANDS)]
        tested = any(np.isfinite(curve.figures["threshold"]).any() for curve in compared)
        entries.append(
            ("Beyond the norm’s limit" if tested else f"Beyond {TABLE_LIMIT:g} SD", Pen(MUTED, BAR))
        )
    page.legend(entries)
