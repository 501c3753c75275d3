"""The one place where labelled data becomes a grid of panels.

Each dim has one role. A plot draws some `within` a panel, overlays some as series, and the rest make
panels. Dims that change the quantity, such as `joint`, get a scale each; the others share it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_choice
from gaitarray.core.cube import SIDES
from gaitarray.plot import layout
from gaitarray.plot.drawing.axis import fit
from gaitarray.plot.drawing.elements import Drawing, Fill, Frame, Pen
from gaitarray.plot.panel import Panel
from gaitarray.plot.splitting import Key, Splitter
from gaitarray.plot.style import SMALL, Style, style_of
from gaitarray.plot.wording import joined, label_of, scalar

if TYPE_CHECKING:  # the report draws without Matplotlib, whose import takes longer than its figures
    import matplotlib.axes
    import matplotlib.figure

Figure: TypeAlias = "matplotlib.figure.Figure"
Ax: TypeAlias = "matplotlib.axes.Axes | Sequence[matplotlib.axes.Axes] | Array | None"
Cell = tuple[Key, Key, str]  # the quantity, the case and the part

_QUANTITIES = ("joint", "segment", "variable", "parameter", "landmark", "measure", "axis")
_NAMED_IF_SELECTED = ("joint", "segment", "variable", "axis", "subject", "condition", "comparison")
_MOST_PANELS = 30
_MOST_SUBJECT_PANELS = 18
_MOST_SERIES = 8
_MOST_CATEGORIES = 36
_MOST_COLUMNS = 4
_WIDTHS = {1: 230, 2: 190, 3: 135, 4: 108}  # of a panel, in points, by the count of columns
_NOWHERE: Any = object()  # as `ax`, it makes `Facets.finish` stop short of Matplotlib


def sketch(plot: Callable[..., Figure], *args: object, **kwargs: object) -> Drawing:
    """What one of the plots would draw."""
    return cast(Drawing, plot(*args, ax=_NOWHERE, **kwargs))


class Facets:
    """Iterate over the panels that have data, draw in each, and call `finish`."""

    def __init__(
        self,
        data: xr.Dataset,
        ax: Ax,
        within: Sequence[Hashable],
        overlay: Sequence[Hashable] = ("side",),
        parts: Sequence[str] = ("",),
        categories: Sequence[Hashable] | None = None,
    ) -> None:
        self.split = split = Splitter(data, within)
        self.entries: dict[str, Pen | Fill] = {}
        self.notes: dict[str, None] = {}
        self.height: float | None = None  # of a panel, if not the usual
        self._ax = ax
        self._named = [*_NAMED_IF_SELECTED, *["side"] * (list(overlay) != ["side"])]
        listed = [dim for dim in categories or () if dim in split.dims]
        free = [dim for dim in split.dims if dim not in listed]
        overlaid = [dim for dim in free if dim in overlay]
        if overlay and hasattr(ax, "figure") and len(parts) == 1:
            overlaid += [dim for dim in ("condition", "group") if dim in free and dim not in overlaid]
        quantities: list[Hashable] = [dim for dim in _QUANTITIES if dim in free and dim not in overlaid]
        cases = [dim for dim in free if dim not in (*quantities, *overlaid)]
        cases.sort(key=lambda dim: (dim not in ("subject", "group"), dim == "side"))
        split.limit(overlaid, _MOST_SERIES)
        split.limit(
            quantities + cases, (_MOST_SUBJECT_PANELS if "subject" in cases else _MOST_PANELS) // len(parts)
        )
        split.limit(listed, _MOST_CATEGORIES)
        self._categories = split.keys(listed)
        self._series = split.keys(overlaid)
        if not quantities and len(cases) > 1 and len(parts) == 1 and split.crossed(cases):
            quantities = [cases.pop()]  # only to lay the cases out in rows and columns
        cells = _grid(split.keys(quantities), split.keys(cases), parts)
        self._axes, frames = _frames(ax, cells)
        self.rows = [[cell and self._panel(next(frames), *cell) for cell in row] for row in cells]
        self.panels = [panel for row in self.rows for panel in row if panel]
        if categories is not None:
            self.height = max(40, len(self._categories) * (9 + 7 * len(self._series)))
            for panel in self:
                panel.categories = [split.title(key) for key in self._categories]

    def __iter__(self) -> Iterator[Panel]:
        return (panel for panel in self.panels if panel.series)

    def by_category(self, data: xr.Dataset) -> list[xr.Dataset]:
        """Split a series into the rows of its panel."""
        return [self.split.select(data, key) for key in self._categories]

    def finish(self) -> Figure:
        """Share limits, write the labels, and lay the figure out."""
        _share_limits(list(self))
        size = self._panel_size()
        for panel in self.panels:
            if not self._axes:
                panel.frame.width, panel.frame.height = size
            panel.dress()
        rows = [[panel.frame if panel else None for panel in row] for row in self.rows]
        _drop_repeated_labels(rows)
        note = " ".join([*self.notes, *self.split.omissions()])
        series = [style.label for panel in self.panels for _, style in panel.series]
        entries = dict(sorted(self.entries.items(), key=lambda entry: entry[0] not in series))
        if self._ax is _NOWHERE:
            return cast(Figure, layout.arrange(rows, entries, note))
        from gaitarray.plot.drawing import figure

        if not self._axes:
            return figure.as_figure(layout.arrange(rows, entries, note))
        frames = [panel.frame for panel in self.panels]
        for ax, frame in zip(self._axes, frames, strict=True):
            figure.draw_frame(ax, frame)
        width = max(frame.left + frame.width for frame in frames) - frames[0].left
        if entries:
            above = layout.height_of(frames[0].title) + 5
            figure.legend_above(self._axes[0], layout.legend_of(entries, width), above)
        if note:
            below = layout.bottom_margin(frames[-1]) + 3
            figure.note_below(self._axes[-1], layout.wrapped(note, width, SMALL), below)
        return self._axes[0].figure.figure

    def _panel_size(self) -> tuple[float, float]:
        width = _WIDTHS.get(len(self.rows[0]), 92)
        frames = [panel.frame for panel in self if panel.frame.to_scale]
        shapes = [np.ptp(frame.y.limits) / np.ptp(frame.x.limits) for frame in frames]
        if shapes:
            return width, float(np.clip(width * max(shapes), 56, min(width, 170)))
        return width, self.height or min(max(0.7 * width, 84), 140 if len(self.rows) == 1 else 100)

    def _panel(self, frame: Frame, quantity: Key, case: Key, part: str) -> Panel:
        split = self.split
        data = split.select(split.data, quantity + case)
        chosen = [(dim, scalar(split.data, dim)) for dim in self._named]
        fixed = [label_of(dim, label) for dim, label in chosen if label is not None]
        series = [(split.select(data, key), key) for key in self._series]
        styled = [(one, self._style(one, key)) for one, key in series if split.has_data(one)]
        scale = tuple(entry for entry in quantity if entry[0] in _QUANTITIES)
        title = joined(split.title(scale), *fixed, split.title(case + quantity[len(scale) :]), part)
        return Panel(frame, data, styled, title, part, scale, self.entries, self.notes)

    def _style(self, data: xr.Dataset, key: Key) -> Style:
        side, index, label = str(scalar(data, "side")), self._series.index(key), self.split.title(key)
        if side in SIDES and all(dim == "side" for dim, _ in key):
            return style_of(side.capitalize(), SIDES.index(side), side)
        return style_of(label, index, side if "side" in dict(key) else None)


def overlaid(data: xr.Dataset, overlay: str) -> list[str]:
    """Check a user's choice of the dim whose labels share a panel."""
    named = [dim for dim in data.dims if dim not in ("percent", "cycle")]
    check_choice(overlay, "overlay", dict.fromkeys(["side", *named, *["group"] * ("group" in data.coords)]))
    return [overlay]


def _grid(quantities: list[Key], cases: list[Key], parts: Sequence[str]) -> list[list[Cell | None]]:
    """A row a quantity if its cases fit across the page, else a row a case; a single line is wrapped."""
    rows: list[list[Cell | None]]
    if len(cases) * len(parts) <= max(_MOST_COLUMNS, len(quantities) * len(parts)):
        rows = [[(quantity, case, part) for case in cases for part in parts] for quantity in quantities]
    else:
        rows = [[(quantity, case, part) for quantity in quantities for part in parts] for case in cases]
    if len(parts) > 1 and len(rows[0]) <= _MOST_COLUMNS:
        return rows
    if len(parts) == 1 and len(quantities) > 1 and len(cases) > 1 and len(rows[0]) <= _MOST_COLUMNS + 2:
        return rows
    cells = [cell for row in rows for cell in row]
    lines = math.ceil(len(cells) / _MOST_COLUMNS)
    columns = len(parts) * max(1, math.ceil(len(cells) / lines) // len(parts))
    cells += [None] * (-len(cells) % columns)
    return [cells[start : start + columns] for start in range(0, len(cells), columns)]


def _frames(ax: Ax, cells: list[list[Cell | None]]) -> tuple[list[Any], Iterator[Frame]]:
    """The user's Axes, if any, and a frame for each cell."""
    places = [(i, j) for i, row in enumerate(cells) for j, cell in enumerate(row) if cell]
    if ax is None or ax is _NOWHERE:
        return [], (Frame() for _ in places)
    from gaitarray.plot.drawing import figure

    width, height = 1 / (len(cells[0]) - 0.3), 1 / (len(cells) - 0.35)
    boxes = [(j * width, (len(cells) - 1 - i) * height, 0.7 * width, 0.65 * height) for i, j in places]
    axes = figure.users_axes(ax, boxes)
    return axes, map(figure.frame_of, axes)


def _share_limits(panels: list[Panel]) -> None:
    """Give like axes the same limits. Matplotlib's own sharing costs time with the square of the panels."""
    alike = defaultdict(list)
    for panel in panels:
        for name, axis in ("x", panel.frame.x), ("y", panel.frame.y):
            if not axis.fixed:
                alike[name, panel.quantity, axis.label, bool(axis.log_ticks)].append(axis)
    for axes in alike.values():
        fit(axes)


def _drop_repeated_labels(rows: list[list[Frame | None]]) -> None:
    for row in rows:
        for frame, left in pairwise(reversed(row)):
            if frame and left and (frame.y.label, frame.y.names) == (left.y.label, left.y.names):
                frame.y.label, frame.y.numbered = "", frame.y.limits != left.y.limits
    for column in zip(*rows, strict=True):
        for frame, below in pairwise(column):
            if frame and below and (frame.x.label, frame.x.limits) == (below.x.label, below.x.limits):
                frame.x.label, frame.x.numbered = "", False
