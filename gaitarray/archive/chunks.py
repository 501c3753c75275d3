"""The bulk of an archive: workers compress the chunks, and one writer stores their bytes.

Compressing inside the netCDF library would leave all that work to the writer's one core.
"""

import itertools
import math
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dask.array as da
import h5py
import numpy as np
from dask.delayed import Delayed, delayed
from isal import isal_zlib

from gaitarray.archive.atomic import writing
from gaitarray.archive.handles import LIBRARY_LOCK
from gaitarray.core.apply import Array
from gaitarray.core.scheduling import stream

Shape = tuple[int, ...]
Chunk = tuple[str, Shape, bytes]  # a variable, the corner in it, and what the file stores there
Packed = tuple[list[tuple[str, Shape, slice]], Array]  # the chunks' places in one buffer

_STORED_BYTES = 1_000_000  # reading one subject should not unpack its neighbours
_BLOCK_BYTES = 32_000_000
_TASK_BYTES = 100_000_000


class Place(NamedTuple):
    """Where a block goes, and the shape and type of the chunks that it is stored as."""

    name: str
    corner: Shape
    shape: Shape
    dtype: np.dtype


def on_grid(data: Array | da.Array) -> da.Array:
    """The data in blocks of one shape, as HDF5 needs."""
    if not isinstance(data, da.Array):
        rows = max(_BLOCK_BYTES // (data.nbytes // len(data)), 1)
        return da.from_array(data, chunks=(rows, *data.shape[1:]), name=False)
    return data.rechunk(data.chunksize)


def stored_shape(blocks: da.Array) -> Shape:
    """The chunks in the file: a block, cut evenly along its first axis."""
    rows, *rest = map(int, blocks.chunksize)
    most = max(_STORED_BYTES // (math.prod(rest) * blocks.itemsize), 1)
    if blocks.numblocks[0] == 1:
        return (min(rows, most), *rest)
    return (max(size for size in range(1, min(rows, most) + 1) if rows % size == 0), *rest)


def fill(file: Path, shown: Path, variables: Mapping[str, da.Array]) -> None:
    """Write the values of variables that `file` already declares. Messages name `shown`."""
    with writing(shown), LIBRARY_LOCK:
        handle = h5py.File(file, "r+")
        targets = {name: handle[name].id for name in variables}

    def store(packed: Packed) -> None:
        chunks, buffer = packed
        with writing(shown), LIBRARY_LOCK:  # netCDF4 and h5py may share one HDF5, which is not thread-safe
            for name, corner, part in chunks:
                targets[name].write_direct_chunk(corner, buffer[part])

    try:
        stream(list(_packing_tasks(variables)), store)
        with writing(shown), LIBRARY_LOCK:
            handle.close()
    finally:
        with suppress(OSError, RuntimeError), LIBRARY_LOCK:
            handle.close()


def _packing_tasks(variables: Mapping[str, da.Array]) -> Iterator[Delayed]:
    """Variables that are split alike are packed together, block by block.

    They mostly come from the same block of the cube, which can then leave memory at once.
    """
    for bundle in _bundles(variables):
        places = [_places(name, variables[name]) for name in bundle]
        blocks = [variables[name].to_delayed(optimize_graph=False).flat for name in bundle]
        for some_places, some_blocks in zip(
            zip(*places, strict=True), zip(*blocks, strict=True), strict=True
        ):
            yield delayed(partial(_pack_all, some_places), name=f"pack-{uuid.uuid4().hex}")(*some_blocks)


def _bundles(variables: Mapping[str, da.Array]) -> Iterator[list[str]]:
    by_count = sorted(variables, key=lambda name: variables[name].npartitions)
    for count, names in itertools.groupby(by_count, lambda name: variables[name].npartitions):
        bundle: list[str] = []
        for name in names:
            if bundle and sum(variables[one].nbytes for one in [*bundle, name]) > count * _TASK_BYTES:
                yield bundle
                bundle = []
            bundle.append(name)
        yield bundle


def _places(name: str, blocks: da.Array) -> Iterator[Place]:
    steps = (range(0, size, int(step)) for size, step in zip(blocks.shape, blocks.chunksize, strict=True))
    shape = stored_shape(blocks)
    return (Place(name, corner, shape, blocks.dtype) for corner in itertools.product(*steps))


def _pack_all(places: tuple[Place, ...], *blocks: Array) -> Packed:
    """One array of bytes travels from a worker without being copied, unlike many small strings."""
    chunks = [chunk for place, block in zip(places, blocks, strict=True) for chunk in _pack(place, block)]
    names, corners, stored = zip(*chunks, strict=True)
    bounds = itertools.pairwise(itertools.accumulate(map(len, stored), initial=0))
    parts = itertools.starmap(slice, bounds)
    return list(zip(names, corners, parts, strict=True)), np.frombuffer(b"".join(stored), np.uint8)


def _pack(place: Place, block: Array) -> Iterator[Chunk]:
    """Apply HDF5's shuffle and deflate filters to each stored chunk of a block."""
    name, corner, shape, dtype = place
    for row in range(0, len(block), shape[0]):
        part = np.ascontiguousarray(block[row : row + shape[0]], dtype)
        if part.shape != shape:
            part = np.pad(part, [(0, full - size) for full, size in zip(shape, part.shape, strict=True)])
        shuffled = np.ascontiguousarray(part.view(np.uint8).reshape(-1, dtype.itemsize).T)
        yield name, (corner[0] + row, *corner[1:]), isal_zlib.compress(shuffled.data, 1)
