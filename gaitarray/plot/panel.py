"""One panel of a figure: its Axes, its data, and what it says."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import AutoLocator, FuncFormatter, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.plot.layout import Entries, wrapped
from gaitarray.plot.style import INK, LITERAL, MUTED, SIZE, SMALL, Style
from gaitarray.plot.wording import number

_CATEGORY_WIDTH = 150  # points
_RULE: dict[str, Any] = {"color": MUTED, "linewidth": 0.6, "zorder": 1.5}


def _tick(value: float, _: object) -> str:
    return number(value)


@dataclass
class Panel:
    """Marks drawn through a panel enter the figure's legend under their `label`."""

    ax: Axes
    data: xr.Dataset
    series: list[tuple[xr.Dataset, Style]]
    title: str
    part: str
    quantity: object  # panels of one quantity and axis label share their limits
    entries: Entries
    notes: dict[str, None]
    xlabel: str = ""
    ylabel: str = ""
    remarks: list[str] = field(default_factory=list)
    categories: Sequence[str] = ()
    to_scale: bool = False
    from_zero: str = ""  # the axis, if any, that starts at zero with no margin

    def line(self, x: ArrayLike, y: ArrayLike, label: str = "", **look: Any) -> None:
        """Draw a line or markers."""
        self.ax.add_line(Line2D(x, y, **look))
        self.key(label, **look)

    def lines(self, paths: Array | Sequence[Array], label: str = "", **look: Any) -> None:
        """Draw many paths of (x, y) points as one artist."""
        self.ax.add_collection(LineCollection(list(paths), **look), autolim=False)
        self._include(paths)
        self.key(label, **look | {"color": MUTED})

    def areas(self, polygons: Array | Sequence[Array], label: str = "", **look: Any) -> None:
        """Fill many polygons as one artist."""
        look = {"linewidth": 0} | look
        self.ax.add_collection(PolyCollection(list(polygons), **look), autolim=False)
        self._include(polygons)
        if label:
            self.entries.setdefault(label, Patch(**look))

    def between(self, x: Array, lower: Array, upper: Array, label: str = "", **look: Any) -> None:
        """Fill between two curves."""
        outline = np.concatenate([np.column_stack([x, lower]), np.column_stack([x, upper])[::-1]])
        if (known := np.isfinite(outline).all(axis=1)).any():
            self.areas([outline[known]], label, **look)

    def rule(self, *, x: float | None = None, y: float | None = None, label: str = "", **look: Any) -> None:
        """Draw a line across the panel at `x` or at `y`."""
        look = _RULE | look
        if x is not None and np.isfinite(x):
            self.ax.add_artist(Line2D([x, x], [0, 1], transform=self.ax.get_xaxis_transform(), **look))
            self.ax.update_datalim([(x, 0)], updatey=False)
            self.key(label, **look)
        if y is not None and np.isfinite(y):
            self.ax.add_artist(Line2D([0, 1], [y, y], transform=self.ax.get_yaxis_transform(), **look))
            self.ax.update_datalim([(0, y)], updatex=False)
            self.key(label, **look)

    def key(self, label: str, **look: Any) -> None:
        """Enter a line or a marker in the legend."""
        if label and label not in self.entries:
            self.entries[label] = Line2D([], [], **look)

    def note(self, text: str) -> None:
        """Say something once, under the figure."""
        self.notes[text] = None

    def initial(self, style: Style) -> str:
        """What tells a series' remark from the others'."""
        short = {"Left": "L", "Right": "R"}.get(style.label, style.label)
        return f"{short}: " if short and len(self.series) > 1 else ""

    def label(self, x: str, y: str = "") -> None:
        """Name the axes."""
        self.xlabel, self.ylabel = x, y

    def dress(self, size: tuple[float, float]) -> None:
        """Write the title, labels and ticks, for a panel of `size` points."""
        ax, font = self.ax, {"size": SIZE, "color": INK, **LITERAL}
        title = wrapped("\n".join(filter(None, [self.title, *self.remarks])), size[0] + 8)
        ax.set_title(title, y=1, pad=4, **font)
        ax.set_xlabel(wrapped(self.xlabel, size[0] + 8), **font)
        ax.set_ylabel(wrapped(self.ylabel, size[1] + 20), **font)
        for axis, length in zip((ax.xaxis, ax.yaxis), (size[0] / 30, size[1] / 20), strict=True):
            axis.set_tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2, color=MUTED)
            if not isinstance(axis.get_major_formatter(), FuncFormatter):
                axis.set_major_formatter(_tick)
            axis.set_minor_locator(NullLocator())
            if isinstance(axis.get_major_locator(), AutoLocator):
                axis.set_major_locator(MaxNLocator(min(int(length), 6), steps=[1, 2, 5, 10], min_n_ticks=3))
        if self.categories:
            labels = [wrapped(label, _CATEGORY_WIDTH, SMALL) for label in self.categories]
            ax.set_yticks(range(len(labels)), labels, **LITERAL)
            ax.set_ylim(len(labels) - 0.5, -0.5)
        for side, spine in ax.spines.items():
            spine.set_visible(side in ("left", "bottom"))
            spine.set_linewidth(0.6)
            spine.set_edgecolor(MUTED)

    def _include(self, paths: Array | Sequence[Array]) -> None:
        if len(paths):
            self.ax.update_datalim(np.concatenate(list(paths)))
