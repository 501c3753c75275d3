"""Run a function on each block of subjects, and label its results as lazy Datasets.

One task does all that a pass asks of a block, so the block is read once and the graph stays small.
`xarray.map_blocks` would do, but for returning several Datasets whose dims differ.
"""

import uuid
from collections.abc import Callable, Hashable
from functools import partial

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT

from gaitarray.core.apply import Array
from gaitarray.pipeline.context import Results

Key = tuple[str, Hashable]  # a result and one of its variables

_CUBE = ""  # its name among the inputs, which no result has
_BLOCK_BYTES = 64_000_000
_JOINED = 10  # blocks to a chunk of results, which are far smaller than the cube
_MOST_SUBJECTS = 250  # analyses that resample take far more memory than the data


def in_blocks(cube: xr.Dataset) -> xr.Dataset:
    """The cube split along `subject` alone. A lazy cube that is already split so keeps its blocks."""
    count = cube.sizes["subject"]
    step = min(max(_BLOCK_BYTES * count // cube.nbytes, 1), _MOST_SUBJECTS, -(-count // CPU_COUNT))
    if given := next((x.chunksizes["subject"][0] for x in cube.values() if x.chunks), None):
        step = given if given <= 2 * step else step
    return cube.chunk(dict.fromkeys(cube.dims, -1) | {"subject": step}).assign_coords(cube.coords)


def blank_subject(cube: xr.Dataset) -> xr.Dataset:
    """One subject of NaN. Analysing it shows the shape of every result, and reads nothing."""
    first = cube.isel(subject=[0])
    return first.copy(data={name: np.full(x.shape, np.nan) for name, x in first.items()})


def map_blocks(
    function: Callable[..., Results], cube: xr.Dataset, beside: Results, template: Results
) -> Results:
    """The results of `function` for all subjects. `template` is what it gives for one.

    It takes a block of the cube, and the same subjects' part of each result `beside` it.
    """
    keys = [
        (name, variable)
        for name, result in template.items()
        for variable, values in result.variables.items()
        if "subject" in values.dims and variable not in cube.coords
    ]
    sizes = cube.chunksizes["subject"]
    inputs = {_CUBE: cube} | {name: _split(result, sizes) for name, result in beside.items()}
    task = _Task(function, inputs, {key: template[key[0]][key[1]].dims for key in keys})
    blocks = _block_results(task, [x.data for data in inputs.values() for x in data.values()], sizes)
    labels = {name: coord.variable for name, coord in cube.coords.items() if "subject" in coord.dims}
    results = {}
    for name, result in template.items():
        variables = dict(result.variables) | {
            label: labels[label] for label in labels if label in result.coords
        }
        variables |= {key[1]: _picked(blocks, key, variables[key[1]]) for key in keys if key[0] == name}
        coords = {label: variables.pop(label) for label in result.coords}
        results[name] = xr.Dataset(variables, coords, result.attrs)
    return results


def _split(result: xr.Dataset, sizes: tuple[int, ...]) -> xr.Dataset:
    chunks = dict.fromkeys(result.dims, -1) | {"subject": sizes}
    return result.transpose("subject", ...).chunk(chunks).assign_coords(result.coords)


class _Task:
    """Rebuild a block's inputs from bare arrays, analyse them, and return bare arrays."""

    def __init__(self, function: Callable[..., Results], inputs: Results, dims: dict[Key, tuple]) -> None:
        self.function, self.dims = function, dims
        self.layouts = {
            name: ({key: (x.dims, x.attrs) for key, x in data.items()}, data.coords.to_dataset().compute())
            for name, data in inputs.items()
        }

    def run(self, rows: slice, *arrays: Array) -> dict[Key, Array]:
        values = iter(arrays)
        inputs = {
            name: xr.Dataset(
                {key: (dims, next(values), attrs) for key, (dims, attrs) in layout.items()},
                coords.isel(subject=rows).coords,
            )
            for name, (layout, coords) in self.layouts.items()
        }
        results = self.function(inputs.pop(_CUBE), inputs)
        return {
            (name, variable): results[name].variables[variable].transpose(*dims).values
            for (name, variable), dims in self.dims.items()
        }


def _block_results(task: _Task, arrays: list[da.Array], sizes: tuple[int, ...]) -> da.Array:
    name = f"analyse-{uuid.uuid4().hex}"
    ends = np.cumsum(sizes).tolist()
    # It stands once in the graph. Sent with the blocks, it could queue behind them until all were read.
    shared = delayed(task, name=f"task-{uuid.uuid4().hex}", traverse=False).persist()
    graph: dict = {}
    for index, (size, end) in enumerate(zip(sizes, ends, strict=True)):
        inputs = [(array.name, index, *[0] * (array.ndim - 1)) for array in arrays]
        graph[name, index] = (_Task.run, shared.key, slice(end - size, end), *inputs)
    layers = HighLevelGraph.from_collections(name, graph, [shared, *arrays])
    return da.Array(layers, name, (sizes,), meta=np.empty(0, object))


def _picked(blocks: da.Array, key: Key, like: xr.Variable) -> xr.Variable:
    """One variable out of every block's results."""
    name, axis = f"{key[0].strip('_')}-{uuid.uuid4().hex}", like.get_axis_num("subject")
    spans = [slice(start, start + _JOINED) for start in range(0, blocks.npartitions, _JOINED)]
    chunks: list[tuple[int, ...]] = [(size,) for size in like.shape]
    chunks[axis] = tuple(sum(blocks.chunks[0][span]) for span in spans)
    sources, join = blocks.__dask_keys__(), partial(_joined, key, axis)
    graph: dict = {
        (name, *(index if dim == "subject" else 0 for dim in like.dims)): (join, sources[span])
        for index, span in enumerate(spans)
    }
    layers = HighLevelGraph.from_collections(name, graph, [blocks])  # type: ignore[list-item]
    data = da.Array(layers, name, chunks, like.dtype)
    return xr.Variable(like.dims, data, like.attrs)


def _joined(key: Key, axis: int, results: list[dict[Key, Array]]) -> Array:
    return np.concatenate([result[key] for result in results], axis)
