"""Open NetCDF files: one thread at a time is in the library, and a replaced file is never read on."""

import threading
import weakref
from pathlib import Path
from typing import Any

import netCDF4
from xarray.backends import CachingFileManager
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

from gaitarray.core.errors import GaitError

Stamp = tuple[int, int]


class _LibraryLock(threading.local):
    """xarray's lock on netCDF and HDF5, which a thread may take again.

    xarray holds it for values alone, but the libraries also crash if threads touch dims or attributes.
    """

    depth = 0

    def acquire(self, blocking: bool = True) -> bool:
        if not self.depth:
            NETCDF4_PYTHON_LOCK.acquire()
        self.depth += 1
        return True

    def release(self, *_: object) -> None:
        self.depth -= 1
        if not self.depth:
            NETCDF4_PYTHON_LOCK.release()

    __enter__, __exit__ = acquire, release

    def __reduce__(self) -> str:
        return "LIBRARY_LOCK"  # each worker uses its own


LIBRARY_LOCK: Any = _LibraryLock()

_HANDLES: weakref.WeakKeyDictionary[CachingFileManager, Path] = weakref.WeakKeyDictionary()


def handle_of(path: Path) -> CachingFileManager:
    """A handle on the file that is at `path` at this moment. It opens again whenever values are needed."""
    path = path.resolve()
    opener: Any = _open_unchanged
    handle = CachingFileManager(opener, str(path), stamp_of(path), mode="r")
    _HANDLES[handle] = path
    return handle


def close_handles(path: Path) -> None:
    """Let go of a file, since Windows replaces none that is open."""
    with LIBRARY_LOCK:
        for handle, held in list(_HANDLES.items()):
            if held == path.resolve():
                handle.close()


def stamp_of(path: Path) -> Stamp:
    """What tells a file from the one that replaces it."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def is_unchanged(path: Path, stamp: Stamp) -> bool:
    """Whether the file at `path` is still the one that had this stamp."""
    return path.exists() and stamp_of(path) == stamp


def _open_unchanged(path: str, stamp: Stamp, mode: str) -> netCDF4.Dataset:
    if not is_unchanged(Path(path), stamp):
        raise GaitError(
            f"{path} was replaced or removed after it was opened, so these values are gone. "
            "Open it again; or call .load() on what must outlast the file."
        )
    with LIBRARY_LOCK:
        return netCDF4.Dataset(path, "r")
