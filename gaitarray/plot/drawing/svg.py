"""A drawing as SVG. Its text stays text, and it has no ids, so that several can stand in one page."""

import base64
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.plot.drawing.elements import (
    Areas,
    Drawing,
    Fill,
    Frame,
    Image,
    Legend,
    Line,
    Lines,
    Mark,
    Pen,
    Rule,
    Text,
)
from gaitarray.plot.drawing.lettering import text_width
from gaitarray.plot.style import INK, MUTED, SIZE, SMALL

Placing = Callable[[Array], Array]  # from (x, y) points in a mark's units to those of the sheet

_ROOT = (
    'xmlns="http://www.w3.org/2000/svg" stroke-linejoin="round" '
    "font-family=\"Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif\""
)
_ANCHORS = {"left": "", "center": ' text-anchor="middle"', "right": ' text-anchor="end"'}
_FINE = 20  # steps to a point. Paths are whole steps from one point to the next, which are short to write
_MOST_POINTS = 200  # of each of many paths
_LEADING, _ASCENT = 1.15, 0.76  # in ems
_SAMPLE, _BESIDE, _BETWEEN, _ROW = 21, 4, 11, 11  # of a legend, in points

_PLUS = np.array([(1, 3), (1, 1), (3, 1), (3, -1), (1, -1), (1, -3)]) / 6
_STAR = np.tile([0.5, 0.19], 5) * np.exp(1j * np.pi * (np.arange(10) / 5 - 0.5))
_OUTLINES: dict[str, ArrayLike] = {  # of Matplotlib's markers of size 1, but for the circle
    "s": [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "^": [(0, -0.5), (0.5, 0.5), (-0.5, 0.5)],
    "v": [(0, 0.5), (0.5, -0.5), (-0.5, -0.5)],
    "D": [(0, -0.7), (0.7, 0), (0, 0.7), (-0.7, 0)],
    "P": np.r_[_PLUS, -_PLUS],
    "X": np.r_[_PLUS, -_PLUS] @ [(0.75, 0.75), (-0.75, 0.75)],
    "*": np.c_[_STAR.real, _STAR.imag],
    "|": [(0, -0.5), (0, 0.5)],
    "_": [(-0.5, 0), (0.5, 0)],
}


def as_svg(drawing: Drawing) -> str:
    """Draw it."""
    parts = [f'<svg viewBox="0 0 {drawing.width:g} {drawing.height:g}" {_ROOT}>']
    parts += ['<rect width="100%" height="100%" fill="#fff"/>', *map(_image, drawing.images)]
    for element in drawing.elements:
        if isinstance(element, Frame):
            parts += _frame(element)
        elif isinstance(element, Legend):
            parts += _legend(element, drawing.width / 2)
        else:
            parts.append(_text(element) if isinstance(element, Text) else _mark(element))
    return "\n".join([*filter(None, parts), "</svg>"])


def _frame(frame: Frame) -> Iterator[str]:
    def place(points: Array) -> Array:
        across, up = frame.x.share(points[..., 0]), frame.y.share(points[..., 1])
        return np.stack([frame.left + frame.width * across, frame.top + frame.height * (1 - up)], axis=-1)

    marks = [_across(frame, mark) for mark in sorted(frame.marks, key=lambda mark: mark.look.zorder)]
    box = frame.left, frame.top, frame.width, frame.height
    yield '<svg x="{0:g}" y="{1:g}" width="{2:g}" height="{3:g}" viewBox="{0:g} {1:g} {2:g} {3:g}">'.format(
        *box
    )
    yield from (_mark(mark, place) for mark in marks if _is_clipped(mark))
    yield "</svg>"
    yield from _axes(frame)
    yield from (_mark(mark, place) for mark in marks if not _is_clipped(mark))
    yield from _labels(frame)


def _across(frame: Frame, mark: Mark) -> Line | Lines | Areas:
    if not isinstance(mark, Rule):
        return mark
    if mark.upright:
        return Line([mark.at] * 2, frame.y.limits, mark.look)
    return Line(frame.x.limits, [mark.at] * 2, mark.look)


def _is_clipped(mark: Mark) -> bool:
    return isinstance(mark, Areas) or mark.look.clip_on


def _axes(frame: Frame) -> Iterator[str]:
    left, bottom, trim = frame.left, frame.top + frame.height, frame.trim
    size, clear = trim.number_size, trim.tick + trim.pad
    path = f"M{left:.1f},{frame.top:.1f}V{bottom:.1f}h{frame.width:.1f}"
    for tick, name in frame.x.named_ticks():
        x = left + frame.width * float(frame.x.share(tick))
        path += f"M{x:.1f},{bottom:.1f}v{trim.tick:g}"
        yield _text(Text(x, bottom + clear + _ASCENT * size, name, size, align="center"))
    for tick, name in frame.y.named_ticks():
        y = bottom - frame.height * float(frame.y.share(tick))
        path += f"M{left:.1f},{y:.1f}h{-trim.tick:g}"
        yield _stacked(Text(left - clear, y + 0.35 * size, name, size, align="right"), 0.5)
    yield f'<path d="{path}" fill="none"{_stroke(Pen(MUTED, trim.linewidth), 1)}/>'


def _labels(frame: Frame) -> Iterator[str]:
    x, y, size = frame.left + frame.width / 2, frame.top + frame.height / 2, frame.trim.label_size
    yield _stacked(Text(x, frame.top - frame.trim.title_gap, frame.title, SIZE, align="center"), 1)
    yield _text(Text(x, y, frame.placeholder, SMALL, MUTED, align="center"))
    below = frame.top + frame.height + (frame.x.gap or 0) + _ASCENT * size
    yield _stacked(Text(x, below, frame.x.label, size, frame.trim.label_color, align="center"), 0)
    beside = frame.left - (frame.y.gap or 0) - (1 - _ASCENT) * size
    if upright := _stacked(Text(-y, beside, frame.y.label, size, frame.trim.label_color, align="center"), 1):
        yield f'<g transform="rotate(-90)">{upright}</g>'


def _legend(legend: Legend, middle: float) -> Iterator[str]:
    widths = [
        _SAMPLE + _BESIDE + max(text_width(label, SIZE) for label in column) + _BETWEEN
        for column in legend.columns
    ]
    x = middle - (sum(widths) - _BETWEEN) / 2
    for column, width in zip(legend.columns, widths, strict=True):
        for row, (label, look) in enumerate(column.items()):
            y = legend.top + row * _ROW + SIZE / 2
            if isinstance(look, Fill):
                yield _mark(look.box(x, x + _SAMPLE, y - 3, y + 3))
            else:
                yield _mark(Line([x, x + _SAMPLE], [y, y], look._replace(marker="")))
                yield _mark(Line([x + _SAMPLE / 2], [y], look._replace(linewidth=0)))
            yield _text(Text(x + _SAMPLE + _BESIDE, y + 0.35 * SIZE, label, SIZE, INK))
        x += width


def _stacked(text: Text, rise: float) -> str:
    """Several lines, of which the first (at a `rise` of 0), the middle or the last (1) is at `text.y`."""
    lines, step = text.text.splitlines(), _LEADING * text.size
    first = text.y - rise * step * (len(lines) - 1)
    return "".join(_text(text._replace(y=first + row * step, text=line)) for row, line in enumerate(lines))


def _text(text: Text) -> str:
    look = f'font-size="{text.size:g}" fill="{text.color}"' + ' font-weight="bold"' * text.bold
    place = f'x="{text.x:.1f}" y="{text.y:.1f}"{_ANCHORS[text.align]}'
    words = escape(text.text).replace("  ", "\u00a0\u00a0")  # a browser would make one blank of them
    return f"<text {place} {look}>{words}</text>" * bool(words)


def _mark(mark: Line | Lines | Areas, place: Placing = np.asarray) -> str:
    """Each path is an element of its own, so that pale ones darken where they cross."""
    if isinstance(mark, Areas):
        outlines = [f"{_path(place(path))}z" for path in mark.paths]
        return _group(outlines, _fill(mark.look))
    pen = mark.look
    if isinstance(mark, Lines):
        return _group([_path(place(_thinned(path))) for path in mark.paths], f'fill="none"{_stroke(pen)}')
    points = place(np.column_stack([mark.x, mark.y]))
    line = _group([_path(points)], f'fill="none"{_stroke(pen)}') if pen.linewidth else ""
    return line + _markers(points, pen) if pen.marker else line


def _markers(points: Array, pen: Pen) -> str:
    size = round(pen.markersize * _FINE / 2) * 2
    if pen.marker == "o":
        start = np.array([-size // 2, 0])
        rest = f"a1 1 0 0 0 {size} 0a1 1 0 0 0 {-size} 0"  # an arc's radius grows until it spans its ends
    else:
        corners = np.rint(np.multiply(_OUTLINES[pen.marker], size)).astype(int)
        start, rest = corners[0], _steps(corners)
    starts = np.rint(points[np.isfinite(points).all(axis=1)] * _FINE).astype(int) + start
    edge = Pen(pen.markeredgecolor or pen.color, pen.markeredgewidth, alpha=pen.alpha)
    look = Fill(pen.markerfacecolor or pen.color, pen.alpha, edge if edge.linewidth else None)
    return _group([f"M{x} {y}{rest}z" for x, y in starts.tolist()], _fill(look))


def _thinned(path: Array) -> Array:
    if len(path) <= _MOST_POINTS:
        return path
    return np.r_[path[: -1 : math.ceil(len(path) / _MOST_POINTS)], path[-1:]]


def _path(points: Array) -> str:
    known = np.isfinite(points[:, 0] + points[:, 1])
    stretches = [points] * bool(len(points))
    if not known.all():
        stretches = np.split(points, np.flatnonzero(np.diff(known)) + 1)[0 if known[0] else 1 :: 2]
    whole = (np.rint(stretch * _FINE).astype(int) for stretch in stretches)
    return "".join(f"M{one[0, 0]} {one[0, 1]}{_steps(one)}" for one in whole)


def _steps(points: Array) -> str:
    steps = (points[1:] - points[:-1]).ravel().tolist()
    return ("l" + " %d" * len(steps) % tuple(steps)).replace(" -", "-") * bool(steps)


def _group(paths: list[str], look: str) -> str:
    shown = "".join(f'<path d="{path}"/>' for path in paths if path.startswith("M"))
    return f'<g transform="scale({1 / _FINE:g})" {look}>{shown}</g>' * bool(shown)


def _fill(fill: Fill) -> str:
    opacity = f' fill-opacity="{fill.alpha:g}"' * (fill.alpha < 1)
    return f'fill="{fill.facecolor}"{opacity}{_stroke(fill.edge) if fill.edge else ""}'


def _stroke(pen: Pen, scale: float = _FINE) -> str:
    width = pen.linewidth * scale
    dashes = " ".join(f"{length * width:g}" for length in pen.dashes)
    return (
        f' stroke="{pen.color}" stroke-width="{width:g}"'
        + f' stroke-dasharray="{dashes}"' * bool(dashes)
        + f' stroke-opacity="{pen.alpha:g}"' * (pen.alpha < 1)
    )


def _image(image: Image) -> str:
    return (
        f'<image x="{image.left:g}" y="{image.top:g}" width="{image.width:g}" height="{image.height:g}" '
        'preserveAspectRatio="none" style="image-rendering: pixelated" '
        f'href="data:image/png;base64,{base64.b64encode(_png(image.colors)).decode()}"/>'
    )


def _png(colors: Array) -> bytes:
    height, width, _ = colors.shape
    rows = np.pad(np.rint(255 * colors).astype(np.uint8).reshape(height, -1), [(0, 0), (1, 0)])  # unfiltered
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"IDAT" + zlib.compress(rows.tobytes()),
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in (*chunks, b"IEND")
    )
