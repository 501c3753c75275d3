"""Samples at any times to curves on 0 to 100 percent."""

from collections import defaultdict

import numpy as np

from gaitarray.core.cube import POINTS
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.table_options import TableOptions

# First and last values that mark a time-normalised axis.
_WHOLE_CYCLE = {(0, 100), (0, 1), (1, 101), (0, 99), (1, 100), (0, 50), (1, 51), (0, 200), (1, 201)}
USUAL_COUNTS = (51, 100, 101, 201)
_SNAP = 1e-4
_FEWEST_FOR_A_SPLINE = 8


def is_whole_cycle(first: float, last: float) -> bool:
    """Whether times from `first` to `last` look time-normalised."""
    return (round(first, 4), round(last, 4)) in _WHOLE_CYCLE


def spans_several_cycles(curves: np.ndarray) -> bool:
    """A joint's path has its strongest harmonic at once or twice a cycle; a longer recording's is higher."""
    whole = curves[~np.isnan(curves).any(axis=1)]
    if not len(whole) or whole.shape[1] < 3:
        return False
    return bool(np.median(np.abs(np.fft.rfft(whole[:, :-1])[:, 1:]).argmax(axis=1)) >= 2)


def resample(
    curve: np.ndarray, time: np.ndarray, values: np.ndarray, options: TableOptions, role: str, name: str
) -> tuple[np.ndarray, Note]:
    """Interpolate. Samples are sorted by `curve`, which counts from 0, and then by `time`.

    Returns a row a curve, NaN where samples are lacking, and a note on how the times were understood.
    """
    starts = np.flatnonzero(np.diff(curve, prepend=-1))
    ends = np.append(starts[1:], len(curve)) - 1
    first, last = time[starts], time[ends]
    if np.max(ends - starts) < 2 or np.abs(time).max() > 1e15:
        raise GaitError(
            f"{name}: no curve has 3 samples at usable times. Name the column that runs through the cycle, "
            "as in columns={'percent': ...}."
        )
    low, high = first.min(), last.max()
    if _share_an_axis(first, last, role, name):
        first, last = np.full_like(first, low), np.full_like(last, high)
        reason = f"Times {low:g} to {high:g} are 0 to 100% of the cycle."
    else:
        reason = "Each curve's first and last samples are 0 and 100% of its cycle."
    doubtful = (
        len(starts) > 1 and (first == 0).all() and (last == high).all() and 1 < high < 98 and high != 50
    )
    if doubtful:
        reason = f"Every curve runs from 0 to {high:g}, which was taken for the whole cycle."
    span = np.where(last > first, last - first, 1.0)
    points = options.points or POINTS
    position = (time - first[curve]) / span[curve] * (points - 1)
    curves = _interpolate(curve, position, values, starts, ends, points, options.interpolation != "linear")
    curves[ends - starts < 2] = np.nan
    return curves, Note("warning" if doubtful else "info", reason)


def _share_an_axis(first: np.ndarray, last: np.ndarray, role: str, name: str) -> bool:
    """On a shared axis a short curve is incomplete, and must not be stretched like one of fewer frames."""
    low, high = first.min(), last.max()
    if role != "percent":
        return is_whole_cycle(low, high) and np.mean((first == low) & (last == high)) > 0.5
    if (-0.01 <= low <= 2 and 98 <= high <= 101) or (-0.01 <= low <= 0.02 and 0.98 <= high <= 1.0001):
        return True
    raise GaitError(
        f"{name}: percent runs from {low:g} to {high:g}, not from 0 to 100. If the file is whole and these "
        "are the frames of one cycle, name their column in columns={'frame': ...}."
    )


def _interpolate(
    curve: np.ndarray,
    position: np.ndarray,
    values: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    points: int,
    smooth: bool,
) -> np.ndarray:
    wanted = np.arange(points)
    if len(curve) == len(starts) * points and (np.abs(position.reshape(-1, points) - wanted) < _SNAP).all():
        return values.reshape(-1, points).copy()
    offsets = np.arange(len(starts))[:, None] * points
    before = np.searchsorted(curve * points + position, offsets + wanted + _SNAP, side="right") - 1
    before = np.clip(before, starts[:, None], ends[:, None])
    after = np.minimum(before + 1, ends[:, None])
    past, step = wanted - position[before], position[after] - position[before]
    gaps = _gaps(curve, position, starts, ends)
    between = (past > _SNAP) & (step > 0) & ~gaps[before]
    weight = np.divide(past, step, out=np.full(step.shape, np.nan), where=between)
    mixed = values[before] * (1 - weight) + values[after] * weight
    if smooth and between.any():
        joined = (np.diff(curve, append=-1) == 0) & ~gaps & ~np.isnan(np.diff(values, append=np.nan))
        mixed = _curved(mixed, weight, before, after, position, values, joined)
    return np.where(np.abs(past) <= _SNAP, values[before], mixed)


def _curved(
    straight: np.ndarray,
    weight: np.ndarray,
    before: np.ndarray,
    after: np.ndarray,
    position: np.ndarray,
    values: np.ndarray,
    joined: np.ndarray,
) -> np.ndarray:
    """A cubic spline, which may leave the range of two samples only as far as the data bends at both.

    So it rounds a peak, and does not ring at a corner. `joined` marks the samples that have a next one.
    """
    step = np.where(joined, np.diff(position, append=0), np.nan)
    slope = np.diff(values, append=0) / step
    bend = 2 * np.diff(slope, prepend=np.nan) / (step + np.roll(step, 1))
    spline = _second_derivatives(position, values, joined)
    arch = weight * (weight - 1) * step[before] ** 2
    smooth = straight + arch * ((2 - weight) * spline[before] + (1 + weight) * spline[after]) / 6
    shared = np.nan_to_num(np.median([bend[before], bend[after], np.zeros(before.shape)], axis=0))
    limits = values[before], values[after], straight + arch * shared
    return np.clip(smooth, np.min(limits, axis=0), np.max(limits, axis=0))


def _second_derivatives(position: np.ndarray, values: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """Those of a spline through each stretch without gaps. Zero in a short one, which stays straight."""
    from scipy.interpolate import CubicSpline

    alike = defaultdict(list)
    stops = np.flatnonzero(~joined) + 1
    for start, stop in zip([0, *stops[:-1]], stops, strict=True):
        if stop - start >= _FEWEST_FOR_A_SPLINE and (np.diff(position[start:stop]) > 0).all():
            alike[position[start:stop].tobytes()].append(np.arange(start, stop))
    second = np.zeros(len(values))
    for stretches in alike.values():
        samples, knots = np.array(stretches), position[stretches[0]]
        second[samples] = CubicSpline(knots, values[samples], axis=1)(knots, 2)
    return second


def _gaps(curve: np.ndarray, position: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The samples after which rows are lacking, unless uneven steps are the rule in this table."""
    usual = (position[ends] - position[starts]) / np.maximum(ends - starts, 1)
    long = np.diff(position, append=0) > 1.5 * usual[curve]
    return long & (long.mean() < 0.05)
