"""A page as a Matplotlib figure, with Axes for its panels."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D

from gaitarray.plot.layout import Sheet
from gaitarray.plot.patient import marks
from gaitarray.plot.patient.marks import AXIS_SIZE, HEIGHT, WIDTH, Area, Line, Panel, Pen, Text
from gaitarray.plot.patient.page import Page
from gaitarray.plot.style import INK, LITERAL, MUTED
from gaitarray.plot.wording import number


def as_figure(page: Page) -> Sheet:
    """Draw a page."""
    figure = Sheet(figsize=(WIDTH / 72, HEIGHT / 72), facecolor="white")
    points = Affine2D().scale(1 / WIDTH, -1 / HEIGHT).translate(0, 1) + figure.transFigure
    for mark in page.marks:
        if isinstance(mark, Panel):
            _axes(figure, mark)
        elif isinstance(mark, Text):
            look = {"size": mark.size, "color": mark.color, "weight": 700 if mark.bold else 400, **LITERAL}
            figure.text(mark.x, mark.y, mark.text, transform=points, ha=mark.align, **look)
        else:
            figure.add_artist(_artist(mark)).set_transform(points)
    return figure


def _axes(figure: Sheet, panel: Panel) -> None:
    bottom = HEIGHT - panel.top - panel.height
    ax = figure.add_axes((panel.left / WIDTH, bottom / HEIGHT, panel.width / WIDTH, panel.height / HEIGHT))
    for mark in panel.marks:
        ax.add_artist(_artist(mark))
    ax.set_xticks(panel.xticks, [number(tick) * bool(panel.xlabel) for tick in panel.xticks])
    ax.set_yticks(panel.yticks, [number(tick) for tick in panel.yticks])
    ax.set(xlim=panel.xlim, ylim=panel.ylim)
    ax.tick_params(labelsize=AXIS_SIZE, length=marks.TICK, width=0.5, pad=1.5, color=MUTED, labelcolor=INK)
    for side, spine in ax.spines.items():
        spine.set(visible=side in ("left", "bottom"), linewidth=0.5, edgecolor=MUTED)
    ax.set_title(panel.title, y=1, pad=marks.TITLE_GAP, size=marks.TITLE_SIZE, color=INK, **LITERAL)
    ax.set_xlabel(panel.xlabel, size=AXIS_SIZE, color=MUTED, va="baseline", **LITERAL)
    ax.set_ylabel(panel.ylabel, size=AXIS_SIZE, color=MUTED, va="baseline", **LITERAL)
    ax.xaxis.set_label_coords(0.5, -marks.X_LABEL_GAP / panel.height)
    ax.yaxis.set_label_coords(-marks.Y_LABEL_GAP / panel.width, 0.5)


def _artist(mark: Line | Area) -> Artist:
    if isinstance(mark, Line):
        pen = mark.pen
        return Line2D(mark.x, mark.y, color=pen.color, alpha=pen.alpha, solid_capstyle="butt", **_stroke(pen))
    edge = {"edgecolor": mark.edge.color, **_stroke(mark.edge)} if mark.edge else {"linewidth": 0}
    return Polygon(np.column_stack([mark.x, mark.y]), facecolor=(mark.color, mark.alpha), **edge)


def _stroke(pen: Pen) -> dict[str, Any]:
    return {"linewidth": pen.width, "linestyle": (0, pen.dashes) if pen.dashes else "solid"}
