"""The bulk of an archive: workers compress the chunks, and one writer stores their bytes.

Compressing inside the netCDF library would leave all that work to the writer's one core.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import dask.array as da
import h5py
import numpy as np
from dask.delayed import Delayed, delayed
from isal import isal_zlib
from xarray.backends.locks import HDF5_LOCK

from gaitarray.core.apply import Array
from gaitarray.core.scheduling import stream
from gaitarray.io.atomic import writing

Shape = tuple[int, ...]
Packed = tuple[str, list[tuple[Shape, bytes]]]

_STORED_BYTES = 1_000_000  # reading one subject should not unpack its neighbours
_BLOCK_BYTES = 32_000_000


def on_grid(data: Array | da.Array) -> da.Array:
    """The data in blocks of one shape, as HDF5 needs."""
    if not isinstance(data, da.Array):
        rows = max(_BLOCK_BYTES // (data.nbytes // len(data)), 1)
        return da.from_array(data, chunks=(rows, *data.shape[1:]), name=False)
    return data.rechunk(data.chunksize)


def stored_shape(blocks: da.Array) -> Shape:
    """The chunks in the file: a block, cut evenly along its first axis."""
    rows, *rest = blocks.chunksize
    most = max(_STORED_BYTES // (math.prod(rest) * blocks.itemsize), 1)
    if blocks.numblocks[0] == 1:
        return (min(rows, most), *rest)
    return (max(size for size in range(1, min(rows, most) + 1) if rows % size == 0), *rest)


def fill(file: Path, shown: Path, variables: Mapping[str, da.Array]) -> None:
    """Write the values of variables that `file` already declares. Messages name `shown`."""
    with writing(shown), HDF5_LOCK:
        handle = h5py.File(file, "r+")
        targets = {name: handle[name].id for name in variables}

    def store(packed: Packed) -> None:
        name, chunks = packed
        with writing(shown), HDF5_LOCK:  # netCDF4 and h5py may share one HDF5, which is not thread-safe
            for corner, chunk in chunks:
                targets[name].write_direct_chunk(corner, chunk)

    try:
        stream(list(_packing_tasks(variables)), store)
        with writing(shown), HDF5_LOCK:
            handle.close()
    finally:
        with suppress(OSError, RuntimeError), HDF5_LOCK:
            handle.close()


def _packing_tasks(variables: Mapping[str, da.Array]) -> Iterator[Delayed]:
    """One task a block. All are optimised together, so that work which variables share is done once."""
    pack = delayed(_pack, pure=False)
    for name, blocks in variables.items():
        shape = stored_shape(blocks)
        corners = itertools.product(
            *(range(0, size, step) for size, step in zip(blocks.shape, blocks.chunksize, strict=True))
        )
        for block, corner in zip(blocks.to_delayed(optimize_graph=False).flat, corners, strict=True):
            yield pack(block, name, corner, shape, blocks.dtype)


def _pack(block: Array, name: str, corner: Shape, shape: Shape, dtype: np.dtype) -> Packed:
    """Apply HDF5's shuffle and deflate filters to each stored chunk of a block."""
    chunks = []
    for row in range(0, len(block), shape[0]):
        part = np.ascontiguousarray(block[row : row + shape[0]], dtype)
        if part.shape != shape:
            part = np.pad(part, [(0, full - size) for full, size in zip(shape, part.shape, strict=True)])
        shuffled = np.ascontiguousarray(part.view(np.uint8).reshape(-1, dtype.itemsize).T)
        chunks.append(((corner[0] + row, *corner[1:]), isal_zlib.compress(shuffled.data, 1)))
    return name, chunks
