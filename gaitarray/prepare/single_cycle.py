"""Files that hold exactly one cycle of angles, as published norms do."""

from dataclasses import replace

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.prepare.events import find_events
from gaitarray.prepare.signals import median
from gaitarray.prepare.trial import Event, Recording
from gaitarray.prepare.walk import Walk

_CLOSES = 0.15  # of a curve's range, between its two ends
_AT_START = 0.07  # of the cycle, between a detected strike and the first frame


def repeat_single_cycle(walk: Walk) -> Recording | None:
    """If the angles are one cycle that starts at a strike, that cycle repeated, with a stride a side.

    The side that strikes in mid-cycle then has its stride too, wrapped round the end.
    """
    knees = [walk.outputs[key] for side in SIDES if (key := ("angle", side, "knee")) in walk.outputs]
    hips = [walk.outputs[key] for side in SIDES if (key := ("angle", side, "hip")) in walk.outputs]
    if walk.feet or not knees or not all(abs(x[-1] - x[0]) <= _CLOSES * np.ptp(x) for x in knees + hips):
        return None
    start, period = walk.time[0], walk.time[-1] - walk.time[0]
    time = np.concatenate([walk.time[:-1] + turn * period for turn in range(-1, 3)])
    outputs = {key: np.concatenate([x[:-1], x, x[1:], x[1:-1]]) for key, x in walk.outputs.items()}
    repeated = replace(walk.recording, time=time, outputs=outputs, markers={}, plates=[], events=[])
    detected, _ = find_events(Walk(repeated), "angles")
    phases = {}
    for side in SIDES:
        strikes = [(time - start) / period for time, *what in detected if what == [side, "strike"]]
        phases[side] = [phase for phase in strikes if -_AT_START <= phase < 1 - _AT_START]
    lag = median([phase for own in phases.values() for phase in own if phase <= _AT_START])
    if np.isnan(lag) or any(len(own) > 1 for own in phases.values()):
        return None
    events = [event for event in detected if event.kind == "off"]
    for side, own in phases.items():
        for phase in own:
            first = start if phase <= _AT_START else start + (phase - lag) * period
            events += [Event(first, side, "strike"), Event(first + period, side, "strike")]
    return replace(repeated, events=sorted(events))
