"""Copy the pieces' cycles into a block of the joined cube, wherever they happen to be held."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_CYCLE
from gaitarray.reading.sources.joining import Cell


def fill(
    name: str,
    sizes: Mapping[str, int],
    labels: Mapping[str, Sequence[str]],
    cells: Sequence[Sequence[Cell]],
    pieces: Mapping[int, xr.Dataset],
) -> Array:
    """One variable for a block of subjects, whose `cells` these are. `labels` are the joints and the like."""
    block = np.full(tuple(sizes.values()), np.nan)
    target = _cycles_first(block, list(sizes))
    inner = [dim for dim in sizes if dim not in PER_CYCLE]
    for subject, row in enumerate(cells):
        for cell in row:
            cube = pieces[cell.piece]
            room = target[subject][cell.target][cell.start : cell.start + cell.count]
            if name in cube.variables:
                values = _cycles_first(cube.variables[name].values, list(sizes))[cell.source][: cell.count]
                index = _inner_index(cube, inner, labels)
                values = values * cell.emg_scale if name == "emg" else values
                room[:, *index] = values + cell.trial_shift if name == "trial" else values
            elif name == "trial":
                room[:] = 1 + cell.trial_shift
    return block


def _cycles_first(values: Array, dims: list[str]) -> Array:
    return np.moveaxis(values, dims.index("cycle"), len(PER_CYCLE) - 1)


def _inner_index(cube: xr.Dataset, dims: list[str], labels: Mapping[str, Sequence[str]]) -> tuple:
    own = {dim: cube.variables[dim].values.tolist() for dim in dims if dim != "percent"}
    if all(own[dim] == labels[dim] for dim in own):
        return ()
    return np.ix_(
        *(list(map(labels[dim].index, own[dim])) if dim in own else range(cube.sizes[dim]) for dim in dims)
    )
