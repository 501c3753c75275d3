"""Small tools for sampled signals that may have gaps. Time is the first axis."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gaitarray.core.apply import Array

Key = TypeVar("Key")

_SIGMA_TIMES_CUTOFF = np.sqrt(np.log(2)) / (2 * np.pi)


def runs(mask: Array) -> list[list[int]]:
    """The start and stop of each stretch where `mask` is true."""
    edged = np.concatenate(([False], mask, [False]))
    return np.flatnonzero(edged[1:] != edged[:-1]).reshape(-1, 2).tolist()


def present(values: Array) -> Array:
    """The frames in which no component is missing."""
    return np.isfinite(values if values.ndim == 1 else values @ np.ones(values.shape[1]))


def well_seen(candidates: Mapping[Key, Array | None]) -> dict[Key, Array]:
    """Those of several series for one purpose that have at least half as many frames as the fullest."""
    series = {key: values for key, values in candidates.items() if values is not None}
    counts = {key: int(np.count_nonzero(present(values))) for key, values in series.items()}
    return {key: values for key, values in series.items() if 2 * counts[key] >= max(*counts.values(), 1)}


def first_well_seen(candidates: Iterable[Array | None]) -> Array | None:
    """The first series that is `well_seen`. Later ones are not made if the first has half of all frames."""
    series = (values for values in candidates if values is not None)
    first = next(series, None)
    if first is None or 2 * np.count_nonzero(present(first)) >= len(first):
        return first
    return next(iter(well_seen(dict(enumerate([first, *series]))).values()), None)


def fill_gaps(values: Array, longest: int) -> Array:
    """Bridge inner gaps of at most `longest` frames by cubics that meet the slopes on both sides."""
    valid = present(values)
    if valid.all():
        return values
    filled = values.copy()
    filled[~valid] = np.nan
    for start, stop in runs(~valid):
        if start == 0 or stop == len(values) or stop - start > longest:
            continue
        span, left, right = stop - start + 1, values[start - 1], values[stop]
        chord = right - left
        into = span * (left - values[start - 2]) if start > 1 and valid[start - 2] else chord
        out = span * (values[stop + 1] - right) if stop + 1 < len(values) and valid[stop + 1] else chord
        s = np.arange(1, span) / span
        weights = np.stack([s, s * (1 - s) ** 2, s**2 * (s - 1)], axis=1)
        filled[start:stop] = left + weights @ np.array([chord, into - chord, out - chord])
    return filled


def hold_ends(values: Array, frames: int) -> Array:
    """Continue each stretch into the gaps beside it, at its end values, for some `frames`."""
    held = values.copy()
    for start, stop in runs(~np.isfinite(values)):
        if start > 0:
            held[start : min(start + frames, stop)] = values[start - 1]
        if stop < len(values):
            held[max(stop - frames, start) : stop] = values[stop]
    return held


def unwrap(degrees: Array) -> Array:
    """Remove jumps of a whole turn, also across gaps."""
    valid = np.isfinite(degrees)
    if not (np.abs(np.diff(degrees[valid])) > 180).any():
        return degrees
    unwrapped = degrees.copy()
    unwrapped[valid] = np.unwrap(degrees[valid], period=360)
    return unwrapped


def smooth(values: Array, interval: float, cutoff: float) -> Array:
    """A Gaussian low-pass, 3 dB down at `cutoff` Hz: it neither delays an impact nor rings before it."""
    sigma = _SIGMA_TIMES_CUTOFF / cutoff / interval
    smoothed = np.full(values.shape, np.nan)
    for start, stop in runs(present(values)):
        part = values[start:stop]
        pad = min(int(3 * sigma) + 1, len(part) - 1)
        filtered = gaussian_filter1d(reflected(part, pad), sigma, axis=0, mode="nearest", radius=pad)
        smoothed[start:stop] = filtered[pad : pad + len(part)]
    return smoothed


def reflected(values: Array, frames: int) -> Array:
    """Continued at both ends by point reflection, which keeps the slope there."""
    before, after = values[frames:0:-1], values[-2 : -frames - 2 : -1]
    return np.concatenate([2 * values[0] - before, values, 2 * values[-1] - after])


def slope(values: Array, interval: float = 1.0) -> Array:
    """The rate of change. It is one-sided beside a gap, just as at a recording's ends."""
    rates = np.full(values.shape, np.nan, np.result_type(values, float))
    for start, stop in runs(present(values)):
        if stop - start > 1:
            rates[start:stop] = np.gradient(values[start:stop], interval, axis=0)
    return rates


def moving_sum(values: Array, half: int) -> Array:
    """The sum of what is present within `half` frames on either side."""
    totals = np.concatenate([[0], np.cumsum(np.where(np.isfinite(values), values, 0))])
    frames = np.arange(len(values))
    return totals[np.minimum(frames + half + 1, len(values))] - totals[np.maximum(frames - half, 0)]


def mean(values: Array) -> float:
    """The mean of what is present; NaN if nothing is."""
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan


def median(values: Array | list[float]) -> float:
    """The median of what is present; NaN if nothing is."""
    array = np.asarray(values, dtype=float)
    ordered = np.sort(array[np.isfinite(array)])
    return (
        float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2 if ordered.size else np.nan
    )


def percentiles(values: Array, shares: list[float]) -> Array:
    """Of values without gaps. For one short series, a sort is several times quicker than `np.percentile`."""
    return np.interp(np.multiply(shares, (len(values) - 1) / 100), np.arange(len(values)), np.sort(values))


def resample(series: Array, time: Array, starts: Array, stops: Array, points: int) -> Array:
    """Cut (channel, time) into (channel, cycle, percent), linearly. A curve with a gap is NaN throughout."""
    frames = np.interp(np.linspace(starts, stops, points, axis=-1), time, np.arange(len(time)))
    frames = np.round(frames, 3)  # an event on a frame must not reach into a gap beside that frame
    below, above = np.floor(frames).astype(int), np.ceil(frames).astype(int)
    lower = series[:, below]
    curves = lower + (frames - below) * (series[:, above] - lower)
    missing = np.zeros((len(series), len(time) + 1), np.int32)
    np.cumsum(np.isnan(series), axis=1, out=missing[:, 1:])
    curves[missing[:, above[:, -1] + 1] > missing[:, below[:, 0]]] = np.nan
    return curves
