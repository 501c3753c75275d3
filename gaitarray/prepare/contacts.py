"""Contacts with force plates: when they start and end, and whose they are."""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import median, runs, smooth
from gaitarray.prepare.trial import Event, Plate, Recording
from gaitarray.prepare.vectors import horizontal, unit, upright

_THRESHOLD = 20.0  # N
_CUTOFF = 50.0  # Hz
_LEAST_PEAK = 60.0  # N
_SHORTEST = 0.08  # s
_OVERHANG = 0.025  # m by which a marker may stand out beyond the sole
_LOOK_BACK = 10.0  # s
_SPILL = 0.05  # of the load at midstance, that may be on a plate which the other foot uses too
_EARLY, _LATE = 0.08, 0.12  # s by which a contact may differ from a stance, and may outlast it


@dataclass
class Contact:
    """One unbroken load on a plate. `began` and `ended` say which of its ends were recorded.

    `force` is (time, 3) in upright axes, and the plate's `corners` are x + iy.
    """

    time: Array
    force: Array
    side: str
    began: bool
    ended: bool
    corners: Array | None

    @cached_property
    def start(self) -> float:
        return float(self.time[0])

    @cached_property
    def stop(self) -> float:
        return float(self.time[-1])

    @property
    def whole(self) -> bool:
        return self.began and self.ended

    def load(self, time: float) -> float:
        return float(np.interp(time, self.time, self.force[:, 2], 0, 0))

    def covers(self, place: complex) -> bool:
        """Whether `place` is over the plate, which is taken to be so if its corners are unknown."""
        if self.corners is None:
            return True
        edges = unit(np.roll(self.corners, -1) - self.corners)
        beside = ((place - self.corners) * edges.conj()).imag
        return bool((beside > -_OVERHANG).all() or (beside < _OVERHANG).all())


def plate_rotation(recording: Recording) -> Array:
    """Upright axes, from the plates alone: the ground pushes up."""
    return upright(np.nansum([np.nansum(plate.force, axis=0) for plate in recording.plates], axis=0))


def find_contacts(recording: Recording, rotation: Array) -> list[Contact]:
    """Every contact with every plate, in order of time."""
    time = recording.plate_time
    if len(time) < 3:
        return []
    contacts = [one for plate in recording.plates for one in _plate_contacts(plate, time, rotation)]
    return sorted(contacts, key=lambda contact: contact.start)


def _plate_contacts(plate: Plate, time: Array, rotation: Array) -> list[Contact]:
    vertical = plate.force @ rotation[2]
    peak = np.fmax.reduce(np.abs(vertical))
    if not peak > _LEAST_PEAK:
        return []
    force = smooth(plate.force @ rotation.T, median(np.diff(time[:100])), _CUTOFF)
    if np.fmax.reduce(force[:, 2]) < -np.fmin.reduce(force[:, 2]):
        force = -force  # the file has the foot's force on the plate
    idle = force[force[:, 2] < np.fmin.reduce(force[:, 2]) + 0.12 * peak]
    idle = idle[:: len(idle) // 1000 + 1]
    offset, noise = np.median(idle, axis=0), median(np.abs(idle[:, 2] - median(idle[:, 2])))
    if abs(offset[2]) < 0.12 * peak:  # or else the plate was never free
        force -= offset
    load = force[:, 2]
    corners = None if plate.corners is None else horizontal(plate.corners @ rotation.T)
    contacts = []
    for start, stop in runs(load > max(_THRESHOLD, min(4 * noise, 0.08 * peak))):
        if time[stop - 1] - time[start] > _SHORTEST and load[start:stop].max() > _LEAST_PEAK:
            began, ended = (0 <= at < len(load) and bool(np.isfinite(load[at])) for at in (start - 1, stop))
            contacts.append(Contact(time[start:stop], force[start:stop], plate.side, began, ended, corners))
    return contacts


def stance_contacts(contacts: list[Contact], side: str, strike: float, off: float) -> list[Contact]:
    """The contacts that make up one stance, if the foot was alone on plates from its start to its end."""
    slack = max(1, off - strike)  # a slow walker unloads slowly
    if not off > strike:
        return []
    near = (bisect(contacts, time, key=lambda one: one.start) for time in (strike - _LOOK_BACK, off))
    contacts = contacts[slice(*near)]
    own = [
        contact
        for contact in contacts
        if contact.start > strike - _EARLY * slack
        and contact.stop < off + _LATE * slack
        and contact.side in ("", side)
        and contact.whole
    ]
    if not own or own[0].start > strike + _EARLY * slack:
        return []
    reached = own[0].stop
    for contact in own[1:]:
        if contact.start > reached:
            return []
        reached = max(reached, contact.stop)
    if reached < off - _EARLY * slack:
        return []
    midstance = (strike + off) / 2
    shared = [one for one in contacts if one.start < midstance < one.stop and one.side in ("", side)]
    load, total = (sum(one.load(midstance) for one in group) for group in (own, shared))
    return own if load > (1 - _SPILL) * total else []


def contact_events(contacts: list[Contact], side: str) -> tuple[Event, Event]:
    """The strike and the off of a stance."""
    return Event(contacts[0].start, side, "strike"), Event(max(one.stop for one in contacts), side, "off")


def travel(contacts: list[Contact]) -> complex:
    """The way the walker goes, x + iy: the ground brakes in early stance and pushes in late stance."""
    pushes = (horizontal(one.force) @ np.linspace(-1, 1, len(one.time)) for one in contacts if one.whole)
    return complex(np.exp(1j * np.angle(sum(pushes))))


def events_from_forces(contacts: list[Contact]) -> list[Event]:
    """Events with no marker to go by."""
    usual = median([contact.stop - contact.start for contact in contacts if contact.whole])
    steps = [
        contact
        for contact in contacts
        if (share := (contact.stop - contact.start) / usual) < 1.4
        and (share > 0.6 or (contact.side and not contact.whole))
    ]
    events = []
    for contact, side in zip(steps, _sides(steps), strict=True):
        strike, off = contact_events([contact], contact.side or side)
        events += [strike] * contact.began + [off] * contact.ended
    return sorted(events)


def _sides(steps: list[Contact]) -> list[str]:
    """The ground pushes a foot inward. In running that is faint, so an even chain of steps votes as one."""
    if not steps:
        return []
    leftward = (np.array([horizontal(step.force).sum() for step in steps]) / travel(steps)).imag
    pauses = np.diff([step.start for step in steps])
    for chain in np.split(leftward, np.flatnonzero(np.abs(pauses / median(pauses) - 1) > 0.4) + 1):
        turns = (-1) ** np.arange(len(chain))
        if abs(chain @ turns) > abs(chain.sum()):
            chain[:] = turns * (chain @ turns)
    return ["right" if push > 0 else "left" for push in leftward]
