"""A drawing as a Matplotlib figure, or its frames in a user's Axes."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import legend as legends
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, Transform, offset_copy

from gaitarray.core.errors import GaitError
from gaitarray.plot.drawing.axis import FEWEST_TICKS, ROUND_STEPS, Axis
from gaitarray.plot.drawing.elements import Areas, Drawing, Fill, Frame, Legend, Line, Lines, Pen, Rule, Text
from gaitarray.plot.style import INK, MUTED, SIZE, SMALL
from gaitarray.plot.wording import number

# Labels come from users' files, where a dollar sign or an underscore is no markup.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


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


def as_figure(drawing: Drawing) -> Figure:
    """Draw it, with Axes for its frames."""
    width, height = drawing.width, drawing.height
    figure = Sheet(figsize=(width / 72, height / 72))
    figure.set_layout_engine("none")
    points = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + figure.transFigure
    for one in drawing.elements:
        if isinstance(one, Frame):
            box = (
                one.left / width,
                1 - (one.top + one.height) / height,
                one.width / width,
                one.height / height,
            )
            draw_frame(figure.add_axes(box), one)
        elif isinstance(one, Legend):
            figure.legends.append(_legend(figure, one, "upper center", (0.5, 1 - one.top / height)))
        elif isinstance(one, Text):
            look = {"size": one.size, "color": one.color, "weight": 700 if one.bold else 400, **_LITERAL}
            figure.text(one.x, one.y, one.text, transform=points, ha=one.align, **look)
        else:
            artist = _line(*one) if isinstance(one, Line) else _collection(one)
            figure.add_artist(artist).set_transform(points)
    return figure


def users_axes(ax: object, boxes: Sequence[tuple[float, float, float, float]]) -> list[Axes]:
    """Axes for so many frames: the user's, or these `boxes` of the user's one."""
    given = list(np.ravel(np.asarray(ax, dtype=object)))
    if not all(isinstance(one, Axes) for one in given):
        raise GaitError(f"ax must be a Matplotlib Axes or a list of them, not {type(ax).__name__}.")
    if len(given) == 1 and len(boxes) > 1:
        given[0].set_axis_off()
        return [given[0].inset_axes(box) for box in boxes]
    if len(given) != len(boxes):
        raise GaitError(
            f"ax has {len(given)} Axes, but this plot has {len(boxes)} panels. Pass as many, or select less."
        )
    return given


def frame_of(ax: Axes) -> Frame:
    """A frame of the size of a user's Axes, which keeps their limits or makes room for what they hold."""
    points = 72 / ax.figure.dpi
    frame = Frame(*(points * length for length in ax.bbox.bounds))
    for axis, name in (frame.x, "x"), (frame.y, "y"):
        axis.held.append(getattr(ax.dataLim, f"interval{name}"))
        axis.log_ticks = (1.0,) * (getattr(ax, f"get_{name}scale")() == "log")
        if not getattr(ax, f"get_autoscale{name}_on")():
            axis.fix(*getattr(ax, f"get_{name}lim")())
    return frame


def draw_frame(ax: Axes, frame: Frame) -> None:
    """Fill Axes with a frame's marks, ticks and labels."""
    for mark in frame.marks:
        if isinstance(mark, Line):
            ax.add_line(_line(*mark))
        elif isinstance(mark, Rule):
            ax.add_artist(_rule(ax, mark))
        else:
            ax.add_collection(_collection(mark), autolim=False)
            ax.update_datalim(np.concatenate([np.empty((0, 2)), *mark.paths]))
    trim = frame.trim
    ax.tick_params(
        labelsize=trim.number_size, length=trim.tick, width=trim.linewidth, pad=trim.pad, color=MUTED
    )
    for axis, name in (frame.x, "x"), (frame.y, "y"):
        _set_axis(ax, name, axis)
        getattr(ax, f"set_{name}label")(axis.label, size=trim.label_size, color=trim.label_color, **_LITERAL)
    if frame.x.gap is not None and frame.y.gap is not None:  # fixed places align a column's labels
        ax.xaxis.set_label_coords(0.5, 0, _shifted(ax, 0, -frame.x.gap))
        ax.yaxis.set_label_coords(0, 0.5, _shifted(ax, -frame.y.gap, 0))
    ax.set_title(frame.title, y=1, pad=trim.title_gap, size=SIZE, color=INK, **_LITERAL)
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=trim.linewidth, edgecolor=MUTED)
    if frame.to_scale:
        ax.set_aspect("equal")
    if frame.placeholder:
        ax.text(0.5, 0.5, frame.placeholder, transform=ax.transAxes, size=SMALL, color=MUTED, ha="center")


def legend_above(ax: Axes, legend: Legend, gap: float) -> None:
    """Put a legend so many points above a user's Axes."""
    ax.legend_ = _legend(ax, legend, "lower left", (0, 1))
    ax.legend_.set_bbox_to_anchor((0, 1), _shifted(ax, 0, gap))


def note_below(ax: Axes, note: str, gap: float) -> None:
    """Put a note so many points below a user's Axes."""
    ax.text(
        1, 0, note, transform=_shifted(ax, 0, -gap), size=SMALL, color=MUTED, ha="right", va="top", **_LITERAL
    )


def _set_axis(ax: Axes, name: str, axis: Axis) -> None:
    """Locators, unlike a list of ticks, follow a user who zooms. Those that the user chose stay."""
    own = getattr(ax, f"{name}axis")
    if axis.log_ticks and own.get_scale() != "log":
        getattr(ax, f"set_{name}scale")("log")
        own.set_major_locator(ticker.LogLocator(subs=axis.log_ticks, numticks=12))
    if not isinstance(own.get_major_formatter(), ticker.FuncFormatter):
        own.set_major_formatter(_numbered)
    own.set_minor_locator(ticker.NullLocator())
    if axis.names is not None:
        own.set_ticks(axis.ticks, axis.names, **_LITERAL)
    elif axis.ticks is not None:
        own.set_major_locator(ticker.FixedLocator(axis.ticks))
    elif isinstance(own.get_major_locator(), ticker.AutoLocator):
        steps = max(axis.most_steps, 1)
        own.set_major_locator(
            ticker.MaxNLocator(steps, steps=ROUND_STEPS, integer=axis.integer, min_n_ticks=FEWEST_TICKS)
        )
    if not axis.numbered:
        own.set_tick_params(label1On=False)
    getattr(ax, f"set_{name}lim")(*axis.limits)


def _numbered(value: float, _: object) -> str:
    return number(value)


def _line(x: Any, y: Any, look: Pen) -> Line2D:
    keywords: dict[str, Any] = look._asdict() | _stroke(look)
    del keywords["dashes"]
    return Line2D(x, y, solid_capstyle="butt", **keywords)


def _rule(ax: Axes, rule: Rule) -> Line2D:
    at, across = [rule.at] * 2, [0, 1]
    line = _line(at, across, rule.look) if rule.upright else _line(across, at, rule.look)
    line.set_transform(ax.get_xaxis_transform() if rule.upright else ax.get_yaxis_transform())
    return line


def _collection(mark: Lines | Areas) -> Collection:
    if isinstance(mark, Areas):
        return PolyCollection(list(mark.paths), **_filled(mark.look))
    pen = mark.look
    return LineCollection(
        list(mark.paths), color=pen.color, alpha=pen.alpha, zorder=pen.zorder, **_stroke(pen)
    )


def _stroke(pen: Pen) -> dict[str, Any]:
    style = "none" if not pen.linewidth else (0, pen.dashes) if pen.dashes else "solid"
    return {"linewidth": pen.linewidth or None, "linestyle": style}


def _filled(fill: Fill) -> dict[str, Any]:
    edge = {"edgecolor": fill.edge.color, **_stroke(fill.edge)} if fill.edge else {"linewidth": 0}
    return {"facecolor": (fill.facecolor, fill.alpha), "zorder": fill.zorder, **edge}


def _legend(parent: Any, legend: Legend, loc: Any, anchor: tuple[float, float]) -> legends.Legend:
    entries = {label: look for column in legend.columns for label, look in column.items()}
    drawn = legends.Legend(
        parent,
        [
            Patch(**_filled(look)) if isinstance(look, Fill) else _line([], [], look)
            for look in entries.values()
        ],
        ["-"] * len(entries),  # Matplotlib would drop a label that starts with an underscore
        loc=loc,
        bbox_to_anchor=anchor,
        ncols=len(legend.columns),
        fontsize=SIZE,
        frameon=False,
        handlelength=2.6,
        handletextpad=0.5,
        labelspacing=0.35,
        columnspacing=1.4,
        borderpad=0,
        borderaxespad=0,
    )
    for text, label in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=label, **_LITERAL)
    return drawn


def _shifted(ax: Axes, x: float, y: float) -> Transform:
    return offset_copy(ax.transAxes, ax.figure, x, y, "points")  # type: ignore[arg-type]
