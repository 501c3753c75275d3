"""The figure of functional principal components."""

import numpy as np

from gaitarray.plot import inputs, marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.inputs import Result, mean_of
from gaitarray.plot.style import ABOVE, BELOW, INK
from gaitarray.plot.wording import quantity

_SDS = 2


def fpca(result: Result, *, ax: Ax = None) -> Figure:
    """Draw what each mode does: the mean curve, and the curves of scores 2 SDs above and below it.

    Parameters
    ----------
    result : xarray.Dataset
        From `fpca`.
    ax : matplotlib.axes.Axes or list of them, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate().angle.sel(side="left", condition="unbraced", joint="knee")
    >>> figure = ga.plot.fpca(ga.fpca(knee, "subject"))
    """
    data = inputs.variables(result, "result", "fpca", "mode", "mean", "sd", "explained", "distinct")
    data = data.assign(
        mean=data["mean"].where(data["sd"].notnull()), distinct=data["distinct"] + 0 * data["sd"]
    )
    facets = Facets(data, ax, ["percent"], overlay=())
    for panel in facets:
        percent, mean = marks.percent_of(panel.data), mean_of(panel.data, "mean", "percent")
        change = _SDS * mean_of(panel.data, "sd") * mean_of(panel.data, "mode", "percent")
        panel.line(percent, mean, "Mean", color=INK, linewidth=1.4)
        panel.line(percent, mean + change, f"+{_SDS} SD", color=ABOVE, linewidth=1.2, dashes=(4, 1.6))
        panel.line(percent, mean - change, f"−{_SDS} SD", color=BELOW, linewidth=1.2, dashes=(1, 1.3))
        mixed = not np.all(mean_of(panel.data, "distinct"))
        panel.remarks.append(f"{mean_of(panel.data, 'explained'):.0%} of the variance" + "*" * mixed)
        if mixed:
            panel.note("* A neighbouring mode explains nearly as much, so another sample would mix the two.")
        marks.cycle_axis(panel, quantity(panel.data, "mean"))
    return facets.finish()
