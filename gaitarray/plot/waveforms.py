"""Figures of curves over the gait cycle."""

import numpy as np
import xarray as xr

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure, overlaid
from gaitarray.plot.inputs import POOLED, Data, Result, ToeOff, mean_of, rows, stacked
from gaitarray.plot.wording import quantity

_WITHIN = ("percent", *POOLED)
_MOST_MARKS = 200


def curves(
    curves: Data,
    reference: Data | None = None,
    *,
    overlay: str = "side",
    toe_off: ToeOff = None,
    ax: Ax = None,
) -> Figure:
    """Draw mean curves over the subjects' own, or over one subject's cycles.

    Parameters
    ----------
    curves : xarray.DataArray or xarray.Dataset
        Anything on `percent`. Of a cube, `angle` is drawn and `toe_off` is marked.
    reference : xarray.Dataset or xarray.DataArray, optional
        The grey norm: a band, or curves whose mean ± 1 SD makes one.
    overlay : str
        The dim whose labels share a panel, such as ``"condition"`` or ``"group"``.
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
    >>> figure = ga.plot.curves(cube, cube.angle.sel(condition="unbraced"))
    """
    data = inputs.with_toe_off(inputs.dataset(curves, "curves", "percent"), toe_off, curves)
    data = inputs.with_norm(data if overlay == "subject" else inputs.subject_means(data), reference)
    within = [dim for dim in _WITHIN if dim != overlay and (dim != "subject" or data.sizes.get(dim) != 1)]
    facets = Facets(data, ax, within, overlaid(data, overlay))
    for panel in facets:
        marks.norm(panel)
        for one, style in panel.series:
            marks.bundle(panel, one, "curves", style)
        marks.cycle_axis(panel, quantity(panel.data, "curves"))
    return facets.finish()


def smoothing(smooth: Data, curves: Data, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw the result of `fourier_smooth` or `wavelet_trend` over the curves, and what it took away.

    Parameters
    ----------
    smooth, curves : xarray.DataArray
        The result and its input. Subjects and cycles are averaged; select one to see it alone.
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
    >>> knee = cube.angle.sel(joint="knee", condition="unbraced").isel(subject=0, cycle=0)
    >>> figure = ga.plot.smoothing(ga.fourier_smooth(knee, 3), knee)
    """
    data = inputs.dataset(smooth, "smooth", "percent")
    data = inputs.join(data, "curves", inputs.dataset(curves, "curves", "percent"))
    data = inputs.subject_means(inputs.with_toe_off(data, toe_off, curves))
    data["rest"] = data["curves"] - data["smooth"]
    facets = Facets(data, ax, _WITHIN)
    for panel in facets:
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            given, rest = mean_of(one, "curves", "percent"), mean_of(one, "rest", "percent")
            panel.line(percent, given, color=style.color, linewidth=3.5, alpha=0.22)
            panel.line(percent, given - rest, style.label, **style.line)
            panel.line(percent, rest, **style.thin(0.6))
        panel.note("Broad, pale line: the mean curve as given. Bold: smoothed. Thin: their difference.")
        marks.cycle_axis(panel, quantity(panel.data, "curves"))
    return facets.finish()


def landmarks(result: Result, curves: Data | None = None, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Mark each curve's peak and valley.

    Parameters
    ----------
    result : xarray.Dataset
        From `landmarks`.
    curves : xarray.DataArray, optional
        Its input, drawn behind the marks.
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
    >>> figure = ga.plot.landmarks(ga.landmarks(cube.angle), cube.angle)
    """
    data = inputs.variables(result, "result", "landmarks", "peak", "peak_time", "valley", "valley_time")

    if curves is None:
        data = data.assign_coords(percent=[0.0, 100.0])
    else:
        data = inputs.join(data, "curves", inputs.subject_means(inputs.dataset(curves, "curves", "percent")))
    facets = Facets(inputs.with_toe_off(data, toe_off, curves), ax, [*_WITHIN, "landmark"])
    for panel in facets:
        for one, style in panel.series:
            if curves is not None:
                panel.line(marks.percent_of(one), mean_of(one, "curves", "percent"), **style.line)
            panel.key(style.label, **style.line)
            for name, marker in (("peak", "^"), ("valley", "v")):
                points = np.column_stack(stacked(one, [f"{name}_time", name]))
                points = points[np.isfinite(points).all(axis=1)]
                if len(points) > _MOST_MARKS:
                    panel.note(f"The landmarks of {_MOST_MARKS} evenly spaced curves a series are marked.")
                x, y = points[inputs.evenly(len(points), _MOST_MARKS)].T
                look = style._replace(marker=marker).speck(4)
                panel.line(x, y, **look, clip_on=False, alpha=max(0.25, 1 - len(x) / 20))
                panel.key(name.capitalize(), **look | {"color": "grey", "markersize": 6})
        marks.cycle_axis(panel, quantity(panel.data, "peak"))
    return facets.finish()


def registration(
    result: Result, curves: Data | None = None, *, toe_off: ToeOff = None, ax: Ax = None
) -> Figure:
    """Draw curves before and after registration, with their pointwise SD and any warps.

    Parameters
    ----------
    result : xarray.Dataset
        From `register`. Where cycles were registered within subjects, each subject has its own panels.
    curves : xarray.DataArray, optional
        Its input. Without it the first panel shows the registered curves with their warps undone.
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
    >>> knee = cube.angle.sel(joint="knee", condition="unbraced").isel(subject=0)
    >>> figure = ga.plot.registration(ga.register(knee, "cycle"), knee)
    """
    data = inputs.variables(result, "result", "register", "registered", "warp")
    if curves is not None:
        given = inputs.dataset(curves, "curves", "percent")
        data = inputs.join(data, "curves", given if "cycle" in data.dims else inputs.subject_means(given))
    data["delay"] = data["warp"] - data["percent"]
    within = ["percent", "cycle", *inputs.dims_of(data)]
    parts = ["Before", "After", *["Warp"] * (data.attrs.get("method") != "shift")]
    facets = Facets(inputs.with_toe_off(data, toe_off, curves), ax, within, parts=parts)
    for panel in facets:
        spreads = []
        for one, style in panel.series:
            if panel.part == "Before" and curves is None:
                one = one.assign(curves=_unwarped(one))
            name = {"Before": "curves", "After": "registered", "Warp": "delay"}[panel.part]
            marks.bundle(panel, one, name, style, mean=name != "delay")
            if name != "delay" and len(found := rows(one, name, "percent")) > 1:
                spreads.append(f"{panel.initial(style)}SD {found.var(axis=0, ddof=1).mean() ** 0.5:.3g}")
        panel.remarks.append(", ".join(spreads))
        ylabel = "Delay (% of cycle)" if panel.part == "Warp" else quantity(panel.data, "registered")
        marks.cycle_axis(panel, ylabel)
    return facets.finish()


def _unwarped(data: xr.Dataset) -> xr.Variable:
    percent = marks.percent_of(data)
    warps, registered = stacked(data, ["warp", "registered"], "percent")
    given = [np.interp(percent, *pair, period=100) for pair in zip(warps, registered, strict=True)]
    like = data.variables["warp"].transpose(..., "percent")
    return like.copy(data=np.reshape(given, like.shape))
