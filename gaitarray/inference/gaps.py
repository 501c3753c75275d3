"""Gaps in curves: one that lacks points is left out of a test, and never without a word."""

import warnings
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.errors import GaitWarning
from gaitarray.core.nesting import has_nested_cycles, observations
from gaitarray.core.ragged import complete, masked_mean


def whole_observations(x: xr.DataArray, dim: str, name: str) -> xr.DataArray:
    """As `observations`, but warning of curves with gaps. Lazy data warns when it is computed."""
    if "percent" not in x.dims:
        return observations(x, dim)
    nested = has_nested_cycles(x, dim)
    whole = apply(
        partial(_whole, nested=nested, name=name),
        {name: (x, ["cycle", "percent"] if nested else ["percent"])},
        {"whole": Out(["percent"], units_of(x))},
    )
    return whole["whole"].rename(x.name)


def _whole(x: Array, nested: bool, name: str) -> Array:
    valid = complete(x)
    if gaps := np.count_nonzero(np.isfinite(x[~valid]).any(axis=-1)):
        warnings.warn(
            f"{name} has gaps (NaN) in {gaps} of its curves, which are left out whole. Fill short gaps "
            "with .interpolate_na('percent'), or select the part of the cycle that all curves have.",
            GaitWarning,
            stacklevel=1,
        )
    return masked_mean(x, valid[..., None], axis=-2) if nested else x
