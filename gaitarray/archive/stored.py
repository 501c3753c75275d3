"""Read a large variable's chunks straight from the file.

The netCDF library inflates at half of libdeflate's speed, and one thread at a time.
Here it only says where the chunks are.
"""

import itertools
import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import deflate
import h5py
import numpy as np
import xarray as xr
from dask.system import CPU_COUNT
from xarray.backends import BackendArray, NetCDF4DataStore
from xarray.core import indexing

from gaitarray.archive.handles import LIBRARY_LOCK, Stamp, is_unchanged, stamp_of
from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.windowed import Source
from gaitarray.core.windows import Window, counted, counts_of, even, key

Shape = tuple[int, ...]

LARGE_BYTES = 1_000_000  # the library reads smaller variables as fast
_HUGE_BYTES = 20_000_000  # worth importing Numba for, and starting threads
_FILTERS = ("zlib", "szip", "zstd", "bzip2", "blosc", "shuffle", "fletcher32")
_DECODED = {"scale_factor", "add_offset", "missing_value"}
_MOSTLY_PADDING = 4  # measured values never compress so many times


class Index(NamedTuple):
    """Where in the file each chunk of the grid is. One of size 0 was never written, and is NaN."""

    offsets: Array
    sizes: Array


class _Span(NamedTuple):
    """Along one axis: a chunk's number, what is wanted of it, and where that goes."""

    number: int
    wanted: slice | Array
    target: slice


class Store(NetCDF4DataStore):
    """xarray's view of a group, whose large variables are `StoredArray`s."""

    def open_store_variable(self, name: str, var: Any) -> xr.Variable:
        """The library reads the others."""
        variable = super().open_store_variable(name, var)
        if not _is_ours(variable):
            return variable
        stored = StoredArray(Path(self._filename), f"{self._group}/{name}", variable)
        decoded = _DECODED & variable.attrs.keys()
        self.arrays |= {} if decoded else {name: stored}
        lazy = indexing.LazilyIndexedArray(stored)
        return xr.Variable(variable.dims, lazy, variable.attrs, variable.encoding)

    @cached_property
    def arrays(self) -> dict[str, "StoredArray"]:
        """Those of the opened variables whose stored values are the values."""
        return {}


def _is_ours(x: xr.Variable) -> bool:
    """Whether it is large, and of floats that are stored as `save_archive` stores them."""
    filters = {name for name in _FILTERS if x.encoding.get(name)}
    large = x.encoding.get("dtype", x.dtype) == np.dtype("<f8") and x.nbytes >= LARGE_BYTES
    return large and filters == {"zlib", "shuffle"} and np.isnan((x.attrs | x.encoding).get("_FillValue", 0))


def cut_result(node: xr.DataTree, name: str, window: Window) -> xr.Variable:
    """A window of a variable, as the archive's file has it."""
    x = node.variables[name]
    if _is_ours(x) and not _DECODED & x.encoding.keys():
        return xr.Variable(
            x.dims, StoredArray(Path(x.encoding["source"]), f"{node.path}/{name}", x).cut(window)
        )
    return xr.Variable(x.dims, window.cut(x.values, x.dims))


class StoredArray(BackendArray):
    """`slow` is the same variable through the library, which reads on in an open file that was replaced."""

    def __init__(self, path: Path, name: str, slow: xr.Variable) -> None:
        self.path, self.stamp, self.name, self.slow = path, stamp_of(path), name, slow
        self.shape, self.dtype, self.chunk = slow.shape, slow.dtype, tuple(slow.encoding["chunksizes"])

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple):
            return self._read(key)
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def cut(self, window: Window) -> Array:
        """As `Window.cut`. Visits that are chunks of their own are read without a look at the others."""
        dims, chunk = self.slow.dims, dict(zip(self.slow.dims, self.chunk, strict=True))
        visit = dict(self.slow.sizes) | {"subject": 1, "condition": 1, "cycle": chunk.get("cycle")}
        if window.slots is None or "condition" not in dims:
            return window.cut(self, dims)
        if any(visit[dim] != chunk[dim] for dim in dims) or not (index := self.index):
            return self._cut_by_runs(window, window.slots, chunk["subject"])
        part, values = np.full(window.shape(dims, self.shape), np.nan), np.empty(self.chunk)
        step, cycles = chunk.get("cycle", 1), dict(zip(dims, part.shape, strict=True)).get("cycle", 1)
        with self.path.open("rb", buffering=0) as file:
            for (row, slot), condition in np.ndenumerate(window.slots):
                for start in range(0, cycles, step):
                    at = {"subject": window.rows.start + row, "condition": condition, "cycle": start // step}
                    if size := index.sizes[place := tuple(at.get(str(dim), 0) for dim in dims)]:
                        file.seek(index.offsets[place])
                        self._unshuffle(self.inflated(file.read(size)), values.reshape(-1))
                        room = part[key(dims, subject=row, condition=slot, cycle=slice(start, start + step))]
                        room[...] = values[tuple(map(slice, room.shape))]
        return part

    def _cut_by_runs(self, window: Window, slots: Array, step: int) -> Array:
        """The subjects of one chunk are read together, so that none is inflated again for each visit."""
        dims, start, stop, parts = self.slow.dims, window.rows.start, window.rows.stop, []
        for first, last in itertools.pairwise([start, *range(start - start % step + step, stop, step), stop]):
            run = Window(slice(first, last), window.cycles).cut(self, dims)
            parts.append(
                Window(slice(0, last - first), None, slots[first - start : last - start]).cut(run, dims)
            )
        return np.concatenate(parts, dims.index("subject"))

    @property
    def index(self) -> Index | None:
        """None if only the library can read the variable."""
        if not is_unchanged(self.path, self.stamp):
            return None
        try:
            return _index(self.path, self.stamp, self.name)
        except (OSError, RuntimeError, KeyError, IndexError) as error:
            raise self._damage(error) from None

    def packed(self, index: Index, place: Shape) -> bytes:
        """A chunk as the file holds it."""
        with self.path.open("rb", buffering=0) as file:
            file.seek(index.offsets[place])
            return file.read(index.sizes[place])

    def inflated(self, packed: bytes) -> Array:
        """A chunk's shuffled bytes. Deflate's checksum tells of any damage."""
        size = math.prod(self.chunk)
        try:
            return np.frombuffer(deflate.zlib_decompress(packed, 8 * size), np.uint8).reshape(8, size)
        except (deflate.DeflateError, ValueError) as error:
            raise self._damage(error) from None

    def _damage(self, error: Exception) -> GaitError:
        return GaitError(f"{self.path} is damaged: its values cannot be read ({self.name}: {error}).")

    def _read(self, key: tuple) -> Array:
        if (index := self.index) is None:
            return self.slow[key].values
        places = [np.atleast_1d(np.arange(size)[one]) for size, one in zip(self.shape, key, strict=True)]
        values = np.empty([len(one) for one in places])
        along = [list(_spans(*axis)) if values.size else [] for axis in zip(places, self.chunk, strict=True)]
        written = index.sizes[np.ix_(*([span.number for span in axis] for axis in along))] > 0
        if not written.all():
            values.fill(np.nan)
        spans = (tuple(map(list.__getitem__, along, place)) for place in np.argwhere(written).tolist())
        copy = partial(self._copy, index, values)
        huge = 8 * math.prod(self.chunk) * written.sum() > _HUGE_BYTES
        if huge and threading.current_thread() is threading.main_thread():
            with ThreadPoolExecutor(CPU_COUNT) as pool:
                list(pool.map(copy, spans))
        else:
            list(map(copy, spans))
        return values[tuple(0 if isinstance(one, int | np.integer) else slice(None) for one in key)]

    def _copy(self, index: Index, values: Array, spans: tuple[_Span, ...]) -> None:
        place, wanted, target = zip(*spans, strict=True)
        room = values[target]
        whole = room.shape == self.chunk and room.flags.c_contiguous and all(type(x) is slice for x in wanted)
        chunk = room if whole else np.empty(self.chunk)
        self._unshuffle(self.inflated(self.packed(index, place)), chunk.reshape(-1))
        if not whole:
            for axis, one in enumerate(wanted):
                chunk = chunk[(slice(None),) * axis + (one,)]
            room[...] = chunk

    def _unshuffle(self, planes: Array, values: Array) -> None:
        if 8 * math.prod(self.shape) > _HUGE_BYTES:
            from gaitarray.archive.shuffling import unshuffle

            unshuffle(planes, values.view(np.uint64))
        else:
            for byte, plane in enumerate(planes):
                values.view(np.uint8)[byte::8] = plane


def _spans(places: Array, step: int) -> Iterator[_Span]:
    """Each run of places that are in one chunk."""
    numbers = places // step
    bounds = [0, *(np.flatnonzero(np.diff(numbers)) + 1).tolist(), len(places)]
    for start, stop in itertools.pairwise(bounds):
        within = places[start:stop] % step
        unbroken = stop - start == 1 or (np.diff(within) == 1).all()
        wanted = slice(within[0], within[-1] + 1) if unbroken else within
        yield _Span(int(numbers[start]), wanted, slice(start, stop))


@lru_cache(maxsize=64)
def _index(path: Path, stamp: Stamp, name: str) -> Index | None:
    """`stamp` keeps a replaced file's index from being used."""
    with LIBRARY_LOCK, h5py.File(path, "r") as file:
        data, found = file[name], list[Any]()
        data.id.chunk_iter(found.append)
        chunk, grid = (
            data.chunks,
            [-(-size // step) for size, step in zip(data.shape, data.chunks, strict=True)],
        )
    if any(one.filter_mask for one in found):
        return None
    index = Index(np.zeros(grid, np.int64), np.zeros(grid, np.int64))
    if found:
        places = tuple((np.array([one.chunk_offset for one in found]) // chunk).T)
        index.offsets[places] = [one.byte_offset for one in found]
        index.sizes[places] = [one.size for one in found]
    return index


class InArchive(Source):
    """A variable of an archive's cube."""

    def __init__(self, array: StoredArray) -> None:
        super().__init__(array.slow.dims, array.shape, array.dtype)
        self.array = array

    def task(self, window: Window) -> tuple:
        """Inflates only the chunks in the window."""
        return (partial(self.array.cut, window),)

    @cached_property
    def counts(self) -> Array | None:
        """Told by which chunks are stored, unless padding was stored too."""
        index, chunk = self.array.index, dict(zip(self.dims, self.array.chunk, strict=True))
        if index is None or not {"condition", "cycle"} <= set(self.dims):
            return None
        sizes = dict(zip(self.dims, self.shape, strict=True))
        stored = xr.Variable(self.dims, index.sizes > 0)
        if _MOSTLY_PADDING * index.sizes.sum() < 8 * math.prod(self.array.chunk) * stored.values.sum():
            step = max(_HUGE_BYTES * sizes["subject"] // (4 * math.prod(self.shape)), chunk["subject"])
            blocks = (window.cut(self.array, self.dims) for window in even(sizes["subject"], step))
            return np.concatenate([counted(block, self.dims) for block in blocks])
        kept = ("subject", "condition", "cycle")
        used = stored.any([dim for dim in self.dims if dim not in kept]).transpose(*kept).values
        counts = np.minimum(counts_of(used) * chunk["cycle"], sizes["cycle"])
        return counts[np.ix_(*(np.arange(sizes[dim]) // chunk[dim] for dim in kept[:2]))]
