"""Figures of tests of whole curves, and of the linear fit."""

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import POOLED, Data, Result, ToeOff, mean_of
from gaitarray.plot.panel import Panel
from gaitarray.plot.scalars import dots
from gaitarray.plot.style import MUTED, Style
from gaitarray.plot.wording import number, p_text, units_in, with_units

_FIT = ("a1", "a0", "r2")
_P_VALUES = ("p_value", "p_holm")


def compare_curves(
    result: Result, *, coefficients: bool = False, toe_off: ToeOff = None, ax: Ax = None
) -> Figure:
    """Draw the standardized difference, with the threshold and the significant parts if the test has them.

    Parameters
    ----------
    result : xarray.Dataset
        From `compare_curves`, or from a deviation's t tests. Its `p_holm`, if any, replaces `p_value`.
    coefficients : bool
        Draw the Neyman test's standardized Fourier coefficients instead, those that it used in bold.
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
    >>> cube = ga.datasets.simulate(6, 6)
    >>> braced, free = cube.angle.sel(condition="knee_brace"), cube.angle.sel(condition="unbraced")
    >>> figure = ga.plot.compare_curves(ga.compare_curves(braced, free, "subject", "tmax", paired=True))
    """
    if coefficients:
        source = "compare_curves(method='neyman')"
        return _coefficients(
            inputs.variables(result, "result", source, "coefficients", "best_m", also=_P_VALUES), ax
        )
    also = ["threshold", "significant", *_P_VALUES]
    data = inputs.variables(result, "result", "compare_curves", "t", also=also)
    facets = Facets(inputs.with_toe_off(data, toe_off), ax, ["percent"])
    for panel in facets:
        for one, style in panel.series:
            panel.line(marks.percent_of(one), one["t"].values, style.label, **style.line)
            if "threshold" in one:
                _threshold(panel, one, style)
        panel.rule(y=0)
        _remark_p_values(panel)
        marks.cycle_axis(panel, "Standardized\ndifference (t)")
    return facets.finish()


def curve_anova(result: Result, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw the F ratio over the cycle, under the whole curve's p value.

    Parameters
    ----------
    result : xarray.Dataset
        From `curve_anova`.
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
    >>> cube = ga.datasets.simulate(6, 6)
    >>> figure = ga.plot.curve_anova(ga.curve_anova(cube.angle, "condition", "subject", n_resamples=99))
    """
    data = inputs.variables(result, "result", "curve_anova", "f", also=_P_VALUES)
    facets = Facets(inputs.with_toe_off(data, toe_off), ax, ["percent"])
    for panel in facets:
        for one, style in panel.series:
            panel.line(marks.percent_of(one), one["f"].values, style.label, **style.line)
        panel.rule(y=0)
        _remark_p_values(panel)
        marks.cycle_axis(panel, "F ratio")
    return facets.finish()


def linear_fit(
    result: Result, curves: Data | None = None, reference: Data | None = None, *, ax: Ax = None
) -> Figure:
    """Draw the fits' parameters or, given the inputs, the mean curve against the reference with its line.

    Parameters
    ----------
    result : xarray.Dataset
        From `linear_fit`.
    curves, reference : xarray.DataArray, optional
        Its inputs: both or neither. Subjects and cycles are averaged, and so are their parameters.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> norm = cube.angle.sel(condition="unbraced", drop=True).mean(["subject", "cycle"])
    >>> figure = ga.plot.linear_fit(ga.linear_fit(cube.angle, norm), cube.angle, norm)
    """
    data = inputs.variables(result, "result", "linear_fit", *_FIT)
    if curves is None and reference is None:
        return dots(data, _FIT, ax=ax)
    if curves is None or reference is None:
        raise GaitError("Pass both curves and reference to draw the fit, or neither to draw its parameters.")
    for name, given in (("curves", curves), ("reference", reference)):
        data = inputs.join(data, name, inputs.dataset(given, name, "percent"))
    facets = Facets(inputs.subject_means(data), ax, ["percent", *POOLED])
    for panel in facets:
        for one, style in panel.series:
            x, y = mean_of(one, "reference", "percent"), mean_of(one, "curves", "percent")
            a1, a0, r2 = (float(mean_of(one, name)) for name in _FIT)
            ends = np.array([x.min(), x.max()])
            panel.line(x, y, **style.speck(2), alpha=0.5)
            panel.line(ends, a1 * ends + a0, style.label, **style.line)
            panel.line(ends, ends, "Identity", color=MUTED, linewidth=0.6, zorder=1)
            values = f"a1 {a1:.2f}, a0 {number(round(a0, 1))}, R² {r2:.2f}"
            panel.remarks.append(f"{panel.initial(style)}{values}")
        units = units_in(panel.data, "curves")
        panel.label(with_units("Reference", units), with_units("Curve", units))
    return facets.finish()


def _coefficients(data: xr.Dataset, ax: Ax) -> Figure:
    facets = Facets(data, ax, ["coefficient"])
    for panel in facets:
        for (one, style), offset in zip(panel.series, marks.dodge(panel), strict=True):
            values = one["coefficients"].values
            order = np.arange(1, len(values) + 1) + offset
            stems = marks.paths(order[:, None], values[:, None] * [0, 1])
            used = order < float(one["best_m"]) + 0.5
            panel.lines(stems[used], color=style.color, linewidth=0.7)
            panel.lines(stems[~used], color=style.color, linewidth=0.5, alpha=0.35)
            panel.line(order[used], values[used], style.label, **style.dot | {"markersize": 2.2})
        panel.rule(y=0)
        _remark_p_values(panel)
        panel.label("Coefficient, by frequency", "Standardized\ndifference")
        panel.note("Markers: the coefficients that the test used.")
    return facets.finish()


def _threshold(panel: Panel, data: xr.Dataset, style: Style) -> None:
    percent, t = marks.percent_of(data), data["t"].values
    threshold = np.broadcast_to(data["threshold"].values, t.shape)
    panel.lines(marks.paths(percent, np.array([threshold, -threshold])), **style.thin(0.6))
    for sign in (1, -1):
        beyond = np.where(data["significant"].values == 1, np.fmax(sign * t, threshold), threshold)
        panel.between(percent, sign * threshold, sign * beyond, facecolor=style.color, alpha=0.25)
    level = f" at α = {data.attrs['alpha']:g}" if "alpha" in data.attrs else ""
    panel.note(f"Level lines: the threshold{level}. Shading: significant.")


def _remark_p_values(panel: Panel) -> None:
    name = "p_holm" if "p_holm" in panel.data else "p_value"
    if name in panel.data and "percent" not in panel.data[name].dims:
        texts = [f"{panel.initial(style)}{p_text(float(one[name]))}" for one, style in panel.series]
        panel.remarks.append(", ".join(texts))
        if name == "p_holm":
            panel.note("p values are adjusted by Holm's method.")
