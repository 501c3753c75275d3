"""One curve's panel: its lines, the norm, and where the two part."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitarray.core.apply import Array
from gaitarray.core.norm import OF_PEAK
from gaitarray.core.ragged import complete
from gaitarray.core.signals import SIGNALS
from gaitarray.plot.drawing.elements import Areas, Fill, Frame, Line, Pen, Text
from gaitarray.plot.drawing.lettering import shortened, text_width
from gaitarray.plot.inputs import evenly
from gaitarray.plot.patient.page import AXIS_SIZE, CAUTION, Page
from gaitarray.plot.patient.person import Curve, Limb, Person, name_of_curve
from gaitarray.plot.patient.phrases import amount, unit_sign
from gaitarray.plot.style import MUTED, SIZE
from gaitarray.plot.wording import in_sentence, label_of, plain

BANDS = {2: "#ececec", 1: "#cfcfcf"}  # by SDs
MOST_CYCLES = 100  # of a side and visit
BAR = 2.2  # points; it marks a stretch outside the norm

_REMARK = 6.0  # points
_SPIKE = 5  # samples; an axis does not grow for a narrower spike in the norm


class Place(NamedTuple):
    """What a panel shows: a signal of a joint, axis or muscle, on both sides or on one."""

    signal: str
    part: str
    side: int | None = None

    def curve(self, person: Person) -> Curve | None:
        """None if it was not recorded."""
        return person.curves.get((self.signal, self.part))

    def limbs(self, person: Person) -> list[Limb]:
        """The sides and visits that belong here."""
        return [limb for limb in person.limbs if self.side in (None, limb[0])]

    def title(self, person: Person) -> str:
        """As a clinic calls it."""
        name = name_of_curve(SIGNALS[self.signal], self.part).removesuffix(" EMG")
        side = "" if self.side is None else label_of("side", person.sides[self.side])
        return f"{side} {in_sentence(name)}" if side else name


def draw_panel(page: Page, frame: Frame, place: Place, each_cycle: bool, among_compared: bool) -> None:
    """Fill a panel with mean curves over the norm, or with each cycle."""
    person, curve = page.person, place.curve(page.person)
    frame.title = shortened(place.title(person), frame.width + 10, SIZE)
    limbs = [limb for limb in place.limbs(person) if curve and curve.counts[limb]]
    remarks = [(text, CAUTION) for text in _gaps(person, place, limbs)]
    if curve and limbs:
        if each_cycle and (spread := _spread(person, curve, limbs)):
            remarks = [(spread, MUTED)]
        remarks += [("No norm", MUTED)] * (among_compared and not curve.figures)
        _curves(page, frame, curve, limbs, each_cycle, (_REMARK + 1.5) * len(remarks))
    else:
        frame.y.ticks = ()
    for row, (text, color) in enumerate(remarks, 1):
        y = frame.top + row * (_REMARK + 1.5) - 1
        page.elements.append(Text(frame.left + 3, y, shortened(text, frame.width, _REMARK), _REMARK, color))


def _curves(page: Page, frame: Frame, curve: Curve, limbs: list[Limb], each_cycle: bool, head: float) -> None:
    """`head` is the room to leave above the lines, in points."""
    x = curve.times
    lines = {limb: _cycles(curve, limb) if each_cycle else curve.mean[limb][None] for limb in limbs}
    bands = {} if each_cycle or not curve.figures else _bands(curve, limbs)
    outside = (curve.beyond() > 1) & (not each_cycle)
    marked = [limb for limb in limbs if outside[limb].any()]
    held = [*lines.values()]
    for edges in bands.values():
        held.append(np.median(sliding_window_view(edges, min(_SPIKE, len(x)), axis=-1), axis=-1))
    low, high = _value_axis(frame, curve, held, ((BAR + 1) * len(marked), head))
    point = (high - low) / frame.height
    for sds, edges in bands.items():
        outlines = [np.c_[np.r_[x, x[::-1]], np.r_[lower, upper[::-1]]] for lower, upper in edges]
        frame.marks.append(Areas(outlines, Fill(BANDS[sds])))
    if low < 0 < high:
        frame.marks.append(Line([0, 100], [0, 0], Pen(MUTED, 0.3)))
    for limb in limbs:
        if np.isfinite(at := page.person.foot_off[limb]):
            frame.marks.append(Line([at, at], [low, high - head * point], page.pen(limb, 0.5, 0.6)))
    for limb, rows in lines.items():
        pen = page.pen(limb, 0.6, 0.8 if len(rows) < 8 else 0.45) if each_cycle else page.pen(limb)
        frame.marks += [Line(x, y, pen) for y in rows]
    halves = np.repeat(np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]], 2)[1:-1]  # so that a single point shows
    for row, limb in enumerate(marked):
        y = np.where(np.repeat(outside[limb], 2), low + (row + 0.7) * (BAR + 1) * point, np.nan)
        pen = page.pen(limb, BAR)
        frame.marks.append(Line(halves, y, pen._replace(dashes=tuple(one / 2 for one in pen.dashes))))


def _cycles(curve: Curve, limb: Limb) -> Array:
    cycles = curve.cycles[limb][complete(curve.cycles[limb])]
    return cycles[evenly(len(cycles), MOST_CYCLES)]


def _bands(curve: Curve, limbs: list[Limb]) -> dict[int, Array]:
    """By SDs, the edges of each visit's band. A matched norm expects other curves at another speed."""
    visits = [[limb for limb in limbs if limb[1] == visit] for visit in {visit for _, visit in limbs}]
    centre, sd = (
        np.array([np.mean([curve.figures[name][limb] for limb in own], axis=0) for own in visits])
        for name in ("expected", "sd")
    )
    least, known = 0 if curve.units == OF_PEAK else -np.inf, complete(centre + sd)
    return {sds: np.stack([centre - sds * sd, centre + sds * sd], axis=1)[known].clip(least) for sds in BANDS}


def _value_axis(
    frame: Frame, curve: Curve, held: Sequence[Array], spare: tuple[float, float]
) -> tuple[float, float]:
    """The clinic's usual limits, grown to hold the values with some points to `spare` at each end."""
    values = np.concatenate([one.ravel() for one in held])
    usual = curve.signal.limits.get(curve.part) if curve.units == curve.signal.units else None
    low, high = usual or (min(values.min(), 0), max(values.max(), 0))
    below, above = (min(points / frame.height, 0.3) + 0.03 for points in spare)
    for _ in range(6):  # growing one end takes room from the other
        span = high - low or 1
        low, high = min(low, values.min() - below * span), max(high, values.max() + above * span)
    frame.y.limits, frame.y.most_steps = (low, high), 5 if frame.height < 80 else 7
    units, ends = f"({unit_sign(curve.units)})", curve.signal.directions.get(curve.part)
    labels = [f"{ends[0]} ← {units} → {ends[1]}", f"{units} → {ends[1]}"] if ends else []
    fitting = [label for label in labels if text_width(label, AXIS_SIZE) < frame.height + 18]
    frame.y.label = fitting[0] if fitting else units
    return low, high


def _gaps(person: Person, place: Place, drawn: list[Limb]) -> Iterator[str]:
    """A blank must not pass for normal, nor noise for a muscle."""
    found: dict[str, list[Limb]] = {}
    for limb in place.limbs(person):
        if fault := person.fault(place.signal, place.part, limb):
            found.setdefault(f"{fault.capitalize()} channel", []).append(limb)
        elif limb not in drawn:
            found.setdefault("No data", []).append(limb)
    for what, limbs in found.items():
        yield what if limbs == place.limbs(person) else f"{what}: {_names(person, place, limbs)}"


def _names(person: Person, place: Place, limbs: list[Limb]) -> str:
    """Some of a panel's limbs, by a side or a visit alone where that is enough."""
    sides, visits = ({limb[at] for limb in limbs} for at in (0, 1))
    by_side = limbs == [limb for limb in place.limbs(person) if limb[0] in sides]
    by_visit = not by_side and limbs == [limb for limb in place.limbs(person) if limb[1] in visits]
    names = (
        f"{person.sides[side] * (not by_visit)} {plain(person.visits[visit]) * (not by_side)}".strip()
        for side, visit in limbs
    )
    return ", ".join(dict.fromkeys(names))


def _spread(person: Person, curve: Curve, limbs: list[Limb]) -> str:
    squares = np.nansum((curve.cycles - curve.mean[:, :, None]) ** 2, axis=(1, 2)).mean(axis=-1)
    freedom = (curve.counts - 1).clip(0).sum(axis=1)
    sds = {side: (squares[side] / freedom[side]) ** 0.5 for side, _ in sorted(limbs) if freedom[side]}
    texts = (
        f"{label_of('side', person.sides[side])[:1]} ±{amount(sd, curve.units)}" for side, sd in sds.items()
    )
    return ", ".join(texts).strip()
