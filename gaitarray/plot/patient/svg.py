"""A page as SVG, to stand inside an HTML file. Its text stays text."""

from collections.abc import Iterator
from html import escape

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.plot.patient import marks
from gaitarray.plot.patient.marks import AXIS_SIZE, HEIGHT, TICK, WIDTH, Area, Line, Panel, Pen, Text
from gaitarray.plot.patient.page import Page
from gaitarray.plot.style import MUTED
from gaitarray.plot.wording import number

_FONTS = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"
_ANCHORS = {"left": "", "center": ' text-anchor="middle"', "right": ' text-anchor="end"'}
_AXIS = Pen(MUTED, 0.5)


def as_svg(page: Page) -> str:
    """Draw a page."""
    parts = [f'<svg viewBox="0 0 {WIDTH:g} {HEIGHT:g}" font-family="{_FONTS}" stroke-linejoin="round">']
    for mark in page.marks:
        if isinstance(mark, Panel):
            parts += _panel(mark)
        else:
            parts.append(_text(mark) if isinstance(mark, Text) else _path(mark))
    return "\n".join([*parts, "</svg>"])


def _panel(panel: Panel) -> Iterator[str]:
    left, top, right, bottom = panel.left, panel.top, panel.left + panel.width, panel.top + panel.height

    def across(x: object) -> Array:
        return left + panel.width * (np.asarray(x, float) - panel.xlim[0]) / (panel.xlim[1] - panel.xlim[0])

    def down(y: object) -> Array:
        return bottom - panel.height * (np.asarray(y, float) - panel.ylim[0]) / (
            panel.ylim[1] - panel.ylim[0]
        )

    for mark in panel.marks:
        yield _path(mark._replace(x=across(mark.x), y=down(mark.y)))
    frame = f"M{left:.1f},{top:.1f}V{bottom:.1f}H{right:.1f}"
    for tick, x in zip(panel.xticks, across(panel.xticks), strict=True):
        frame += f"M{x:.1f},{bottom:.1f}v{TICK:g}"
        if panel.xlabel:
            yield _text(Text(x, bottom + TICK + 7, number(tick), AXIS_SIZE, align="center"))
    for tick, y in zip(panel.yticks, down(panel.yticks), strict=True):
        frame += f"M{left:.1f},{y:.1f}h{-TICK:g}"
        yield _text(Text(left - TICK - 1.5, y + 2.3, number(tick), AXIS_SIZE, align="right"))
    yield f'<path d="{frame}" fill="none"{_stroke(_AXIS)}/>'
    x, y = (left + right) / 2, (top + bottom) / 2
    yield _text(Text(x, top - marks.TITLE_GAP, panel.title, marks.TITLE_SIZE, align="center"))
    yield _text(Text(x, bottom + marks.X_LABEL_GAP, panel.xlabel, AXIS_SIZE, MUTED, align="center"))
    upright = _text(Text(-y, left - marks.Y_LABEL_GAP, panel.ylabel, AXIS_SIZE, MUTED, align="center"))
    yield f'<g transform="rotate(-90)">{upright}</g>'


def _text(mark: Text) -> str:
    look = f'font-size="{mark.size:g}" fill="{mark.color}"' + ' font-weight="bold"' * mark.bold
    place = f'x="{mark.x:.1f}" y="{mark.y:.1f}"{_ANCHORS[mark.align]}'
    return f"<text {place} {look}>{escape(mark.text)}</text>" * bool(mark.text)


def _path(mark: Line | Area) -> str:
    points = np.column_stack([mark.x, mark.y])
    known = np.isfinite(points).all(axis=1)
    stretches = [points]
    if not known.all():
        stretches = np.split(points, np.flatnonzero(np.diff(known)) + 1)[0 if known[0] else 1 :: 2]
    path = "".join("M" + "%.1f,%.1f " * len(one) % tuple(one.ravel().tolist()) for one in stretches)
    if isinstance(mark, Line):
        return f'<path d="{path}" fill="none"{_stroke(mark.pen)}/>'
    edge = _stroke(mark.edge) if mark.edge else ""
    return f'<path d="{path}Z" fill="{mark.color}" fill-opacity="{mark.alpha:g}"{edge}/>'


def _stroke(pen: Pen) -> str:
    dashes = " ".join(f"{length * pen.width:g}" for length in pen.dashes)
    return (
        f' stroke="{pen.color}" stroke-width="{pen.width:g}"'
        + f' stroke-dasharray="{dashes}"' * bool(dashes)
        + f' stroke-opacity="{pen.alpha:g}"' * (pen.alpha < 1)
    )
