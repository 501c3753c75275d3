"""Where samples differ, at a glance: the curves down, the cycle across, and the effect as colour."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.signals import SIGNALS
from gaitarray.plot import marks
from gaitarray.plot.drawing.elements import Areas, Drawing, Fill, Image, Text
from gaitarray.plot.layout import width_of, wrapped
from gaitarray.plot.style import ABOVE, BELOW, INK, MUTED, SIZE, SMALL
from gaitarray.plot.wording import name_of, plain

# Lengths are in points.
_WIDTH, _WIDEST_COMPARISON = 520, 330
_ROW, _LINE, _GAP = 10, 10, 4
_KEY = 34
_ACROSS = 4  # comparisons
_FULL = 3  # SDs that give the full colour
_FADED = 0.25
_SCALE = ("#2d1260", BELOW, "#f4f4f4", ABOVE, "#a34a00")


def effect_map(differences: xr.Dataset) -> Drawing:
    """Draw `effect_size`, faded where not `significant`. Rows have a comparison, signal, joint and side."""
    rows = differences[["comparison", "signal", "joint", "side"]].reset_coords().to_dataframe().reset_index()
    heads = _curve_places(rows)
    names = [name_of(SIGNALS[signal].words) for signal, _ in heads]
    joint_end = (
        max(map(width_of, names)) + max(width_of(_joint(joint), SMALL) for _, joint in heads) + 3 * _GAP
    )
    comparisons = list(dict.fromkeys(rows["comparison"]))
    across = min(len(comparisons), _ACROSS)
    step = min((_WIDTH - joint_end) / across, _WIDEST_COMPARISON)
    drawing = Drawing(joint_end + across * step, 0)
    top = 0.0
    for start in range(0, len(comparisons), across):
        band = comparisons[start : start + across]
        titles = [wrapped(" ".join(map(plain, name.split(" "))), step - 2 * _GAP) for name in band]
        top += _GAP + _LINE * (1 + max(len(title.splitlines()) for title in titles))
        places = {curve: top + y for curve, y in heads.items()}
        _label_curves(drawing, places, joint_end)
        for column, (name, title) in enumerate(zip(band, titles, strict=True)):
            left = joint_end + _GAP + column * step
            for row, line in enumerate(reversed(title.splitlines())):
                _text(
                    drawing,
                    left + step / 2 - _GAP,
                    top - _LINE * (row + 1.6),
                    line,
                    align="center",
                    bold=True,
                )
            _comparison(drawing, differences, rows[rows["comparison"] == name], places, left, step - 2 * _GAP)
        top = max(places.values()) + _ROW + _LINE + _GAP
    _key(drawing, joint_end + _GAP, top, across * step - 2 * _GAP)
    drawing.height = top + _KEY
    return drawing


def _curve_places(rows: pd.DataFrame) -> dict[tuple[str, str], float]:
    """How far down each curve's row starts. A gap sets the signals apart."""
    curves = list(dict.fromkeys(zip(rows["signal"], rows["joint"], strict=True)))
    order = [signal for signal in SIGNALS if signal in set(rows["signal"])]
    curves.sort(key=lambda curve: order.index(curve[0]))
    return {curve: place * _ROW + order.index(curve[0]) * _GAP for place, curve in enumerate(curves)}


def _label_curves(drawing: Drawing, places: dict[tuple[str, str], float], right: float) -> None:
    last = None
    for (signal, joint), y in places.items():
        if signal != last:
            _text(drawing, 1, y + _ROW / 2, name_of(SIGNALS[signal].words))
        _text(drawing, right, y + _ROW / 2, _joint(joint), align="right", size=SMALL, color=MUTED)
        last = signal


def _comparison(
    drawing: Drawing,
    data: xr.Dataset,
    rows: pd.DataFrame,
    places: dict[tuple[str, str], float],
    left: float,
    width: float,
) -> None:
    sides = list(dict.fromkeys(rows["side"]))
    step, top, bottom = (width + _GAP) / len(sides), min(places.values()), max(places.values()) + _ROW
    percent, effects, significant = (data[name].values for name in ("percent", "effect_size", "significant"))
    for column, side in enumerate(sides):
        start, length = left + column * step, step - _GAP
        image, bars = np.zeros((round(bottom - top), len(percent), 4)), []
        for row in rows[rows["side"] == side].itertuples():
            y = places[str(row.signal), str(row.joint)]
            image[round(y - top) : round(y - top) + _ROW - 1] = _colors(
                effects[row.Index], significant[row.Index]
            )
            spans = start + marks.runs(percent, significant[row.Index] == 1) * length / 100
            bars += list(marks.boxes(spans, y + _ROW - 2, y + _ROW - 1))
        drawing.images.append(Image(start, top, length, bottom - top, image))
        drawing.elements.append(Areas(bars, Fill(INK)))
        _text(
            drawing,
            start + length / 2,
            top - _LINE / 2 - 1,
            side.replace("unknown", ""),
            align="center",
            size=SMALL,
        )
        for share, label, align in (0, "0", "left"), (0.5, "50", "center"), (1, "100%", "right"):
            if length > 70 or share != 0.5:
                _text(
                    drawing,
                    start + share * length,
                    bottom + _LINE / 2,
                    label,
                    align=align,
                    size=SMALL,
                    color=MUTED,
                )


def _colors(effects: Array, significant: Array) -> Array:
    effects = np.nan_to_num(effects)
    return _on_scale(np.where(significant, effects, _FADED * np.clip(effects, -2, 2)))


def _on_scale(effects: Array) -> Array:
    stops = np.array([list(bytes.fromhex(f"{color[1:]}ff")) for color in _SCALE]) / 255
    at = np.linspace(-_FULL, _FULL, len(stops))
    return np.column_stack([np.interp(effects, at, channel) for channel in stops.T])


def _key(drawing: Drawing, left: float, top: float, width: float) -> None:
    length = min(width, 160)
    start = left + (width - length) / 2
    drawing.images.append(Image(start, top, length, 7, _on_scale(np.linspace(-_FULL, _FULL, 64))[None]))
    for share, label in (0, f"−{_FULL} or less"), (0.5, "0"), (1, f"+{_FULL} or more"):
        _text(drawing, start + share * length, top + 13, label, align="center", size=SMALL, color=MUTED)
    _text(
        drawing, start + length / 2, top + 24, "Difference, in SDs between people", align="center", size=SMALL
    )


def _joint(label: str) -> str:
    return plain(label).replace("_", " ")


def _text(drawing: Drawing, x: float, middle: float, text: str, size: float = SIZE, **look: Any) -> None:
    drawing.elements.append(Text(x, middle + 0.3 * size, text, size, **look))
