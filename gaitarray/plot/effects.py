"""One signal's curves in each comparison: the samples' means, and their difference with its interval.

Both figures take a Dataset on comparison, joint, side and percent, whose attribute `variable` is the signal.
"""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.plot import marks
from gaitarray.plot.facets import Ax, Facets, Figure
from gaitarray.plot.wording import quantity, units_in, with_units

_REACH = {"effect": 4, "mean_a": 1.5, "mean_b": 1.5}  # of an interval, in spans of these
_BASELINE = {"color": "#bdbdbd", "linewidth": 2.6, "zorder": 1}


def sample_means(data: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Draw each limb's `mean_a` over the baseline's `mean_b`."""
    facets = Facets(data[["mean_a", "mean_b"]], ax, ["percent"])
    for panel in facets:
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            panel.line(percent, one["mean_a"].values, style.label, **style.line)
            panel.line(percent, one["mean_b"].values, "Baseline", **_BASELINE)
        marks.cycle_axis(panel, quantity(panel.data, "mean_a"))
    return facets.finish()


def differences(data: xr.Dataset, *, ax: Ax = None) -> Figure:
    """Draw each limb's `effect` between `lower` and `upper`."""
    facets = Facets(data, ax, ["percent"])
    for panel in facets:
        percent = marks.percent_of(panel.data)
        # The interval of three or four people can be so wide that it would flatten all else.
        reach = max(_extent(panel.data[name].values) * times for name, times in _REACH.items())
        for one, style in panel.series:
            ends = np.array([one["lower"].values, one["upper"].values])
            if (abs(ends) > reach).any():
                panel.note("Intervals far wider than the curves themselves are cut off.")
            panel.between(percent, *np.clip(ends, -reach, reach), facecolor=style.color, alpha=0.17)
            panel.line(percent, one["effect"].values, style.label, **style.line)
        panel.rule(y=0)
        marks.cycle_axis(panel, with_units("Difference", units_in(panel.data, "effect")))
    return facets.finish()


def _extent(values: Array) -> float:
    """The span of the values and zero."""
    return float(np.ptp(np.append(values[np.isfinite(values)], 0)))
