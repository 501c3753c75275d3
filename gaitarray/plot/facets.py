"""The one place where labelled data becomes a grid of panels.

Each dim has one role. A plot draws some `within` a panel, overlays some as series, and the rest make
panels. Dims that change the quantity, such as `joint`, get a scale each; the others share it.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_choice
from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError
from gaitarray.plot.layout import Entries, Sheet, annotate, arrange
from gaitarray.plot.panel import Panel
from gaitarray.plot.splitting import Key, Splitter
from gaitarray.plot.style import MUTED, SMALL, Style, style_of
from gaitarray.plot.wording import joined, label_of, scalar

Ax = Axes | Sequence[Axes] | Array | None
Cell = tuple[Key, Key, str]  # the quantity, the case and the part

QUANTITIES = ("joint", "segment", "variable", "parameter", "landmark", "measure", "axis")
_NAMED_IF_SELECTED = ("joint", "segment", "variable", "axis", "subject", "condition", "comparison")
_MOST_PANELS = 30
_MOST_SUBJECT_PANELS = 18
_MOST_SERIES = 8
_MOST_CATEGORIES = 36
_MOST_COLUMNS = 4
_WIDTHS = {1: 230, 2: 190, 3: 135, 4: 108}  # of a panel, in points, by the count of columns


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
        self.entries: Entries = {}
        self.notes: dict[str, None] = {}
        self.height: float | None = None  # of a panel, if not the usual
        self._own = ax is None
        self._named = [*_NAMED_IF_SELECTED, *["side"] * (list(overlay) != ["side"])]
        listed = [dim for dim in categories or () if dim in split.dims]
        free = [dim for dim in split.dims if dim not in listed]
        overlaid = [dim for dim in free if dim in overlay]
        if overlay and isinstance(ax, Axes) and len(parts) == 1:
            overlaid += [dim for dim in ("condition", "group") if dim in free and dim not in overlaid]
        quantities: list[Hashable] = [dim for dim in QUANTITIES if dim in free and dim not in overlaid]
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
        self.figure, axes = _axes(ax, cells)
        self.rows = [[cell and self._panel(next(axes), *cell) for cell in row] for row in cells]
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
            box, points = panel.ax.bbox, 72 / self.figure.dpi
            inside = size if self._own else (box.width * points, box.height * points)
            if not panel.series:
                _mark_empty(panel.ax)
            elif panel.to_scale:
                _to_scale(panel.ax, inside)
            panel.dress(inside)
        _drop_repeated_labels(self.rows)
        note = " ".join([*self.notes, *self.split.omissions()])
        series = [style.label for panel in self.panels for _, style in panel.series]
        entries = dict(sorted(self.entries.items(), key=lambda entry: entry[0] not in series))
        if self._own:
            arrange(
                self.figure, [[p.ax if p else None for p in row] for row in self.rows], size, entries, note
            )
        else:
            annotate([panel.ax for panel in self.panels], entries, note)
        return self.figure

    def _panel_size(self) -> tuple[float, float]:
        width = _WIDTHS.get(len(self.rows[0]), 92)
        shapes = [np.ptp(one.ax.get_ylim()) / np.ptp(one.ax.get_xlim()) for one in self if one.to_scale]
        if shapes:
            return width, float(np.clip(width * max(shapes), 56, min(width, 170)))
        return width, self.height or min(max(0.7 * width, 84), 140 if len(self.rows) == 1 else 100)

    def _panel(self, ax: Axes, quantity: Key, case: Key, part: str) -> Panel:
        split = self.split
        data = split.select(split.data, quantity + case)
        chosen = [(dim, scalar(split.data, dim)) for dim in self._named]
        fixed = [label_of(dim, label) for dim, label in chosen if label is not None]
        series = [(split.select(data, key), key) for key in self._series]
        styled = [(one, self._style(one, key)) for one, key in series if split.has_data(one)]
        scale = tuple(entry for entry in quantity if entry[0] in QUANTITIES)
        title = joined(split.title(scale), *fixed, split.title(case + quantity[len(scale) :]), part)
        return Panel(ax, data, styled, title, part, scale, self.entries, self.notes)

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


def _axes(ax: Ax, cells: list[list[Cell | None]]) -> tuple[Figure, Iterator[Axes]]:
    """Axes for the cells: new ones, the user's, or parts of the user's one."""
    places = [(i, j) for i, row in enumerate(cells) for j, cell in enumerate(row) if cell]
    if ax is None:
        figure = Sheet()
        figure.set_layout_engine("none")
        return figure, (figure.add_axes((0, 0, 1, 1)) for _ in places)
    given = list(np.ravel(np.asarray(ax, dtype=object)))
    if not all(isinstance(one, Axes) for one in given):
        raise GaitError(f"ax must be a Matplotlib Axes or a list of them, not {type(ax).__name__}.")
    if len(given) == 1 and len(places) > 1:
        width, height = 1 / (len(cells[0]) - 0.3), 1 / (len(cells) - 0.35)
        boxes = [(j * width, (len(cells) - 1 - i) * height, 0.7 * width, 0.65 * height) for i, j in places]
        given[0].set_axis_off()
        given = [given[0].inset_axes(box) for box in boxes]
    if len(given) != len(places):
        raise GaitError(
            f"ax has {len(given)} Axes, but this plot has {len(places)} panels. Pass as many, or select less."
        )
    return given[0].figure.figure, iter(given)


def _share_limits(panels: list[Panel]) -> None:
    """Give like axes the same limits. Matplotlib's own sharing costs time with the square of the panels."""
    for name in ("x", "y"):
        alike = defaultdict(list)
        for panel in panels:
            if getattr(panel.ax, f"get_autoscale{name}_on")():
                alike[panel.quantity, getattr(panel, f"{name}label")].append(panel)
        for group in alike.values():
            axes = [panel.ax for panel in group]
            ends = np.array([getattr(ax.dataLim, f"interval{name}") for ax in axes])
            if not (known := ends[np.isfinite(ends)]).size:
                continue
            scale = getattr(axes[0], f"{name}axis").get_transform()
            low, high = scale.transform(np.array([known.min(), known.max()]))
            margin = 0.06 * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
            floor = group[0].from_zero == name
            limits = scale.inverted().transform(np.array([low - margin * (not floor), high + margin]))
            for ax in axes:
                getattr(ax, f"set_{name}lim")(*limits)


def _to_scale(ax: Axes, size: Sequence[float]) -> None:
    """Widen one axis until a unit is as long on both."""
    limits = np.array([ax.get_xlim(), ax.get_ylim()])
    half = (np.ptp(limits, axis=1) / size).max() * np.array(size) / 2
    x, y = np.column_stack([limits.mean(axis=1) - half, limits.mean(axis=1) + half])
    ax.set(xlim=x, ylim=y, aspect="equal")


def _mark_empty(ax: Axes) -> None:
    ax.set(xticks=[], yticks=[])
    ax.text(0.5, 0.5, "No data", transform=ax.transAxes, size=SMALL, color=MUTED, ha="center", va="center")


def _drop_repeated_labels(rows: list[list[Panel | None]]) -> None:
    for row in rows:
        for left, panel in pairwise(row):
            if left and panel and (left.ylabel, left.categories) == (panel.ylabel, panel.categories):
                panel.ax.set_ylabel("")
                if left.ax.get_ylim() == panel.ax.get_ylim():
                    panel.ax.yaxis.set_tick_params(labelleft=False)
    for column in zip(*rows, strict=True):
        for panel, below in pairwise(column):
            if panel and below and _x_axis(panel) == _x_axis(below):
                panel.ax.set_xlabel("")
                panel.ax.xaxis.set_tick_params(labelbottom=False)


def _x_axis(panel: Panel) -> tuple[object, ...]:
    return panel.xlabel, panel.ax.get_xlim()
