"""What a drawing is made of. Lengths are in points from its top left corner, and in a frame in its units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.plot.drawing.axis import Axis
from gaitarray.plot.style import INK, SIZE, SMALL


class Pen(NamedTuple):
    """How a line and its markers look, in Matplotlib's words. `dashes` are in widths of the line."""

    color: str
    linewidth: float = 0
    dashes: tuple[float, ...] = ()
    alpha: float = 1
    marker: str = ""
    markersize: float = 6
    markerfacecolor: str | None = None
    markeredgecolor: str | None = None
    markeredgewidth: float = 1
    zorder: float = 2
    clip_on: bool = True


class Fill(NamedTuple):
    """How an area looks."""

    facecolor: str
    alpha: float = 1
    edge: Pen | None = None
    zorder: float = 1

    def box(self, left: float, right: float, low: float, high: float) -> "Areas":
        """A rectangle that looks so."""
        return Areas([np.array([(left, low), (left, high), (right, high), (right, low)])], self)


class Line(NamedTuple):
    """A path, broken where it is NaN."""

    x: ArrayLike
    y: ArrayLike
    look: Pen


class Lines(NamedTuple):
    """Many paths of (x, y) points, without markers."""

    paths: Array | Sequence[Array]
    look: Pen


class Areas(NamedTuple):
    """Filled polygons of (x, y) points."""

    paths: Array | Sequence[Array]
    look: Fill


class Rule(NamedTuple):
    """A line across a frame, at a value of x or else of y."""

    at: float
    upright: bool
    look: Pen


class Text(NamedTuple):
    """One line, with its baseline at `y`. `align` is left, center or right."""

    x: float
    y: float
    text: str
    size: float
    color: str = INK
    bold: bool = False
    align: str = "left"


class Image(NamedTuple):
    """Rows of RGBA colours from 0 to 1, stretched over a rectangle."""

    left: float
    top: float
    width: float
    height: float
    colors: Array


class Trim(NamedTuple):
    """The sizes of a frame's lettering, ticks and lines."""

    label_size: float = SIZE
    label_color: str = INK
    number_size: float = SMALL
    tick: float = 2.5
    pad: float = 2  # between a tick and its number
    title_gap: float = 4
    linewidth: float = 0.6


Mark = Line | Lines | Areas | Rule
Entries = Mapping[str, Pen | Fill]


@dataclass
class Frame:
    """A pair of axes with their marks. A `placeholder` stands in the middle."""

    left: float = 0
    top: float = 0
    width: float = 0
    height: float = 0
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    title: str = ""
    placeholder: str = ""
    to_scale: bool = False  # a unit is as long on both axes
    trim: Trim = field(default_factory=Trim)
    marks: list[Mark] = field(default_factory=list)


class Legend(NamedTuple):
    """Labels with their samples, a column a mapping, centred at the top of a drawing."""

    columns: Sequence[Entries]
    top: float = 0


Element = Text | Line | Areas | Frame | Legend


@dataclass
class Drawing:
    """Elements on a sheet, over its `images`. Only the report's figures have those, so only SVG has."""

    width: float
    height: float
    elements: list[Element] = field(default_factory=list)
    images: list[Image] = field(default_factory=list)
