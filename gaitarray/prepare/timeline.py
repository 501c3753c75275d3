"""A trial's events, sorted for looking up."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.prepare.signals import median
from gaitarray.prepare.trial import KINDS, Event

OTHER = {"left": "right", "right": "left"}
DOUBLE = 0.15  # s within which like events are one


class Timeline:
    """The sorted times of each side's strikes and offs."""

    def __init__(self, events: Iterable[Event]) -> None:
        self.times: dict[tuple[str, str], list[float]] = {
            (side, kind): [] for side in SIDES for kind in KINDS
        }
        for event in sorted(events):
            self.times[event.side, event.kind].append(event.time)

    def between(self, side: str, kind: str, start: float, stop: float) -> list[float]:
        """The times of such events, without the two ends."""
        times = self.times[side, kind]
        return times[bisect_right(times, start) : bisect_left(times, stop)]

    def offset(self, event: Event) -> float:
        """From `event` to the nearest one like it; infinite if there is none."""
        times = self.times[event.side, event.kind]
        at = bisect_left(times, event.time)
        return min((time - event.time for time in times[max(at - 1, 0) : at + 1]), key=abs, default=np.inf)

    def usual_stride(self) -> float:
        """The median time between a foot's strikes; NaN if no foot has two."""
        return median([two - one for side in SIDES for one, two in pairwise(self.times[side, "strike"])])
