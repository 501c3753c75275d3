"""Faults of tracking, which look like data: values held through a gap, and markers that swap or stray."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.body import Body
from gaitarray.prepare.signals import median, runs
from gaitarray.prepare.vectors import horizontal, length

_SHORTEST_HOLD = 0.025  # s
_MARKER_SPEED, _ANGLE_LEAP = 0.15, 3.0  # m/s into or out of a hold; degrees out of one
_SEGMENTS = {"thigh": ("hip", "knee", 0.06), "shank": ("knee", "ankle", 0.06), "foot": ("heel", "foot", 0.08)}
_WOBBLE = 10.0  # times a segment's median change in length, which is large in video
_JUMP = 0.08  # m by which a step differs from its neighbours
_BRAKING, _BRAKING_WINDOW = 12.0, 0.2  # m/s2, over s


def held_frames(values: Array, interval: float) -> Array:
    """The frames in which a marker's place or an angle was repeated to fill a gap.

    What comes to rest slows down first, and gathers speed when it leaves. A held value stops dead, or leaps
    back. An angle may stop dead at a model's limit, so for angles only the leap counts.
    """
    steps = np.linalg.norm(np.diff(values, axis=0).reshape(len(values) - 1, -1), axis=1)
    is_marker = values.ndim > 1
    least = _MARKER_SPEED * interval if is_marker else _ANGLE_LEAP
    around = np.pad(steps, 2, constant_values=np.nan)
    held = np.zeros(len(values), bool)
    for start, stop in runs(steps == 0):
        if stop - start >= max(2, _SHORTEST_HOLD / interval):
            (earlier, into), (out, later) = around[start : start + 2], around[stop + 2 : stop + 4]
            if start == 0:  # the value comes from after the hold
                held[:stop] = is_marker and out > max(least, 0.7 * later)
            elif out > max(least, 2 * later) or (is_marker and into > max(least, 0.7 * earlier)):
                held[start + 1 : stop + 1] = True
    return held


def marker_faults(body: Body) -> dict[str, list[tuple[str, Array]]]:
    """For each side, what is wrong with its markers, and in which frames."""
    legs = {
        side: {joint: at for (own, joint), at in body.centres.items() if own == side}
        | ({} if (heel := body.heel(side)) is None else {"heel": heel})
        for side in SIDES
    }
    shared = [
        (f"The left and right {joint} change places", _exchanged(left, legs["right"][joint]))
        for joint, left in legs["left"].items()
        if joint in legs["right"]
    ]
    if body.pelvis is not None:
        shared.append(
            ("The pelvis starts or stops faster than a body can", _jolts(body.pelvis, body.interval))
        )
    faults = {}
    for side, leg in legs.items():
        own = [
            (f"The {name} changes its length", _stretched(leg[upper], leg[lower], least))
            for name, (upper, lower, least) in _SEGMENTS.items()
            if upper in leg and lower in leg
        ]
        own += [(f"The {joint} jumps", _jumps(path)) for joint, path in leg.items()]
        faults[side] = [(reason, frames) for reason, frames in shared + own if frames.any()]
    return faults


def _stretched(upper: Array, lower: Array, least: float) -> Array:
    apart = length(upper - lower)
    change = np.abs(apart - median(apart))
    return change > max(least, _WOBBLE * median(change))


def _jumps(path: Array) -> Array:
    """The frames reached by a step that is unlike both the one before it and the one after."""
    change = length(np.diff(path, 2, axis=0))
    surprise = np.concatenate([[0, 0], np.minimum(change[:-1], change[1:]), [0]])
    return surprise > max(_JUMP, 2 * _WOBBLE * median(change))


def _exchanged(left: Array, right: Array) -> Array:
    """The frames between two points' leaping into each other's places, and their leaping back."""
    stay = length(left[1:] - left[:-1]) + length(right[1:] - right[:-1])
    cross = length(left[1:] - right[:-1]) + length(right[1:] - left[:-1])
    leaps = np.append(False, cross < stay / 2) & _jumps(left) & _jumps(right)
    odd = np.cumsum(leaps) % 2 == 1
    return odd if odd.mean() < 0.5 else ~odd


def _jolts(pelvis: Array, interval: float) -> Array:
    """Video trackers hold a person who leaves the picture, and then smooth over the stop."""
    lag = max(round(_BRAKING_WINDOW / interval), 1)
    path = np.pad(horizontal(pelvis), lag, constant_values=np.nan)
    change = np.nan_to_num(np.abs(path[2 * lag :] - 2 * path[lag:-lag] + path[: -2 * lag]))
    return (change > _BRAKING * (lag * interval) ** 2) & (change == maximum_filter1d(change, lag))
