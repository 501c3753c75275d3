"""Where in the cycle a curve's samples lie."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import count_phases
from gaitarray.core.errors import GaitError

_WIDEST_GAP = 0.2  # between the ends of a group's mean cycle, as a share of its range


def sample_times(curves: xr.DataArray) -> Array:
    """The `percent` of each sample. Without labels, the samples span one cycle, both ends included."""
    if "percent" not in curves.coords:
        return np.linspace(0, 100, curves.sizes["percent"])
    percent = curves["percent"].values
    if percent.dtype.kind not in "fiu" or not (np.diff(percent.astype(float)) > 0).all():
        raise GaitError("percent must be numbers that increase. Order the samples with .sortby('percent').")
    return percent.astype(float)


def phases_if_whole(curves: xr.DataArray) -> int | None:
    """The count of distinct phases; None for a part of a cycle, whose two ends do not meet."""
    try:
        return count_phases(curves)
    except GaitError:
        return None


def closes(x: Array, widest_gap: float = _WIDEST_GAP, spread: Array | float = 0) -> Array:
    """False where a mean curve ends far from its start, as a phase of the cycle does.

    The `spread` about the mean counts in its range, since a mean asymmetry is flat but for noise.
    """
    return ~(np.abs(x[..., -1] - x[..., 0]) > widest_gap * ((x + spread).max(-1) - (x - spread).min(-1)))
