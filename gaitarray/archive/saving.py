"""Write a NetCDF4 archive: its outline through the library, and its bulk chunk by chunk."""

import os
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import NetCDF4DataStore

from gaitarray.archive.atomic import replacing, writing
from gaitarray.archive.chunks import fill
from gaitarray.archive.handles import LIBRARY_LOCK, close_handles
from gaitarray.archive.layouts import Layout, layout_of
from gaitarray.archive.opening import FORMAT_VERSION
from gaitarray.core.attributes import netcdf_safe
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.sharing import shareable
from gaitarray.core.version import __version__

Result: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame

_HELD_VALUES = 5000
_NAME = re.compile(r"\w[^/\x00-\x1f\x7f]*(?<! )")  # what NetCDF allows


def save_archive(
    path: str | PathLike[str], cube: xr.Dataset, results: Mapping[str, Result] | None = None
) -> None:
    """Write a cube and its results to one compressed NetCDF4 file.

    Lazy data is computed and written chunk by chunk on the current dask scheduler. The file is
    written under another name and then renamed, so a failed or killed run leaves an older one whole.
    The cube's notes are stored without the names of files that were not read, or text quoted from files.

    Parameters
    ----------
    path : str or path
        The file to write or replace. Missing folders are made.
    cube : xarray.Dataset
        Stored in the group ``/data``.
    results : mapping of str to Dataset, DataArray or DataFrame, optional
        Each is stored in ``/results/<name>``. A DataFrame's columns become variables on the dim `row`.

    Examples
    --------
    >>> import tempfile, gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ga.save_archive(f"{folder}/study.nc", cube, {"strides": ga.summarize(cube.stride_time, "cycle")})
    ...     with ga.open_archive(f"{folder}/study.nc") as archive:
    ...         print(archive.groups)
    ('/', '/data', '/results', '/results/strides')
    """
    write_archive(Path(path), cube, {} if results is None else results)


def write_archive(
    path: Path,
    cube: xr.Dataset,
    results: Mapping[str, Result],
    attrs: Mapping[str, object] | None = None,
    norm: xr.Dataset | None = None,
) -> None:
    """`save_archive`, with more attributes for the root group, and the norm that the run was given."""
    if not isinstance(cube, xr.Dataset):
        raise GaitError(f"cube must be an xarray.Dataset, not {type(cube).__name__}. See as_cube.")
    if not isinstance(results, Mapping) or isinstance(results, xr.Dataset):
        raise GaitError(
            f"results must map names to results, such as {{'fit': fit}}, not {type(results).__name__}."
        )
    _check_names(results, "results")
    root = {"format_version": FORMAT_VERSION, "gaitarray_version": __version__, **(attrs or {})}
    groups = {"/": xr.Dataset(attrs=root), "/data": shareable(cube), "/results": xr.Dataset()}
    groups |= {} if norm is None else {"/norm": norm}
    groups |= {f"/results/{name}": _as_dataset(name, result) for name, result in results.items()}
    groups = {group: _storable(group, dataset) for group, dataset in groups.items()}
    bulk = {
        group: {str(name): array.variable for name, array in dataset.items() if _is_bulk(array)}
        for group, dataset in groups.items()
    }
    rest = {group: dataset.drop_vars(bulk[group]).compute() for group, dataset in groups.items()}
    with replacing(path) as partial:
        with writing(path):
            layouts = _write_outline(partial, rest, bulk)
        fill(partial, path, layouts)
        if os.name == "nt":
            close_handles(path)


def _check_names(names: Any, owner: str) -> None:
    if wrong := [name for name in names if not (isinstance(name, str) and _NAME.fullmatch(name))]:
        raise GaitError(
            f"NetCDF cannot hold the name {listing(wrong)} in {owner}. Start with a letter; use no '/'."
        )


def _as_dataset(name: str, result: Result) -> xr.Dataset:
    if isinstance(result, xr.DataArray):
        return result.to_dataset(name=result.name or name)
    if isinstance(result, pd.DataFrame):
        table = result.reset_index(drop=not any(result.index.names))
        columns = {column: ("row", table[column].to_numpy()) for column in table}
        return xr.Dataset(columns, attrs=result.attrs)
    if isinstance(result, xr.Dataset):
        return result
    raise GaitError(
        f"results[{name!r}] must be a Dataset, DataArray or DataFrame, not {type(result).__name__}."
    )


def _storable(group: str, dataset: xr.Dataset) -> xr.Dataset:
    """A copy with safe attributes, plain text, and no encodings: stale ones would cut longer labels."""
    _check_names([*dataset.variables, *dataset.dims], group)
    if stacked := [dim for dim, index in dataset.indexes.items() if isinstance(index, pd.MultiIndex)]:
        raise GaitError(
            f"{group} is stacked along {listing(stacked, 1)}, which NetCDF cannot hold. Unstack it."
        )
    variables = {}
    for name, variable in dataset.variables.items():
        if variable.dtype.kind == "c":
            raise GaitError(f"{group}/{name} is complex, which NetCDF cannot hold. Store its parts.")
        data = variable.data
        if variable.dtype.kind in "OT":
            data = np.where(pd.isna(variable.values), "", variable.values).astype(str)
        variables[name] = xr.Variable(variable.dims, data, _safe(variable.attrs))
    coords = {name: variables.pop(name) for name in dataset.coords}
    return xr.Dataset(variables, coords, _safe(dataset.attrs))


def _safe(attrs: Mapping[Any, object]) -> dict[str, object]:
    return {str(name): netcdf_safe(value) for name, value in attrs.items()}


def _is_bulk(array: xr.DataArray) -> bool:
    return array.dtype.kind in "fiub" and array.ndim > 0 and array.size > 0


def _write_outline(
    file: Path, rest: Mapping[str, xr.Dataset], bulk: Mapping[str, Mapping[str, xr.Variable]]
) -> dict[str, Layout]:
    """Write all but the bulk variables' values, and return those by their paths in the file."""
    with LIBRARY_LOCK, netCDF4.Dataset(file, "w") as root:
        later: Any = _Later()
        for group, dataset in rest.items():
            store = NetCDF4DataStore(root, group=group, mode="w", lock=LIBRARY_LOCK)
            dataset.dump_to_store(store, writer=later)
        layouts = {
            f"{group}/{name}": _declare(root[group], name, variable)
            for group, variables in bulk.items()
            for name, variable in variables.items()
        }
        for values, target in later:
            target[...] = values
    return layouts


class _Later(list):
    """Values to write once all is declared: the library goes over the whole file at each change of mode."""

    def add(self, values: Any, target: Any, region: None = None) -> None:
        if values.size > _HELD_VALUES:
            target[...] = values
        else:
            self.append((values, target))


def _declare(group: Any, name: str, variable: xr.Variable) -> Layout:
    layout, attrs = layout_of(variable), dict(variable.attrs)
    if variable.dtype == bool:
        attrs["dtype"] = "bool"  # xarray's convention
    for dim, size in variable.sizes.items():
        if dim not in group.dimensions:
            group.createDimension(dim, size)
    group.createVariable(
        name,
        layout.dtype,
        variable.dims,
        compression="zlib",
        complevel=1,
        shuffle=True,
        chunksizes=layout.chunk,
        fill_value=attrs.pop("_FillValue", np.nan if layout.dtype.kind == "f" else None),
    ).setncatts(attrs)
    return layout
