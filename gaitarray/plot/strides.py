"""Figures of stride-to-stride interaction."""

import numpy as np
import xarray as xr

from gaitarray.core import stride_pairs as pairing
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Data, Result, stacked
from gaitarray.plot.style import MUTED
from gaitarray.plot.wording import name_of, with_units

_LEAST_SPAN = (0.7, 1.5)  # of the ratios' axis, so that noise looks small
_MOST_PAIRS = 600


def stride_interaction(result: Result, *, ax: Ax = None) -> Figure:
    """Draw the ratio of adjusting to resulting variance by lag, on a logarithmic axis.

    Parameters
    ----------
    result : xarray.Dataset
        From `stride_interaction`, for each subject and their geometric mean; or from
        `stride_interaction_test`, for the mean with its interval.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> result = ga.stride_interaction(cube.stride_velocity, start_time=cube.start_time, trial=cube.trial)
    >>> figure = ga.plot.stride_interaction(result)
    """
    given = inputs.unwrap(result)
    tested = isinstance(given, xr.Dataset) and "lower" in given
    needed = ("mean", "lower", "upper") if tested else ("ratio",)
    data = inputs.variables(given, "result", "stride_interaction", *needed)
    data = data.where(data > 0)
    facets = Facets(data, ax, ["lag", "subject"], ["condition"] if tested else ["side"])
    lags = data["lag"].values
    for panel in facets:
        for (one, style), offset in zip(panel.series, marks.dodge(panel, 0.16), strict=True):
            ratios = stacked(one, [needed[0]], "lag")[0]
            if tested:
                ends = np.stack(stacked(one, ["lower", "upper"], "lag"), -1)[0]
                panel.lines(marks.paths(lags[:, None] + offset, ends), color=style.color, linewidth=1)
                panel.note(f"Bars: {100 * data.attrs.get('level', 0.95):g}% confidence intervals.")
            elif len(ratios) > 1:
                shown = ratios[inputs.evenly(len(ratios), marks.MOST_CURVES)]
                paths = [path[np.isfinite(path[:, 1])] for path in marks.paths(lags, shown)]
                panel.lines(paths, color=style.color, linewidth=0.5, alpha=0.3)
                some = f"{marks.MOST_CURVES} evenly spaced" if len(shown) < len(ratios) else "single"
                panel.note(f"Thin lines: {some} subjects. Bold: the geometric mean of all.")
            mean = np.exp([inputs.average(np.log(lag[np.isfinite(lag)])) for lag in ratios.T])
            known = np.isfinite(mean)
            panel.line(lags[known] + offset, mean[known], style.label, **style.dot | style.line)
        panel.rule(y=1)
        if not tested and "chance" in panel.data.coords:
            chance = panel.data["chance"].mean([dim for dim in panel.data["chance"].dims if dim != "lag"])
            panel.line(lags, chance.values, "Independent steps", color=MUTED, marker="_")
        panel.frame.y.held.append(_LEAST_SPAN)
        panel.frame.x.ticks = lags.tolist()
        marks.log_axis(panel.frame.y, np.append(facets.split.data.to_dataarray().values, _LEAST_SPAN))
        panel.label("Lag (strides)", "Ratio over chance" if tested else "Adjusting / resulting")
    return facets.finish()


def stride_pairs(
    x: Data,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    stride_time: xr.DataArray | None = None,
    ax: Ax = None,
) -> Figure:
    """Draw each stride against a later one, a panel a lag: the pairs behind `stride_interaction`.

    Scatter along the diagonal is resulting variance, and scatter across it is adjusting variance.

    Parameters
    ----------
    x, start_time, trial, stride_time : xarray.DataArray
        As for `stride_interaction`. Several subjects are pooled, each about their own mean.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> walk = cube.sel(condition="unbraced")
    >>> figure = ga.plot.stride_pairs(walk.stride_velocity, start_time=walk.start_time, trial=walk.trial)
    """
    x = inputs.array(x, "x", "cycle")
    data = pairing.stride_pairs(x, start_time=start_time, trial=trial, stride_time=stride_time)
    pooled = data.sizes.get("subject", 1) > 1
    if pooled:
        data = data - (data["first"] + data["second"]).mean("pair") / 2
    facets = Facets(data.transpose(..., "lag"), ax, ["pair", "subject"], overlay=())
    for panel in facets:
        points = np.column_stack(stacked(panel.data, ["first", "second"]))
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) > _MOST_PAIRS:
            panel.note(f"{_MOST_PAIRS} evenly spaced pairs a panel are shown.")
        first, second = points[inputs.evenly(len(points), _MOST_PAIRS)].T
        look = panel.series[0][1].speck(3)
        panel.line(first, second, **look, alpha=0.6 if len(first) < 200 else 0.3)
        ends = [points.min(), points.max()]
        panel.line(ends, ends, "Equal strides", color=MUTED, linewidth=0.6, zorder=1)
        panel.frame.to_scale = True
        units = x.attrs.get("units")
        panel.label(with_units(name_of(x.name or "stride"), units), with_units("Later stride", units))
        if pooled:
            panel.note("Strides are taken about their subject's mean.")
    return facets.finish()
