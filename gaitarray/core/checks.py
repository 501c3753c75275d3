"""Checks of arguments, so that like mistakes get like messages."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitError, listing

Dims = str | Sequence[str]


def as_dims(dim: Dims, name: str = "dim") -> tuple[str, ...]:
    """One name or several, as a tuple."""
    dims = tuple(dim) if isinstance(dim, list | tuple) else (dim,)
    if not dims or not all(isinstance(one, str) for one in dims) or len(set(dims)) < len(dims):
        raise GaitError(f"{name} must be a dim's name or a list of distinct names, not {dim!r}.")
    return tuple(str(one) for one in dims)


def check_array(x: object, name: str, *dims: str) -> None:
    """Require a numeric DataArray that has `dims`, none of them empty."""
    if isinstance(x, xr.Dataset):
        raise GaitError(f"{name} must be a DataArray, not a Dataset. Pick one of: {listing(x.data_vars)}.")
    if not isinstance(x, xr.DataArray):
        raise GaitError(
            f"{name} must be an xarray.DataArray with named dims, such as cube.angle, not {type(x).__name__}."
        )
    if x.dtype.kind not in "fiub":
        raise GaitError(f"{name} must hold real numbers, not {x.dtype}. Convert it with .astype(float).")
    for dim in dims:
        if dim not in x.dims:
            raise GaitError(
                f"{name} has no dim {dim!r}; its dims are {listing(x.dims)}. "
                "Name one of those, or keep the dim by selecting with a list."
            )
        if x.sizes[dim] == 0:
            raise GaitError(f"{name} is empty along {dim!r}. Check the selection that made it.")


def check_observed_along(*dims: str) -> None:
    """Refuse a curve's own points as its observations."""
    if "percent" in dims:
        raise GaitError("dim names the observations, such as 'subject' or 'cycle'; it cannot be 'percent'.")


def check_curves(x: xr.DataArray, name: str, *dims: str) -> None:
    """Require curves on `percent`, observed along `dims`."""
    check_array(x, name, "percent", *dims)
    check_observed_along(*dims)
    if x.sizes["percent"] < 3:
        raise GaitError(f"{name} has {x.sizes['percent']} points along 'percent'; a curve needs at least 3.")


def count_phases(curves: xr.DataArray, name: str = "curves") -> int:
    """Count the distinct phases of evenly sampled whole cycles: a sample at 100% repeats the one at 0%."""
    size = curves.sizes["percent"]
    if "percent" not in curves.coords:
        return size - 1
    percent = curves["percent"].values
    for phases in (size - 1, size):
        if np.allclose(np.diff(percent), 100 / phases, rtol=1e-3):
            return phases
    raise GaitError(
        f"{name} must cover a whole cycle in even steps, but its percent runs from {percent[0]:g} to "
        f"{percent[-1]:g} in {size} points. Pass whole cycles, and select a part of the result."
    )


def check_choice(value: object, name: str, choices: Collection[object]) -> None:
    """Require one of `choices`."""
    if value not in list(choices):
        raise GaitError(f"{name} must be one of {listing(choices, 20)}, not {value!r}.")


def check_count(value: object, name: str, least: int = 1) -> None:
    """Require a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise GaitError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def check_positive(value: object, name: str) -> None:
    """Require a finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise GaitError(f"{name} must be a number above 0, not {value!r}.")


def check_fraction(value: object, name: str) -> None:
    """Require a number strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise GaitError(f"{name} must lie between 0 and 1 (0.9 for 90%), not {value!r}.")
