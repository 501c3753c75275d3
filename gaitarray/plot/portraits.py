"""Figures of phase portraits."""

import numpy as np

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import POOLED, Result, stacked
from gaitarray.plot.panel import Panel
from gaitarray.plot.wording import name_of, quantity, units_in, with_units

_CENTROID = ("centroid_angle", "centroid_velocity")


def phase_portrait(portrait: Result, variability: Result | None = None, *, ax: Ax = None) -> Figure:
    """Draw angular velocity against angle and, beside it, the path of the cycles' centroid.

    Parameters
    ----------
    portrait : xarray.Dataset
        From `phase_portrait`. Several subjects are drawn as their mean portraits.
    variability : xarray.Dataset, optional
        From `portrait_variability`. With it, each subject has their own panels.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> walk = cube.sel(condition="unbraced").isel(subject=0)
    >>> portrait = ga.phase_portrait(walk.segment_angle, walk.stride_time)
    >>> figure = ga.plot.phase_portrait(portrait, ga.portrait_variability(portrait, n_cycles=5))
    """
    data = inputs.variables(portrait, "portrait", "phase_portrait", "angle", "velocity")
    if variability is None:
        facets = Facets(inputs.subject_means(data), ax, ["percent", *POOLED])
    else:
        centroids = inputs.variables(variability, "variability", "portrait_variability", *_CENTROID)
        data = inputs.join(data, "variability", centroids)
        facets = Facets(data, ax, ["percent", "cycle"], parts=("", "Centroid"))
    for panel in facets:
        if panel.part:
            _centroid_paths(panel)
            continue
        for one, style in panel.series:
            loops = np.stack(stacked(one, ["angle", "velocity"], "percent"), axis=-1)
            marks.loops(panel, loops, style, marks.observed(one, "angle"))
        if variability is not None:
            for one, style in panel.series:
                angle, velocity = stacked(one, _CENTROID)
                panel.line(angle, velocity, color=style.color, linewidth=0.8)
        panel.label(quantity(panel.data, "angle"), with_units("Velocity", units_in(panel.data, "velocity")))
    return facets.finish()


def elliptic_fourier(result: Result, *, ax: Ax = None) -> Figure:
    """Draw the contour that the series describes, over the ellipse of its first harmonic.

    Parameters
    ----------
    result : xarray.Dataset
        From `elliptic_fourier`. Select harmonics to see a shorter series.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(6, 6)
    >>> walk = cube.sel(condition="unbraced").isel(subject=0)
    >>> portrait = ga.phase_portrait(walk.segment_angle, walk.stride_time)
    >>> figure = ga.plot.elliptic_fourier(ga.elliptic_fourier(portrait.isel(cycle=0)))
    """
    data = inputs.variables(result, "result", "elliptic_fourier", "coefficients", "offset")
    space = next(str(dim) for dim in data["offset"].dims if dim not in data["coefficients"].dims)
    facets = Facets(data, ax, ["harmonic", "coefficient", space, *POOLED])
    phase = np.outer(data["harmonic"], np.linspace(0, 2 * np.pi, 200))
    waves = np.stack([np.cos(phase), np.sin(phase)], axis=1)
    for panel in facets:
        for one, style in panel.series:
            terms = stacked(one, ["coefficients"], "harmonic", "coefficient")[0].reshape(-1, len(waves), 2, 2)
            centre = stacked(one, ["offset"], space)[0][:, None]
            whole, first = (
                centre + np.einsum("nhaw,hwt->nta", terms[:, :count], waves[:count], optimize=True)
                for count in (len(waves), 1)
            )
            marks.loops(panel, whole, style, "contours", start="")
            ellipse = inputs.average(first[np.isfinite(first).all(axis=(1, 2))])
            panel.lines([ellipse], "First harmonic", color=style.color, linewidth=0.7, dashes=(1, 1.65))
        panel.label(*(name_of(label) for label in data[space].values))
    return facets.finish()


def _centroid_paths(panel: Panel) -> None:
    for one, style in panel.series:
        points = np.column_stack(stacked(one, _CENTROID))
        points = points[np.isfinite(points).all(axis=1)]
        panel.line(*points.T, **style.thin(0.7), marker=style.marker, markersize=2.2)
    if not any(np.isfinite(stacked(one, _CENTROID)).any() for one, _ in panel.series):
        panel.remarks.append("Too few consecutive cycles")
    panel.label(*(with_units(name_of(name), units_in(panel.data, name)) for name in _CENTROID))
