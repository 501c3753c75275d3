"""Which of a recording's labelled events are a foot's strike or off."""

import re

import numpy as np

from gaitarray.core.records import Note
from gaitarray.prepare.trial import Event, Recording

Labelled = tuple[str, str, float]
"""An event's context, label and time."""

_KINDS = {
    "strike": "(?:foot|heel)(?:strike|contact|down)|initialcontact|touchdown|strike|hs|fs|ic|td",
    "off": "(?:foot|toe|take|lift)off|(?:final|terminal)contact|to|fo",
}
_PLATE_KINDS = {"strike": "on", "off": "off"}  # Visual3D's names for contacts with a force plate


def add_events(recording: Recording, named: list[Labelled], in_header: list[Labelled] | None = None) -> None:
    """Give a recording its strikes and offs.

    A C3D file has a second list `in_header`. It serves if the first has none, and then contacts with plates.
    """
    events = _gait_events(named, _KINDS)
    if in_header is not None:
        events = events or _gait_events(in_header, _KINDS) or _gait_events(named + in_header, _PLATE_KINDS)
    recording.events = events
    if (unread := len(named or in_header or ()) - len(events)) > 0:
        recording.notes.append(Note("info", f"{unread} stored events are no foot's strike or off."))


def _gait_events(named: list[Labelled], kinds: dict[str, str]) -> list[Event]:
    events = []
    for context, label, time in named:
        context, label = (re.sub("[^a-z]", "", text.lower()) for text in (context, label))
        for kind, words in kinds.items():
            pattern = f"(l|r|left|right)(?:{words})|(?:{words})(l|r|left|right)"
            match = re.fullmatch(pattern, label) or re.fullmatch(pattern, context + label)
            if match and np.isfinite(time):
                side = match[1] or match[2]
                events.append(Event(time, "left" if side[0] == "l" else "right", kind))
    return events
