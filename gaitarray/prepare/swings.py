"""A foot's swings in its speed, and the timing of what happens at their ends."""

from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import runs

CUTOFF = 12.0  # Hz, of the low-pass before any event is sought

_SWINGING = 0.18  # of the usual top speed
_SLOWEST_SWING = 0.2  # m/s
_SHORTEST_STEP = 0.05  # m
_SHORTEST_STANCE = 0.1  # s
_LONGEST_SLIDE = 0.4  # s


class Swing(NamedTuple):
    """The first frame, the frame after the last, the top speed, and the distance, NaN if it is cut short."""

    start: int
    stop: int
    top: float
    reach: float


def find_swings(speed: Array, time: Array) -> list[Swing]:
    """The stretches in which a foot moves at a good share of its usual top speed, and gets somewhere."""
    moving = np.sort(speed[speed > _SLOWEST_SWING])
    if not moving.size:
        return []
    usual = moving[int(0.85 * len(moving))]
    bouts: list[list[int]] = []
    for start, stop in runs(speed > max(_SWINGING * usual, _SLOWEST_SWING)):
        pause = speed[bouts[-1][1] : start] if bouts else speed[:0]
        if pause.size and np.isfinite(pause).all() and time[start] - time[bouts[-1][1]] < _SHORTEST_STANCE:
            bouts[-1][1] = stop
        else:
            bouts.append([start, stop])
    swings = []
    for start, stop in bouts:
        top = speed[start:stop].max()
        if start == 0 or stop == len(speed) or np.isnan(speed[start - 1] + speed[stop]):
            swings.append(Swing(start, stop, max(top, usual), np.nan))  # its fastest part may be unseen
        elif (reach := speed[start:stop].mean() * (time[stop] - time[start])) > _SHORTEST_STEP:
            swings.append(Swing(start, stop, top, reach))
    return swings


def crossing(speed: Array, time: Array, swing: Swing, share: float, step: int) -> float:
    """When the speed falls through a `share` of its top, after a swing (`step` 1) or before it (-1).

    NaN if that was not recorded.
    """
    level = share * swing.top
    above = np.flatnonzero(speed[swing.start : swing.stop] > level)
    if not above.size:
        return np.nan
    frame = edge = swing.start + above[-1 if step > 0 else 0]
    while 0 <= frame + step < len(speed) and speed[frame + step] > level:
        frame += step
        if abs(time[frame] - time[edge]) > _LONGEST_SLIDE:
            return np.nan
    if not 0 <= frame + step < len(speed):
        return np.nan
    part = (speed[frame] - level) / (speed[frame] - speed[frame + step])
    return float(time[frame] + part * (time[frame + step] - time[frame]))


def peak_time(values: Array, time: Array, start: float, stop: float) -> float:
    """When the values are highest between two times, between frames by a parabola; NaN at an end or a gap."""
    near = slice(*np.searchsorted(time, [start, stop]))
    values, time = values[near], time[near]
    at = int(np.argmax(np.nan_to_num(values, nan=-np.inf))) if values.size else 0
    if not 0 < at < len(values) - 1:
        return np.nan
    before, top, after = values[at - 1 : at + 2]
    return float(time[at] + (time[at + 1] - time[at]) * (before - after) / (2 * (before - 2 * top + after)))
