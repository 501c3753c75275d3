"""Which cycles follow each other: the one reading of `trial`, `start_time` and `stride_time`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_array
from gaitarray.core.errors import GaitError

# How far, in strides, a cycle may start from the end of the one before it.
_SLACK_OF_KNOWN = 0.2
_SLACK_OF_ESTIMATED = 0.5


class Timing(NamedTuple):
    """When each cycle on the last axis took place. `start` is NaN for a cycle that does not count."""

    trial: Array
    start: Array
    duration: Array
    slack: Array

    def order(self) -> Array:
        """Indices that sort by trial and time, with the cycles that do not count last."""
        return np.lexsort((self.start, self.trial, np.isnan(self.start)))

    def take(self, order: Array) -> "Timing":
        return Timing(*(np.take_along_axis(field, order, -1) for field in self))

    def elapsed(self) -> Array:
        """Strides from the start of the cycle before to each cycle's start; NaN across trials."""
        return _steps(self.start, self.trial) / previous(self.duration)

    def follows(self) -> Array:
        """Whether each cycle starts where the one before it ends."""
        return np.abs(self.elapsed() - 1) < previous(self.slack)


def selected_like(x: xr.DataArray, times: xr.DataArray, name: str) -> xr.DataArray:
    """Repeat on `times` the selections that made `x`, lest left cycles be given the right side's times."""
    for dim in times.dims:
        if dim in x.coords and x[dim].ndim == 0 and dim in times.indexes:
            label = x[dim].values[()]
            if label not in times.indexes[dim]:
                raise GaitError(f"{name} has no {dim} {str(label)!r}. Take it from the same cube.")
            times = times.sel({dim: label})
    return times


def timing_inputs(
    x: xr.DataArray, dims: Sequence[str], /, **given: xr.DataArray | None
) -> dict[str, tuple[xr.DataArray, Sequence[str]]]:
    """Per-cycle arguments as inputs of `apply`, with NaN for those not given."""
    inputs: dict[str, tuple[xr.DataArray, Sequence[str]]] = {}
    for name, array in given.items():
        if array is None:
            inputs[name] = xr.DataArray(np.nan), ()
        else:
            check_array(array, name, *dims)
            inputs[name] = selected_like(x, array, name), dims
    return inputs


def timing(present: Array, start_time: Array, stride_time: Array, trial: Array) -> Timing:
    """Complete what is known of the cycles' timing, slice by slice.

    Without start times, neighbours along the axis are consecutive and a missing cycle is a gap.
    Without trials, a clock that runs back starts a new one. Without stride times, the median
    interval between starts stands for them.
    """
    start, duration, trial = (_per_cycle(x, present.shape) for x in (start_time, stride_time, trial))
    untimed = _unknown(start)
    start = np.where(untimed, np.arange(present.shape[-1]), start)
    duration = np.where(untimed, 1.0, duration)
    trial = np.where(_unknown(trial), _restarts(start), trial)
    known = duration > 0
    if (present & ~known).any():
        duration = np.where(known, duration, _median_interval(start, trial))
    slack = np.where(known, _SLACK_OF_KNOWN, _SLACK_OF_ESTIMATED)
    return Timing(trial, np.where(present & np.isfinite(trial), start, np.nan), duration, slack)


def previous(x: Array, first: float = np.nan) -> Array:
    """Each entry's predecessor along the last axis."""
    return np.concatenate([np.full_like(x[..., :1], first), x[..., :-1]], axis=-1)


def place_in_run(joined: Array) -> Array:
    """How many entries precede each in its run, given whether each is joined to the one before."""
    index = np.arange(joined.shape[-1])
    return index - np.maximum.accumulate(np.where(joined, 0, index), axis=-1)


def first_run(times: Timing, length: int) -> tuple[Array, Array]:
    """The indices of the first `length` consecutive cycles, and the length of the longest run.

    The indices mean nothing where the longest run is shorter than `length`.
    """
    order = times.order()
    times = times.take(order)
    run = np.where(np.isnan(times.start), 0, place_in_run(times.follows()) + 1)
    last = np.argmax(run >= length, axis=-1)
    places = np.maximum(last[..., None] + np.arange(1 - length, 1), 0)
    return np.take_along_axis(order, places, -1), run.max(axis=-1)


def _per_cycle(x: Array, shape: tuple[int, ...]) -> Array:
    x = x.reshape(x.shape + (1,) * (len(shape) - x.ndim))
    return np.broadcast_to(np.where(np.isfinite(x), x, np.nan), shape)


def _unknown(x: Array) -> Array:
    return np.asarray(np.isnan(x).all(axis=-1, keepdims=True))


def _steps(start: Array, trial: Array) -> Array:
    return np.where(trial == previous(trial), start - previous(start), np.nan)


def _restarts(start: Array) -> Array:
    latest = np.take_along_axis(start, np.arange(start.shape[-1]) - place_in_run(np.isnan(start)), -1)
    return np.cumsum(start <= previous(latest), axis=-1).astype(float)


def _median_interval(start: Array, trial: Array) -> Array:
    order = np.lexsort((start, trial))
    steps = np.sort(_steps(*(np.take_along_axis(x, order, -1) for x in (start, trial))), axis=-1)
    lower_middle = np.maximum(np.isfinite(steps).sum(axis=-1, keepdims=True) - 1, 0) // 2
    return np.take_along_axis(steps, lower_middle, -1)
