"""The figure of relative phase and of vector coding."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Result, stacked
from gaitarray.plot.style import FAINT

_VARIABILITY = "Variability"
_IN_PHASE = np.array([22.5, 202.5])  # where the pattern's two bins start


def coupling(result: Result, *, ax: Ax = None) -> Figure:
    """Draw the circular mean of a relative phase or a coupling angle, beside its variability.

    Parameters
    ----------
    result : xarray.Dataset
        From `relative_phase` or `vector_coding`. Several subjects' means are averaged on the circle.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> angle = ga.datasets.simulate(3, 6).angle
    >>> figure = ga.plot.coupling(ga.vector_coding(angle.sel(joint="hip"), angle.sel(joint="knee")))
    """
    data = inputs.variables(result, "result", "relative_phase", "mean", "variability", also=["still"])
    coded = "still" in data
    if coded:
        data = data.assign(variability=data["variability"].where(~data["still"].astype(bool))).drop_vars(
            "still"
        )
    name, lowest = ("Coupling angle", 0) if coded else ("Relative phase", -180)
    facets = Facets(data, ax, ["percent", "subject"], parts=[name, _VARIABILITY])
    for panel in facets:
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            if panel.part == _VARIABILITY:
                panel.line(percent, _known_mean(stacked(one, ["variability"], "percent")[0]), **style.line)
            else:
                turned = np.exp(1j * np.radians(stacked(one, ["mean"], "percent")[0] - lowest))
                mean = np.angle(_known_mean(turned), deg=True) % 360 + lowest
                panel.line(percent, mean, style.label, **style.speck(2.5))
        if panel.part != _VARIABILITY:
            panel.frame.y.fix(lowest, lowest + 360)
            panel.frame.y.ticks = range(lowest, lowest + 361, 90)
        if coded and panel.part != _VARIABILITY:
            bins = marks.boxes(np.tile(percent[[0, -1]], (2, 1)), _IN_PHASE, _IN_PHASE + 45)
            panel.areas(bins, "In phase", facecolor=FAINT, zorder=0)
            panel.note("Variability is left out where both angles are nearly still.")
        panel.untitle_part()
        marks.cycle_axis(panel, f"{panel.part} (°)")
    return facets.finish()


def _known_mean(rows: Array) -> Array:
    known = np.isfinite(rows)
    return np.where(known, rows, 0).sum(axis=0) * (1 / np.where(known.any(axis=0), known.sum(axis=0), np.nan))
