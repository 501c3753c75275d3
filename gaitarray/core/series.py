"""Strides in the order that they were walked, for analyses to which that order matters."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.consecutive import place_in_run, timing, timing_inputs
from gaitarray.core.errors import GaitWarning


class Run(NamedTuple):
    """Each slice's series is the first `n` of its `places`. `broken` says that its strides had a gap."""

    places: Array
    n: Array
    broken: Array


def clock_inputs(
    x: xr.DataArray, dim: str, **times: xr.DataArray | None
) -> dict[str, tuple[xr.DataArray, Sequence[str]]]:
    """`start_time`, `stride_time` and `trial` as inputs of `apply`, from the arguments or from `x` itself."""
    times = {name: x.coords.get(name) if given is None else given for name, given in times.items()}
    from_a_cube = dim == "cycle" and {"side", "condition"} <= x.coords.keys()
    if from_a_cube and times["start_time"] is None:
        warnings.warn(
            "Neighbours along 'cycle' are taken for consecutive strides, which in a cube they need not be. "
            "Pass start_time=cube.start_time and trial=cube.trial.",
            GaitWarning,
            stacklevel=3,
        )
    return timing_inputs(x, [dim], **times)


def longest_run(present: Array, start_time: Array, stride_time: Array, trial: Array, join: bool) -> Run:
    """The longest unbroken run of the strides (slice, cycle) that are present; with `join`, all of them."""
    steps = np.arange(present.shape[-1])
    if present.all() and np.isnan(start_time).all() and np.isnan(trial).all():
        whole = np.full(len(present), len(steps))
        return Run(np.broadcast_to(steps, present.shape), whole, np.zeros(len(present), bool))
    times = timing(present, start_time, stride_time, trial)
    order = times.order()
    times = times.take(order)
    length = np.where(np.isnan(times.start), 0, place_in_run(times.follows()) + 1)
    longest, total = length.max(axis=-1), np.count_nonzero(length, axis=-1)
    if join:
        return Run(order, total, longest < total)
    first = length.argmax(axis=-1) + 1 - longest
    places = np.minimum(first[:, None] + steps, steps[-1])
    return Run(np.take_along_axis(order, places, -1), longest, longest < total)
