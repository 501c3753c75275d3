"""Adjusting p-values for the number of tests."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.checks import Dims, as_dims, check_array


def holm(p: xr.DataArray, dims: Dims) -> xr.DataArray:
    """Holm's step-down adjustment over the family of tests that `dims` span. A NaN is no test."""
    family = as_dims(dims, "dims")
    check_array(p, "p", *family)
    adjusted = apply(partial(_step_down, rank=len(family)), {"p": (p, family)}, {"p_holm": Out(family)})
    return adjusted["p_holm"].transpose(*p.dims)


def _step_down(p: Array, rank: int) -> Array:
    flat = p.reshape(*p.shape[:-rank], -1)
    order = flat.argsort(axis=-1)  # NaN sorts last
    remaining = np.isfinite(flat).sum(axis=-1, keepdims=True) - np.arange(flat.shape[-1])
    rising = np.maximum.accumulate(np.take_along_axis(flat, order, axis=-1) * remaining, axis=-1)
    return np.take_along_axis(np.minimum(rising, 1), order.argsort(axis=-1), axis=-1).reshape(p.shape)
