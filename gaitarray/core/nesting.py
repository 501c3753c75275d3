"""Cycles are nested in their subject: they are never independent observations of a group."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.checks import Dims, as_dims
from gaitarray.core.ragged import complete


def has_nested_cycles(x: xr.DataArray, dim: Dims) -> bool:
    """Whether `dim` makes subjects the observations while `x` still has their cycles."""
    dims = as_dims(dim)
    return "subject" in dims and "cycle" not in dims and "cycle" in x.dims


def cycle_mean(x: xr.DataArray, item: Sequence[str] = ()) -> xr.DataArray:
    """Average the cycles, if there are any, that are complete over the dims of `item`."""
    if "cycle" not in x.dims:
        return x
    outputs = {"mean": Out(item, units_of(x))}
    mean = apply(partial(_mean_of_complete, rank=len(item)), {"x": (x, ["cycle", *item])}, outputs)
    return mean["mean"].transpose(*(dim for dim in x.dims if dim != "cycle")).rename(x.name)


def observations(x: xr.DataArray, dim: Dims, item: Sequence[str] = ()) -> xr.DataArray:
    """One value (or curve, with `item=["percent"]`) an observation: nested cycles become their mean."""
    return cycle_mean(x, item) if has_nested_cycles(x, dim) else x


def _mean_of_complete(x: Array, rank: int) -> Array:
    if np.isfinite(total := x.sum(axis=-rank - 1)).all():
        return total / x.shape[-rank - 1]
    valid = np.expand_dims(complete(x, rank), tuple(range(-rank, 0)))
    return x.sum(axis=-rank - 1, where=valid) / valid.sum(axis=-rank - 1)
