"""Events from the motion of the feet: a foot is down while some part of it rests on the ground.

Speeds are taken against the ground, which may be a treadmill's belt, and compared with the swing's own
top speed. So no rule depends on the lab's axes, the walker's size and pace, or the way they turn.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.body import Body
from gaitarray.prepare.signals import mean, median, slope, smooth
from gaitarray.prepare.swings import CUTOFF, Swing, crossing, find_swings, peak_time
from gaitarray.prepare.trial import Event
from gaitarray.prepare.vectors import horizontal

_SLOWEST_BELT = 0.08  # m/s
_BELT_WINDOW = 2.5  # s
_LONGEST_RUNNING_STANCE = 0.4  # s


class Foot(NamedTuple):
    """Velocities, (time, 3), of the heel and the toe in upright axes."""

    heel: Array
    toe: Array | None


class _Rule(NamedTuple):
    """An event is the median of when a speed passes a share of its top, and when each sign peaks near that.

    The share is not zero, since markers sit above the sole and move while the foot rolls on the ground.
    """

    speed: Array
    share: float
    signs: list[Array]
    before: float  # s
    after: float

    def when(self, swing: Swing, time: Array, step: int) -> float:
        """The event after a swing (`step` 1) or before it (-1); NaN if it was not recorded."""
        passed = crossing(self.speed, time, swing, self.share, step)
        if np.isnan(passed):
            return passed
        peaks = (peak_time(sign, time, passed - self.before, passed + self.after) for sign in self.signs)
        return median([passed, *peaks])


def feet_of(body: Body) -> dict[str, Foot]:
    """The feet that have a heel or an ankle marker."""
    return {side: foot_of(body, side, heel) for side in SIDES if (heel := body.heel(side)) is not None}


def foot_of(body: Body, side: str, heel: Array) -> Foot:
    """One side's foot, given the path of its heel."""

    def velocity(point: Array) -> Array:
        return slope(smooth(point, body.interval, CUTOFF), body.interval)

    toe = body.centres.get((side, "foot"))
    return Foot(velocity(heel), None if toe is None else velocity(toe))


def ground_velocity(feet: dict[str, Foot], interval: float) -> Array:
    """The ground's velocity, x + iy, in each frame: that of a foot that is flat on it. Zero overground."""
    parts = [[part for part in foot if part is not None] for foot in feet.values()]
    velocity = np.array([horizontal(np.mean(own, axis=0)) for own in parts])
    unrest = np.array([sum(np.abs(part[:, 2]) for part in own) for own in parts])
    unrest += 0.1 * np.abs([slope(own, interval) for own in velocity])
    frames = np.arange(velocity.shape[1])
    seen = frames[np.isfinite(unrest).any(0)]  # so that empty frames change no block
    blocks = np.array_split(seen, max(int(len(seen) * interval / _BELT_WINDOW), 1))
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


def find_footfalls(feet: dict[str, Foot], ground: Array, time: Array) -> list[Event]:
    """An off at the start of every swing, and a strike at its end."""
    events = []
    for side, foot in feet.items():
        walking, running = _rules(foot, ground)
        speed = walking[1].speed
        swings = find_swings(speed, time)
        for swing, runs in zip(swings, _in_a_run(swings, speed, time), strict=True):
            off, strike = running if runs else walking
            events += [
                Event(off.when(swing, time, -1), side, "off"),
                Event(strike.when(swing, time, 1), side, "strike"),
            ]
    return sorted(event for event in events if np.isfinite(event.time))


def _rules(foot: Foot, ground: Array) -> tuple[tuple[_Rule, _Rule], tuple[_Rule, _Rule]]:
    """The rules for the off and the strike, in walking and in running."""
    heel, heel_rise = np.abs(horizontal(foot.heel) - ground), foot.heel[:, 2]
    braked = slope(heel_rise)
    if foot.toe is None:  # the heel is well under way before the toe leaves
        walking = _Rule(heel, 0.5, [heel_rise], 0.08, 0.05), _Rule(heel, 0.12, [braked], 0.05, 0.08)
        return walking, (_Rule(heel, 0.25, [heel_rise], 0.05, 0.08), _Rule(heel, 0.25, [], 0, 0))
    toe, toe_rise = np.abs(horizontal(foot.toe) - ground), foot.toe[:, 2]
    leaving, rise = np.minimum(heel, toe), heel_rise + toe_rise
    landing = np.where(np.isnan(toe), heel, leaving)  # a toe alone would time a heel's strike 40 ms late
    walking = (
        _Rule(leaving, 0.28, [rise], 0.08, 0.05),
        _Rule(landing, 0.12, [braked, -rise, -toe_rise], 0.05, 0.08),
    )
    running = (
        _Rule(leaving, 0.05, [slope(toe_rise)], 0.05, 0.05),
        _Rule(landing, 0.25, [], 0, 0),
    )
    return walking, running


def _in_a_run(swings: list[Swing], speed: Array, time: Array) -> list[bool]:
    """For each swing, whether the nearest whole stances are brief, and shorter than a swing.

    It takes three, so that a hop or a marker's twitch does not make a run.
    """
    stances = [
        (time[one.stop], time[two.start])
        for one, two in pairwise(swings)
        if np.isfinite(speed[one.stop : two.start]).all()
    ]
    if not stances:
        return [False] * len(swings)
    lasts = median([time[swing.stop] - time[swing.start] for swing in swings if np.isfinite(swing.reach)])
    middles, lengths = np.mean(stances, axis=1), np.diff(stances)[:, 0]
    nearest = (np.argsort(np.abs(middles - time[(one.start + one.stop) // 2]))[:3] for one in swings)
    return [bool(lengths[own].max() < np.fmin(lasts, _LONGEST_RUNNING_STANCE)) for own in nearest]
