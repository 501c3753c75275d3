"""Norms from their own files, from published tables of means and SDs, and by name."""

from os import PathLike
from pathlib import Path

import xarray as xr

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import check_norm
from gaitarray.reading.norms.assembly import table_norm
from gaitarray.reading.norms.netcdf import is_netcdf, read_norm_file
from gaitarray.reading.norms.sources import entries_of
from gaitarray.reading.text.grid import cannot_open

BUILT_IN = {"adults": Path(__file__).with_name("adults.nc")}


def read_norm(source: str | PathLike[str] | xr.Dataset, choice: str | None = None) -> xr.Dataset:
    """Open a norm: its own file, a published table of means and SDs, or a built-in one.

    Parameters
    ----------
    source : str, path or xarray.Dataset
        A file that `build_norm` and ``to_netcdf`` made; a spreadsheet, text table or Vicon ``.gcd`` file of
        means and SDs; Visual3D's exports of them, or their folder; or ``"adults"``, the nine key angles of 42
        healthy adults. A norm is returned as it is.
    choice : str, optional
        Which of a table's speeds or centres, such as ``"free"``. It may also follow the path, as in
        ``"children.xls:free"``. A table with several is refused without it, and the message lists them.

    Returns
    -------
    xarray.Dataset
        The norm, in the cube's signs and units. What was changed or left out of a table is in a warning, and
        in the attribute `notes`.

    Examples
    --------
    >>> import gaitarray as ga
    >>> norm = ga.read_norm("adults")
    >>> norm.n_subjects, round(float(norm.angle_mean.sel(joint="knee").max()))
    (42, 61)
    """
    if not isinstance(source, str | PathLike):
        check_norm(source, "source")
        return source
    path, choice = located(source, choice)
    try:
        if path.is_dir() or not is_netcdf(path):
            return table_norm(*entries_of(path), path.resolve().name, choice)
    except OSError as error:
        raise cannot_open(path, error) from None
    if choice is not None:
        raise GaitError(f"{path.name} is one norm, so there is no {choice!r} to choose. Leave that out.")
    return read_norm_file(path)


def located(source: str | PathLike[str], choice: str | None = None) -> tuple[Path, str | None]:
    """The file or folder of a norm, and the choice that may follow its path."""
    if isinstance(source, str) and source in BUILT_IN:
        return BUILT_IN[source], choice
    path = Path(source).expanduser()
    if path.exists() and str(source):
        return path, choice
    name, _, suffix = path.name.rpartition(":")
    if name and choice is None and path.with_name(name).exists():
        return path.with_name(name), suffix
    raise GaitError(
        f"There is no norm {str(source)!r}. Give a file or folder that exists, or one of {listing(BUILT_IN)}."
    )
