"""Peaks, valleys and range of motion."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_count, check_curves
from gaitarray.core.ragged import complete, varies
from gaitarray.curves.timing import phases_if_whole, sample_times


def landmarks(curves: xr.DataArray, *, n_peaks: int | None = None) -> xr.Dataset:
    """Find each curve's peak and valley, their times, and its range of motion.

    For the landmarks of one phase, select it first: ``curves.sel(percent=slice(0, 40))``.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`.
    n_peaks : int, optional
        Give this many of the most prominent local peaks, and as many valleys, in order of time on the dim
        `landmark`; NaN where a curve has fewer. By default, the highest and the lowest sample.

    Returns
    -------
    xarray.Dataset
        `peak`, `peak_time`, `valley`, `valley_time` and `range_of_motion`. Times are in percent of the
        cycle, and NaN for a flat curve.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> phase = xr.DataArray(np.linspace(0, 2 * np.pi, 101), dims="percent")
    >>> found = ga.landmarks(30 * np.sin(phase))
    >>> float(found.peak_time), float(found.range_of_motion)
    (25.0, 60.0)
    >>> ga.landmarks(np.cos(2 * phase - 0.4 * np.pi), n_peaks=2).peak_time.values
    array([10., 60.])
    """
    check_curves(curves, "curves")
    times, units = sample_times(curves), units_of(curves)
    kernel = partial(_extremes, times=times)
    new_dims = {}
    if n_peaks is not None:
        check_count(n_peaks, "n_peaks")
        kernel = partial(_local_extremes, times=times, count=n_peaks, phases=phases_if_whole(curves))
        new_dims["landmark"] = np.arange(1, n_peaks + 1)
    value, time = Out(list(new_dims), units), Out(list(new_dims), "percent")
    outputs = {"peak": value, "peak_time": time, "valley": value, "valley_time": time}
    outputs["range_of_motion"] = Out(units=units)
    result = apply(kernel, {"curves": (curves, ["percent"])}, outputs, new_dims=new_dims, batch=2048)
    return describe(result, "landmarks", curves.name, n_peaks=n_peaks)


def _extremes(x: Array, times: Array) -> tuple[Array, ...]:
    rows, highest, lowest = np.arange(len(x)), x.argmax(axis=-1), x.argmin(axis=-1)
    peak, valley = x[rows, highest], x[rows, lowest]
    extent = peak - valley  # argmax stops at a NaN, so this is finite for complete curves alone
    values = np.where(np.isfinite(extent), [peak, valley, extent], np.nan)
    when = np.where(varies(values[2], peak), times[[highest, lowest]], np.nan)
    return values[0], when[0], values[1], when[1], values[2]


def _local_extremes(x: Array, times: Array, count: int, phases: int | None) -> tuple[Array, ...]:
    extent = _extremes(x, times)[-1]
    filled = np.where((complete(x) & varies(extent, x[:, 0]))[:, None], x, 0)
    found = []
    for sign in (1, -1):
        index = _prominent_peaks(sign * filled, count, phases)
        found += [np.where(index < 0, np.nan, at) for at in (np.take_along_axis(x, index, -1), times[index])]
    return *found, extent


def _prominent_peaks(x: Array, count: int, phases: int | None) -> Array:
    """The samples of each curve's `count` most prominent peaks, in order of time, then -1."""
    from scipy.signal import find_peaks, peak_prominences

    samples = np.broadcast_to(np.arange(x.shape[-1]), x.shape)
    if phases is not None:  # from the lowest point round to itself, so that no peak lies at an end
        samples = (x[:, :phases].argmin(axis=-1)[:, None] + np.arange(phases + 1)) % phases
    # Walls between the curves let one search serve them all.
    joined = np.pad(np.take_along_axis(x, samples, -1), [(0, 0), (0, 1)], constant_values=np.inf)
    peaks = find_peaks(joined.ravel())[0]
    peaks = peaks[np.isfinite(joined.flat[peaks])]
    rows, columns = np.unravel_index(peaks, joined.shape)
    prominence = np.zeros(x.shape)
    prominence[rows, samples[rows, columns]] = peak_prominences(joined.ravel(), peaks)[0]

    best = np.argsort(-prominence, axis=-1, kind="stable")[:, :count]
    best = np.sort(np.where(np.take_along_axis(prominence, best, -1) > 0, best, x.shape[-1]), axis=-1)
    return np.pad(
        np.where(best < x.shape[-1], best, -1), [(0, 0), (0, count - best.shape[1])], constant_values=-1
    )
