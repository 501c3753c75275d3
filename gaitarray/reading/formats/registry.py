"""The formats that gaitarray reads. A file's content chooses among them, never its extension."""

import threading
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.cube import COVARIATES, as_cube
from gaitarray.core.errors import GaitError
from gaitarray.core.records import add_notes
from gaitarray.prepare.trial import build_trial
from gaitarray.reading import tables
from gaitarray.reading.formats import (
    bts,
    c3d,
    mat_file,
    matlab,
    nexus,
    opensim,
    optogait,
    physionet,
    qualisys,
    trc,
    visual3d,
    visual3d_frames,
)
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.text.grid import Grid, cannot_open, open_grid

_HEAD_BYTES = 2**17
_NETCDF = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02")
_one_archive_at_a_time = threading.Lock()  # the netCDF library is not thread-safe


class File:
    """A file and the options for it. Its text is decoded once, when a format first asks."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.options = path, options
        try:
            if path.exists() and not path.is_file():
                raise GaitError(f"{path} is not a file. Name one file, or use read for a folder.")
            with path.open("rb") as stream:
                self.head = stream.read(_HEAD_BYTES)
        except OSError as error:
            raise cannot_open(path, error) from None
        if not self.head:
            raise GaitError(f"{path.name} is empty. Copy or export it again.")

    @cached_property
    def grid(self) -> Grid:
        """The file's cells."""
        try:
            return open_grid(self.path, self.options)
        except GaitError as error:
            raise _foreign(self) if "is not a text file" in str(error) else error from None


class Format(NamedTuple):
    """`read` gives a trial, which has the dim `time`, or a cube."""

    name: str
    recognises: Callable[[File], bool]
    read: Callable[[File], xr.Dataset]


def _recording(name: str, module: ModuleType) -> Format:
    """The format of a module with ``recognises(grid)`` and ``read(grid, options) -> Recording``."""

    def read(file: File) -> xr.Dataset:
        return add_notes(build_trial(module.read(file.grid, file.options)), *file.grid.notes())

    return Format(name, lambda file: module.recognises(file.grid), read)


def _table(name: str, module: ModuleType) -> Format:
    """The format of a module with ``recognises(grid)`` and ``read(grid) -> Dataset``."""
    return Format(name, lambda file: module.recognises(file.grid), lambda file: module.read(file.grid))


def _read_c3d(file: File) -> xr.Dataset:
    options = file.options
    return c3d.read_c3d(file.path, person=options.person, mass=options.mass_of(), muscles=options.muscles)


def _read_archive(file: File) -> xr.Dataset:
    from gaitarray.archive.opening import open_archive

    with _one_archive_at_a_time, open_archive(file.path) as archive:
        return as_cube(archive["data"].to_dataset().load())


ARCHIVE = Format("gaitarray archive", lambda file: file.head.startswith(_NETCDF), _read_archive)

# The first to recognise a file reads it, so the less particular come last.
_FORMATS = (
    ARCHIVE,
    Format("C3D", lambda f: c3d.recognises(f.head), _read_c3d),
    Format("MATLAB", lambda f: mat_file.recognises(f.head), lambda f: matlab.read(f.path, f.head, f.options)),
    _recording("OpenSim motion", opensim),
    _recording("TRC markers", trc),
    _recording("Qualisys TSV", qualisys),
    _recording("Vicon Nexus CSV", nexus),
    _table("BTS .emt", bts),
    _table("Visual3D cycles", visual3d),
    _table("Visual3D frames", visual3d_frames),
    _table("OptoGait steps", optogait),
    _table("PhysioNet stride intervals", physionet),
    _table("table", tables),
)


def read_file(path: Path, options: ReadOptions) -> tuple[str, xr.Dataset]:
    """The name of a file's format, and the trial or cube that it holds."""
    file = File(path, options)
    format = format_of(file)
    with np.errstate(all="ignore"):
        data = format.read(file)
    if isinstance(options.mass, Real) and "time" in data.dims:
        data = data.assign_coords(mass=((), float(options.mass), {"units": COVARIATES["mass"]}))
    return format.name, data


def format_of(file: File) -> Format:
    """The first format that recognises a file."""
    for format in _FORMATS:
        if format.recognises(file):
            return format
    raise _foreign(file)


def is_archive(path: Path) -> bool:
    """Whether `path` is a NetCDF file."""
    try:
        return ARCHIVE.recognises(File(path, ReadOptions()))
    except GaitError:
        return False


def _foreign(file: File) -> GaitError:
    names = ", ".join(format.name for format in _FORMATS)
    return GaitError(f"{file.path.name} is in no format that gaitarray reads ({names}). Export it as one.")
