"""Events from the knee's angle alone, as a goniometer or two inertial sensors give it."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import runs, slope, smooth
from gaitarray.prepare.swings import CUTOFF
from gaitarray.prepare.trial import Event

_LEAST_RANGE = 15.0  # degrees
_SWING, _OFF = 0.65, 0.58  # shares of the range of flexion


def events_from_knee(side: str, knee: Array, time: Array) -> list[Event]:
    """The foot leaves as the knee bends towards its peak, and strikes when it has straightened again."""
    angle = smooth(knee, time[1] - time[0], CUTOFF)
    low, high = np.nanquantile(angle, [0.02, 0.98])
    if high - low < _LEAST_RANGE:
        return []
    bend = (angle - low) / (high - low)
    straightening = slope(-bend)
    events = []
    for start, stop in runs(bend > _OFF):
        if bend[start:stop].max() < _SWING:
            continue
        if start > 0 and np.isfinite(bend[start - 1]):
            off = np.interp(_OFF, bend[start - 1 : start + 1], time[start - 1 : start + 1])
            events.append(Event(float(off), side, "off"))
        frame = stop
        while frame < len(time) - 1 and straightening[frame] > 0.01 * straightening[stop - 1]:
            frame += 1
        if stop < frame < len(time) - 1 and np.isfinite(straightening[frame]):
            events.append(Event(float(time[frame]), side, "strike"))
    return events
