"""From a labelled array to samples that a kernel can read: a row a slice, NaN where a value is missing."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array, Kernel, Out, apply
from gaitarray.core.checks import Dims, as_dims, check_array
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import observations

COUNT = Out(dtype=int)
_VALUES_A_BATCH = 500_000


def independent(x: xr.DataArray, dim: Dims, name: str = "x") -> xr.DataArray:
    """Check `x`, and average the cycles that are nested in `dim`."""
    dims = as_dims(dim)
    check_array(x, name, *dims)
    return observations(x, dims, ["percent"] if "percent" in x.dims and "percent" not in dims else [])


def one_a_subject(x: xr.DataArray, dim: Dims) -> tuple[xr.DataArray, tuple[str, ...]]:
    """Average whatever else `dim` names beside `subject`, such as the sides: it is not independent."""
    dims = as_dims(dim)
    if "subject" not in dims or len(dims) == 1:
        return x, dims
    within = [one for one in dims if one != "subject"]
    return x.where(np.isfinite(x)).mean(within, keep_attrs=True), ("subject",)


def as_numbers(given: ArrayLike, name: str) -> Array:
    """Check the values that are to join a sample, one at a time."""
    values = np.atleast_1d(given)
    if values.dtype.kind not in "fiu" or values.ndim > 1 or not values.size or not np.isfinite(values).all():
        raise GaitError(f"{name} must be a list of finite numbers, such as [-10, 0, 10], not {given!r}.")
    return values


def batch_size(x: xr.DataArray, dim: Dims, growth: int = 1) -> int:
    """Slices a kernel call, for a kernel that works on `growth` copies of each sample."""
    return max(_VALUES_A_BATCH // (growth * int(np.prod([x.sizes[one] for one in as_dims(dim)]))), 1)


def over_samples(
    kernel: Kernel, x: xr.DataArray, dim: Dims, outputs: Mapping[str, Out], growth: int = 1, **options: Any
) -> xr.Dataset:
    """Run a kernel that takes sorted samples, NaN last, and their sizes."""
    x = independent(x, dim)
    inputs = {"x": (x, as_dims(dim))}
    return apply(partial(_on_sorted, kernel), inputs, outputs, batch=batch_size(x, dim, growth), **options)


def as_rows(x: Array) -> Array:
    """Join the axes of each slice. An infinite value is as missing as NaN."""
    return np.where(np.isfinite(x), x, np.nan).reshape(len(x), -1)


def count(x: Array) -> Array:
    return np.asarray(np.isfinite(x).sum(axis=-1))


def quantile(ordered: Array, n: Array, fraction: float) -> Array:
    """The linearly interpolated quantile of the first `n` values of sorted samples."""
    place = fraction * np.maximum(n - 1, 0)[..., None]
    below, above = (np.take_along_axis(ordered, f(place).astype(int), -1) for f in (np.floor, np.ceil))
    return (below + (above - below) * (place % 1))[..., 0]


def distinct_gaps(ordered: Array, spread: Array) -> Array:
    """The sorted gaps between neighbouring values, with NaN last for those that are ties."""
    gaps = np.diff(ordered, axis=-1)
    # Times that a file stored in single precision tie only roughly.
    return np.sort(np.where(gaps > 1e-3 * spread[..., None], gaps, np.nan), axis=-1)


def _on_sorted(kernel: Kernel, x: Array) -> Any:
    ordered = np.sort(as_rows(x), axis=-1)
    return kernel(ordered, count(ordered))
