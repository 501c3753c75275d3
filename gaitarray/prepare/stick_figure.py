"""Events from the angles of hip and knee, which drive a stick figure that hangs from its hips.

Its foot goes forward in swing and back in stance. The pelvis is not used: many files lack it, and a model
measures it against the lab's axes, so that it is wrong after a turn. The leg's mean stands in for it.
"""

from itertools import pairwise

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import mean, median, slope, smooth
from gaitarray.prepare.swings import CUTOFF, crossing, find_swings, peak_time
from gaitarray.prepare.trial import KINDS, Event

_THIGH, _SHANK = 0.42, 0.42  # m
_TOE = 0.13 - 0.04j  # m from the ankle: forward + i up
_MEAN_LEAN = -3.0  # degrees by which the ankle is ahead of the hip, over a stride
_AT_REST = 0.02  # of a swing's top speed
_LEAST_REACH = 0.25  # of the usual swing
_STRIKE_LAG, _OFF_LEAD = 0.035, 0.014  # s after the ankle is foremost, and before the toe is rearmost
_SPRING = 12.0  # degrees by which a runner's knee gives way at midstance, and straightens again
_RUNNING_FLEXION = 75.0  # degrees in swing
_LONGEST_RUNNING_STANCE = 0.35  # s
_RUNNING_STRIKE_LAG = 0.015  # s after the knee is straightest


def events_from_leg(side: str, hip: Array, knee: Array, ankle: Array | None, time: Array) -> list[Event]:
    """A strike just after the ankle is foremost, and an off just before the toe is rearmost."""
    interval = (time[-1] - time[0]) / (len(time) - 1)
    at_ankle, at_toe = (
        slope(smooth(point.real, interval, CUTOFF), interval) for point in _leg(hip, knee, ankle)
    )
    swings = find_swings(at_ankle, time)
    least = _LEAST_REACH * median([swing.reach for swing in swings])
    lead = 0 if ankle is None else _OFF_LEAD
    events = []
    for swing in (swing for swing in swings if not swing.reach < least):
        events += [
            Event(crossing(at_toe, time, swing, _AT_REST, -1) - lead, side, "off"),
            Event(crossing(at_ankle, time, swing, _AT_REST, 1) + _STRIKE_LAG, side, "strike"),
        ]
    events = sorted(event for event in events if np.isfinite(event.time))
    return _retimed_in_running(events, smooth(knee, interval, CUTOFF), time)


def _leg(hip: Array, knee: Array, ankle: Array | None) -> tuple[Array, Array]:
    """The ankle and the toe, as forward + i up."""
    thigh = -1j * np.exp(1j * np.radians(hip))
    shank = thigh * np.exp(-1j * np.radians(knee))
    sole = 1j * shank * np.exp(1j * np.radians(0 if ankle is None else np.nan_to_num(ankle)))
    joint = _THIGH * thigh + _SHANK * shank
    upright = np.exp(1j * (np.radians(_MEAN_LEAN) - mean(np.angle(1j * joint))))
    return upright * joint, upright * (joint + _TOE * sole)


def _retimed_in_running(events: list[Event], knee: Array, time: Array) -> list[Event]:
    """A runner's foot also goes back in flight. It lands and leaves when the knee is straightest."""
    strokes = [(one.time, two.time) for one, two in pairwise(events) if (one.kind, two.kind) == KINDS]
    springs = [_is_spring(knee, time, *stroke) for stroke in strokes]
    if not any(springs):
        return events
    middles = np.mean(strokes, axis=1)
    retimed = [
        event._replace(time=_straightest(knee, time, event.time, event.kind))
        if springs[np.abs(middles - event.time).argmin()]
        else event
        for event in events
    ]
    return sorted({event for event in retimed if np.isfinite(event.time)})


def _straightest(knee: Array, time: Array, when: float, kind: str) -> float:
    if kind == "strike":
        return peak_time(-knee, time, when - 0.08, when + 0.1) + _RUNNING_STRIKE_LAG
    return peak_time(-knee, time, when - 0.2, when + 0.03)


def _is_spring(knee: Array, time: Array, strike: float, off: float) -> bool:
    """A runner's knee gives way and straightens again within a brief contact, and folds far in swing."""
    landed, left = _straightest(knee, time, strike, "strike"), _straightest(knee, time, off, "off")
    if not 0 < left - landed < _LONGEST_RUNNING_STANCE:
        return False
    bend = np.interp(np.linspace(landed, left, 21), time, knee)
    swings = knee[np.abs(time - strike) < 1]
    return bool(bend.max() - max(bend[0], bend[-1]) > _SPRING and np.fmax.reduce(swings) > _RUNNING_FLEXION)
