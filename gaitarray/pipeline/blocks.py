"""Run a function on each block of subjects, without its padding, and label the results as lazy Datasets.

One task does all that a pass asks of a block, so the block is read once and the graph stays small.
"""

import math
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import dask
import dask.array as da
import numpy as np
import psutil
import xarray as xr
from dask.delayed import delayed
from dask.system import CPU_COUNT

from gaitarray.archive.stored import InArchive
from gaitarray.core.apply import Array
from gaitarray.core.scheduling import current_client
from gaitarray.core.windowed import cube_counts, of_tasks, parts, source_of
from gaitarray.core.windows import Window, even, trimmed
from gaitarray.pipeline.block_results import InBlocks, Key, joined, runs_of
from gaitarray.pipeline.context import Results

_CUBE = ""  # its name among the inputs, which no result has
_BLOCK_BYTES = 64_000_000
_LARGE_BLOCK_BYTES = 350_000_000
_HELD_BYTES = 1_000_000_000
_MOST_SUBJECTS = 250  # analyses that resample take far more memory than the data


@dataclass(frozen=True)
class Blocks:
    """A cube and its blocks. Where a block has slots, its conditions are each subject's own, and unnamed."""

    cube: xr.Dataset
    windows: list[Window]
    counts: Array | None
    held: dict[Hashable, da.Array] = field(default_factory=dict)  # blocks that were read already

    @classmethod
    def of(cls, cube: xr.Dataset) -> "Blocks":
        """A lazy cube that is already split along `subject` keeps its blocks, unless others cost nothing."""
        count, counts = cube.sizes["subject"], cube_counts(cube)
        most = min(_MOST_SUBJECTS, -(-count // CPU_COUNT))
        if current_client() or not all(source_of(x.variable) for x in cube.values()):
            step = min(max(_BLOCK_BYTES * count // cube.nbytes, 1), most)
            given = next((x.chunksizes["subject"][0] for x in cube.values() if x.chunks), step)
            step = given if given <= 2 * step else step
        else:  # labelling a block's results holds Python's lock, so threads get few, and each as many
            room = min(_LARGE_BLOCK_BYTES, _spare_bytes() // CPU_COUNT)
            rounds = -(-cube.nbytes // (max(room, _BLOCK_BYTES) * CPU_COUNT))
            step = min(-(-count // (rounds * CPU_COUNT)), most)
        windows = even(count, step)
        cube = cube.copy(data={name: _lazy(str(name), x.variable, windows) for name, x in cube.items()})
        if counts is not None:
            windows = trimmed(counts, _BLOCK_BYTES * counts.size * cube.sizes["cycle"] // cube.nbytes, most)
        return cls(cube, windows, counts)

    def holding(self, names: Iterable[str]) -> "Blocks":
        """Read these variables now, for all passes, as far as this process has memory to spare."""
        room = 0 if current_client() else min(_HELD_BYTES, _spare_bytes())
        chosen = {}
        for name in names:
            if name in self.cube and isinstance(source_of(x := self.cube.variables[name]), InArchive):
                size = 8 * sum(math.prod(window.shape(x.dims, x.shape)) for window in self.windows)
                if size <= room:
                    chosen[name], room = parts(f"read-{name}", x, self.windows), room - size
        return replace(self, held=dict(zip(chosen, dask.persist(*chosen.values()), strict=True)))

    def blank(self, data: xr.Dataset) -> xr.Dataset:
        """One subject of NaN. Analysing it shows the shape of every result, and reads nothing."""
        cycles = min(window.cycles or self.cube.sizes["cycle"] for window in self.windows)
        first = data.coords.to_dataset().isel(subject=[0], cycle=slice(cycles), missing_dims="ignore")
        one = Window(slice(0, 1), cycles)
        empty = {name: np.zeros(one.shape(x.dims, x.shape), x.dtype) for name, x in data.items()}
        values = {name: x * np.nan if x.dtype.kind == "f" else x for name, x in empty.items()}
        variables = {name: (x.dims, values[name], x.attrs) for name, x in data.items()}
        return xr.Dataset(variables, first.coords, data.attrs)

    def map(
        self, function: Callable[..., Results], beside: Results, template: Results, keep: bool
    ) -> Results:
        """The results of `function` for all subjects. `template` is what it gives for the `blank`.

        It takes a block of the cube, and the same subjects' part of each result `beside` it.
        With `keep` they are computed at once, and stay on the workers.
        """
        picked = {
            (name, label): x
            for name, result in template.items()
            for label, x in result.variables.items()
            if "subject" in x.dims and label not in self.cube.coords
        }
        blocks = self._run(function, {_CUBE: self.cube} | beside, picked)
        runs, keys = runs_of(self.windows, sum(x.nbytes for x in picked.values())), blocks.__dask_keys__()
        pieces = [
            of_tasks(
                key[0].strip("_"), [(partial(joined, key, x.dims), keys[run]) for run, _ in runs], [blocks]
            )
            for key, x in picked.items()
        ]
        held = dict(zip(picked, dask.persist(*pieces, optimize_graph=False) if keep else pieces, strict=True))
        return {
            name: self._labelled(name, result, [window for _, window in runs], held)
            for name, result in template.items()
        }

    def _run(
        self, function: Callable[..., Results], inputs: Results, picked: dict[Key, xr.Variable]
    ) -> da.Array:
        task = _Task(function, inputs, {key: x.dims for key, x in picked.items()})
        # It stands once in the graph. Sent with the blocks, it could queue behind them until all were read.
        shared = delayed(task, name=f"task-{uuid.uuid4().hex}", traverse=False).persist()
        arrays = [
            self.held[name]
            if key == _CUBE and name in self.held
            else parts(f"read-{name}", data.variables[name], self.windows)
            for key, data in inputs.items()
            for name in data
        ]
        tasks = [
            (partial(_Task.run, window=window), shared.key, *((array.name, index) for array in arrays))
            for index, window in enumerate(self.windows)
        ]
        return of_tasks("analyse", tasks, [shared, *arrays])

    def _labelled(
        self, name: str, blank: xr.Dataset, runs: list[Window], held: dict[Key, da.Array]
    ) -> xr.Dataset:
        """A result with the padding that the cube has, which is built only if something asks for it."""
        sizes = dict(blank.sizes) | {dim: self.cube.sizes[dim] for dim in ("subject", "cycle")}
        chunks = runs
        if any(window.slots is not None for window in runs):
            chunks = even(sizes["subject"], max(_BLOCK_BYTES // (2 * blank.nbytes), 1))
        variables = dict(blank.variables)
        for label, x in variables.items():
            if (name, label) in held:
                source = InBlocks(x, sizes, runs, held[name, label], self.counts)
                variables[label] = xr.Variable(x.dims, source.lazy(name.strip("_"), chunks), x.attrs)
            elif label in self.cube.coords and {"subject", "cycle"} & set(x.dims):
                variables[label] = self.cube.variables[label]
        coords = {label: variables.pop(label) for label in blank.coords}
        return xr.Dataset(variables, coords, blank.attrs)


def _spare_bytes() -> int:
    return int(psutil.virtual_memory().available // 8)


def _lazy(name: str, x: xr.Variable, windows: list[Window]) -> da.Array:
    if source := source_of(x):
        return source.lazy(f"read-{name}", windows)
    return x.chunk(dict.fromkeys(x.dims, -1) | {"subject": tuple(map(len, windows))}).data


class _Task:
    """Rebuild a block's inputs from bare arrays, analyse them, and return bare arrays."""

    def __init__(self, function: Callable[..., Results], inputs: Results, dims: dict[Key, tuple]) -> None:
        self.function, self.dims = function, dims
        self.layouts = {
            name: (
                {key: (x.dims, x.attrs) for key, x in data.items()},
                data.coords.to_dataset().compute().assign_attrs(data.attrs),
            )
            for name, data in inputs.items()
        }

    def run(self, *arrays: Array, window: Window) -> dict[Key, Array]:
        values = iter(arrays)
        inputs = {
            name: xr.Dataset(
                {key: (dims, next(values), attrs) for key, (dims, attrs) in layout.items()},
                dict(self._coords(labels, window)),
                labels.attrs,
            )
            for name, (layout, labels) in self.layouts.items()
        }
        results = self.function(inputs.pop(_CUBE), inputs)
        return {
            (name, variable): results[name].variables[variable].transpose(*dims).values
            for (name, variable), dims in self.dims.items()
        }

    def _coords(self, labels: xr.Dataset, window: Window) -> Iterator[tuple[Hashable, object]]:
        for name, x in labels.variables.items():
            if window.slots is None or "condition" not in x.dims:
                yield name, x.isel(subject=window.rows, cycle=slice(window.cycles), missing_dims="ignore")
            elif "subject" in x.dims:
                yield name, (x.dims, window.cut(x.values, x.dims), x.attrs)
            elif name == "condition":
                yield name, np.arange(window.slots.shape[1]).astype(str)
