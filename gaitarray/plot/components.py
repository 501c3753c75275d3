"""Figures of PARAFAC's loadings and of the choice of its rank."""

import numpy as np
import xarray as xr

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Result, ToeOff, rows
from gaitarray.plot.panel import Panel
from gaitarray.plot.shapes import loadings
from gaitarray.plot.splitting import Splitter
from gaitarray.plot.style import NORM, style_of
from gaitarray.plot.wording import name_of, scalar

_MOST_ROWS = 14
_MOST_LINES = 8
_CRITERIA = {"explained": 100, "core_consistency": 1, "stability": 100}  # to percent


def parafac(model: Result, *, toe_off: ToeOff = None, ax: Ax = None) -> Figure:
    """Draw the loadings: a row a component, and a column a mode.

    Parameters
    ----------
    model : xarray.Dataset
        From `parafac`. The loadings of more than 14 subjects are drawn as dots, by group.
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
    >>> figure = ga.plot.parafac(ga.parafac(cube.angle, 2, n_starts=2))
    """
    data, modes = loadings(model)
    parts = {name_of(name.removesuffix("_loading")): name for name in modes}
    within = [dim for dims in modes.values() for dim in dims]
    time = None if toe_off is None else float(np.nanmean(toe_off))
    facets = Facets(data, ax, [*within, "group"], overlay=(), parts=list(parts))
    facets.height = 110
    for panel in facets:
        name = parts[panel.part]
        mode = panel.data[[name]]
        if "percent" in mode.dims:
            _time_loadings(panel, mode, name)
            panel.rule(x=time, label="Toe-off")
        else:
            _listed_loadings(panel, mode, name)
    return facets.finish()


def parafac_scan(scan: Result, *, ax: Ax = None) -> Figure:
    """Draw the fit, core consistency and split-half stability of each rank, marking the best.

    Parameters
    ----------
    scan : xarray.Dataset
        From `parafac_scan`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> figure = ga.plot.parafac_scan(ga.parafac_scan(cube.angle, [1, 2], n_starts=2))
    """
    data = inputs.variables(scan, "scan", "parafac_scan", *_CRITERIA, "best_rank")
    facets = Facets(data, ax, ["rank"], overlay=())
    ranks = data["rank"].values
    for panel in facets:
        panel.rule(x=float(panel.data["best_rank"]), label="Best rank", color=NORM, linewidth=7)
        for index, (name, factor) in enumerate(_CRITERIA.items()):
            style, values = style_of(name_of(name), index), factor * panel.data[name].values
            panel.line(ranks, np.maximum(values, 0), style.label, **style.dot | style.line)
            if (values < 0).any():
                panel.note("Negative values are drawn at 0.")
        panel.frame.x.ticks = ranks.tolist()
        panel.frame.y.fix(-4, 104)
        panel.label("Rank", "Percent")
    return facets.finish()


def _time_loadings(panel: Panel, mode: xr.Dataset, name: str) -> None:
    split = Splitter(mode, ["percent"])
    split.limit(split.dims, _MOST_LINES)
    for index, key in enumerate(split.keys(split.dims)):
        one = split.select(split.data, key)
        style = style_of(split.title(key), index, str(scalar(one, "side")) if "side" in split.dims else None)
        panel.line(marks.percent_of(one), one[name].values, style.label, **style.line)
    panel.notes.update(dict.fromkeys(split.omissions()))
    panel.rule(y=0)
    marks.cycle_axis(panel, "Loading")


def _listed_loadings(panel: Panel, mode: xr.Dataset, name: str) -> None:
    crowded = [dim for dim in mode.dims if dim in inputs.POOLED and mode[name].size > _MOST_ROWS]
    split = Splitter(mode, crowded)
    listed = [dim for dim in split.dims if dim != "side"]
    split.limit(listed, _MOST_ROWS)
    categories, sides = split.keys(listed), split.keys([dim for dim in split.dims if dim == "side"])
    panel.categories = [split.title(key) for key in categories]
    for index, side in enumerate(sides):
        one = split.select(split.data, side)
        style = style_of(split.title(side), index, str(scalar(one, "side")))
        samples = [rows(split.select(one, key), name) for key in categories]
        offset = (index - (len(sides) - 1) / 2) * 0.7 / len(sides)
        if crowded:
            marks.strips(panel, samples, offset, style)
        else:
            values = np.array([inputs.average(sample) for sample in samples])
            places = np.arange(len(values)) + offset
            marks.bars(panel, values, places, 0.6 / len(sides), style.label, marks.bar_fill(style))
    panel.notes.update(dict.fromkeys(split.omissions()))
    panel.rule(x=0)
    panel.label(f"{panel.part} loading")
