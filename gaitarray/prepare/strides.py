"""From events to strides: stored events are mended, and strides that cannot be right are rejected."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.events import find_events
from gaitarray.prepare.signals import median
from gaitarray.prepare.trial import KINDS, Event
from gaitarray.prepare.walk import Walk

OTHER = {"left": "right", "right": "left"}
_SHORTEST, _LONGEST = 0.3, 6.0  # s
_SHORT, _LONG = 0.6, 1.6  # times the usual stride
_SAME_EVENT, _ODD = 0.25, 0.2  # of the usual stride


class Stride(NamedTuple):
    """One side's cycle, in seconds. Events that were not found in it are NaN."""

    side: str
    start: float
    stop: float
    off: float = np.nan
    other_off: float = np.nan
    other_strike: float = np.nan


@dataclass
class Timeline:
    """The sorted times of each side's strikes and offs."""

    times: dict[tuple[str, str], list[float]]

    @classmethod
    def of(cls, events: list[Event]) -> "Timeline":
        times: dict[tuple[str, str], list[float]] = {(side, kind): [] for side in SIDES for kind in KINDS}
        for event in sorted(events):
            times[event.side, event.kind].append(event.time)
        return cls(times)

    def between(self, side: str, kind: str, start: float, stop: float) -> list[float]:
        times = self.times[side, kind]
        return times[bisect_right(times, start) : bisect_left(times, stop)]

    def offset(self, event: Event) -> float:
        """From `event` to the nearest one like it."""
        times = self.times[event.side, event.kind]
        at = bisect_left(times, event.time)
        return min((time - event.time for time in times[max(at - 1, 0) : at + 1]), key=abs, default=np.inf)

    def usual_stride(self) -> float:
        return median(
            [stop - start for side in SIDES for start, stop in pairwise(self.times[side, "strike"])]
        )


def choose_events(walk: Walk, choice: str) -> tuple[list[Event], list[Note]]:
    """The events to cut by: the stored ones, mended unless `choice` is ``stored``, or detected ones."""
    stored, origin = walk.recording.events, walk.recording.attrs.get("event_source")
    as_given = [] if origin else [Note("info", "Events are the stored ones.")]
    if choice == "stored":
        return stored, as_given
    if choice != "auto" or not stored:
        events, source = find_events(walk, "auto" if choice == "detect" else choice)
        return events, [Note("info", f"Events were detected from {source}.")]
    try:
        detected, source = find_events(walk, "markers" if walk.feet else "auto")
    except GaitError:  # nothing to check the stored events against
        return stored, as_given
    have, found = Timeline.of(stored), Timeline.of(detected)
    if _are_swapped(stored, found):
        reason = f"Left and right seem swapped: the stored events fit the other side's {source}."
        return stored, [*as_given, Note("warning", reason + " Set events='detect' to ignore them.")]
    too_few = any(len(have.times[side, "strike"]) < 2 for side in SIDES)
    added = _missing(have, detected, found.usual_stride(), extend=too_few)
    if not added:
        return stored, as_given
    cause = "too few" if too_few else "incomplete"
    reason = f"The stored events were {cause}, and were mended with {len(added)} detected from {source}."
    return sorted(stored + added), [Note("info", reason)]


def _are_swapped(stored: list[Event], found: Timeline) -> bool:
    own = median([min(abs(found.offset(event)), 9) for event in stored])
    other = median([min(abs(found.offset(event._replace(side=OTHER[event.side]))), 9) for event in stored])
    return other < 0.1 and own > 0.25


def _missing(have: Timeline, detected: list[Event], usual: float, extend: bool) -> list[Event]:
    """Detected events that have no stored twin, moved by the usual difference between twins.

    A lab often marks only the strides that it trusts, so a side that has a stride gains none at its ends.
    """
    near = _SAME_EVENT * (usual if np.isfinite(usual) else 1)
    offsets = [have.offset(event) for event in detected]
    twins = [
        (event.kind, offset) for event, offset in zip(detected, offsets, strict=True) if abs(offset) < near
    ]
    shift = {kind: [offset for own, offset in twins if own == kind] for kind in KINDS}
    shifts = {kind: median(values) if len(values) >= 4 else 0 for kind, values in shift.items()}
    everywhere = have.times["left", "strike"] + have.times["right", "strike"]
    first, last = min(everywhere, default=np.inf), max(everywhere, default=-np.inf)
    added = []
    for event, offset in zip(detected, offsets, strict=True):
        own = have.times[event.side, "strike"]
        if event.kind == "off":
            wanted = abs(offset) > near and (extend or first < event.time < last)
        else:
            wanted = abs(offset) > 2 * near and (len(own) < 2 or own[0] < event.time < own[-1])
        if wanted:
            added.append(event._replace(time=event.time + shifts[event.kind]))
    return added


def cut_strides(walk: Walk, events: list[Event]) -> tuple[list[Stride], list[Note]]:
    """The strides between each side's strikes, and a note for each that is rejected."""
    timeline = Timeline.of(events)
    usual = timeline.usual_stride()
    if sum(max(len(timeline.times[side, "strike"]) - 1, 0) for side in SIDES) < 3:
        usual = np.nan
    jumps = walk.time[1:][np.diff(walk.time) > max(walk.max_gap, 2 * median(np.diff(walk.time)))]
    strides, notes = [], []
    for side in SIDES:
        for start, stop in pairwise(timeline.times[side, "strike"]):
            inner = [(side, "off"), (OTHER[side], "off"), (OTHER[side], "strike")]
            inside = [timeline.between(*key, start, stop) for key in inner]
            if fault := _fault(walk, start, stop, usual, inside, jumps):
                notes.append(Note("rejected", fault, side=side, start_time=start))
            else:
                strides.append(
                    Stride(side, start, stop, *(times[0] if times else np.nan for times in inside))
                )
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


def _fault(
    walk: Walk, start: float, stop: float, usual: float, inside: list[list[float]], jumps: np.ndarray
) -> str:
    duration, slack = stop - start, 0.51 * walk.interval
    if start < walk.time[0] - slack or stop > walk.time[-1] + slack:
        return "The cycle reaches outside the recorded frames."
    if ((start < jumps) & (jumps <= stop)).any():
        return "Frames are missing within the cycle."
    if any(len(times) > 1 and times[-1] - times[0] > _SAME_EVENT * duration for times in inside):
        return "The cycle holds two steps of one foot: a strike is missing, or it is a hop."
    if not _SHORTEST <= duration <= _LONGEST:
        return f"The cycle lasts {duration:.2f} s, which is no stride."
    if duration < _SHORT * usual or duration > _LONG * usual:
        return _lasts(duration, usual)
    return ""
