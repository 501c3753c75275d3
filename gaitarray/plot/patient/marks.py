"""What a page is made of. Lengths are in points from its top left corner, and inside a panel in its units.

A page is laid out once, and then drawn as a Figure or as SVG. The second is several times quicker.
"""

import unicodedata
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitarray.plot.style import INK

WIDTH, HEIGHT = 595.0, 841.0  # A4
TITLE_SIZE, AXIS_SIZE = 8.0, 6.5
TICK, TITLE_GAP, X_LABEL_GAP, Y_LABEL_GAP = 2.0, 3.0, 18.0, 26.0

# Advances in DejaVu Sans, in ems. The other faces that a browser may choose are narrower.
_ADVANCES = {" \u00a0iIjJl.,:;'’|·/\\": 0.31, "frt()[]-!": 0.4, 'scz–°*`“”"': 0.52, "mwMW%…@+−±=<>": 0.92}


class Text(NamedTuple):
    """One line, with its baseline at `y`. `align` is left, center or right."""

    x: float
    y: float
    text: str
    size: float
    color: str = INK
    bold: bool = False
    align: str = "left"


class Pen(NamedTuple):
    """`dashes` are in widths of the line."""

    color: str
    width: float
    dashes: tuple[float, ...] = ()
    alpha: float = 1.0


class Line(NamedTuple):
    """A path, broken where it is NaN."""

    x: ArrayLike
    y: ArrayLike
    pen: Pen


class Area(NamedTuple):
    """A filled polygon."""

    x: ArrayLike
    y: ArrayLike
    color: str
    alpha: float = 1.0
    edge: Pen | None = None


@dataclass
class Panel:
    """Axes with their marks. The ticks of x are numbered only where that axis has a label."""

    left: float
    top: float
    width: float
    height: float
    xlim: tuple[float, float] = (0, 100)
    ylim: tuple[float, float] = (0, 1)
    xticks: tuple[float, ...] = ()
    yticks: tuple[float, ...] = ()
    title: str = ""
    xlabel: str = ""
    ylabel: str = ""
    marks: list[Line | Area] = field(default_factory=list)


Mark = Text | Line | Area | Panel


def lowered(mark: Mark, by: float) -> Mark:
    """A mark further down the page."""
    if isinstance(mark, Panel):
        return replace(mark, top=mark.top + by)
    if isinstance(mark, Text):
        return mark._replace(y=mark.y + by)
    return mark._replace(y=np.add(mark.y, by))


def text_width(text: str, size: float, bold: bool = False) -> float:
    """About as wide as it is set, without loading a font."""
    return size * (1.15 if bold else 1) * sum(map(_advance, text))


def lines_of(text: str, width: float, size: float) -> list[str]:
    """Text broken at blanks. A word that is too wide by itself is cut short."""
    lines: list[str] = []
    for word in filter(None, text.split(" ")):
        if lines and text_width(f"{lines[-1]} {word}", size) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, width, size))
    return lines


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """Text cut to a width."""
    while len(text) > 2 and text_width(text, size, bold) > width:
        text = text[:-2].rstrip() + "…"
    return text


@cache
def _advance(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.15
    usual = 0.72 if letter.isupper() else 0.635
    return next((advance for letters, advance in _ADVANCES.items() if letter in letters), usual)
