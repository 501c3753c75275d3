"""Figures of one number a cycle: distributions, outliers and estimators' sensitivity."""

import math

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.plot import inputs, marks
from gaitarray.plot.drawing.elements import Pen
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Data, Result, rows
from gaitarray.plot.panel import Panel
from gaitarray.plot.style import INK, style_of
from gaitarray.plot.wording import name_of, scalar, units_in, with_units

_ESTIMATORS = {"Location": ("mean", "median"), "Spread": ("sd", "iqr", "mad"), "CV": ("cv",)}
_MOST_BINS = 40
_FLAT = 1e-9


def distribution(x: Data, *fits: Result, dim: str = "cycle", ax: Ax = None) -> Figure:
    """Draw histograms with the normal density, and with fitted densities and their critical values.

    Parameters
    ----------
    x : xarray.DataArray
        A gait variable.
    *fits : xarray.Dataset
        Results of `fit_gamma` or `fit_mixture` on it.
    dim : str
        The observations of one histogram.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> time = cube.stride_time.isel(subject=0)
    >>> figure = ga.plot.distribution(time, ga.fit_gamma(time), ga.fit_mixture(time))
    """
    data = inputs.dataset(x, "x", dim)
    data = data if dim == "cycle" else inputs.subject_means(data)
    for fit in map(inputs.unwrap, fits):
        gamma = isinstance(fit, xr.Dataset) and "shape" in fit
        needed = ("shape", "scale") if gamma else ("weight", "mean", "sd")
        found = inputs.variables(fit, "fits", "fit_gamma or fit_mixture", *needed, "lower", "upper")
        data = inputs.join(data, "fits", found, "gamma_" if gamma else "mixture_")
    facets = Facets(data, ax, [dim, "component"], overlay=())
    for panel in facets:
        values = rows(panel.data, "x")
        heights, edges = np.histogram(values, _bins(values), density=True)
        columns = marks.boxes(np.column_stack([edges[:-1], edges[1:]]), 0, heights)
        panel.areas(columns, facecolor=panel.series[0][1].color, alpha=0.3, edge=Pen("white", 0.5))
        _densities(panel, values)
        panel.frame.y.from_zero = True
        panel.remarks.append(f"n = {len(values):,}")
        panel.label(_variable(panel.data, "x"), "Density")
    return facets.finish()


def outliers(flags: Data, x: Data, *, ax: Ax = None) -> Figure:
    """Draw a gait variable cycle by cycle, with its outliers ringed.

    Parameters
    ----------
    flags, x : xarray.DataArray
        The result of `outliers`, and its input.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> time = cube.stride_time.isel(subject=0)
    >>> figure = ga.plot.outliers(ga.outliers(time), time)
    """
    flagged = inputs.array(flags, "flags")
    dims = inputs.dims_of(flagged)
    data = inputs.join(inputs.dataset(x, "x"), "flags", inputs.dataset(flagged, "flags").drop_attrs())
    facets = Facets(data, ax, dims)
    for panel in facets:
        for one, style in panel.series:
            values, odd = inputs.stacked(one, ["x", "flags"])
            order, odd = np.arange(1, len(values) + 1), odd == 1
            panel.line(
                order, values, style.label, **style.dot | style.line | {"linewidth": 0.6, "markersize": 2.2}
            )
            ring = {"marker": "o", "markersize": 7, "markerfacecolor": "none"}
            panel.line(order[odd], values[odd], "Outlier", color=INK, **ring)
        panel.frame.x.integer = True
        panel.label(name_of(dims[-1]), _variable(panel.data, "x"))
    return facets.finish()


def sensitivity_curve(result: Result, *, ax: Ax = None) -> Figure:
    """Draw how one more value moves the classical and the robust estimators.

    Parameters
    ----------
    result : xarray.Dataset
        From `sensitivity_curve`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> time = cube.stride_time.sel(side="left", condition="unbraced").isel(subject=0)
    >>> figure = ga.plot.sensitivity_curve(ga.sensitivity_curve(time))
    """
    names = [name for part in _ESTIMATORS.values() for name in part]
    data = inputs.variables(result, "result", "sensitivity_curve", *names, "z")
    facets = Facets(data, ax, ["contaminant"], overlay=(), parts=list(_ESTIMATORS))
    for panel in facets:
        for name in _ESTIMATORS[panel.part]:
            style = style_of(name_of(name), names.index(name))
            panel.line(panel.data["z"].values, panel.data[name].values, style.label, **style.line)
        panel.rule(y=0)
        panel.label(
            with_units("Added value", units_in(panel.data, "z")),
            with_units("Sensitivity", units_in(panel.data, name)),
        )
    return facets.finish()


def _variable(data: xr.Dataset, name: str) -> str:
    return with_units(
        name_of(scalar(data, "variable") or data.attrs.get("variable", "value")), units_in(data, name)
    )


def _bins(values: Array) -> Array:
    """Bins about an IQR over the cube root of n wide, so that outliers do not merge the bulk into one."""
    span = np.ptp(values)
    if span <= _FLAT:
        return values[0] + np.array([-0.005, 0.005]) * (abs(values[0]) or 1)
    width = 1.5 * np.subtract(*np.percentile(values, [75, 25])) / len(values) ** (1 / 3)
    return np.linspace(values.min(), values.max(), 1 + math.ceil(span / max(width, span / _MOST_BINS)))


def _densities(panel: Panel, values: Array) -> None:
    data = panel.data
    if np.ptp(values) <= _FLAT:
        return
    mean, sd = values.mean(), values.std(ddof=1)
    x = np.linspace(min(values.min(), mean - 3 * sd), max(values.max(), mean + 3 * sd), 200)
    densities = {"normal": _normal(x, mean, sd)}
    if "gamma_shape" in data:
        densities["gamma"] = _gamma(x, float(data["gamma_shape"]), float(data["gamma_scale"]))
    if "mixture_weight" in data and data["mixture_weight"].notnull().any():
        weight, means, sds = (data[f"mixture_{name}"].values[:, None] for name in ("weight", "mean", "sd"))
        densities["mixture"] = np.nansum(weight * _normal(x, means, sds), axis=0)
    for name, density in densities.items():
        style = style_of(name.capitalize(), ("normal", "gamma", "mixture").index(name))
        panel.line(x, density, style.label, **style.line)
        if name != "normal":
            limits = [float(data[f"{name}_{end}"]) for end in ("lower", "upper")]
            panel.line(limits, [0, 0], **style.dot, clip_on=False, zorder=4)
            panel.note("Markers on the axis: each fit's critical values.")


def _normal(x: Array, mean: Array | float, sd: Array | float) -> Array:
    return np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))


def _gamma(x: Array, shape: float, scale: float) -> Array:
    z = np.where(x > 0, x / scale, np.nan)
    return np.exp((shape - 1) * np.log(z) - z - math.lgamma(shape)) / scale
