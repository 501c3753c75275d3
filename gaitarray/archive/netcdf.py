"""The NetCDF4 archive: the cube in /data, and each result in /results/<name>."""

import os
import re
import uuid
import warnings
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import dask
import netCDF4
import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore

from gaitarray.archive.atomic import replacing, writing
from gaitarray.archive.chunks import fill
from gaitarray.archive.handles import LIBRARY_LOCK, close_handles, handle_of
from gaitarray.archive.layouts import Layout, layout_of
from gaitarray.archive.stored import LARGE_BYTES, InArchive, Store
from gaitarray.core.attributes import netcdf_safe
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.sharing import shareable
from gaitarray.core.version import __version__
from gaitarray.core.windowed import InMemory
from gaitarray.core.windows import even

FORMAT_VERSION = 1
SIGNATURE = b"\x89HDF\r\n\x1a\n"

Result: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame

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


def open_archive(path: str | PathLike[str], chunks: Any = None) -> xr.DataTree:
    """Open an archive lazily: values are read when they are used.

    Parameters
    ----------
    path : str or path
        A file that `save_archive` or ``gaitarray analyze`` wrote.
    chunks : mapping, int or "auto", optional
        As in `xarray.open_dataset`: makes the variables dask arrays, as in ``{"subject": 20}``.

    Returns
    -------
    xarray.DataTree
        The cube is ``archive["data"].to_dataset()``, and a result ``archive["results/<name>"]``.
        Close it, or use it in a ``with`` block. Values of a file that was replaced since it was closed
        raise a `GaitError`.

    Examples
    --------
    >>> import tempfile, gaitarray as ga
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ga.save_archive(f"{folder}/study.nc", ga.datasets.simulate(n_subjects=4))
    ...     with ga.open_archive(f"{folder}/study.nc", chunks={"subject": 2}) as archive:
    ...         print(archive["data"].angle.chunksizes["subject"])
    (2, 2)
    """
    return _open(Path(path), chunks)[0]


def lazy_cube(path: Path, rows: int) -> xr.Dataset:
    """An archive's cube as dask arrays. A chunk has so many subjects."""
    tree, store = _open(path, None)
    cube = tree["data"].to_dataset()
    for name in map(str, cube):
        x = cube.variables[name]
        if "subject" in x.dims and (name in store.arrays or x.nbytes < LARGE_BYTES):
            source = InArchive(store.arrays[name]) if name in store.arrays else InMemory(x)
            x.data = source.lazy(f"read-{name}", even(cube.sizes["subject"], rows))
        else:
            chunks = {dim: rows if dim == "subject" else -1 for dim in x.dims}
            x.data = x.chunk(chunks, name=f"read-{name}-{uuid.uuid4().hex}").data
    return cube


def _open(path: Path, chunks: Any) -> tuple[xr.DataTree, Store]:
    """The archive, and the store of its cube."""
    _check_signature(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The specified chunks separate the stored chunks")
            tree, stores = _tree(handle_of(path), chunks)
    except (OSError, RuntimeError, AttributeError) as error:  # netCDF4 raises all three for damage
        raise GaitError(f"{path} is truncated or damaged: the netCDF library cannot open it.") from error
    try:
        _check_version(path, tree)
    except GaitError:
        tree.close()
        raise
    with dask.config.set(scheduler="synchronous"):
        for node in tree.subtree:
            for labels in node.coords.variables.values():
                labels.load()  # so that selecting by group computes nothing
    return tree, stores["/data"]


def _tree(handle: CachingFileManager, chunks: Any) -> tuple[xr.DataTree, dict[str, Store]]:
    """`xarray.open_datatree`, through a handle of ours."""
    stores = {}

    def close() -> None:
        with LIBRARY_LOCK:
            handle.close()

    def opened(group: str) -> xr.Dataset:
        store = stores[group] = Store(handle, group=group, mode="r", lock=LIBRARY_LOCK)
        return xr.open_dataset(store, chunks=chunks, decode_timedelta=False)

    with LIBRARY_LOCK:
        try:
            tree = xr.DataTree.from_dict({group: opened(group) for group in _groups(handle.acquire())})
        except BaseException:
            close()
            raise
    for node in tree.subtree:
        node.set_close(close)
    return tree, stores


def _groups(group: netCDF4.Dataset) -> Iterator[str]:
    yield group.path
    for child in group.groups.values():
        yield from _groups(child)


def _check_signature(path: Path) -> None:
    try:
        with path.open("rb") as file:
            head = file.read(len(SIGNATURE))
    except OSError as error:
        raise GaitError(f"Cannot open the archive {path}: {str(error.strerror).lower()}.") from error
    if head != SIGNATURE:
        raise GaitError(
            f"{path} is {'not a NetCDF4 file' if head else 'empty'}, so it is no gaitarray archive."
        )


def _check_version(path: Path, tree: xr.DataTree) -> None:
    version = tree.attrs.get("format_version")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise GaitError(
            f"{path} has format_version {version}; gaitarray {__version__} reads up to {FORMAT_VERSION}. "
            "Upgrade gaitarray."
        )
    if not isinstance(version, int | np.integer) or "data" not in tree.children:
        raise GaitError(
            f"{path} is no gaitarray archive: it lacks format_version or the group /data. "
            "Open it with xarray, and pass that to as_cube."
        )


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
        for group, dataset in rest.items():
            dataset.dump_to_store(NetCDF4DataStore(root, group=group, mode="w", lock=LIBRARY_LOCK))
        return {
            f"{group}/{name}": _declare(root[group], name, variable)
            for group, variables in bulk.items()
            for name, variable in variables.items()
        }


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
