"""An A4 sheet that is filled from the top, and says on its own whose it is. Lengths are in points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gaitarray.core.version import __version__
from gaitarray.plot.patient.marks import (
    HEIGHT,
    WIDTH,
    Area,
    Line,
    Mark,
    Pen,
    Text,
    lines_of,
    shortened,
    text_width,
)
from gaitarray.plot.patient.person import Limb, Person
from gaitarray.plot.patient.phrases import counted, facts_of, norm_title
from gaitarray.plot.style import FAINT, INK, MUTED, NORM, SIZE, SMALL, style_of
from gaitarray.plot.wording import label_of, plain

LEFT, RIGHT, BOTTOM = 42.0, WIDTH - 36, HEIGHT - 46
ROW, HEADING, LEADING = 10.5, 20.0, 2.5
ACCENT, CAUTION = "#0d5866", "#a35f00"

_FOOT = HEIGHT - 28


class Cell(NamedTuple):
    """A table's text, with how it stands out."""

    text: str
    color: str = INK
    bold: bool = False


class Fill(NamedTuple):
    """How an area looks."""

    color: str
    alpha: float = 1.0
    edge: Pen | None = None

    def box(self, left: float, right: float, low: float, high: float) -> Area:
        """A rectangle that looks so."""
        return Area([left, left, right, right], [low, high, high, low], self.color, self.alpha, self.edge)


class Page:
    """`y` is the distance from the top at which the next thing goes."""

    def __init__(self, person: Person, title: str) -> None:
        self.person, self.title = person, title
        self.marks: list[Mark] = []
        self.y = 46.0
        self._head()
        self._foot()

    def pen(self, limb: Limb, width: float = 1.2, alpha: float = 1.0) -> Pen:
        """Colour tells the side, and dashes the visit."""
        side, visit = limb
        dashes = style_of("", visit).dashes
        color = style_of("", side=self.person.sides[side]).color
        return Pen(color, width, () if dashes == "solid" else dashes[1], alpha)

    def heading(self, text: str) -> None:
        """Open a part of the page."""
        self.y += HEADING
        self.marks.append(Text(LEFT, self.y - 2, text, SIZE + 1.5, ACCENT, bold=True))

    def paragraph(self, text: str, size: float = SMALL, color: str = INK, indent: float = 0) -> None:
        """Text across the page."""
        for line in lines_of(text, RIGHT - LEFT - indent, size):
            self.y += size + LEADING
            self.marks.append(Text(LEFT + indent, self.y, line, size, color))

    def row(self, cells: Sequence[Cell], edges: Sequence[float], rule: str = FAINT) -> None:
        """A table's row, each cell between two of the `edges`."""
        self.y += ROW
        for cell, start, end in zip(cells, edges, edges[1:], strict=False):
            text = shortened(cell.text, end - start - 2, SMALL, cell.bold)
            self.marks.append(Text(start, self.y - 1, text, SMALL, cell.color, cell.bold))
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
                self.marks.append(look.box(x, x + sample, self.y - 6, self.y + 1))
            elif look:
                self.marks.append(Line([x, x + sample], [self.y - 2.5] * 2, look))
            else:
                self.marks.append(Line([x + 2] * 2, [self.y - 7, self.y + 2], Pen(MUTED, 0.5)))
            self.marks.append(Text(x + sample + 3, self.y, label, SMALL))
            x += width

    def limb_label(self, limb: Limb, cycles: int) -> str:
        """A side and visit with its count of cycles, for a legend."""
        sides, visits = self.person.sides, self.person.visits
        parts = [label_of("side", sides[limb[0]]), plain(visits[limb[1]]) * (len(visits) > 1)]
        return f"{', '.join(filter(None, parts)) or 'Mean'} ({counted(cycles, 'cycle')})"

    def number(self, number: int, count: int) -> None:
        """Write the page's place in its report."""
        self.marks.append(Text(RIGHT, _FOOT, f"{number} / {count}", SMALL, MUTED, align="right"))

    def _head(self) -> None:
        whose = shortened(f"Gait report: {plain(self.person.label)}", 420, 13, bold=True)
        self.marks.append(Text(LEFT, self.y, whose, 13, bold=True))
        self.marks.append(Text(RIGHT, self.y, self.title, 13, ACCENT, align="right"))
        self.y += 3
        if self.person.simulated:
            self.paragraph("These data are simulated: this is no real person.", SIZE + 1, CAUTION)
        self.paragraph(facts_of(self.person), SIZE, MUTED)
        self._rule(self.y + 6, Pen(ACCENT, 1))
        self.y += 8

    def _foot(self) -> None:
        self._rule(_FOOT - 9, Pen(NORM, 0.6))
        if self.person.norm is not None:
            norm = shortened(f"Norm: {norm_title(self.person.norm)}", 285, SMALL)
            self.marks.append(Text(LEFT, _FOOT, norm, SMALL, MUTED))
        foot = f"Measurements, not a diagnosis · gaitarray {__version__}"
        self.marks.append(Text(RIGHT - 30, _FOOT, foot, SMALL, MUTED, align="right"))

    def _rule(self, y: float, pen: Pen) -> None:
        self.marks.append(Line([LEFT, RIGHT], [y, y], pen))


def height_of(text: str, indent: float = 0) -> float:
    """Of a paragraph in small type."""
    return (SMALL + LEADING) * len(lines_of(text, RIGHT - LEFT - indent, SMALL))


def round_ticks(low: float, high: float, most: int) -> tuple[float, ...]:
    """Multiples of 1, 2 or 5 times a power of ten, with at most so many steps between the ends."""
    least = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return tuple(step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1))
