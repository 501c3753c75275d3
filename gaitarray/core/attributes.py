"""What a result says of itself, in attributes that NetCDF can hold."""

import json
import warnings
from collections.abc import Hashable
from numbers import Integral, Real
from typing import TypeVar

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitWarning
from gaitarray.core.version import __version__

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def netcdf_safe(value: object) -> object:
    """Numbers, text and numeric arrays as they are; booleans, None and nested values as JSON text."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and value.ndim == 1:
        return value
    if isinstance(value, Integral) and not isinstance(value, bool):
        return int(value) if abs(int(value)) < 2**63 else str(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item))


def describe(result: Labelled, analysis: str, variable: Hashable = None, /, **parameters: object) -> Labelled:
    """Record the analysis, its method and parameters, and the library's version.

    `variable` is the input's name, by which a figure tells the planes of an angle apart.
    """
    parameters |= {"variable": variable} if variable else {}
    attrs = {"analysis": analysis, "method": analysis, **parameters, "gaitarray_version": __version__}
    return result.assign_attrs({name: netcdf_safe(value) for name, value in attrs.items()})


def units_of(x: xr.DataArray) -> str | None:
    """The input's units, for results that share them."""
    return x.attrs.get("units")


def warn_of_unlike_units(a: xr.DataArray, b: xr.DataArray) -> None:
    """For two samples that are compared as they stand."""
    units = [str(one) for one in (units_of(a), units_of(b)) if one]
    if len({"degree" if one.lower() in ("deg", "degrees", "°") else one.lower() for one in units}) > 1:
        message = f"a is in {units[0]} and b in {units[1]}, and neither is converted. Give both in one unit."
        warnings.warn(message, GaitWarning, stacklevel=3)
