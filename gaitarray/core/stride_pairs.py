"""Strides paired with those that follow them, for stride interaction and for its scatter plot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.checks import check_array
from gaitarray.core.consecutive import Timing, place_in_run, previous, timing, timing_inputs
from gaitarray.core.errors import GaitError

LAGS = (0.5, 1.0, 1.5, 2.0)
_STEP_IN_STRIDES = (0.05, 0.95)  # outside this, the sides move together or a stride is missing


class Pairs(NamedTuple):
    """Axes slice, lag and stride, the strides in time order; NaN where a stride starts no pair."""

    first: Array
    second: Array
    shared: Array  # whether the pair's second stride is the first of another
    shared_step: Array  # whether it starts one step from the first of another
    trial: Array  # the rank of the stride's trial among those with data


def pairing_inputs(
    x: xr.DataArray, **times: xr.DataArray | None
) -> dict[str, tuple[xr.DataArray, Sequence[str]]]:
    """The inputs of `apply` for a kernel that calls `pair_strides`."""
    check_array(x, "x", "cycle")
    if x.sizes.get("side", 1) not in (1, 2):
        raise GaitError(f"x has {x.sizes['side']} sides. Select one, or the two that alternate.")
    dims = ["side", "cycle"] if "side" in x.dims else ["cycle"]
    for name, array in times.items():
        if isinstance(array, xr.DataArray) and "side" in dims and "side" not in array.dims:
            times[name] = array.expand_dims(side=x.sizes["side"])
    return {"x": (x, dims), **timing_inputs(x, dims, **times)}


def stride_pairs(
    x: xr.DataArray,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    stride_time: xr.DataArray | None = None,
) -> xr.Dataset:
    """The pairs behind `stride_interaction`: `first` and `second` on dims lag and pair, padded with NaN."""
    inputs = pairing_inputs(x, start_time=start_time, stride_time=stride_time, trial=trial)
    out = Out(["lag", "pair"], units_of(x))
    new_dims = {"lag": np.array(LAGS), "pair": np.arange(x.sizes["cycle"] * x.sizes.get("side", 1))}
    return apply(_values_of_pairs, inputs, {"first": out, "second": out}, new_dims=new_dims, batch=1024)


def pair_strides(x: Array, start_time: Array, stride_time: Array, trial: Array) -> Pairs:
    """Pair the strides of `x`, whose axes are slice, perhaps side, and cycle."""
    values, times, joined, alternating = _sequence(x, timing(np.isfinite(x), start_time, stride_time, trial))
    place = place_in_run(joined)
    # A pair starts every third step; one side alone has no such stride, so there it is every fourth.
    starts = np.isfinite(times.start) & (place % np.where(alternating, 3, 2) == 0)
    index = np.arange(values.shape[-1])
    first, second, shared, shared_step = [], [], [], []
    for lag in LAGS:
        ahead = np.where(alternating, int(2 * lag), int(lag))
        partner = np.minimum(index + ahead, index[-1])
        paired = starts & (alternating | lag.is_integer())
        paired &= np.take_along_axis(place, partner, -1) - place == ahead
        first.append(np.where(paired, values, np.nan))
        second.append(np.where(paired, np.take_along_axis(values, partner, -1), np.nan))
        shared.append(paired & np.take_along_axis(paired, partner, -1))
        next_follows = np.roll(paired, -3, axis=-1) & (np.roll(place, -3, axis=-1) - place == 3)
        shared_step.append(paired & next_follows & alternating & lag.is_integer())
    trials = np.where(np.isfinite(times.start), times.trial, np.nan)
    by_lag = [np.stack(parts, 1) for parts in (first, second, shared, shared_step)]
    return Pairs._make([*by_lag, _dense_rank(trials)[:, None]])


def _values_of_pairs(*arrays: Array) -> tuple[Array, Array]:
    pairs = pair_strides(*arrays)
    return pairs.first, pairs.second


def _sequence(x: Array, times: Timing) -> tuple[Array, Timing, Array, Array]:
    """Line up the strides: their values and timing, which join the one before, and which alternate."""
    side = np.broadcast_to(np.arange(x[0].size) // x.shape[-1], (len(x), x[0].size)).astype(float)
    times = Timing(*(field.reshape(side.shape) for field in times))
    order = times.order()
    crossings, steps = _steps_between_sides(times.take(order), np.take_along_axis(side, order, -1))
    interleaved = 2 * steps.sum(axis=-1, keepdims=True) > crossings.sum(axis=-1, keepdims=True)
    side_by_side = np.lexsort((times.start, times.trial, side, np.isnan(times.start)))
    order = np.where(interleaved, order, side_by_side)
    times, side = times.take(order), np.take_along_axis(side, order, -1)
    steps &= interleaved
    alternating = steps | np.roll(steps, -1, axis=-1)
    one_sided = times.follows() & (side == previous(side)) & ~alternating & ~previous(alternating, False)
    return np.take_along_axis(x.reshape(side.shape), order, -1), times, steps | one_sided, alternating


def _steps_between_sides(times: Timing, side: Array) -> tuple[Array, Array]:
    """Where the side changes with no gap, and where that change is one step."""
    elapsed = times.elapsed()
    crossings = (side != previous(side)) & (elapsed < 1.25)
    return crossings, crossings & (elapsed > _STEP_IN_STRIDES[0]) & (elapsed < _STEP_IN_STRIDES[1])


def _dense_rank(x: Array) -> Array:
    order = np.argsort(x, axis=-1)
    ordered = np.take_along_axis(x, order, -1)
    rank = np.empty_like(order)
    np.put_along_axis(rank, order, np.cumsum(ordered > previous(ordered), axis=-1), -1)
    return rank
