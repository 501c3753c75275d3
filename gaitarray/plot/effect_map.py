"""Where samples differ, at a glance: the curves down, the cycle across, and the effect as colour."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from gaitarray.core.apply import Array
from gaitarray.core.signals import SIGNALS
from gaitarray.plot import marks
from gaitarray.plot.layout import Sheet, width_of, wrapped
from gaitarray.plot.style import ABOVE, BELOW, INK, LITERAL, MUTED, SIZE, SMALL
from gaitarray.plot.wording import name_of, plain

# Lengths are in points, which are also the data coordinates of the one Axes, with y downward.
_WIDTH, _WIDEST_COMPARISON = 520, 330
_ROW, _LINE, _GAP = 10, 10, 4
_KEY = 34
_ACROSS = 4  # comparisons
_FULL = 3  # SDs that give the full colour
_FADED = 0.25
_COLORS = LinearSegmentedColormap.from_list("effect", ["#2d1260", BELOW, "#f4f4f4", ABOVE, "#a34a00"])


def effect_map(differences: xr.Dataset) -> Figure:
    """Draw `effect_size`, faded where not `significant`. Rows have a comparison, signal, joint and side."""
    rows = differences[["comparison", "signal", "joint", "side"]].reset_coords().to_dataframe().reset_index()
    heads = _curve_places(rows)
    names = [f"{name_of(SIGNALS[signal].words)}" for signal, _ in heads]
    joint_end = (
        max(map(width_of, names)) + max(width_of(_joint(joint), SMALL) for _, joint in heads) + 3 * _GAP
    )
    comparisons = list(dict.fromkeys(rows["comparison"]))
    across = min(len(comparisons), _ACROSS)
    step = min((_WIDTH - joint_end) / across, _WIDEST_COMPARISON)
    figure = Sheet()
    figure.set_layout_engine("none")
    ax = figure.add_axes((0, 0, 1, 1), frameon=False, xticks=[], yticks=[])
    top = 0.0
    for start in range(0, len(comparisons), across):
        band = comparisons[start : start + across]
        titles = [wrapped(" ".join(map(plain, name.split(" "))), step - 2 * _GAP) for name in band]
        top += _GAP + _LINE * (1 + max(len(title.splitlines()) for title in titles))
        places = {curve: top + y for curve, y in heads.items()}
        _label_curves(ax, places, joint_end)
        for column, (name, title) in enumerate(zip(band, titles, strict=True)):
            left = joint_end + _GAP + column * step
            _text(ax, left + step / 2 - _GAP, top - _LINE - 2, title, ha="center", va="bottom", weight="bold")
            _comparison(ax, differences, rows[rows["comparison"] == name], places, left, step - 2 * _GAP)
        top = max(places.values()) + _ROW + _LINE + _GAP
    width = joint_end + across * step
    _key(ax, joint_end + _GAP, top, across * step - 2 * _GAP)
    ax.set(xlim=(0, width), ylim=(top + _KEY, 0))
    figure.set_size_inches(width / 72, (top + _KEY) / 72)
    return figure


def _curve_places(rows: pd.DataFrame) -> dict[tuple[str, str], float]:
    """How far down each curve's row starts. A gap sets the signals apart."""
    curves = list(dict.fromkeys(zip(rows["signal"], rows["joint"], strict=True)))
    order = [signal for signal in SIGNALS if signal in set(rows["signal"])]
    curves.sort(key=lambda curve: order.index(curve[0]))
    return {curve: place * _ROW + order.index(curve[0]) * _GAP for place, curve in enumerate(curves)}


def _label_curves(ax: Axes, places: dict[tuple[str, str], float], right: float) -> None:
    last = None
    for (signal, joint), y in places.items():
        if signal != last:
            _text(ax, 1, y + _ROW / 2, name_of(SIGNALS[signal].words))
        _text(ax, right, y + _ROW / 2, _joint(joint), ha="right", size=SMALL, color=MUTED)
        last = signal


def _comparison(
    ax: Axes,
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
        _image(ax, image, (start, start + length, bottom, top))
        ax.add_collection(PolyCollection(bars, facecolor=INK, linewidth=0), autolim=False)
        _text(
            ax, start + length / 2, top - _LINE / 2 - 1, side.replace("unknown", ""), ha="center", size=SMALL
        )
        for share, label, align in (0, "0", "left"), (0.5, "50", "center"), (1, "100%", "right"):
            if length > 70 or share != 0.5:
                _text(
                    ax, start + share * length, bottom + _LINE / 2, label, ha=align, size=SMALL, color=MUTED
                )


def _colors(effects: Array, significant: Array) -> Array:
    effects = np.nan_to_num(effects)
    return _COLORS(
        0.5 + np.clip(np.where(significant, effects, _FADED * np.clip(effects, -2, 2)) / _FULL, -1, 1) / 2
    )


def _key(ax: Axes, left: float, top: float, width: float) -> None:
    length = min(width, 160)
    start = left + (width - length) / 2
    _image(ax, _COLORS(np.linspace(0, 1, 64))[None], (start, start + length, top + 7, top))
    for share, label in (0, f"−{_FULL} or less"), (0.5, "0"), (1, f"+{_FULL} or more"):
        _text(ax, start + share * length, top + 13, label, ha="center", size=SMALL, color=MUTED)
    _text(ax, start + length / 2, top + 24, "Difference, in SDs between people", ha="center", size=SMALL)


def _image(ax: Axes, colors: Array, extent: Sequence[float]) -> None:
    ax.imshow(colors, extent=tuple(extent), aspect="auto", interpolation="none")  # type: ignore[arg-type]


def _joint(label: str) -> str:
    return plain(label).replace("_", " ")


def _text(ax: Axes, x: float, y: float, text: str, **look: Any) -> None:
    look = {"size": SIZE, "color": INK, "va": "center", **LITERAL, **look}
    ax.text(x, y, text, **look)
