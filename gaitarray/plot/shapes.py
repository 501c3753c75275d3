"""Figures of aligned shapes, and of the PARAFAC components of their residuals."""

import json

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError, listing
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import POOLED, Data, Result, mean_of, rows, stacked
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import ABOVE, BELOW, style_of
from gaitarray.plot.wording import label_of, units_in, with_units

_SPOKES = 26


def procrustes(result: Result, *, ax: Ax = None) -> Figure:
    """Draw aligned shapes over the consensus, with the mean residuals as spokes between them.

    Parameters
    ----------
    result : xarray.Dataset
        From `procrustes` or `generalized_procrustes`. Of three axes, the first two are drawn.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> ankle = cube.position.sel(joint="ankle", axis=["forward", "up"])
    >>> normal = ga.generalized_procrustes(ankle.sel(condition="unbraced", drop=True), "subject").consensus
    >>> figure = ga.plot.procrustes(ga.procrustes(ankle, normal))
    """
    given = inputs.unwrap(result)
    general = isinstance(given, xr.Dataset) and "consensus" in given
    needed = ["consensus"] if general else ["aligned", "residual"]
    data = inputs.variables(given, "result", "procrustes", *needed, also=["aligned"] * general)
    data, space = _in_plane(inputs.subject_means(data))
    if not general:
        data["consensus"] = data["aligned"] - data["residual"]
    facets = Facets(data, ax, ["percent", space, *POOLED], overlay=())
    for panel in facets:
        for one, style in panel.series:
            consensus = mean_of(one, "consensus", "percent", space)
            _consensus(panel, consensus)
            if "aligned" in one:
                mean = marks.loops(
                    panel, rows(one, "aligned", "percent", space), style, marks.observed(one, "aligned")
                )
            if not general:
                _spokes(panel, consensus, mean, style.color, "Mean residual")
        _plane_axes(panel, space, needed[0])
    return facets.finish()


def parafac_effects(model: Result, consensus: Data, *, ax: Ax = None) -> Figure:
    """Draw what each component does to the consensus, at its strongest loading of either sign.

    The effect is the weight, times the time loading, times the other modes' loadings: the subjects'
    RMS, and the largest of each remaining mode.

    Parameters
    ----------
    model : xarray.Dataset
        From `parafac`, with `percent` and the shapes' axes in one mode.
    consensus : xarray.DataArray
        The shape that the residuals were taken from. Dims that the time mode lacks are averaged.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> ankle = cube.position.sel(joint="ankle", axis=["forward", "up"])
    >>> normal = ga.generalized_procrustes(ankle.sel(condition="unbraced", drop=True), "subject").consensus
    >>> figure = ga.plot.parafac_effects(ga.parafac(ga.procrustes(ankle, normal).residual, 2), normal)
    """
    data, modes = loadings(model)
    effect = data["weight"]
    for name, dims in modes.items():
        loading = data[name]
        if "percent" not in dims:
            loading = (loading**2).mean(dims) ** 0.5 if "subject" in dims else abs(loading).max(dims)
        effect = effect * loading
    given = inputs.unwrap(consensus)
    given = given["consensus"] if isinstance(given, xr.Dataset) and "consensus" in given else given
    shape = inputs.dataset(given, "consensus", "percent").drop_attrs(deep=False)
    shape = shape.mean([dim for dim in shape.dims if dim not in effect.dims], keep_attrs=True)
    data, space = _in_plane(inputs.join(effect.to_dataset(name="effect"), "consensus", shape))
    facets = Facets(data, ax, ["percent", space], overlay=())
    for panel in facets:
        middle, change = (
            values[0] for values in stacked(panel.data, ["consensus", "effect"], "percent", space)
        )
        _consensus(panel, middle)
        for index, (sign, label, color) in enumerate([(1, "Positive", ABOVE), (-1, "Negative", BELOW)]):
            style = style_of(f"{label} loading", index)._replace(color=color)
            marks.loops(panel, (middle + sign * change)[None], style, "")
        _spokes(panel, middle, middle + change, ABOVE)
        _plane_axes(panel, space, "consensus")
        panel.note("Effects are drawn for a typical subject in the state with the largest loading.")
    return facets.finish()


def loadings(model: Result) -> tuple[xr.Dataset, dict[str, list[str]]]:
    """A PARAFAC model, and the dims of the mode of each of its loadings."""
    given = inputs.variables(model, "model", "parafac", "weight")
    modes = {f"{name}_loading": dims for name, dims in json.loads(given.attrs.get("modes", "{}")).items()}
    if not modes:
        raise GaitError("model has lost its attribute 'modes'. Pass the result of parafac as it came.")
    data = inputs.variables(model, "model", "parafac", "weight", *modes)
    data = data if "component" in data.dims else data.expand_dims("component")
    return data, {name: [dim for dim in dims if dim in data.dims] for name, dims in modes.items()}


def _in_plane(data: xr.Dataset) -> tuple[xr.Dataset, str]:
    space = data.attrs.get("space", "axis" if "axis" in data.dims else "joint")
    if data.sizes.get(space, 0) < 2 or "percent" not in data.dims:
        raise GaitError(
            f"Shapes need 'percent' and two labels of {space!r}; the dims are {listing(data.dims)}."
        )
    return data.isel({space: slice(2)}), space


def _consensus(panel: Panel, shape: Array) -> None:
    panel.line(shape[:, 0], shape[:, 1], "Consensus", color="#b5b5b5", linewidth=3, zorder=1)


def _spokes(panel: Panel, start: Array, end: Array, color: str, label: str = "") -> None:
    spokes = np.stack([start, end], axis=1)[inputs.evenly(len(start), _SPOKES)]
    panel.lines(spokes, label, color=color, linewidth=0.6)


def _plane_axes(panel: Panel, space: str, name: str) -> None:
    units = units_in(panel.data, name)
    panel.label(*(with_units(label_of(space, label), units) for label in panel.data[space].values.tolist()))
    panel.frame.to_scale = True
