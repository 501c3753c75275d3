"""How a variable is cut into the chunks of the file, and the dask tasks that compress them."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
import xarray as xr
from isal import isal_zlib

from gaitarray.archive.stored import LARGE_BYTES, InArchive, Index, Shape, StoredArray
from gaitarray.core.apply import Array
from gaitarray.core.windowed import parts, source_of
from gaitarray.core.windows import Dims, Window, is_ragged, key, trimmed

Chunks = Iterator[tuple[Shape, bytes]]  # each one's corner, and what the file stores there

_STORED_BYTES = 1_000_000  # reading one subject should not unpack its neighbours
_BLOCK_BYTES = 32_000_000


class Layout(NamedTuple):
    """Each of the `packers` takes its block of `blocks`, and gives its chunks. In all they hold `nbytes`."""

    chunk: Shape
    dtype: np.dtype
    nbytes: int
    packers: list[Callable[..., Chunks]]
    blocks: da.Array | None  # None if the packers need none, and the writer runs them itself


def layout_of(x: xr.Variable) -> Layout:
    """Chunks of another archive are copied, and padding is left out: HDF5 reads a missing chunk as NaN."""
    dtype = np.dtype("i1") if x.dtype == bool else x.dtype.newbyteorder("=")
    padded = dtype.kind == "f" and np.isnan(x.attrs.get("_FillValue", np.nan))
    source = source_of(x) if padded and x.nbytes >= LARGE_BYTES else None
    if isinstance(source, InArchive) and (index := source.array.index):
        return _copied(source.array, index, check=not source.was_read)
    counts = source.counts if source else None
    if counts is not None and is_ragged(counts := np.minimum(counts, x.sizes.get("cycle", 1))):
        return _by_visit(x, dtype, counts)
    return _on_grid(x.data, dtype, padded)


def _copied(array: StoredArray, index: Index, check: bool) -> Layout:
    def packer(places: Array) -> Chunks:
        for place in places:
            packed = array.packed(index, tuple(place))
            if check:
                array.inflated(packed)
            yield tuple((place * array.chunk).tolist()), packed

    places, nbytes = np.argwhere(index.sizes), int(index.sizes.sum())
    batches = np.array_split(places, nbytes // _BLOCK_BYTES + 1)
    return Layout(array.chunk, array.dtype, nbytes, [partial(packer, batch) for batch in batches], None)


def _by_visit(x: xr.Variable, dtype: np.dtype, counts: Array) -> Layout:
    """A chunk holds as many cycles of one subject and condition as most visits have."""
    usual = int(np.quantile(counts[counts > 0], 0.9, method="lower"))
    own: dict[Any, int] = {"subject": 1, "condition": 1, "cycle": usual}
    chunk = tuple(own.get(dim, size) for dim, size in x.sizes.items())
    cycle_bytes = math.prod(chunk) // usual * dtype.itemsize
    windows = trimmed(counts, _BLOCK_BYTES // cycle_bytes, len(counts))
    packers: list = [partial(_visits, x.dims, chunk, dtype, one, counts[one.rows]) for one in windows]
    return Layout(chunk, dtype, cycle_bytes * int(counts.sum()), packers, parts("visits", x, windows))


def _visits(dims: Dims, chunk: Shape, dtype: np.dtype, window: Window, counts: Array, block: Array) -> Chunks:
    step = dict(zip(dims, chunk, strict=True)).get("cycle", 1)
    for row in range(len(window)):
        for slot, condition in enumerate(window.conditions(row, counts.shape[1])):
            for start in range(0, counts[row, condition], step):
                corner: dict = {"subject": window.rows.start + row, "condition": condition, "cycle": start}
                part = block[key(dims, subject=row, condition=slot, cycle=slice(start, start + step))]
                yield tuple(corner.get(dim, 0) for dim in dims), _deflated(part, chunk, dtype)


def _on_grid(data: Array | da.Array, dtype: np.dtype, padded: bool) -> Layout:
    """Blocks of one shape, as HDF5 needs, each cut evenly along its first axis."""
    blocks = data.rechunk(data.chunksize) if isinstance(data, da.Array) else None
    if blocks is None and data.nbytes > _BLOCK_BYTES:
        rows = max(_BLOCK_BYTES // (data.nbytes // len(data)), 1)
        blocks = da.from_array(data, chunks=(rows, *data.shape[1:]), name=False)
    rows, *rest = shape = data.shape if blocks is None else tuple(map(int, blocks.chunksize))
    most = min(rows, max(_STORED_BYTES // (math.prod(rest) * dtype.itemsize), 1))
    if rows < len(data):
        most = max(size for size in range(1, most + 1) if rows % size == 0)
    chunk = (most, *rest)
    corners = itertools.product(*map(range, [0] * data.ndim, data.shape, shape))
    packers: list = [partial(_rows, chunk, dtype, padded, corner) for corner in corners]
    return Layout(
        chunk, dtype, int(data.nbytes), [partial(packers[0], data)] if blocks is None else packers, blocks
    )


def _rows(chunk: Shape, dtype: np.dtype, padded: bool, corner: Shape, block: Array) -> Chunks:
    for row in range(0, len(block), chunk[0]):
        part = block[row : row + chunk[0]]
        if not (padded and np.isnan(part.flat[0]) and np.isnan(part).all()):
            yield (corner[0] + row, *corner[1:]), _deflated(part, chunk, dtype)


def _deflated(part: Array, chunk: Shape, dtype: np.dtype) -> bytes:
    """Apply HDF5's shuffle and deflate filters."""
    whole = np.ascontiguousarray(part, dtype)
    if part.shape != chunk:
        whole = np.full(chunk, np.nan if dtype.kind == "f" else 0, dtype)
        whole[tuple(map(slice, part.shape))] = part
    shuffled = np.ascontiguousarray(whole.view(np.uint8).reshape(-1, dtype.itemsize).T)
    return isal_zlib.compress(shuffled.data, 1)
