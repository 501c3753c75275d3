"""Dask arrays that can give any `Window` of themselves without building the padding around it.

To its user such an array is an ordinary padded one. Whatever is computed from it has another name in the
graph, and so no `Source`.
"""

import uuid
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer

from gaitarray.core.apply import Array
from gaitarray.core.windows import Dims, Window, counted, even, slots_of


class Source(ABC):
    """Where a variable's values are. Its tasks may use the keys of the dask collections that it `needs`."""

    was_read = False  # all of it, so any damage has shown

    def __init__(self, dims: Dims, shape: Sequence[int], dtype: Any, needs: Sequence[Any] = ()) -> None:
        self.dims, self.shape, self.dtype, self.needs = tuple(dims), tuple(shape), np.dtype(dtype), needs

    @abstractmethod
    def task(self, window: Window) -> Any:
        """The dask task that gives the values in a window."""

    @cached_property
    def counts(self) -> Array | None:
        """On subject and condition, the cycles beyond which all is NaN; None if that is not known."""
        return None

    def lazy(self, name: str, windows: Sequence[Window]) -> da.Array:
        """The padded array, with a chunk for each window's subjects."""
        return _array(name, self, [Window(window.rows) for window in windows])


def _array(name: str, source: Source, windows: Sequence[Window]) -> da.Array:
    """Windows that differ only in their subjects, as one array."""
    name, dims = f"{name}-{uuid.uuid4().hex}", source.dims
    tasks = {
        (name, *(n * (dim == "subject") for dim in dims)): source.task(one) for n, one in enumerate(windows)
    }
    layer: Any = _Layer(tasks, source) if windows[0].slots is None else tasks
    sizes = zip(dims, windows[0].shape(dims, source.shape), strict=True)
    chunks = [tuple(map(len, windows)) if dim == "subject" else (size,) for dim, size in sizes]
    graph = HighLevelGraph.from_collections(name, layer, source.needs)
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(dims), source.dtype))


class _Layer(MaterializedLayer):
    def __init__(self, tasks: dict, source: Source) -> None:
        super().__init__(tasks)
        self.source = source

    def __reduce__(self) -> tuple:
        return MaterializedLayer, (self.mapping,)  # a scheduler needs the tasks alone


class InMemory(Source):
    """Values at hand."""

    def __init__(self, x: xr.Variable) -> None:
        super().__init__(x.dims, x.shape, x.dtype)
        self.values = x.values

    def task(self, window: Window) -> Array:
        """The values themselves, so that a worker is sent no others."""
        return window.cut(self.values, self.dims)

    @cached_property
    def counts(self) -> Array | None:
        """Found by looking."""
        padded = self.dtype.kind == "f" and "condition" in self.dims
        return counted(self.values, self.dims) if padded else None


def source_of(x: xr.Variable) -> Source | None:
    """None for a variable without subjects, and for any other dask array than `Source.lazy` gives."""
    if "subject" not in x.dims:
        return None
    if not isinstance(x.data, da.Array):
        return InMemory(x)
    layer = getattr(x.data.dask, "layers", {}).get(x.data.name)
    return layer.source if isinstance(layer, _Layer) and layer.source.dims == x.dims else None


def mark_as_read(cube: xr.Dataset) -> None:
    """Spare whoever copies a cube from checking its values again."""
    for source in filter(None, (source_of(x.variable) for x in cube.values())):
        source.was_read = True


def cube_counts(cube: xr.Dataset) -> Array | None:
    """The cycles of each subject and condition that hold anything; None if they are all, or not known."""
    most = None
    for x in sorted(cube.values(), key=lambda x: x.size):
        source = source_of(x.variable)
        if source is None or source.counts is None or "cycle" not in x.dims:
            return None
        most = source.counts if most is None else np.maximum(most, source.counts)
        if (most == cube.sizes["cycle"]).all():
            return None
    return most


def own_conditions(x: xr.Variable) -> tuple[xr.Variable, Array | None]:
    """`x` with each subject's own conditions alone, and their slots; as it is, if that would spare little."""
    source = source_of(x) if x.chunks else None
    if source is None or source.counts is None or "cycle" in x.dims:
        return x, None
    if (slots := slots_of(source.counts)) is None:
        return x, None
    step = sum(x.chunksizes["subject"][: source.counts.size // slots.size])
    windows = [Window(one.rows, None, slots[one.rows]) for one in even(len(slots), step)]
    return xr.Variable(x.dims, _array("own", source, windows), x.attrs), slots


def parts(name: str, x: xr.Variable, windows: Sequence[Window]) -> da.Array:
    """A variable's values in each window, as the chunks of a dask array of objects."""
    if source := source_of(x):
        tasks, needs = [source.task(window) for window in windows], source.needs
    else:
        blocks = x.chunk(dict.fromkeys(x.dims, -1) | {"subject": tuple(map(len, windows))}).data
        cuts = (
            partial(Window(slice(0, len(one)), one.cycles, one.slots).cut, dims=x.dims) for one in windows
        )
        places = ([index * (dim == "subject") for dim in x.dims] for index in range(len(windows)))
        tasks, needs = (
            [(cut, (blocks.name, *place)) for cut, place in zip(cuts, places, strict=True)],
            [blocks],
        )
    return of_tasks(name, tasks, needs)


def of_tasks(name: str, tasks: Sequence[Any], needs: Sequence[Any]) -> da.Array:
    """A dask array of objects, with a chunk for each task."""
    name = f"{name}-{uuid.uuid4().hex}"
    graph = HighLevelGraph.from_collections(name, {(name, n): task for n, task in enumerate(tasks)}, needs)
    return da.Array(graph, name, ((1,) * len(tasks),), meta=np.empty(0, object))
