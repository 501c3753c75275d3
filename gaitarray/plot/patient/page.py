"""An A4 sheet that is filled from the top, and says on its own whose it is. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gaitarray.core.version import __version__
from gaitarray.plot.drawing.axis import Axis
from gaitarray.plot.drawing.elements import Areas, Drawing, Element, Fill, Frame, Line, Pen, Text, Trim
from gaitarray.plot.drawing.lettering import lines_of, shortened, text_width
from gaitarray.plot.patient.person import Limb, Person
from gaitarray.plot.patient.phrases import norm_title, trait_name, trait_span
from gaitarray.plot.style import FAINT, INK, MUTED, NORM, SIZE, SMALL, style_of
from gaitarray.plot.wording import count, label_of, plain

_WIDTH, _HEIGHT = 595.0, 841.0  # A4
LEFT, RIGHT, BOTTOM = 42.0, _WIDTH - 36, _HEIGHT - 46
AXIS_SIZE = 6.5
ROW, HEADING, LEADING = 10.5, 20.0, 2.5
ACCENT, CAUTION = "#0d5866", "#a35f00"

_FOOT = _HEIGHT - 28
_TRIM = Trim(AXIS_SIZE, MUTED, AXIS_SIZE, tick=2, pad=1.5, title_gap=3, linewidth=0.5)


class Cell(NamedTuple):
    """A table's text, with how it stands out."""

    text: str
    color: str = INK
    bold: bool = False


class Page(Drawing):
    """`y` is the distance from the top at which the next thing goes."""

    def __init__(self, person: Person, title: str) -> None:
        super().__init__(_WIDTH, _HEIGHT)
        self.person, self.title = person, title
        self.y = 46.0
        self._head()
        self._foot()

    def pen(self, limb: Limb, width: float = 1.2, alpha: float = 1.0) -> Pen:
        """Colour tells the side, and dashes the visit."""
        side, visit = limb
        color = style_of("", side=self.person.sides[side]).color
        return Pen(color, width, style_of("", visit).dashes, alpha)

    def frame(self, left: float, top: float, width: float, height: float) -> Frame:
        """Add a pair of axes."""
        frame = Frame(left, top, width, height, Axis(gap=13), Axis(gap=24.5), trim=_TRIM)
        self.elements.append(frame)
        return frame

    def heading(self, text: str) -> None:
        """Open a part of the page."""
        self.y += HEADING
        self.elements.append(Text(LEFT, self.y - 2, text, SIZE + 1.5, ACCENT, bold=True))

    def paragraph(self, text: str, size: float = SMALL, color: str = INK, indent: float = 0) -> None:
        """Text across the page."""
        for line in _lines(text, indent, size):
            self.y += size + LEADING
            self.elements.append(Text(LEFT + indent, self.y, line, size, color))

    def row(self, cells: Sequence[Cell], edges: Sequence[float], rule: str = FAINT) -> None:
        """A table's row, each cell between two of the `edges`."""
        self.y += ROW
        for cell, start, end in zip(cells, edges, edges[1:], strict=False):
            text = shortened(cell.text, end - start - 2, SMALL, cell.bold)
            self.elements.append(Text(start, self.y - 1, text, SMALL, cell.color, cell.bold))
        if rule:
            self._rule(self.y + 2, Pen(rule, 0.6))

    def legend(self, entries: Sequence[tuple[str, Pen | Fill | None]]) -> None:
        """Labels with their samples, on as many lines as it takes. One without a look is an upright line."""
        x = RIGHT
        for label, look in entries:
            sample = 18 if look else 4
            if x + (width := sample + 11 + text_width(label, SMALL)) > RIGHT:
                x, self.y = LEFT, self.y + ROW
            if isinstance(look, Fill):
                self.elements.append(look.box(x, x + sample, self.y - 6, self.y + 1))
            elif look:
                self.elements.append(Line([x, x + sample], [self.y - 2.5] * 2, look))
            else:
                self.elements.append(Line([x + 2] * 2, [self.y - 7, self.y + 2], Pen(MUTED, 0.5)))
            self.elements.append(Text(x + sample + 3, self.y, label, SMALL))
            x += width

    def limb_label(self, limb: Limb, cycles: int) -> str:
        """A side and visit with its count of cycles, for a legend."""
        sides, visits = self.person.sides, self.person.visits
        parts = [label_of("side", sides[limb[0]]), plain(visits[limb[1]]) * (len(visits) > 1)]
        return f"{', '.join(filter(None, parts)) or 'Mean'} ({count(cycles, 'cycle')})"

    def number(self, number: int, total: int) -> None:
        """Write the page's place in its report."""
        self.elements.append(Text(RIGHT, _FOOT, f"{number} / {total}", SMALL, MUTED, align="right"))

    def _head(self) -> None:
        whose = shortened(f"Gait report: {plain(self.person.label)}", 420, 13, bold=True)
        self.elements.append(Text(LEFT, self.y, whose, 13, bold=True))
        self.elements.append(Text(RIGHT, self.y, self.title, 13, ACCENT, align="right"))
        self.y += 3
        if self.person.simulated:
            self.paragraph("These data are simulated: this is no real person.", SIZE + 1, CAUTION)
        self.paragraph(_facts(self.person), SIZE, MUTED)
        self._rule(self.y + 6, Pen(ACCENT, 1))
        self.y += 8

    def _foot(self) -> None:
        self._rule(_FOOT - 9, Pen(NORM, 0.6))
        if self.person.norm is not None:
            norm = shortened(f"Norm: {norm_title(self.person.norm)}", 285, SMALL)
            self.elements.append(Text(LEFT, _FOOT, norm, SMALL, MUTED))
        foot = f"Measurements, not a diagnosis · gaitarray {__version__}"
        self.elements.append(Text(RIGHT - 30, _FOOT, foot, SMALL, MUTED, align="right"))

    def _rule(self, y: float, pen: Pen) -> None:
        self.elements.append(Line([LEFT, RIGHT], [y, y], pen))


def height_of(text: str, indent: float = 0) -> float:
    """Of a paragraph in small type."""
    return (SMALL + LEADING) * len(_lines(text, indent, SMALL))


def lowered(element: Element, by: float) -> Element:
    """An element further down the page."""
    if isinstance(element, Frame):
        return replace(element, top=element.top + by)
    if isinstance(element, Areas):
        return element._replace(paths=np.add(element.paths, (0, by)))
    if isinstance(element, Text):
        return element._replace(y=element.y + by)
    assert isinstance(element, Line)
    return element._replace(y=np.add(element.y, by))


def _facts(person: Person) -> str:
    """What is known of the person."""
    facts = []
    for name in ("age", "mass", "height", "leg_length"):
        values = person.cube.variables[name].values if name in person.cube.coords else np.array(np.nan)
        if values.dtype.kind in "fiu" and np.isfinite(values).any():
            span = trait_span(name, np.nanmin(values), np.nanmax(values))
            facts.append(f"{trait_name(name).capitalize()} {span}")
    if (side := person.cube.coords.get("affected_side")) is not None and side.size == 1 and side.item():
        facts.append(f"Affected side: {plain(side.item())}")
    visits = "Visit" + "s" * (len(person.visits) > 1)
    return " · ".join([*facts, f"{visits}: {', '.join(map(plain, person.visits))}"])


def _lines(text: str, indent: float, size: float) -> list[str]:
    return lines_of(" ".join(filter(None, text.split(" "))), RIGHT - LEFT - indent, size)
