"""Each subject's mean, range and variability of every signal."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.ragged import complete, masked_mean, valid_first
from gaitarray.core.signals import signals_of
from gaitarray.pipeline.context import Context, Results, Skip

_CACHED_VALUES = 60_000
_UNSCALED = {
    "signal_means": "_cycle_means",
    "signal_ranges": "_mean_ranges",
    "signal_variability": "_cycle_changes",
}


def cycle_means(run: Context) -> Results:
    """All that the later analyses of signals need of the cycles."""
    curves = {signal.name: run.cube[signal.name] for signal in signals_of(run.cube)}
    if not curves:
        raise Skip("the data has no curves of angles, kinetics or EMG")
    means = {name: cycle_mean(x, ["percent"]) for name, x in curves.items()}
    return {
        "_cycle_means": xr.Dataset(means),
        "_mean_ranges": xr.Dataset({name: x.reduce(np.ptp, "percent") for name, x in means.items()}),
        "_cycle_changes": xr.Dataset({name: variability(x) for name, x in curves.items()}),
    }


def signals(run: Context) -> Results:
    """Every signal's mean curves, their ranges and the cycles' variability, comparable between people."""
    if not signals_of(run.cube):
        raise Skip("the data has no curves of angles, kinetics or EMG")
    results: dict[str, dict] = {name: {} for name in _UNSCALED}
    for signal in signals_of(run.cube):
        divisor, units = signal.scale(run.result("_cycle_means")[signal.name])
        for name, source in _UNSCALED.items():
            x = run.result(source)[signal.name]
            x = x / divisor if isinstance(divisor, xr.DataArray) else x  # dividing would build its padding
            results[name][signal.name] = x.assign_attrs(units=units)
    return {name: describe(xr.Dataset(arrays), name) for name, arrays in results.items()}


def variability(x: xr.DataArray) -> xr.DataArray:
    """The typical change from one cycle to the next: the square of the mean root of its RMS.

    Unlike an SD, its root has the same expectation for two cycles as for fifty, and outliers hardly move it.
    """
    curves = x if "percent" in x.dims else x.expand_dims("percent")
    inputs = {"x": (curves, ["cycle", "percent"])}
    batch = max(_CACHED_VALUES // (curves.sizes["cycle"] * curves.sizes["percent"]), 1)
    return apply(_typical_change, inputs, {"change": Out(units=units_of(x))}, batch=batch)["change"]


def _typical_change(x: Array) -> Array:
    roots = _roots(x)
    if not np.isfinite(roots).all():
        roots = _roots(valid_first(x, complete(x)))
    return masked_mean(roots, np.isfinite(roots), axis=-1) ** 2


def _roots(x: Array) -> Array:
    steps = np.diff(x, axis=-2)
    return np.asarray((np.vecdot(steps, steps) / x.shape[-1]) ** 0.25)
