"""Stored events, held against detected ones.

A lab's events stand wherever the legs bear them out. Otherwise they are mended, in this order: doubles are
merged; all are moved to the clock and the sides that fit; strays are replaced; missing ones are added.
"""

from dataclasses import dataclass, field

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.events import doubts_of, find_events, on_plates
from gaitarray.prepare.signals import mean, median
from gaitarray.prepare.timeline import DOUBLE, OTHER, Timeline
from gaitarray.prepare.trial import KINDS, Event, without_doubles
from gaitarray.prepare.walk import Walk

_BIAS = 0.035  # s by which a lab's way of marking may differ from ours, in a stride of up to 1.3 s
_STRAY = 2.3  # times that, for a single event
_ROUGH = 1.4  # times both, where events are not detected from markers
_AGREE = 0.7  # the share of events that must fit before any is mended
_MARKED_EARLY = 0.003  # s by which labs mark a strike before its force passes the threshold
_PLATES_AGREE = 0.004  # s: the strikes' scatter about their shift, over the root of their number
_IN_VIEW, _SAME_EVENT, _SAME_STRIDE = 0.2, 0.25, 0.7  # of the usual stride
_DETECT = " Set events='detect' to ignore the stored events."
_AS_STORED = " Set events='stored' to take them as they are."


def choose_events(walk: Walk, choice: str) -> tuple[list[Event], list[Note]]:
    """The events to cut by: the stored ones, mended unless `choice` is ``stored``, or detected ones."""
    stored = walk.recording.events
    if choice != "stored" and (choice != "auto" or not stored):
        events, source = find_events(walk, "auto" if choice == "detect" else choice)
        return events, [Note("info", f"Events were detected from {source}."), *doubts_of(walk, source)]
    are_ours = "event_source" in walk.recording.attrs
    notes = [] if are_ours else [Note("info", "Events are the stored ones.")]
    events = without_doubles(stored, DOUBLE)
    if doubles := len(stored) - len(events):
        notes.append(Note("info", f"{doubles} stored events were doubles, of which the first counts."))
    if choice == "stored":
        return events, notes
    try:
        witness = _Witness(walk, *find_events(walk, "markers" if walk.feet else "auto"))
    except GaitError:  # nothing to hold them against
        return events, notes
    if not are_ours:
        events = witness.without_strays(witness.aligned(events))
    return witness.completed(events), notes + witness.notes


def _moved(events: list[Event], shift: float, swap: bool = False) -> list[Event]:
    return [Event(time + shift, OTHER[side] if swap else side, kind) for time, side, kind in events]


@dataclass
class _Witness:
    """Detected events, what they were found from, and what was done on their word."""

    walk: Walk
    detected: list[Event]
    source: str
    notes: list[Note] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.detected = [
            one
            for one in self.detected
            if not self.walk.fault(one.side, one.time - DOUBLE, one.time + DOUBLE)
        ]
        self.found = Timeline(self.detected)
        self.stride = usual if np.isfinite(usual := self.found.usual_stride()) else 1.0
        self.bias = _BIAS * max(1, self.stride / 1.3) * (1 if self.source == "markers" else _ROUGH)
        self.limit = _STRAY * self.bias

    def _is_inside(self, event: Event) -> bool:
        return bool(self.walk.time[0] <= event.time <= self.walk.time[-1])

    def _was_in_view(self, event: Event) -> bool:
        """Whether the foot was followed around that time, so that its event should have been detected."""
        start, stop = event.time - _IN_VIEW * self.stride, event.time + _IN_VIEW * self.stride
        foot, time = self.walk.feet.get(event.side), self.walk.time
        if foot is None or self.source != "markers" or start < time[0] or stop > time[-1]:
            return False
        frames = slice(*np.searchsorted(time, [start, stop]))
        is_whole = all(np.isfinite(part[frames]).all() for part in foot if part is not None)
        return is_whole and not self.walk.fault(event.side, start, stop)

    def _offsets(self, events: list[Event]) -> np.ndarray:
        """To each event's detected twin. NaN if there is none in its stride, as at an end or in a gap."""
        offsets = np.array([self.found.offset(one) if self._is_inside(one) else np.nan for one in events])
        return np.where(np.abs(offsets) < _SAME_STRIDE * self.stride, offsets, np.nan)

    def _lags(self, events: list[Event]) -> dict[str, float]:
        """The usual offset of strikes and of offs, of those that have one."""
        offsets, kinds = self._offsets(events), np.array([event.kind for event in events])
        return {kind: lag for kind in KINDS if np.isfinite(lag := median(offsets[kinds == kind]))}

    def _agree(self, events: list[Event]) -> bool:
        offsets = np.abs(self._offsets(events))
        return bool((offsets < self.limit).sum() >= _AGREE * np.isfinite(offsets).sum())

    def _are_in_step(self, events: list[Event]) -> bool:
        """Ways of marking differ in strikes or in offs. A wrong clock moves both, the same way."""
        lags = np.array(list(self._lags(events).values()))
        if len(lags) < len(KINDS):
            return bool(lags.size) and bool(abs(lags[0]) < 1.5 * self.bias) and self._agree(events)
        moved = (lags * np.sign(lags.sum())).min() > 0.4 * self.bias and abs(lags.mean()) > self.bias
        return not moved and self._agree(events)

    def _misfit(self, events: list[Event]) -> float:
        return mean(np.nan_to_num(np.minimum(np.abs(self._offsets(events)), self.limit), nan=self.bias))

    def aligned(self, events: list[Event]) -> list[Event]:
        """The events on the clock and the sides that fit the detected ones, if theirs do not."""
        if not self.detected:
            return events
        first = float(self.walk.time[0])
        recounted = _moved(events, first)
        in_step = self._are_in_step(events)
        if (
            self._are_in_step(recounted)
            # A shift of nearly a stride fits too, but pushes events off the recording's end.
            and sum(map(self._is_inside, recounted)) >= sum(map(self._is_inside, events))
            and (not in_step or (min(events).time < first and all(map(self._is_inside, recounted))))
            and self._misfit(recounted) < self._misfit(events) - 0.2 * self.bias * in_step
        ):
            reason = f"The stored events count from the first stored frame, and were moved by {first:+.3f} s"
            self.notes.append(Note("info", f"{reason} to fit the {self.source}."))
            return recounted
        if in_step or len(events) < 3 or not self._lags(events):
            return events
        swapped = _moved(events, 0, swap=True)
        shift = self._best_shift(events)
        shifted = _moved(events, shift)
        if self._are_in_step(swapped) and self._misfit(swapped) < self._misfit(shifted) + 0.2 * self.bias:
            reason = (
                f"Left and right were swapped: the stored events fit the other side's {self.source}. "
                "A clock that is half a stride off looks the same."
            )
            self.notes.append(Note("warning", reason + _AS_STORED))
            return swapped
        if abs(shift) > self.bias and self._are_in_step(shifted) and self._misfit(shifted) < 1.1 * self.bias:
            return self._pinned(events, shift)
        return events

    def _pinned(self, events: list[Event], shift: float) -> list[Event]:
        """Force plates that agree give a shift to within about 10 ms. Otherwise twice that is left."""
        shifted = Timeline(_moved(events, shift))
        strikes = [one for one in on_plates(self.walk, self.detected).values() if one.kind == "strike"]
        lags = np.array([offset for one in strikes if abs(offset := shifted.offset(one)) < self.limit])
        is_sure = median(np.abs(lags - median(lags))) < _PLATES_AGREE * np.sqrt(lags.size)
        shift -= median(lags) + _MARKED_EARLY if lags.size else 0
        source = "force plates" if lags.size else self.source
        reason = f"The stored events were out of step with the {source}, and were moved by {shift:+.3f} s."
        doubt = "" if is_sure else " They may still be 0.02 s off."
        self.notes.append(Note("info" if is_sure else "warning", reason + doubt + _AS_STORED))
        return _moved(events, shift)

    def _best_shift(self, events: list[Event]) -> float:
        """Each of a few events is tried on its detected likes nearby, and the best fit is refined."""
        inside = [event for event in events if self._is_inside(event)]
        reach = 1.2 * self.stride
        shifts = [
            twin - time
            for time, side, kind in inside[:: len(inside) // 6 + 1]
            for twin in self.found.between(side, kind, time - reach, time + reach)
        ]
        refined = (one + mean(np.array([*self._lags(_moved(events, one)).values()])) for one in shifts)
        return min(refined, key=lambda shift: self._misfit(_moved(events, shift)), default=0.0)

    def without_strays(self, events: list[Event]) -> list[Event]:
        """Where most events fit, one that does not gives way to its detected twin."""
        if not self._agree(events):
            reason = f"The stored events do not fit the {self.source}, and were kept."
            self.notes.append(Note("warning", reason + _DETECT))
            return events
        lags, kept = self._lags(events), []
        for event, offset in zip(events, self._offsets(events), strict=True):
            error = offset - lags.get(event.kind, 0)
            if min(abs(offset), abs(error)) > self.limit:
                reason = (
                    f"The stored {event.kind} is {abs(offset):.2f} s from the one in the {self.source}, "
                    f"which took its place.{_AS_STORED}"
                )
                moves_curves = event.kind == "strike"
                self.notes.append(
                    Note(
                        "warning" if moves_curves else "info", reason, side=event.side, start_time=event.time
                    )
                )
                twin = event._replace(time=event.time + error)
                kept += [twin] * bool(abs(Timeline(events).offset(twin)) > min(self.limit, 0.99 * abs(error)))
                continue
            if np.isnan(offset) and self._was_in_view(event):
                reason = f"The stored {event.kind} does not show in the {self.source}, and was kept."
                self.notes.append(Note("warning", reason + _DETECT, side=event.side, start_time=event.time))
            kept.append(event)
        return without_doubles(kept, DOUBLE)

    def completed(self, events: list[Event]) -> list[Event]:
        """With the detected events that have no stored twin, moved by the usual difference between twins.

        A lab often marks only the strides that it trusts, so a side that has a stride gains none at its ends.
        """
        if not self._agree(events):
            return events
        have, near = Timeline(events), _SAME_EVENT * self.stride
        first, last = self.walk.time[0] - self.walk.interval, self.walk.time[-1] + self.walk.interval
        strikes = {side: have.between(side, "strike", first, last) for side in SIDES}
        marked = strikes["left"] + strikes["right"]
        too_few = any(len(own) < 2 for own in strikes.values())
        offsets = [(event, have.offset(event)) for event in self.detected]
        twins = {kind: [by for one, by in offsets if one.kind == kind and abs(by) < near] for kind in KINDS}
        lags = {kind: median(own) if len(own) >= 4 else 0 for kind, own in twins.items()}
        added = []
        for event, offset in offsets:
            own = strikes[event.side]
            if event.kind == "off":
                wanted = abs(offset) > near and (too_few or min(marked) < event.time < max(marked))
            else:
                wanted = abs(offset) > 2 * near and (len(own) < 2 or own[0] < event.time < own[-1])
            added += [event._replace(time=event.time + lags[event.kind])] * bool(wanted)
        if added:
            reason = f"The stored events were {'too few' if too_few else 'incomplete'}, and were mended"
            self.notes.append(Note("info", f"{reason} with {len(added)} detected from {self.source}."))
        return sorted(events + added)
