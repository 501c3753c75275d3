"""The figure of a linear model."""

import numpy as np
import xarray as xr

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Result, ToeOff
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import Style
from gaitarray.plot.wording import p_text, scalar, units_in, with_units

_DASHED = (3.7, 1.6)


def linear_model(result: Result, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw each contrast's effect with its simultaneous interval, under its p value.

    Parameters
    ----------
    result : xarray.Dataset
        From `linear_model`, of curves or of single numbers. Select contrasts with ``.sel(contrast=[...])``.
    toe_off : xarray.DataArray or float, optional
        Toe-off in percent, such as ``cube.toe_off``.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(8, 3).angle.sel(joint="knee")
    >>> figure = ga.plot.linear_model(ga.linear_model(knee, "condition", n_resamples=999))
    """
    data = inputs.variables(result, "result", "linear_model", "effect", "lower", "upper", "p_adjusted")
    curves = "percent" in data.dims
    data = data if "contrast" in data.dims else data.expand_dims("contrast")
    facets = Facets(inputs.with_toe_off(data, toe_off if curves else None), ax, ["percent"])
    if not curves:
        facets.height = 36
    for panel in facets:
        # A slope per year would vanish on the scale of a difference between groups.
        panel.quantity = panel.quantity, scalar(panel.data, "contrast_term")
        label = with_units("Effect", units_in(panel.data, "effect"))
        (_curves if curves else _numbers)(panel, label)
        texts = [f"{panel.initial(style)}{p_text(float(one['p_adjusted']))}" for one, style in panel.series]
        panel.remarks.append(", ".join(texts))
        panel.note("p is adjusted for a term's other contrasts. A covariate's effect is per unit of it.")
    return facets.finish()


def _curves(panel: Panel, label: str) -> None:
    for one, style in panel.series:
        percent, lower, upper = marks.percent_of(one), one["lower"].values, one["upper"].values
        panel.between(percent, lower, upper, facecolor=style.color, alpha=0.16)
        # From zero to the nearer limit: what the effect is at least.
        least = np.nan_to_num(np.clip(0, lower, upper))
        panel.between(percent, 0 * least, least, facecolor=style.color, alpha=0.45)
        panel.line(percent, one["effect"].values, style.label, **style.line)
    panel.rule(y=0)
    for margin in _margins(panel):
        panel.rule(y=margin, label="Margin", dashes=_DASHED)
    panel.note(f"Pale: simultaneous {_level(panel)}interval. Dark: where it excludes zero, and by how much.")
    marks.cycle_axis(panel, label)


def _numbers(panel: Panel, label: str) -> None:
    for (one, style), place in zip(panel.series, marks.dodge(panel), strict=True):
        _bar(panel, one, place, style)
    panel.rule(x=0)
    for margin in _margins(panel):
        panel.rule(x=margin, label="Margin", dashes=_DASHED)
    panel.frame.y.fix(0.5, -0.5)
    panel.frame.y.ticks = ()
    panel.note(f"Bars: simultaneous {_level(panel)}intervals.")
    panel.label(label)


def _bar(panel: Panel, data: xr.Dataset, place: float, style: Style) -> None:
    ends = np.array([data["lower"], data["upper"]], float)
    if np.isfinite(ends).all():
        panel.line(ends, [place, place], color=style.color, linewidth=1.1)
    panel.line([float(data["effect"])], [place], style.label, **style.dot)


def _margins(panel: Panel) -> list[float]:
    margin = panel.data.attrs.get("margin")
    return [] if margin is None else [-margin, margin]


def _level(panel: Panel) -> str:
    return f"{100 * (1 - panel.data.attrs['alpha']):g}% " if "alpha" in panel.data.attrs else ""
