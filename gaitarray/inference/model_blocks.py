"""Fit the linear model to more subjects than a worker should hold, in three passes over their blocks.

The first finds who has which rows, the second adds up the coefficients, and the third the residuals' sums
under every resample. Only the design, a few numbers a subject, is ever whole.
"""

import math
import uuid
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.delayed import delayed
from dask.highlevelgraph import HighLevelGraph

from gaitarray.core.apply import Array
from gaitarray.core.ragged import complete
from gaitarray.inference.bootstrap import Refit
from gaitarray.inference.model_kernel import Fitting, Layout
from gaitarray.inference.sandwich import variance_parts
from gaitarray.inference.skew import warn_of_skew

_ADDED_AT_ONCE = 8  # blocks' sums


def fit_by_blocks(
    fitting: Fitting, y: xr.Variable, values: xr.Variable, rows: Sequence[str], like: xr.Dataset
) -> xr.Dataset:
    """`like`, the lazy result of joining all subjects, with values that never join them."""
    others, dim = like["n"].sizes, rows[0]
    y = y.chunk(dict.fromkeys(others, 1) | dict.fromkeys([*rows[1:], "percent"], -1))
    blocks, name = y.transpose(*others, *rows, "percent").data, f"fit-{uuid.uuid4().hex}"
    firsts = list(accumulate(y.chunksizes[dim][:-1], initial=0))
    shared = delayed(values.transpose(..., "factor", *rows), traverse=False)
    tasks: dict = {}
    for place in np.ndindex(*others.values()):
        keys = [(blocks.name, *place, number, *[0] * len(rows)) for number in range(len(firsts))]
        design = partial(_SliceModel, fitting, dict(zip(others, place, strict=True))), shared.key
        tasks |= _passes((name, *place), design, keys, firsts)
    graph = HighLevelGraph.from_collections(name, tasks, [blocks, shared])
    fits = da.Array(
        graph, name, [(1,) * size for size in others.values()], meta=np.empty((0,) * len(others), object)
    )
    data = {}
    for number, (label, x) in enumerate(like.items()):
        core = x.shape[len(others) :]
        data[label] = fits.map_blocks(
            partial(_output, number, (1,) * len(others) + core),
            new_axis=range(len(others), x.ndim),
            chunks=(*fits.chunks, *core),
            meta=np.empty((0,) * x.ndim, x.dtype),
        )
    return like.copy(data=data)


def _passes(key: tuple, design: tuple, blocks: Sequence[tuple], firsts: Sequence[int]) -> dict:
    """The tasks that end in one slice's outputs, under `key`."""
    tasks: dict = {}

    def task(step: str, *call: Any) -> tuple:
        tasks[own := (f"{step}-{key[0]}", *key[1:], len(tasks))] = call
        return own

    model = task("design", *design, [task("present", complete, one) for one in blocks])
    placed = list(zip(blocks, firsts, strict=True))
    fit = task("solve", _coefficients, [task("project", _SliceModel.project, model, *one) for one in placed])
    sums = [task("resample", _SliceModel.resample, model, fit, *one) for one in placed]
    while len(sums) > 1:
        sums = [
            task("add", _added, sums[at : at + _ADDED_AT_ONCE]) for at in range(0, len(sums), _ADDED_AT_ONCE)
        ]
    return tasks | {key: (_SliceModel.conclude, model, fit, sums[0])}


def _output(number: int, shape: tuple[int, ...], outputs: Sequence[Array]) -> Array:
    return outputs[number].reshape(shape)


class _SliceModel:
    """One slice's design, and what each pass does with it. A slice without subjects has no `layout`."""

    def __init__(self, fitting: Fitting, place: dict, values: xr.Variable, whole: Sequence[Array]) -> None:
        own = values.isel(place, missing_dims="ignore").values
        own = own.reshape(*own.shape[:2], math.prod(own.shape[2:]))
        present = np.concatenate([one.ravel() for one in whole]).reshape(own.shape[1:]) & np.isfinite(
            own
        ).all(axis=0)
        self.fitting, self.layout = fitting, fitting.layout(present, own) if present.any() else None
        self.refits = [
            (index, contrast, Refit(contrast, self.layout.numbers, fitting.seed))
            for index, contrast in enumerate(self.layout.sandwich.contrasts if self.layout else ())
            if contrast and self.layout
        ]

    def project(self, block: Array, first: int) -> list[Array]:
        """A block's largest value, and its part of the curves' sum and of the coefficients."""
        if self.layout is None:
            return [np.zeros(1), np.zeros((1, block.shape[-1])), np.zeros(1)]
        y, start = _data(self.layout, block, first)
        size = np.abs(y).max(axis=(1, 2, 3), initial=0)
        return [size, y.sum(axis=(1, 2)), self.layout.sandwich.project(y, start)]

    def resample(self, fit: list[Array], block: Array, first: int) -> list:
        """A block's part of the sum of squares, and of each contrast's variance, resamples and scores."""
        if self.layout is None:
            return []
        y, start = _data(self.layout, block, first)
        residuals, squares = self.layout.sandwich.residuals(y, fit[-1], start)
        parts = [
            [
                variance_parts(contrast.weights, contrast.strata, residuals, start),
                *refit.sums(residuals, start, self.fitting.n_resamples),
                *self.fitting.small_samples(contrast, residuals, start),
            ]
            for _, contrast, refit in self.refits
        ]
        return [squares, *parts]

    @np.errstate(all="ignore")
    def conclude(self, fit: list[Array], sums: list) -> tuple[Array, ...]:
        """The outputs, from the sums over all blocks."""
        size, curves, coefficients = fit
        found = self.fitting.nothing(*curves.shape)
        if self.layout is not None:
            squares, *parts = sums
            variances = [part[0] for part in parts]
            found.estimates[:] = self.layout.sandwich.conclude(coefficients, size, squares, variances)
            found.n[:], found.mean[:] = len(self.layout.subjects), curves / self.layout.rows.sum()
            for (index, contrast, refit), (_, flipped, totals, *few) in zip(self.refits, parts, strict=True):
                found.null[:, index] = refit.maxima(flipped, totals, found.estimates[1, :, index])
                found.resampled[:, index] = contrast.can_be_resampled
                warn_of_skew(*few)
        return found.outputs()


def _data(layout: Layout, block: Array, first: int) -> tuple[Array, int]:
    y = block.reshape(1, -1, layout.rows.shape[1], block.shape[-1])
    return layout.data(y.astype(float, copy=False), first)


def _coefficients(parts: Sequence[list[Array]]) -> list[Array]:
    return [np.max([part[0] for part in parts], axis=0), *_added([part[1:] for part in parts])]


def _added(parts: Sequence[Any]) -> Any:
    """The sum of arrays, or of lists of them entry by entry."""
    if isinstance(parts[0], list):
        return [_added(same) for same in zip(*parts, strict=True)]
    return sum(parts[1:], parts[0])
