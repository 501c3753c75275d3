"""A file's cube without its values: all that is needed to plan where it goes among the others."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import DIMS, PER_CYCLE
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.subject_facts import Facts
from gaitarray.core.windows import counts_of
from gaitarray.reading.sources.file_facts import facts_by_visit

Lane = tuple[str, str]
"""The side and the joint that a path names, or "". Files in different lanes are parts of the same trials."""


class Spec(NamedTuple):
    """A variable without its values."""

    dims: tuple[str, ...]
    attrs: dict[str, Any]


@dataclass(frozen=True)
class Outline:
    """All that planning needs of a piece. `cycles` counts them by subject, side and condition."""

    name: str
    labels: dict[str, list[str]]
    points: int | None
    variables: dict[str, Spec]
    cycles: Array
    trials: tuple[Array, Array]  # the lowest and the highest number, by subject and condition
    facts: dict[str, Facts]
    attrs: dict[str, Any]
    lane: Lane = ("", "")
    emg_scale: float = 1


def outline(cube: xr.Dataset, name: str, lane: Lane = ("", "")) -> Outline:
    """Reduce a cube, as `as_cube` gives it, to its labels and sizes."""
    arrays = {str(key): cube.variables[key] for key in cube.data_vars}
    if text := [key for key, array in arrays.items() if array.dtype.kind not in "fb"]:
        raise GaitError(f"{name}: {listing(text)} must hold numbers to be joined. Drop it from the cube.")
    used = cycles_used(cube)
    trial = np.where(used, arrays["trial"].values if "trial" in arrays else 1, np.nan)
    return Outline(
        name,
        labels={
            dim: cube.variables[dim].values.tolist()
            for dim in DIMS
            if dim in cube.dims and dim not in ("cycle", "percent")
        },
        points=cube.sizes.get("percent"),
        variables={key: Spec(tuple(map(str, array.dims)), array.attrs) for key, array in arrays.items()},
        cycles=counts_of(used),
        trials=(np.fmin.reduce(trial, (1, 3)), np.fmax.reduce(trial, (1, 3))),
        facts=facts_by_visit(cube, np.asarray(used.any((1, 3)))),
        attrs={key: value for key, value in cube.attrs.items() if key not in ("quality", "inputs")},
        lane=lane,
    )


def cycles_used(cube: xr.Dataset) -> Array:
    """Which cycles are no padding, by subject, side and condition."""
    return np.any([_holds_data(cube.variables[name]) for name in cube.data_vars], axis=0)


def _holds_data(array: xr.Variable) -> Array:
    inner = tuple(axis for axis, dim in enumerate(array.dims) if dim not in PER_CYCLE)
    return np.asarray(~np.isnan(array.values).all(inner))
