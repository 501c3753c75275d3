"""From events to strides. Those that cannot be right are rejected."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.core.records import Note
from gaitarray.prepare.plausibility import STANCE
from gaitarray.prepare.signals import median
from gaitarray.prepare.timeline import OTHER, Timeline
from gaitarray.prepare.trial import Event
from gaitarray.prepare.walk import Walk

_SHORTEST, _LONGEST = 0.3, 6.0  # s
_SHORT, _LONG = 0.6, 1.6  # times the usual stride
_SAME_EVENT, _ODD = 0.25, 0.2  # of the usual stride
_FAULT_REACH = 0.1  # s within which a fault of the markers may move a detected strike
_TOGETHER = 0.06  # of the cycle, between the two feet's strikes


class Stride(NamedTuple):
    """One side's cycle, in seconds. Events that were not found in it are NaN."""

    side: str
    start: float
    stop: float
    off: float = np.nan
    other_off: float = np.nan
    other_strike: float = np.nan


def spans(strides: list[Stride]) -> tuple[np.ndarray, np.ndarray]:
    """The strides' starts, and their stops."""
    return np.array([stride.start for stride in strides]), np.array([stride.stop for stride in strides])


def cut_strides(walk: Walk, events: list[Event]) -> tuple[list[Stride], list[Note]]:
    """The strides between each side's strikes, and a note for each that is rejected."""
    timeline = Timeline(events)
    usual = timeline.usual_stride()
    if sum(max(len(timeline.times[side, "strike"]) - 1, 0) for side in SIDES) < 3:
        usual = np.nan
    jumps = walk.time[1:][np.diff(walk.time) > max(walk.max_gap, 2 * median(np.diff(walk.time)))]
    strides, notes, n_recorded = [], [], 0
    for side in SIDES:
        for start, stop in pairwise(timeline.times[side, "strike"]):
            n_recorded += bool(walk.time[0] <= start and stop <= walk.time[-1])
            inner = [(side, "off"), (OTHER[side], "off"), (OTHER[side], "strike")]
            inside = [timeline.between(*key, start, stop) for key in inner]
            stride = Stride(side, start, stop, *(times[0] if times else np.nan for times in inside))
            if fault := _fault(walk, stride, usual, inside, jumps) or _no_gait(stride, timeline, usual):
                notes.append(Note("rejected", fault, side=side, start_time=start))
            else:
                strides.append(stride)
    if 0 < len(strides) < n_recorded / 3:
        reason = f"Only {len(strides)} of {n_recorded} cycles could be kept: check that they are strides."
        notes.append(Note("warning", reason))
    return strides, notes + _irregular(strides, usual)


def _irregular(strides: list[Stride], usual: float) -> list[Note]:
    """Warn of a stumble or a hop in a steady walk. It stays, since in a patient it may be the finding."""
    departures = [abs((stride.stop - stride.start) / usual - 1) for stride in strides]
    limit = max(_ODD, 8 * median(departures))
    return [
        Note("warning", _lasts(stop - start, usual) + " It was kept.", side=side, start_time=start)
        for (side, start, stop, *_), departure in zip(strides, departures, strict=True)
        if departure > limit
    ]


def _lasts(duration: float, usual: float) -> str:
    return f"The cycle lasts {duration:.2f} s, and the trial's usual one {usual:.2f} s."


def _fault(walk: Walk, stride: Stride, usual: float, inside: list[list[float]], jumps: np.ndarray) -> str:
    start, stop = stride.start, stride.stop
    duration, slack = stop - start, 0.51 * walk.interval
    if start < walk.time[0] - slack or stop > walk.time[-1] + slack:
        return "The cycle reaches outside the recorded frames."
    if ((start < jumps) & (jumps <= stop)).any():
        return "Frames are missing within the cycle."
    reach = 0 if walk.recording.events else _FAULT_REACH
    if fault := walk.fault(stride.side, start - reach, stop + reach):
        return f"{fault} in the cycle: markers are swapped or lost."
    if any(len(times) > 1 and times[-1] - times[0] > _SAME_EVENT * duration for times in inside):
        return "The cycle holds two steps of one foot: a strike is missing, or it is a hop."
    if not _SHORTEST <= duration <= _LONGEST:
        return f"The cycle lasts {duration:.2f} s, which is no stride."
    if duration < _SHORT * usual or duration > _LONG * usual:
        return _lasts(duration, usual)
    return ""


def _no_gait(stride: Stride, timeline: Timeline, usual: float) -> str:
    """In walking and running each foot bears weight for a while, and the two take turns.

    A file of one cycle a side, which has no `usual` stride, may start both at its first frame.
    """
    duration = stride.stop - stride.start
    off = 100 * (stride.off - stride.start) / duration
    if off < STANCE[0] or off > STANCE[1]:
        return f"The foot leaves the ground at {off:.0f}% of the cycle, which is no stride."
    apart = max(abs(timeline.offset(Event(time, OTHER[stride.side], "strike"))) for time in stride[1:3])
    if apart < _TOGETHER * usual:
        return "Both feet land together: it is a jump, and no stride."
    return ""
