"""Judge curves against the reference subjects' mean, give or take some SDs or standard errors."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.ragged import complete, masked_mean, masked_moments
from gaitarray.curves.timing import sample_times
from gaitarray.variables.samples import batch_size


def moments_of(reference: xr.DataArray, dim: str = "subject") -> xr.Dataset:
    """The `mean`, sum of `squares` and `n` of the complete curves along `dim`."""
    core = [dim, "percent"]
    outputs = {"mean": Out(["percent"]), "squares": Out(["percent"]), "n": Out(dtype=int)}
    return apply(_moments, {"reference": (reference, core)}, outputs, batch=batch_size(reference, core))


def _moments(x: Array) -> tuple[Array, Array, Array]:
    valid = complete(x)
    mean, variance = masked_moments(x, valid[..., None], axis=-2, ddof=0)
    n = valid.sum(axis=-1)
    return mean, variance * n[..., None], n


def sd_limits(
    curves: xr.DataArray, moments: xr.Dataset, own: xr.DataArray | None, width: float
) -> xr.Dataset:
    """The `lower` and `upper` limit and the `n` that each curve is judged by: without `own`, if given."""
    inputs = {
        "curves": (curves, ["percent"]),
        "reference": (moments["mean"], ["percent"]),
        "reference's squares": (moments["squares"], ["percent"]),
        "reference's n": (moments["n"], []),
    }
    if own is not None:
        inputs["reference's curves"] = (own, ["percent"])
    limit = Out(["percent"], units_of(curves))
    outputs = {"lower": limit, "upper": limit, "n": Out(dtype=int)}
    return apply(partial(_limits, width=width), inputs, outputs)


def _limits(
    x: Array, mean: Array, squares: Array, n: Array, own: Array | None = None, *, width: float
) -> tuple[Array, Array, Array]:
    n = n[..., None]
    if own is not None:  # one step of Welford's update, backwards
        member = complete(own)[..., None]
        offset = np.where(member, own - mean, 0)
        mean, squares = mean - offset / (n - 1), np.maximum(squares - offset**2 * n / (n - 1), 0)
        n = n - member
    reach = width * np.sqrt(squares / np.where(n > 1, n - 1, np.nan))
    return mean - reach, mean + reach, n[..., 0]


def t_limits(
    curves: xr.DataArray, reference: xr.DataArray, threshold: xr.DataArray, paired: bool, pooled: bool
) -> tuple[xr.DataArray, xr.Dataset]:
    """The subjects' mean, and the limits within which its t against the reference is under `threshold`."""
    core, limit = ["subject", "percent"], Out(["percent"], units_of(curves))
    result = apply(
        partial(_t_limits, paired=paired, pooled=pooled),
        {"curves": (curves, core), "reference": (reference, core), "threshold": (threshold, [])},
        {"mean": limit, "lower": limit, "upper": limit, "n": Out(dtype=int)},
        unshared=() if paired else ["subject"],
        batch=8,
    )
    return result["mean"], result.drop_vars("mean")


def _t_limits(x: Array, y: Array, threshold: Array, paired: bool, pooled: bool) -> tuple[Array, ...]:
    if paired:
        difference, squares, n = _moments(x - y)
        centre = masked_mean(y, complete(x - y)[..., None], axis=-2)
        mean, variance = centre + difference, squares / (n * (n - 1))[:, None]
    else:
        (mean, own_squares, m), (centre, squares, n) = _moments(x), _moments(y)
        if pooled:
            variance = (own_squares + squares) * ((1 / m + 1 / n) / (m + n - 2))[:, None]
        else:
            variance = own_squares / (m * (m - 1))[:, None] + squares / (n * (n - 1))[:, None]
    reach = threshold[:, None] * np.sqrt(variance)
    return mean, centre - reach, centre + reach, n


def excess(curves: xr.DataArray, limits: xr.Dataset) -> xr.Dataset:
    """How far each curve lies beyond its limits, with the peak of that, the curve and the limits."""
    inputs = {name: (limits[name], ["percent"]) for name in ("lower", "upper")}
    curve, value = Out(["percent"], units_of(curves)), Out(units=units_of(curves))
    result = apply(
        partial(_excess, times=sample_times(curves)),
        {"curves": (curves, ["percent"]), **inputs},
        {"deviation": curve, "peak": value, "peak_time": Out(units="percent"), "curve": curve},
    )
    return result.assign({name: values.variable for name, values in limits.data_vars.items()})


def _excess(x: Array, lower: Array, upper: Array, times: Array) -> tuple[Array, ...]:
    deviation = x - np.clip(x, lower, upper)
    deviation[np.abs(deviation) <= 1e-12 * np.abs(x)] = 0  # a norm of no width, and rounding
    deviation[~complete(deviation)] = np.nan
    index = np.abs(deviation).argmax(axis=-1)
    peak = np.take_along_axis(deviation, index[..., None], -1)[..., 0]
    return deviation, peak, np.where(np.abs(peak) > 0, times[index], np.nan), x.copy()
