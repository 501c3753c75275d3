"""Events from the motion of the feet: a foot is down while some part of it rests on the ground.

Speeds are taken against the ground, which may be a treadmill's belt, and compared with the swing's own
top speed. So no rule depends on the lab's axes, the walker's size and pace, or the way they turn.
"""

from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.body import Body, horizontal
from gaitarray.prepare.signals import mean, median, runs, smooth
from gaitarray.prepare.trial import Channel, Event

CUTOFF = 12.0  # Hz

_BEFORE, _AFTER = 0.05, 0.08  # s around the foot's halt, and mirrored around its start
_SLOWEST_SWING = 0.2  # m/s
_SHORTEST_STEP = 0.05  # m
_SHORTEST_STANCE = 0.1  # s
_LONGEST_SLIDE = 0.4  # s
_SLOWEST_BELT = 0.08  # m/s
_BELT_WINDOW = 2.5  # s
_THIGH, _SHANK = 0.42, 0.42  # m
_HEEL, _TOE = -0.06 - 0.03j, 0.13 - 0.04j  # m from the ankle: forward + i up


class Shares(NamedTuple):
    """Speeds, as shares of a swing's top speed, at which a foot swings, halts and starts.

    They are not zero, since markers sit above the sole and move while the foot rolls on the ground.
    Where feet show no impact, a strike is put `lag` seconds after the halt.
    """

    swing: float
    halt: float
    start: float
    lag: float | None = None


MARKERS = Shares(swing=0.18, halt=0.12, start=0.28)
STICK_FIGURE = Shares(swing=0.3, halt=0.25, start=0.22, lag=0.025)  # its hips are fixed, so its feet slip
_START_OF_HEEL = 0.5  # the heel is well under way before the toe leaves


class Foot(NamedTuple):
    """Velocities, (time, 3), of the heel and the toe in upright axes."""

    heel: Array
    toe: Array | None


def feet_of(body: Body) -> dict[str, Foot]:
    """The feet that have a heel or an ankle marker."""
    return {
        side: _foot(heel, body.centres.get((side, "foot")), body.interval)
        for side in SIDES
        if (heel := body.heel(side)) is not None
    }


def feet_from_angles(outputs: dict[Channel, Array], interval: float) -> dict[str, Foot]:
    """The feet of a stick figure of usual proportions that hangs from its hips."""
    feet = {}
    for side in SIDES:
        pelvis, hip, knee, ankle = (
            np.radians(outputs.get(("angle", side, joint), np.nan))
            for joint in ("pelvis", "hip", "knee", "ankle")
        )
        if np.ndim(hip) and np.ndim(knee):
            thigh = -1j * np.exp(1j * (hip - np.nan_to_num(pelvis)))  # forward + i up
            shank = thigh * np.exp(-1j * knee)
            sole = 1j * shank * np.exp(1j * np.nan_to_num(ankle))
            joint = _THIGH * thigh + _SHANK * shank
            ends = (joint + part * sole for part in (_HEEL, _TOE))
            heel, toe = (np.stack([z.real, 0 * z.real, z.imag], axis=1) for z in ends)
            feet[side] = _foot(heel, toe, interval)
    return feet


def _foot(heel: Array, toe: Array | None, interval: float) -> Foot:
    def velocity(point: Array) -> Array:
        return np.gradient(smooth(point, interval, CUTOFF), interval, axis=0)

    return Foot(velocity(heel), None if toe is None else velocity(toe))


def ground_velocity(feet: dict[str, Foot], interval: float) -> Array:
    """The ground's velocity, x + iy, in each frame: that of a foot that is flat on it. Zero overground."""
    parts = [[part for part in foot if part is not None] for foot in feet.values()]
    velocity = np.array([horizontal(np.mean(own, axis=0)) for own in parts])
    unrest = np.array([sum(np.abs(part[:, 2]) for part in own) for own in parts])
    unrest += 0.1 * np.abs(np.gradient(velocity, interval, axis=1))
    frames = np.arange(velocity.shape[1])
    blocks = np.array_split(frames, max(int(len(frames) * interval / _BELT_WINDOW), 1))
    local = np.array([_at_rest(velocity[:, block], unrest[:, block]) for block in blocks])
    known = np.isfinite(local)
    usual = complex(median(local.real), median(local.imag))
    if (np.abs(local[known]) > _SLOWEST_BELT).sum() <= known.sum() / 4:
        return np.zeros(len(frames), complex)
    if np.quantile(np.abs(local[known] - usual), 0.9) < 0.05 * abs(usual):
        return np.full(len(frames), usual)  # a steady belt: local estimates would only add their noise
    return np.interp(frames, np.array([block.mean() for block in blocks])[known], local[known])


def _at_rest(velocity: Array, unrest: Array) -> complex:
    calmest = np.argsort(unrest, axis=None)[: np.isfinite(unrest).sum() // 5]
    resting = velocity.ravel()[calmest]
    ground = complex(median(resting.real), median(resting.imag))
    travel = np.hypot(mean(velocity.real), mean(velocity.imag))
    return 0j if abs(ground) < travel / 3 else ground  # a runner's foot is never quite at rest


def find_footfalls(
    feet: dict[str, Foot], ground: Array, time: Array, shares: Shares = MARKERS
) -> list[Event]:
    """A strike at the end of every swing, and an off at its start, each the median of its signs."""
    events = []
    for side, foot in feet.items():
        heel = np.abs(horizontal(foot.heel) - ground)
        toe = heel if foot.toe is None else np.abs(horizontal(foot.toe) - ground)
        landing, leaving = np.fmin(heel, toe), np.minimum(heel, toe)
        rise = foot.heel[:, 2] if foot.toe is None else foot.heel[:, 2] + foot.toe[:, 2]
        impacts = [np.gradient(foot.heel[:, 2])] + ([] if foot.toe is None else [-rise, -foot.toe[:, 2]])
        starting = _START_OF_HEEL if foot.toe is None else shares.start
        for start, stop, top in _swings(landing, time, shares.swing):
            if (when := _crossing(leaving, time, starting * top, start, stop, -1)) is not None:
                events.append(Event(_vote(when, [rise], time, _AFTER, _BEFORE), side, "off"))
            if (when := _crossing(landing, time, shares.halt * top, start, stop, 1)) is not None:
                voted = (
                    _vote(when, impacts, time, _BEFORE, _AFTER) if shares.lag is None else when + shares.lag
                )
                events.append(Event(voted, side, "strike"))
    return sorted(events)


def _vote(when: float, signs: list[Array], time: Array, before: float, after: float) -> float:
    """The median of `when` and of the times near it at which the signs peak."""
    near = slice(*np.searchsorted(time, [when - before, when + after]))
    return median([when, *(_peak_time(sign[near], time[near]) for sign in signs)])


def _peak_time(values: Array, time: Array) -> float:
    """The time of the highest value, between frames by a parabola; NaN if it is at an end."""
    at = int(np.argmax(values)) if values.size else 0
    if not 0 < at < len(values) - 1:
        return np.nan
    before, top, after = values[at - 1 : at + 2]
    return float(time[at] + (time[at + 1] - time[at]) * (before - after) / (2 * (before - 2 * top + after)))


def _swings(speed: Array, time: Array, share: float) -> list[tuple[int, int, float]]:
    """Each swing's first frame, the frame after its last, and its top speed."""
    moving = np.sort(speed[speed > _SLOWEST_SWING])
    if not moving.size:
        return []
    usual = moving[int(0.85 * len(moving))]
    bouts: list[list[int]] = []
    for start, stop in runs(speed > max(share * usual, _SLOWEST_SWING)):
        pause = speed[bouts[-1][1] : start] if bouts else speed[:0]
        if pause.size and np.isfinite(pause).all() and time[start] - time[bouts[-1][1]] < _SHORTEST_STANCE:
            bouts[-1][1] = stop
        else:
            bouts.append([start, stop])
    swings = []
    for start, stop in bouts:
        top = speed[start:stop].max()
        if start == 0 or stop == len(speed) or np.isnan(speed[start - 1] + speed[stop]):
            swings.append((start, stop, max(top, usual)))  # its fastest part may not have been recorded
        elif speed[start:stop].mean() * (time[stop] - time[start]) > _SHORTEST_STEP:
            swings.append((start, stop, top))
    return swings


def _crossing(speed: Array, time: Array, level: float, start: int, stop: int, step: int) -> float | None:
    """When the speed falls through `level`, going out of a swing forward (`step` 1) or backward (-1)."""
    above = np.flatnonzero(speed[start:stop] > level)
    if not above.size:
        return None
    frame = edge = start + above[-1 if step > 0 else 0]
    while 0 <= frame + step < len(speed) and speed[frame + step] > level:
        frame += step
        if abs(time[frame] - time[edge]) > _LONGEST_SLIDE:
            return None
    if not 0 <= frame + step < len(speed) or np.isnan(speed[frame + step]):
        return None
    share = (speed[frame] - level) / (speed[frame] - speed[frame + step])
    return float(time[frame] + share * (time[frame + step] - time[frame]))
