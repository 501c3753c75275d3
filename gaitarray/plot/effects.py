"""One signal's curves in each comparison: the samples' means, and their difference with its interval.

Both figures take a Dataset on comparison, joint, side and percent, whose attribute `variable` is the signal.
"""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gaitarray.plot import marks
from gaitarray.plot.facets import Facets
from gaitarray.plot.wording import quantity, units_in, with_units

_BASELINE = {"color": "#bdbdbd", "linewidth": 2.6, "zorder": 1}


def sample_means(data: xr.Dataset) -> Figure:
    """Draw each limb's `mean_a` over the baseline's `mean_b`."""
    facets = Facets(data[["mean_a", "mean_b"]], None, ["percent"])
    for panel in facets:
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            panel.line(percent, one["mean_a"].values, style.label, **style.line)
            panel.line(percent, one["mean_b"].values, "Baseline", **_BASELINE)
        marks.cycle_axis(panel, quantity(panel.data, "mean_a"))
    return facets.finish()


def differences(data: xr.Dataset) -> Figure:
    """Draw each limb's `effect` between `lower` and `upper`."""
    facets = Facets(data[["effect", "lower", "upper"]], None, ["percent"])
    for panel in facets:
        percent = marks.percent_of(panel.data)
        for one, style in panel.series:
            effect, lower, upper = (one[name].values for name in ("effect", "lower", "upper"))
            # Where hardly anybody varies, an interval can be so wide that it would flatten the rest.
            reach = 3 * np.nanpercentile(np.abs([lower, upper]), 90) + np.nanmax(np.abs(effect))
            panel.between(percent, *np.clip([lower, upper], -reach, reach), facecolor=style.color, alpha=0.17)
            panel.line(percent, effect, style.label, **style.line)
        panel.rule(y=0)
        marks.cycle_axis(panel, with_units("Difference", units_in(panel.data, "effect")))
    return facets.finish()
