"""The one place where a NumPy kernel becomes a labelled, lazy analysis."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gaitarray.core.errors import GaitError, listing

Array = NDArray[Any]
Kernel = Callable[..., Any]
Layout = Sequence[tuple[tuple[int, ...], np.dtype]]  # each output's core shape and type

_CHUNK_VALUES = 8_000_000  # 64 MB: how far joining core dims may grow a chunk


@dataclass(frozen=True)
class Out:
    """One variable that a kernel returns, with its core dims in the kernel's order."""

    dims: Sequence[str] = ()
    units: str | None = "1"
    dtype: DTypeLike = float


def apply(
    kernel: Kernel,
    inputs: Mapping[str, tuple[xr.DataArray, Sequence[str]]],
    outputs: Mapping[str, Out],
    *,
    new_dims: Mapping[str, ArrayLike] | None = None,
    unshared: Collection[str] = (),
    batch: int | None = None,
) -> xr.Dataset:
    """Run `kernel` over every dim that is not a core dim; lazily if any input is lazy.

    Parameters
    ----------
    kernel
        Takes one array an input, core dims last and numbers as float64, and returns one array an
        output. It must not write to its arguments. Bind its options with `functools.partial`.
    inputs
        The user's name for each argument (for messages), with the array and its core dims.
    outputs
        The result's variables, in the order that the kernel returns them.
    new_dims
        Labels of the dims that only outputs have.
    unshared
        Core dims whose size and labels may differ between inputs, as two samples' subjects do.
        Outputs on such a dim follow the first input.
    batch
        If given, the kernel sees the leading axes broadcast and flattened into one, at most `batch`
        slices a call, which bounds its working memory. Otherwise they are only broadcastable.
    """
    arrays, cores = _separate(inputs, unshared)
    _check_cores(arrays, cores)
    arrays = match_labels(arrays)
    new_coords = {dim: np.asarray(labels) for dim, labels in (new_dims or {}).items()}
    for name, array in arrays.items():
        if taken := new_coords.keys() & set(array.dims):
            raise GaitError(f"{name} has a dim {listing(taken)}, which the result needs. Rename it.")

    sizes = {dim: size for array in arrays.values() for dim, size in array.sizes.items()}
    sizes |= {dim: len(labels) for dim, labels in new_coords.items()}
    layout = [(tuple(sizes[dim] for dim in out.dims), np.dtype(out.dtype)) for out in outputs.values()]
    results = xr.apply_ufunc(
        partial(_run, kernel, [len(core) for core in cores], layout, batch),
        *(_join_core(array.variable, core) for array, core in zip(arrays.values(), cores, strict=True)),
        input_core_dims=cores,
        output_core_dims=[out.dims for out in outputs.values()],
        dask="parallelized",
        keep_attrs=False,
        dask_gufunc_kwargs={
            "output_sizes": {dim: len(labels) for dim, labels in new_coords.items()},
            "allow_rechunk": True,  # only to line up the inputs' chunks: core dims are whole by now
            "meta": _unwrap([np.empty(0, dtype) for _, dtype in layout]),
        },
    )
    variables = dict(zip(outputs, results if len(outputs) > 1 else [results], strict=True))
    for name, out in outputs.items():
        variables[name].attrs = {} if out.units is None else {"units": out.units}
    dims = {dim for variable in variables.values() for dim in variable.dims}
    coords = _carried_coords(list(arrays.values()), dims, {*outputs, *new_coords})
    return xr.Dataset(variables, coords | new_coords)


def match_labels(arrays: Mapping[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Put shared dims in one order; raise where their labels differ, since a join would lose data."""
    first: dict[Hashable, tuple[str, xr.DataArray]] = {}
    matched = {}
    for name, array in arrays.items():
        for dim in array.dims:
            owner, other = first.setdefault(dim, (name, array))
            if owner != name:
                array = _match_dim(array, other, dim, f"{owner} and {name}")
                if dim not in other.indexes:
                    first[dim] = name, array
        matched[name] = array
    return matched


def _match_dim(array: xr.DataArray, other: xr.DataArray, dim: Hashable, both: str) -> xr.DataArray:
    if dim not in array.indexes or dim not in other.indexes:
        if array.sizes[dim] == other.sizes[dim]:
            return array
        found = f"{other.sizes[dim]} entries against {array.sizes[dim]}"
    else:
        ours, theirs = array.indexes[dim], other.indexes[dim]
        if ours.equals(theirs):
            return array
        unmatched = ours.symmetric_difference(theirs, sort=False)
        if unmatched.empty and ours.is_unique and theirs.is_unique:
            return array.isel({dim: ours.get_indexer(theirs)})
        found = f"only one has {listing(unmatched)}" if len(unmatched) else "labels are repeated"
    raise GaitError(f"{both} disagree along {dim!r}: {found}. Select the same labels from both with .sel().")


def _separate(
    inputs: Mapping[str, tuple[xr.DataArray, Sequence[str]]], unshared: Collection[str]
) -> tuple[dict[str, xr.DataArray], list[list[str]]]:
    """Give each later input its own name for the unshared dims."""
    arrays: dict[str, xr.DataArray] = {}
    cores = []
    for name, (array, core) in inputs.items():
        own = {dim: f"{dim} of {name}" for dim in core if dim in unshared and arrays}
        if own:
            along = [key for key, coord in array.coords.items() if own.keys() & set(coord.dims)]
            array = array.drop_vars(along).rename(own)
        arrays[name] = array
        cores.append([own.get(dim, dim) for dim in core])
    return arrays, cores


def _check_cores(arrays: Mapping[str, xr.DataArray], cores: Sequence[Sequence[str]]) -> None:
    consumed = {dim for core in cores for dim in core}
    for (name, array), core in zip(arrays.items(), cores, strict=True):
        if missing := [dim for dim in core if dim not in array.dims]:
            raise GaitError(f"{name} has no dim {listing(missing)}; its dims are {listing(array.dims)}.")
        if extra := consumed.intersection(array.dims).difference(core):
            raise GaitError(f"{name} must not have the dim {listing(extra)}. Select or average over it.")


def _join_core(variable: xr.Variable, core: Sequence[str]) -> xr.Variable:
    """Make each core dim one chunk, and split the other dims so that chunks stay small."""
    chunks = variable.chunksizes
    if all(len(chunks.get(dim, ())) <= 1 for dim in core):
        return variable
    target: dict[Hashable, int] = {dim: max(chunks[dim]) for dim in variable.dims if dim not in core}
    room = max(_CHUNK_VALUES // max(math.prod(variable.sizes[dim] for dim in core), 1), 1)
    for dim in reversed(target):
        target[dim] = max(min(target[dim], room), 1)
        room = max(room // target[dim], 1)
    return variable.chunk(target | dict.fromkeys(core, -1))


def _carried_coords(
    arrays: Sequence[xr.DataArray], dims: set[Hashable], taken: set[str]
) -> dict[Hashable, Any]:
    """The inputs' coordinates that still fit. The first input's win, and none is computed."""
    coords: dict[Hashable, xr.Variable] = {}
    disputed = set()
    for array in arrays:
        for name, coord in array.coords.variables.items():
            if name in taken or not dims.issuperset(coord.dims) or (name in dims and not coord.ndim):
                continue
            kept = coords.setdefault(name, coord)
            scalars = all(one.ndim == 0 and one.chunks is None for one in (kept, coord))
            if scalars and not kept.equals(coord):
                disputed.add(name)
    return {name: coord for name, coord in coords.items() if name not in disputed}


def _run(
    kernel: Kernel,
    core_ranks: Sequence[int],
    layout: Layout,
    batch: int | None,
    *arrays: Array,
) -> Any:
    """Call the kernel on one block, and give its results their declared shapes and types."""
    arrays = tuple(x.astype(float, copy=False) if x.dtype.kind in "fiu" else x for x in arrays)
    splits = [x.ndim - rank for x, rank in zip(arrays, core_ranks, strict=True)]
    leading = np.broadcast_shapes(*(x.shape[:split] for x, split in zip(arrays, splits, strict=True)))
    count = math.prod(leading)

    def call(*blocks: Array) -> Sequence[Array]:
        with np.errstate(all="ignore"):  # a slice that cannot be analysed becomes NaN quietly
            values = kernel(*blocks)
        return values if len(layout) > 1 else [values]

    if batch is None and count:
        return _unwrap(_fitted(call(*arrays), leading, layout))

    flat = [
        np.broadcast_to(x, leading + x.shape[split:]).reshape(count, *x.shape[split:])
        for x, split in zip(arrays, splits, strict=True)
    ]
    step = batch or 1
    if 0 < count <= step:
        results = _fitted(call(*flat), (count,), layout)
    else:
        results = [np.empty((count, *core), dtype) for core, dtype in layout]
        for start in range(0, count, step):
            for result, value in zip(results, call(*(x[start : start + step] for x in flat)), strict=True):
                result[start : start + step] = value
    return _unwrap([result.reshape(leading + result.shape[1:]) for result in results])


def _fitted(values: Sequence[Array], leading: tuple[int, ...], layout: Layout) -> list[Array]:
    """A kernel's results in their declared shapes and types, writable, and copied only if need be."""
    results = []
    for value, (core, dtype) in zip(values, layout, strict=True):
        whole = value if np.shape(value) == leading + core else np.broadcast_to(value, leading + core)
        results.append(np.require(whole, dtype, "W"))
    return results


def _unwrap(values: Sequence[Array]) -> Any:
    return tuple(values) if len(values) > 1 else values[0]
