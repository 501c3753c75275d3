"""Why a number cannot be trusted. It stands in the result's `doubt`, since a lazy result cannot warn."""

import warnings

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out
from gaitarray.core.errors import GaitWarning

DOUBT = Out(units=None, dtype="U32")
MEANINGS = {
    "short": "have too few consecutive strides for a value that can be trusted",
    "rounded": "are rounded so coarsely that the rounding sways the value",
    "outliers": "owe most of their variance to a few strides, such as turns or missed events",
    "cut": "have gaps or several trials, so only the longest unbroken run was used",
    "joined": "run across gaps or trials",
    "partial": "hold curves that are no whole cycles, which give NaN",
}


def doubts(**flags: Array) -> Array:
    """The names of the flags that are set, as one text a slice."""
    names = [np.where(flag, f"{name} ", "") for name, flag in flags.items()]
    return np.strings.rstrip(sum(names[1:], names[0]))


def warn_of_doubts(result: xr.Dataset, things: str = "series") -> xr.Dataset:
    """Warn once of each kind of doubt that a result in memory has."""
    doubt = result["doubt"]
    for name, meaning in MEANINGS.items() if doubt.chunks is None else ():
        if count := np.count_nonzero(np.strings.find(doubt.values, name) >= 0):
            message = f"{result.attrs['analysis']}: {count} of {doubt.size} {things} {meaning}."
            warnings.warn(f"{message} The result's `doubt` says which.", GaitWarning, stacklevel=3)
    return result
