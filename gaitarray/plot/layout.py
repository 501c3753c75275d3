"""Place panels, legend and notes by measuring their text once, which is far quicker than a layout engine."""

import io
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform, offset_copy

from gaitarray.plot.style import LITERAL, MUTED, SIZE, SMALL

# Lengths are in points.
_LINE = 10.5
_GAP = 15
_EDGE = 5
_TICKS = 6  # a tick and its padding
_HANDLE = 38  # a legend's sample, with its padding

Cells = list[list[Axes | None]]
Entries = dict[str, Any]


class Sheet(Figure):
    """A Figure that pyplot does not hold, so none piles up, and that a notebook shows all the same."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=120)
        return buffer.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open a window, as `pyplot.show` does."""
        from matplotlib import pyplot

        pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()


@lru_cache(maxsize=4096)
def width_of(text: str, size: float = SIZE) -> float:
    """The width of one line of text. Screens round each letter's advance, hence the allowance."""
    return 1.1 * text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0]


def wrapped(text: str, width: float, size: float = SIZE) -> str:
    """Break lines at spaces, or anywhere in a word that is wider than `width` by itself."""
    lines = []
    for line in text.split("\n"):
        while len(line) > 1 and width_of(line, size) > width:
            fitting = max(1, int(len(line) * width / width_of(line, size)))
            cut = line.rfind(" ", 1, fitting + 1)
            cut = cut if cut > 0 else fitting
            lines.append(line[:cut].rstrip(" ·"))
            line = line[cut:].lstrip(" ·")
        lines.append(line)
    return "\n".join(lines)


def arrange(figure: Figure, cells: Cells, size: tuple[float, float], entries: Entries, note: str) -> None:
    """Size the figure so that each panel has `size`, with the legend above and the note below."""
    lefts = [_GAP + max(_left_margin(ax) for ax in column if ax) for column in zip(*cells, strict=True)]
    lefts[0] += _EDGE - _GAP
    tops = [_EDGE + max(_height(ax.get_title()) + 3 for ax in row if ax) for row in cells]
    bottoms = [max(_bottom_margin(ax) for ax in row if ax) for row in cells]
    width = max(sum(lefts) + len(lefts) * size[0] + _GAP, _entry_width(entries) + 2 * _EDGE)
    columns = _legend_columns(entries, width - 2 * _EDGE)
    head = _EDGE + (_LINE + 1.5) * math.ceil(len(entries) / columns) if entries else 0
    note = wrapped(note, width - 2 * _EDGE, SMALL)
    height = head + sum(tops) + sum(bottoms) + len(cells) * size[1] + _height(note) + _EDGE
    figure.set_size_inches(width / 72, height / 72)
    y = height - head
    for row, top, bottom in zip(cells, tops, bottoms, strict=True):
        x, y = 0.0, y - top - size[1]
        for ax, left in zip(row, lefts, strict=True):
            if ax:
                ax.set_position(((x + left) / width, y / height, size[0] / width, size[1] / height))
                _pin_labels(ax, left - (_GAP if x else _EDGE))
            x += left + size[0]
        y -= bottom
    if entries:
        figure.legends.append(_legend(figure, entries, columns, "upper center", (0.5, 1 - _EDGE / height)))
    if note:
        figure.text(_EDGE / width, 3 / height, note, size=SMALL, color=MUTED, va="bottom", **LITERAL)


def annotate(axes: Sequence[Axes], entries: Entries, note: str) -> None:
    """On a user's Axes, put the legend above the first panel's title and the note under the last panel."""
    first, last = axes[0], axes[-1]
    width = (max(ax.bbox.x1 for ax in axes) - first.bbox.x0) * 72 / first.figure.dpi
    if entries:
        legend = _legend(first, entries, _legend_columns(entries, width), "lower left", (0, 1))
        legend.set_bbox_to_anchor((0, 1), _shifted(first, 0, _height(first.get_title()) + 5))
        first.legend_ = legend
    if note:
        place = _shifted(last, 0, -_bottom_margin(last) - 3)
        text = wrapped(note, width, SMALL)
        last.text(1, 0, text, transform=place, size=SMALL, color=MUTED, ha="right", va="top", **LITERAL)


def _legend(parent: Any, entries: Entries, columns: int, loc: Any, anchor: tuple[float, float]) -> Legend:
    handles: list[Artist] = list(entries.values())
    spacing = {"borderpad": 0, "borderaxespad": 0, "columnspacing": 1.4, "handletextpad": 0.5}
    legend = Legend(
        parent,
        handles,
        ["-"] * len(handles),  # Matplotlib would drop a label that starts with an underscore
        loc=loc,
        bbox_to_anchor=anchor,
        ncols=columns,
        fontsize=SIZE,
        frameon=False,
        handlelength=2.6,
        labelspacing=0.35,
        **spacing,  # type: ignore[arg-type]
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **LITERAL)
    return legend


def _entry_width(entries: Sequence[str] | Entries) -> float:
    return max((width_of(label) + _HANDLE for label in entries), default=0)


def _legend_columns(entries: Entries, width: float) -> int:
    """The columns of the legend with the fewest rows that fits."""
    labels = list(entries)
    for columns in range(len(labels), 1, -1):
        short, longer = divmod(len(labels), columns)
        starts = [column * short + min(column, longer) for column in range(columns + 1)]
        if sum(_entry_width(labels[starts[i] : starts[i + 1]]) for i in range(columns)) <= width:
            return math.ceil(len(labels) / math.ceil(len(labels) / columns))
    return 1


def _height(text: str) -> float:
    return _LINE * len(text.splitlines())


def _left_margin(ax: Axes) -> float:
    labels = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    shown = ax.yaxis.get_tick_params().get("labelleft", True)
    widths = [width_of(line, SMALL) + _TICKS for label in labels for line in label.splitlines() if shown]
    return max(widths, default=0) + (_height(ax.get_ylabel()) + 2 if ax.get_ylabel() else 0)


def _bottom_margin(ax: Axes) -> float:
    return _TICKS + (_LINE + _height(ax.get_xlabel()) if ax.get_xlabel() else 0)


def _pin_labels(ax: Axes, margin: float) -> None:
    """Fixed places align a column's labels, and spare Matplotlib from measuring the ticks at each draw."""
    ax.yaxis.set_label_coords(0, 0.5, _shifted(ax, _height(ax.get_ylabel()) - margin, 0))
    ax.xaxis.set_label_coords(0.5, 0, _shifted(ax, 0, -_TICKS - _LINE))


def _shifted(ax: Axes, x: float, y: float) -> Transform:
    return offset_copy(ax.transAxes, ax.figure, x, y, "points")  # type: ignore[arg-type]
