"""What the analyses of a series of stride values share: its arguments, its rounding, and its doubts."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.checks import check_choice
from gaitarray.core.doubts import DOUBT, doubts
from gaitarray.core.ragged import by_count, varies
from gaitarray.core.series import longest_run
from gaitarray.variables.samples import COUNT, batch_size, count, distinct_gaps, quantile

_STRAY = 0.02  # of the strides at each end; without them a normal series keeps 0.8 of its variance
_TIED = 0.25  # the share of values that must repeat another before they count as rounded


class Measure(NamedTuple):
    """`kernel` takes complete series (slice, stride) of one length, and gives a value for each output."""

    kernel: Callable[[Array], Sequence[Array]]
    outputs: Mapping[str, Out]
    fewest: int  # strides, for any value
    enough: int  # for one that can be trusted
    coarsest: float  # rounding that does no harm, in SDs


def over_series(
    measure: Measure, x: xr.DataArray, dim: str, clock: Mapping[str, Any], join: bool, **new_dims: Array
) -> xr.Dataset:
    """Measure each slice's consecutive strides, and add their count `n` and the `doubt`."""
    check_choice(join, "join", [False, True])
    shapes = [[len(new_dims[one]) for one in out.dims] for out in measure.outputs.values()]
    return apply(
        partial(_measured, measure, shapes, join),
        {"x": (x, [dim]), **clock},
        {**measure.outputs, "n": COUNT, "doubt": DOUBT},
        new_dims=new_dims,
        batch=batch_size(x, dim),
    )


def _measured(measure: Measure, shapes: list[list[int]], join: bool, x: Array, *clock: Array) -> list[Array]:
    start_time, stride_time, trial = clock
    run = longest_run(np.isfinite(x), start_time, stride_time, trial, join)
    results = [np.full((len(x), *shape), np.nan) for shape in shapes]
    rounded, outliers = np.zeros((2, len(x)), bool)
    for rows, (n,) in by_count(run.n):
        if n < measure.fewest:
            continue
        series = x[rows[:, None], run.places[rows, :n]]
        mean, sd = series.mean(axis=-1), series.std(axis=-1)
        usable = varies(sd, mean)
        ordered = np.sort(series, axis=-1)
        rounded[rows] = _rounding(ordered, sd) > measure.coarsest * sd
        stray = max(round(_STRAY * n), 1)
        outliers[rows] = usable & (ordered[:, stray:-stray].var(axis=-1) < sd**2 / 2)
        for result, values in zip(results, measure.kernel(series[usable]), strict=True):
            result[rows[usable]] = values
    short = (run.n > 0) & (run.n < measure.enough)
    return [
        *results,
        run.n,
        doubts(short=short, rounded=rounded, outliers=outliers, **{"joined" if join else "cut": run.broken}),
    ]


def _rounding(ordered: Array, sd: Array) -> Array:
    """The step of the grid that the values lie on; 0 if few of them tie."""
    gaps = distinct_gaps(ordered, sd)
    distinct = count(gaps)
    return np.where(distinct < (1 - _TIED) * gaps.shape[-1], quantile(gaps, distinct, 0.25), 0)
