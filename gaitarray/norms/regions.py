"""The stretches of the cycle in which a curve deviates, as a table."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_choice, check_curves
from gaitarray.core.errors import GaitError, listing
from gaitarray.curves.timing import closes, phases_if_whole, sample_times

_COLUMNS = ("start", "end", "duration", "peak", "peak_time")
_BLOCK = 4096  # curves


def regions(mask_or_deviation: xr.DataArray | xr.Dataset, *, wrap: bool | None = None) -> pd.DataFrame:
    """List the regions of the cycle in which a mask is true, or a deviation keeps one sign.

    A region that runs past 100% into the next cycle is one region, whose `start` is later than its `end`.
    A table is eager by nature: lazy input is computed.

    Parameters
    ----------
    mask_or_deviation : xarray.DataArray or xarray.Dataset
        Booleans on `percent`; or numbers that are zero or NaN outside the regions; or a result of
        `symmetry_deviation`, `individual_deviation` or a pointwise `compare_curves`, whose peak is its t;
        or of `linear_model`, for each contrast's effect where its interval excludes zero.
    wrap : bool, optional
        Whether 100% meets 0%. Give False for a phase, such as stance, that was stretched to 0 to 100. By
        default it does where `percent` spans a cycle, unless the result's mean curve ends far from its start.

    Returns
    -------
    pandas.DataFrame
        A row a region: the curve's labels; `start` and `end`, the first and last sample inside, and the
        `duration` between them; `peak`, the signed value farthest from zero, and `peak_time`. Times are in
        percent of the cycle. A mask has no peak.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> deviation = xr.DataArray([2, 1, 0, -1, -4, -2, 0, 0, 0, 3, 2], dims="percent")
    >>> ga.regions(deviation)
       start   end  duration  peak  peak_time
    0   30.0  50.0      20.0  -4.0       40.0
    1   90.0  10.0      20.0   3.0       90.0
    """
    x = _deviation_of(mask_or_deviation)
    check_curves(x, "mask_or_deviation")
    x = x.transpose(..., "percent").compute()
    check_choice(wrap, "wrap", [None, False, True])
    times = sample_times(x)
    rows = x.values.reshape(-1, len(times))
    wraps = np.full(len(rows), wrap) if wrap is not None else _closed(mask_or_deviation, x)
    spans = [slice(at, at + _BLOCK) for at in range(0, len(rows) or 1, _BLOCK)]
    blocks = [_runs(rows[span], span.start, len(times), wraps[span]) for span in spans]
    curve, first, last, extreme = np.concatenate(blocks, axis=1)

    start, end = times[first], times[last]
    peak = [rows[curve, extreme].astype(float), times[extreme]]
    if x.dtype == bool:
        peak = [np.full(len(curve), np.nan)] * 2
    values = [start, end, end - start + 100 * (last < first), *peak]
    table = pd.DataFrame(_labels(x, curve) | dict(zip(_COLUMNS, values, strict=True)))
    table.attrs = describe(xr.Dataset(), "regions", peak_units=units_of(x) or "").attrs
    return table


def _deviation_of(x: xr.DataArray | xr.Dataset) -> xr.DataArray:
    if not isinstance(x, xr.Dataset):
        return x
    if "deviation" in x:
        return x["deviation"]
    if {"term", "contrast_term"} <= x.coords.keys() and {"effect", "lower", "upper"} <= x.keys():
        # A model's `significant` is of a term, which says nothing of any one contrast.
        chosen = x["contrast_term"].isin(x["term"].values)
        return x["effect"].where(chosen & ((x["lower"] > 0) | (x["upper"] < 0)))
    if "significant" in x:
        return x["t"].where(x["significant"]) if "t" in x else x["significant"]
    raise GaitError(
        f"mask_or_deviation has neither 'deviation' nor 'significant', only {listing(x.data_vars)}. "
        "Pass one variable, or a comparison made with method='tmax'."
    )


def _closed(result: xr.DataArray | xr.Dataset, x: xr.DataArray) -> Array:
    """For each curve of `x`, whether it is a whole cycle."""
    closed = xr.Variable((), phases_if_whole(x) is not None)
    if isinstance(result, xr.Dataset) and "closed" in result.variables:
        closed = closed & result.variables["closed"]
    elif isinstance(result, xr.Dataset) and "lower" in result and "upper" in result and "deviation" in result:
        lower, upper = (
            result[name].variable.compute().transpose(..., "percent") for name in ("lower", "upper")
        )
        middle, reach = (upper.values + lower.values) / 2, (upper.values - lower.values) / 2
        closed = closed & xr.Variable(lower.dims[:-1], closes(middle, spread=reach))
    return np.ravel(closed.set_dims({dim: x.sizes[dim] for dim in x.dims if dim != "percent"}).values)


def _runs(x: Array, offset: int, size: int, wraps: Array) -> Array:
    """Four rows, a column a run of one sign: its curve, and its first, last and most extreme sample."""
    sign = (x > 0).astype(np.int8) - (x < 0)
    opens = np.diff(sign, prepend=np.int8(0)) != 0
    inside = np.flatnonzero(sign)
    if not len(inside):
        return np.empty((4, 0), int)
    heads = np.flatnonzero(opens.ravel()[inside])
    lengths = np.diff(heads, append=len(inside))
    magnitude = np.abs(x.ravel()[inside].astype(float))
    height = np.maximum.reduceat(magnitude, heads)
    extreme = np.minimum.reduceat(np.where(magnitude == height.repeat(lengths), inside, x.size), heads) % size
    curve, first = np.divmod(inside[heads], size)
    last = first + lengths - 1

    # A curve's closing run takes in its opening one, if they meet with the same sign.
    closing = np.flatnonzero((wraps & (sign[:, 0] == sign[:, -1]))[curve] & (first > 0) & (last == size - 1))
    opening = np.searchsorted(curve, curve[closing])
    last[closing] = last[opening]
    extreme[closing] = np.where(height[opening] >= height[closing], extreme[opening], extreme[closing])
    return np.delete([curve + offset, first, last, extreme], opening, axis=1)


def _labels(x: xr.DataArray, curve: Array) -> dict[str, Array]:
    """The dims' labels, then the other coordinates, of the curves that `curve` numbers."""
    sizes = {dim: size for dim, size in x.sizes.items() if dim != "percent"}
    names = [*sizes, *(name for name in x.coords if name not in x.dims and "percent" not in x[name].dims)]
    if taken := set(names) & set(_COLUMNS):
        raise GaitError(f"mask_or_deviation has a label {listing(taken)}, which the table needs. Rename it.")
    labels = {}
    for name in names:
        values = x[name].variable
        if values.dtype.kind == "U":  # pandas then shares each label between its rows
            values = values.astype(object)
        labels[str(name)] = np.ravel(values.set_dims(sizes).values)[curve]
    return labels
