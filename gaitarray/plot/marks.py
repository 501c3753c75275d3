"""What many figures draw: the cycle's axis, the norm, bundles of curves, and rows of dots."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.plot.drawing.axis import Axis
from gaitarray.plot.drawing.elements import Fill, Pen
from gaitarray.plot.inputs import average, evenly, mean_of, rows, stacked
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import FAINT, MUTED, NORM, Style
from gaitarray.plot.wording import PERCENT

MOST_CURVES = 30  # drawn one by one

_MOST_DOTS = 100
_GOLDEN = 0.618034  # its multiples spread dots evenly, with no random numbers


def cycle_axis(panel: Panel, ylabel: str) -> None:
    """Percent along x, with each series' toe-off."""
    percent = percent_of(panel.data)
    panel.label(PERCENT, ylabel)
    if np.ptp(percent) > 90:
        panel.frame.x.ticks = (0, 25, 50, 75, 100)
    if np.ptp(percent):
        panel.frame.x.fix(percent.min(), max(percent.max(), 100 * (np.ptp(percent) > 90)))
    if "toe_off" in panel.data:
        for data, style in panel.series:
            if np.isfinite(time := float(mean_of(data, "toe_off"))):
                panel.rule(x=time, color=style.color, dashes=style.dashes, linewidth=0.7)
                panel.key("Toe-off", color=MUTED, marker="|", markersize=9)


def percent_of(data: xr.Dataset) -> Array:
    """The labels of `percent`."""
    return data.variables["percent"].values


def norm(panel: Panel) -> None:
    """The grey band of `with_norm`, or its mean as a line if it has no width."""
    percent, label = percent_of(panel.data), panel.data.attrs.get("norm_label", "")
    if "norm_lower" in panel.data:
        for lower, upper in zip(*stacked(panel.data, ["norm_lower", "norm_upper"], "percent"), strict=True):
            panel.between(percent, lower, upper, label, facecolor=NORM, zorder=0.5)
        if panel.data["norm_lower"].sizes.get("side", 1) > 1:
            panel.note("The grey band covers both sides' norms.")
    elif "norm_mean" in panel.data:
        panel.line(
            percent, mean_of(panel.data, "norm_mean", "percent"), label, color=NORM, linewidth=4, zorder=1
        )


def paths(x: Array, y: Array) -> Array:
    """Pair coordinates into points."""
    return np.stack(np.broadcast_arrays(x, y), axis=-1)


def observed(data: xr.Dataset, name: str) -> str:
    """What one row of a variable is, in the plural."""
    sizes = data.variables[name].sizes
    return "cycles" if sizes.get("cycle", 1) > 1 or sizes.get("subject", 1) == 1 else "subjects"


def bundle(panel: Panel, data: xr.Dataset, name: str, style: Style, mean: bool = True) -> None:
    """Curves as thin lines, or as their middle 90% if they are many, under their mean."""
    percent, curves, kind = percent_of(data), rows(data, name, "percent"), observed(data, name)
    if len(curves) > MOST_CURVES:
        panel.between(percent, *np.percentile(curves, [5, 95], axis=0), facecolor=style.color, alpha=0.16)
        panel.note(f"Shading: 5th to 95th percentile of the {kind}.")
    elif len(curves) > 1 or not mean:
        panel.lines(paths(percent, curves), color=style.color, linewidth=0.5, alpha=0.3)
        panel.note(f"Thin lines: single {kind}.")
    if mean and len(curves):
        panel.line(percent, average(curves), style.label, **style.line)
    elif mean:
        panel.lines(paths(percent, stacked(data, [name], "percent")[0][:MOST_CURVES]), **style.line)
        panel.note("Curves with gaps are not averaged.")


def runs(percent: Array, mask: Array) -> Array:
    """The start and end of each stretch where `mask` holds, out to half a sample on either side."""
    edges = np.concatenate([percent[:1], (percent[1:] + percent[:-1]) / 2, percent[-1:]])
    return edges[np.flatnonzero(np.diff(mask, prepend=False, append=False))].reshape(-1, 2)


def boxes(spans: Array, low: Array | float, high: Array | float) -> Array:
    """Rectangles from each span's start to its end."""
    start, end, low, high = np.broadcast_arrays(spans[:, 0], spans[:, 1], low, high)
    return paths(np.stack([start, end, end, start], -1), np.stack([low, low, high, high], -1))


def dodge(panel: Panel, width: float = 0.7) -> Array:
    """Each series' offset from its category, so that they stand side by side."""
    count = len(panel.series)
    return (np.arange(count) - (count - 1) / 2) * width / count


def stripes(panel: Panel) -> None:
    """Rule off the categories."""
    for place in range(1, len(panel.categories)):
        panel.rule(y=place - 0.5, color=FAINT)


def strips(panel: Panel, samples: list[Array], offset: float, style: Style) -> None:
    """A sample a category: its dots, or its middle 90% if they are many, with the median and quartiles."""
    places = np.arange(len(samples)) + offset
    dots, thin, thick, medians = [], [], [], np.full(len(samples), np.nan)
    for index, (values, place) in enumerate(zip(samples, places, strict=True)):
        if not len(values):
            continue
        low, first, medians[index], third, high = np.percentile(values, [5, 25, 50, 75, 95])
        if len(values) > _MOST_DOTS:
            thin.append(paths(np.array([low, high]), place))
        elif len(values) > 1:
            jitter = (np.arange(1, len(values) + 1) * _GOLDEN % 1 - 0.5) * 0.5 / len(panel.series)
            dots.append(paths(values, place + jitter))
        if len(values) > 1:
            thick.append(paths(np.array([first, third]), place))
    if thick:
        panel.lines(thick, color=style.color, linewidth=1.8)
        panel.note("Marker and bar: median and quartiles.")
    if thin:
        panel.lines(thin, color=style.color, linewidth=0.7)
        panel.note("Thin bar: 5th to 95th percentile.")
    if dots:
        x, y = np.concatenate(dots).T
        panel.line(x, y, **style.speck(2.4), alpha=0.35)
    edge = {"markersize": 5.5, "markeredgecolor": "white", "markeredgewidth": 0.6}
    panel.line(medians, places, style.label, **style.dot | edge, zorder=3)


def bars(panel: Panel, values: Array, places: Array, thickness: float, label: str, fill: Fill) -> None:
    """Bars from zero along x."""
    known = np.isfinite(values)
    spans = values[known, None] * [0, 1]
    low, high = places[known] - thickness / 2, places[known] + thickness / 2
    panel.areas(boxes(spans, low, high), label, **fill._asdict())


def bar_fill(style: Style) -> Fill:
    """Dark for a solid series, else pale inside an outline."""
    return Fill(style.color, 0.4 if style.dashes else 1, Pen(style.color, 0.6))


def log_axis(axis: Axis, values: Array) -> None:
    """Make an axis logarithmic, with round ticks that suit the range of `values`."""
    known = values[np.isfinite(values) & (values > 0)]
    decades = np.log10(known.max() / known.min()) if known.size else 0
    axis.log_ticks = (1,) if decades > 2 else (1, 2, 5) if decades > 0.7 else (1, 1.5, 2, 3, 5, 7)


def loops(panel: Panel, shapes: Array, style: Style, kind: str, start: str = "Foot strike") -> Array:
    """Paths in a plane as thin lines under their mean, which is returned."""
    shapes = shapes[np.isfinite(shapes).all(axis=(1, 2))]
    if len(shapes) > 1:
        shown = shapes[evenly(len(shapes), MOST_CURVES)]
        panel.lines(shown, color=style.color, linewidth=0.5, alpha=0.25)
        panel.note(f"Thin lines: single {kind}.")
        if len(shown) < len(shapes):
            panel.note(f"Of more than {MOST_CURVES}, that many are drawn, evenly spaced.")
    mean = average(shapes)
    panel.line(mean[:, 0], mean[:, 1], style.label, **style.line)
    if start:
        panel.line(mean[:1, 0], mean[:1, 1], **style.dot | {"marker": "o"}, markerfacecolor="white", zorder=3)
        panel.key(start, **style.dot | {"marker": "o", "color": MUTED}, markerfacecolor="white")
    return mean
