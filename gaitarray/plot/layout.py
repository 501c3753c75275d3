"""Place frames, legend and notes by the widths of their text, which is far quicker than a layout engine."""

import math
from itertools import pairwise

from gaitarray.plot.drawing.elements import Drawing, Element, Entries, Frame, Legend, Text
from gaitarray.plot.drawing.lettering import lines_of, text_width
from gaitarray.plot.style import MUTED, SIZE, SMALL

# Lengths are in points.
_LINE = 10.5
_GAP = 15
_EDGE = 5
_TICKS = 6  # a tick and its padding
_HANDLE = 38  # a legend's sample, with its padding
_ALLOWANCE = 1.08  # screens round each letter's advance


def width_of(text: str, size: float = SIZE) -> float:
    """The room that one line of text needs."""
    return _ALLOWANCE * text_width(text, size)


def height_of(text: str) -> float:
    """The room that lines of text need."""
    return _LINE * len(text.splitlines())


def wrapped(text: str, width: float, size: float = SIZE) -> str:
    """Text broken to fit into `width`."""
    return "\n".join(lines_of(text, width / _ALLOWANCE, size))


def arrange(rows: list[list[Frame | None]], entries: Entries, note: str) -> Drawing:
    """Put frames of one size in a grid, with the legend above and the note below."""
    frames = [frame for row in rows for frame in row if frame]
    lefts = [_GAP + max(_left_margin(one) for one in column if one) for column in zip(*rows, strict=True)]
    lefts[0] += _EDGE - _GAP
    width = max(sum(lefts) + len(lefts) * frames[0].width + _GAP, _column_width(entries) + 2 * _EDGE)
    elements: list[Element] = [*frames]
    y = 0.0
    if entries:
        legend = legend_of(entries, width - 2 * _EDGE)
        elements.append(legend._replace(top=_EDGE))
        y = _EDGE + (_LINE + 1.5) * len(legend.columns[0])
    for row in rows:
        x, y = 0.0, y + _EDGE + max(height_of(frame.title) + 3 for frame in row if frame)
        for frame, left in zip(row, lefts, strict=True):
            if frame:
                frame.left, frame.top = x + left, y
                frame.x.gap = _TICKS + _LINE
                frame.y.gap = left - (_GAP if x else _EDGE) - height_of(frame.y.label)
            x += left + frames[0].width
        y += frames[0].height + max(bottom_margin(frame) for frame in row if frame)
    for line in wrapped(note, width - 2 * _EDGE, SMALL).splitlines():
        y += _LINE - 1
        elements.append(Text(_EDGE, y + 1, line, SMALL, MUTED))
    return Drawing(width, y + _EDGE, elements)


def legend_of(entries: Entries, width: float) -> Legend:
    """The legend with the fewest rows that fits."""
    for count in range(len(entries), 1, -1):
        if sum(map(_column_width, _in_columns(entries, count))) <= width:
            return Legend(_in_columns(entries, math.ceil(len(entries) / math.ceil(len(entries) / count))))
    return Legend([entries])


def bottom_margin(frame: Frame) -> float:
    """The room that a frame's ticks and label need below it."""
    return _TICKS + (_LINE + height_of(frame.x.label) if frame.x.label else 0)


def _left_margin(frame: Frame) -> float:
    lines = [line for _, name in frame.y.named_ticks() for line in name.splitlines()]
    numbers = max((width_of(line, SMALL) + _TICKS for line in lines), default=0)
    return numbers + (height_of(frame.y.label) + 2 if frame.y.label else 0)


def _in_columns(entries: Entries, count: int) -> list[Entries]:
    """The longer columns come first, as in Matplotlib."""
    items, (short, longer) = list(entries.items()), divmod(len(entries), count)
    starts = [column * short + min(column, longer) for column in range(count + 1)]
    return [dict(items[start:end]) for start, end in pairwise(starts)]


def _column_width(entries: Entries) -> float:
    return max((width_of(label) + _HANDLE for label in entries), default=0)
