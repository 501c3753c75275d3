"""Open a NetCDF4 archive: the cube is in /data, and each result in /results/<name>."""

import uuid
import warnings
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import dask
import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import CachingFileManager

from gaitarray.archive.handles import LIBRARY_LOCK, handle_of
from gaitarray.archive.stored import LARGE_BYTES, InArchive, Store
from gaitarray.core.errors import GaitError
from gaitarray.core.version import __version__
from gaitarray.core.windowed import InMemory
from gaitarray.core.windows import even

FORMAT_VERSION = 1
_MANY_SUBJECTS = 5000
SIGNATURE = b"\x89HDF\r\n\x1a\n"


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
    stores, subjects = {}, list[xr.Coordinates]()

    def close() -> None:
        with LIBRARY_LOCK:
            handle.close()

    def opened(group: str) -> xr.Dataset:
        store = stores[group] = Store(handle, group=group, mode="r", lock=LIBRARY_LOCK)
        return _sharing(xr.open_dataset(store, chunks=chunks, decode_timedelta=False), subjects)

    with LIBRARY_LOCK:
        try:
            tree = xr.DataTree.from_dict({group: opened(group) for group in _groups(handle.acquire())})
        except BaseException:
            close()
            raise
    for node in tree.subtree:
        node.set_close(close)
    return tree, stores


def _sharing(dataset: xr.Dataset, known: list[xr.Coordinates]) -> xr.Dataset:
    """Most results repeat the labels of all subjects. Of a large study's, one copy is kept."""
    if dataset.sizes.get("subject", 0) < _MANY_SUBJECTS:
        return dataset
    own = dataset.coords.to_dataset()
    labels = (
        own.drop_vars([name for name, x in own.variables.items() if x.dims != ("subject",)]).load().coords
    )
    if same := next((one for one in known if one.identical(labels)), None):
        return dataset.assign_coords(same)
    known.append(labels)
    return dataset.assign_coords(labels)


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
