"""Each subject's mean, range and variability of every signal."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.ragged import complete, masked_mean, valid_first
from gaitarray.core.signals import signals_of
from gaitarray.pipeline.context import Context, Results, Skip


def cycle_means(run: Context) -> Results:
    """All that the later analyses of signals need of the cycles."""
    curves = {signal.name: run.cube[signal.name] for signal in signals_of(run.cube)}
    if not curves:
        raise Skip("the data has no curves of angles, kinetics or EMG")
    return {
        "_cycle_means": xr.Dataset({name: cycle_mean(x, ["percent"]) for name, x in curves.items()}),
        "_cycle_changes": xr.Dataset({name: variability(x) for name, x in curves.items()}),
    }


def signals(run: Context) -> Results:
    """Every signal's mean curves, their ranges and the cycles' variability, comparable between people."""
    if not signals_of(run.cube):
        raise Skip("the data has no curves of angles, kinetics or EMG")
    means, changes, ranges = {}, {}, {}
    for signal in signals_of(run.cube):
        name, mean = signal.name, run.result("_cycle_means")[signal.name]
        divisor, units = signal.scale(mean)
        mean = mean / divisor
        means[name] = mean.assign_attrs(units=units)
        ranges[name] = (mean.max("percent") - mean.min("percent")).assign_attrs(units=units)
        changes[name] = (run.result("_cycle_changes")[name] / divisor).assign_attrs(units=units)
    results = {"signal_means": means, "signal_ranges": ranges, "signal_variability": changes}
    return {name: describe(xr.Dataset(arrays), name) for name, arrays in results.items()}


def variability(x: xr.DataArray) -> xr.DataArray:
    """The typical change from one cycle to the next: the square of the mean root of its RMS.

    Unlike an SD, its root has the same expectation for two cycles as for fifty, and outliers hardly move it.
    """
    curves = x if "percent" in x.dims else x.expand_dims("percent")
    inputs = {"x": (curves, ["cycle", "percent"])}
    return apply(_typical_change, inputs, {"change": Out(units=units_of(x))})["change"]


def _typical_change(x: Array) -> Array:
    steps = np.diff(valid_first(x, complete(x)), axis=-2)
    roots = (np.vecdot(steps, steps) / x.shape[-1]) ** 0.25
    return masked_mean(roots, np.isfinite(roots), axis=-1) ** 2
