"""Files that hold exactly one cycle of angles, as published norms do."""

from dataclasses import replace

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.prepare.events import find_events
from gaitarray.prepare.trial import Event, Recording
from gaitarray.prepare.walk import Walk

_CLOSES = 0.15  # of a curve's range, between its two ends
_AT_START = 0.07  # of the cycle, between a detected strike and the first frame


def repeat_single_cycle(walk: Walk) -> Recording | None:
    """If the angles are one cycle that starts at a strike, that cycle twice over, with a stride a side.

    The side that strikes in mid-cycle then has its stride too, wrapped round the end.
    """
    legs = [
        values
        for (name, _, joint), values in walk.outputs.items()
        if name == "angle" and joint in ("hip", "knee")
    ]
    if walk.feet or not legs or not all(abs(one[-1] - one[0]) <= _CLOSES * np.ptp(one) for one in legs):
        return None
    start, period = walk.time[0], walk.time[-1] - walk.time[0]
    time = np.concatenate([walk.time[:-1] + turn * period for turn in range(-1, 3)])
    outputs = {channel: np.tile(values[:-1], 4) for channel, values in walk.outputs.items()}
    if not any(joint == "knee" for _, _, joint in outputs):
        return None
    repeated = replace(walk.recording, time=time, outputs=outputs, markers={}, plates=[], events=[])
    detected, _ = find_events(Walk(repeated), "angles")
    events, starts_here = [event for event in detected if event.kind == "off"], False
    for side in SIDES:
        phases = [(time - start) / period for time, *what in detected if what == [side, "strike"]]
        phases = [phase for phase in phases if -_AT_START <= phase < 1 - _AT_START]
        if len(phases) > 1:
            return None
        for phase in phases:
            starts_here |= phase <= _AT_START
            first = start + (phase > _AT_START) * phase * period
            events += [Event(first, side, "strike"), Event(first + period, side, "strike")]
    return replace(repeated, events=sorted(events)) if starts_here else None
