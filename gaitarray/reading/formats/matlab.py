"""What a .mat file may hold: biomechZoo's struct, a recording's 3-D series, a table's columns, or curves."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import as_cube, ordered
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, add_notes
from gaitarray.prepare.points import Series, is_of_a_body, sort_points
from gaitarray.prepare.trial import build_trial
from gaitarray.reading import tables
from gaitarray.reading.formats import mat_file, samples, zoo
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.text.grid import Grid

_RATE = re.compile(r"fs|(sampl(e|ing)_?|frame_?)?(rate|freq|frequency)|fps", re.IGNORECASE)
_TIME = re.compile(r"t|times?", re.IGNORECASE)


def read(path: Path, head: bytes, options: ReadOptions) -> xr.Dataset:
    """A trial, or a cube. `sheet` picks one variable of several."""
    variables = mat_file.variables(path, head)
    if data := zoo.find(variables):
        return build_trial(zoo.read(data, path.name, options))
    arrays = _named(dict(_arrays(variables)))
    if options.sheet is not None:
        if options.sheet not in arrays:
            raise GaitError(
                f"{path.name} has no array {options.sheet!r}. Set sheet= to one of {listing(arrays)}."
            )
        arrays = {str(options.sheet): arrays[str(options.sheet)]}
    if not any(values.ndim in (1, 2) for values in arrays.values()):
        raise GaitError(f"{path.name} holds no vector or matrix of numbers. Save them as plain arrays.")
    if any(values.ndim == 2 and 3 in values.shape and is_of_a_body(name) for name, values in arrays.items()):
        return _recording(arrays, path.name, options)
    if any(values.ndim == 2 for values in arrays.values()) or len(arrays) == 1:
        return _curves(arrays, path.name, options)
    return _table(arrays, path.name, options)


def _arrays(struct: Mapping[str, Any], *path: str) -> Iterator[tuple[tuple[str, ...], Array]]:
    for key, value in struct.items():
        if isinstance(value, dict):
            yield from _arrays(value, *path, key)
        elif (values := mat_file.numbers(value)) is not None and values.size:
            yield (*path, key), values


def _named(arrays: Mapping[tuple[str, ...], Array]) -> dict[str, Array]:
    """Names of as few fields as tell all apart: ``data.left.knee`` is ``left_knee`` beside ``right_knee``."""
    depth = 1
    while len({path[-depth:] for path in arrays}) < len(arrays):
        depth += 1
    fields = [path[-1] for path in arrays]
    return {
        "_".join(path[-depth:]) if fields.count(path[-1]) > 1 else path[-1]: x for path, x in arrays.items()
    }


def _clock(arrays: Mapping[str, Array], frames: int) -> Array | None:
    for name, values in arrays.items():
        if _TIME.fullmatch(name) and values.shape == (frames,):
            return values
    rates = [float(x) for name, x in arrays.items() if _RATE.fullmatch(name) and not x.ndim and x > 0]
    return np.arange(frames) / rates[0] if len(rates) == 1 else None


def _recording(arrays: Mapping[str, Array], name: str, options: ReadOptions) -> xr.Dataset:
    vectors = {
        key: x if x.shape[1] == 3 else x.T for key, x in arrays.items() if x.ndim == 2 and 3 in x.shape
    }
    frames = len(next(x for key, x in vectors.items() if is_of_a_body(key)))
    if (time := _clock(arrays, frames)) is None:
        raise GaitError(
            f"{name} has no clock for its {frames} frames. Save a vector time, or a number rate in Hz."
        )
    stated = [(key, float(x), "") for key, x in arrays.items() if not x.ndim]
    series = [Series(key, samples.without_zero_gaps(x)) for key, x in vectors.items() if len(x) == frames]
    recording = sort_points(time, series, person=options.person, mass=options.mass_of(), stated=stated)
    recording.notes += _unread(arrays, [one.label for one in series])
    return build_trial(recording)


def _table(arrays: Mapping[str, Array], name: str, options: ReadOptions) -> xr.Dataset:
    """Vectors of one length are a table's columns, and its reader knows their names."""
    rows = max(len(values) for values in arrays.values() if values.ndim == 1)
    columns = {key: x for key, x in arrays.items() if x.shape == (rows,) and not _TIME.fullmatch(key)}
    clock = {} if (time := _clock(arrays, rows)) is None else {"time": time}
    grid = Grid(pd.DataFrame(clock | columns).to_csv(index=False).encode(), name, options)
    return add_notes(tables.read(grid), *_unread(arrays, list(columns)))


def _curves(arrays: Mapping[str, Array], name: str, options: ReadOptions) -> xr.Dataset:
    """One matrix is what `columns` says. Otherwise each must say by its name what it is."""
    matrices = [key for key, values in arrays.items() if values.ndim == 2] or list(arrays)
    if len(matrices) == 1 and options.columns:
        cubes = {matrices[0]: tables.read_matrix(arrays[matrices[0]], name, options)}
    else:
        cubes = {key: cube for key in matrices if (cube := _by_its_name(key, arrays[key], name, options))}
    if not cubes and len(matrices) > 1:
        raise GaitError(f"{name} holds the matrices {listing(matrices)}. Name one with sheet=.")
    if not cubes:
        # This says what it needs.
        return tables.read_matrix(arrays[matrices[0]], name, options)
    try:
        cube = as_cube(
            xr.merge(cubes.values(), join="outer", compat="no_conflicts", combine_attrs="override")
        )
    except ValueError:
        raise GaitError(
            f"{name}: two of {listing(cubes)} are the same curves. Name one with sheet=."
        ) from None
    cube = cube.sel(
        {dim: ordered(dim, cube[dim].values.tolist()) for dim in ("side", "joint") if dim in cube.dims}
    )
    return add_notes(cube, *_unread(arrays, list(cubes)))


def _by_its_name(key: str, values: Array, name: str, options: ReadOptions) -> xr.Dataset | None:
    try:
        return tables.read_matrix(values, name, replace(options, columns={key: "*"}))
    except GaitError:
        return None


def _unread(arrays: Mapping[str, Array], used: list[str]) -> list[Note]:
    unread = [key for key, x in arrays.items() if x.ndim and key not in used and not _TIME.fullmatch(key)]
    return [Note("info", f"Arrays that were not read: {listing(unread)}.")] * bool(unread)
