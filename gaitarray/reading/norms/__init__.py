"""Norms from their own files, from published tables of means and SDs, and by name."""

from os import PathLike
from pathlib import Path

import xarray as xr

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import check_norm, is_norm
from gaitarray.reading.norms.netcdf import is_netcdf, read_norm_file

BUILT_IN = {"adults": Path(__file__).with_name("adults.nc")}


def read_norm(source: str | PathLike[str] | xr.Dataset, *, speed: str | None = None) -> xr.Dataset:
    """Open a norm."""
    if is_norm(source):
        check_norm(source)
        return source
    path = BUILT_IN.get(source) or Path(source)
    return read_norm_file(path)
