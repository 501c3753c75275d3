"""One panel of a figure: its frame, its data, and what it says."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.plot.drawing.elements import Areas, Fill, Frame, Line, Lines, Pen, Rule
from gaitarray.plot.layout import wrapped
from gaitarray.plot.style import MUTED, SMALL, Style

_CATEGORY_WIDTH = 150  # points
_RULE: dict[str, Any] = {"color": MUTED, "linewidth": 0.6, "zorder": 1.5}


@dataclass
class Panel:
    """Marks drawn through a panel enter the figure's legend under their `label`.

    A `look` is the fields of a `Pen`, or for areas of a `Fill`.
    """

    frame: Frame
    data: xr.Dataset
    series: list[tuple[xr.Dataset, Style]]
    title: str
    part: str
    quantity: object  # panels of one quantity and axis label share their limits
    entries: dict[str, Pen | Fill]
    notes: dict[str, None]
    remarks: list[str] = field(default_factory=list)
    categories: Sequence[str] = ()

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", **look: Any) -> None:
        """Draw a line or markers."""
        self.frame.marks.append(Line(x, y, Pen(**look)))
        self._include([np.column_stack([x, y])])
        self.key(label, **look)

    def lines(self, paths: Array | Sequence[Array], label: str = "", **look: Any) -> None:
        """Draw many paths of (x, y) points as one artist."""
        self.frame.marks.append(Lines(paths, Pen(**look)))
        self._include(paths)
        self.key(label, **look | {"color": MUTED})

    def areas(self, polygons: Array | Sequence[Array], label: str = "", **look: Any) -> None:
        """Fill many polygons as one artist."""
        self.frame.marks.append(Areas(polygons, Fill(**look)))
        self._include(polygons)
        if label:
            self.entries.setdefault(label, Fill(**look))

    def between(self, x: Array, lower: Array, upper: Array, label: str = "", **look: Any) -> None:
        """Fill between two curves."""
        outline = np.concatenate([np.column_stack([x, lower]), np.column_stack([x, upper])[::-1]])
        if (known := np.isfinite(outline).all(axis=1)).any():
            self.areas([outline[known]], label, **look)

    def rule(self, *, x: float | None = None, y: float | None = None, label: str = "", **look: Any) -> None:
        """Draw a line across the panel at `x` or at `y`."""
        look = _RULE | look
        for axis, at in (self.frame.x, x), (self.frame.y, y):
            if at is not None and np.isfinite(at):
                self.frame.marks.append(Rule(at, axis is self.frame.x, Pen(**look)))
                axis.held.append(at)
                self.key(label, **look)

    def key(self, label: str, **look: Any) -> None:
        """Enter a line or a marker in the legend."""
        if label and label not in self.entries:
            self.entries[label] = Pen(**look)

    def note(self, text: str) -> None:
        """Say something once, under the figure."""
        self.notes[text] = None

    def initial(self, style: Style) -> str:
        """What tells a series' remark from the others'."""
        short = {"Left": "L", "Right": "R"}.get(style.label, style.label)
        return f"{short}: " if short and len(self.series) > 1 else ""

    def untitle_part(self) -> None:
        """Take the part out of the title, where an axis names it."""
        self.title = self.title.removesuffix(self.part).removesuffix(" · ")

    def label(self, x: str, y: str = "") -> None:
        """Name the axes."""
        self.frame.x.label, self.frame.y.label = x, y

    def dress(self) -> None:
        """Fit the title, labels and ticks to the frame, once that has its size."""
        frame, x, y = self.frame, self.frame.x, self.frame.y
        frame.title = wrapped("\n".join(filter(None, [self.title, *self.remarks])), frame.width + 8)
        x.label, y.label = wrapped(x.label, frame.width + 8), wrapped(y.label, frame.height + 20)
        x.most_steps, y.most_steps = min(int(frame.width / 30), 6), min(int(frame.height / 20), 6)
        if not self.series:
            frame.placeholder, x.ticks, y.ticks = "No data", (), ()
        elif frame.to_scale:
            self._widen_to_scale()
        if self.categories:
            y.names = [wrapped(label, _CATEGORY_WIDTH, SMALL) for label in self.categories]
            y.ticks = range(len(y.names))
            y.fix(len(y.names) - 0.5, -0.5)

    def _widen_to_scale(self) -> None:
        frame = self.frame
        unit = max(np.ptp(frame.x.limits) / frame.width, np.ptp(frame.y.limits) / frame.height)
        for axis, length in (frame.x, frame.width), (frame.y, frame.height):
            middle = sum(axis.limits) / 2
            axis.fix(middle - unit * length / 2, middle + unit * length / 2)

    def _include(self, paths: Array | Sequence[Array]) -> None:
        points = np.concatenate([np.empty((0, 2)), *paths])
        x, y = points[np.isfinite(points).all(axis=1)].T
        self.frame.x.held.append(x)
        self.frame.y.held.append(y)
