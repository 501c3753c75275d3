"""Figures of nonlinear dynamics: the curve behind each exponent, by which to judge whether it is straight."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Result
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import Style
from gaitarray.plot.wording import units_in, with_units


def dfa(result: Result, *, ax: Ax = None) -> Figure:
    """Draw the fluctuation against the box's size, on logarithmic axes. The slope is alpha.

    Parameters
    ----------
    result : xarray.Dataset
        From `dfa`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> times = xr.DataArray(np.random.default_rng(0).normal(1.1, 0.02, 600), dims="cycle")
    >>> figure = ga.plot.dfa(ga.dfa(times, "cycle"))
    """
    data = inputs.variables(result, "result", "dfa", "fluctuation", "alpha")
    facets = Facets(data, ax, ["box", "subject"])
    for panel in facets:
        for one, style in panel.series:
            _lines(panel, data["box"].values, inputs.stacked(one, ["fluctuation"], "box")[0], style)
            _median(panel, one, "alpha", "α", style)
        marks.log_axis(panel.frame.x, data["box"].values)
        marks.log_axis(panel.frame.y, facets.split.data["fluctuation"].values.ravel())
        panel.label("Box (strides)", with_units("Fluctuation", units_in(panel.data, "fluctuation")))
    return facets.finish()


def local_divergence(result: Result, *, ax: Ax = None) -> Figure:
    """Draw the mean log distance of neighbouring states over half a stride. The slope is the exponent.

    Parameters
    ----------
    result : xarray.Dataset
        From `local_divergence`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(2, 30).sel(joint="knee", condition="unbraced")
    >>> figure = ga.plot.local_divergence(ga.local_divergence(cube.angle, start_time=cube.start_time))
    """
    data = inputs.variables(result, "result", "local_divergence", "divergence", "exponent")
    facets = Facets(data, ax, ["elapsed", "subject"])
    for panel in facets:
        for one, style in panel.series:
            _lines(panel, data["elapsed"].values, inputs.stacked(one, ["divergence"], "elapsed")[0], style)
            _median(panel, one, "exponent", "λ", style)
        panel.label("Time (strides)", "Mean log distance")
    return facets.finish()


def _lines(panel: Panel, x: Array, curves: Array, style: Style) -> None:
    curves = curves[np.isfinite(curves).any(axis=1)]
    shown = curves[inputs.evenly(len(curves), marks.MOST_CURVES)]
    look = style.line if len(curves) == 1 else style.thin(0.6) | {"alpha": 0.6}
    panel.lines([path[np.isfinite(path[:, 1])] for path in marks.paths(x, shown)], **look)
    panel.key(style.label, **style.line)
    if len(curves) > 1:
        some = f", of {marks.MOST_CURVES} evenly spaced" * (len(shown) < len(curves))
        panel.note(f"A line a subject{some}; the titles give the median slope.")


def _median(panel: Panel, data: xr.Dataset, name: str, symbol: str, style: Style) -> None:
    if len(values := inputs.rows(data, name)):
        panel.remarks.append(f"{panel.initial(style)}{symbol} = {np.median(values):.2f}")
