"""A recording made ready for analysis: gaps filled, and what follows from it worked out once."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.prepare.body import Body, find_body, horizontal
from gaitarray.prepare.contacts import Contact, find_contacts, plate_rotation, stance_contacts
from gaitarray.prepare.footfalls import Foot, feet_of, ground_velocity
from gaitarray.prepare.signals import butterworth, fill_gaps, hold_ends, unwrap
from gaitarray.prepare.trial import Channel, Recording

MAX_GAP = 0.1  # s
_HOLD = 0.05  # s


class Walk:
    """The body, feet, ground and plate contacts of a recording, each computed when first asked for."""

    def __init__(
        self,
        recording: Recording,
        markers: Mapping[str, str] | None = None,
        max_gap: float = MAX_GAP,
        cutoff: float | None = None,
        ignored: Collection[str] = (),
    ) -> None:
        if len(recording.time) < 3:
            raise GaitError(f"The trial is too short for a stride: it has {len(recording.time)} frame(s).")
        if cutoff is not None and cutoff >= 0.5 / recording.interval:
            raise GaitError(
                f"cutoff must be under half the frame rate, {0.5 / recording.interval:g} Hz, not {cutoff:g}."
            )
        self.recording, self.time, self.interval = recording, recording.time, recording.interval
        self.max_gap, self.cutoff, self.ignored = max_gap, cutoff, ignored
        self.body: Body | None = find_body(recording, markers, self._clean)

    def _clean(self, values: Array) -> Array:
        filled = fill_gaps(values, int(self.max_gap / self.interval + 0.01))
        return filled if self.cutoff is None else butterworth(filled, self.interval, self.cutoff)

    @cached_property
    def outputs(self) -> dict[Channel, Array]:
        """The model's outputs for the chosen joints, with angles unwrapped.

        Models end moments and powers a few frames before a strike beside the plates, so these are held.
        """
        held = round(min(self.max_gap, _HOLD) / self.interval)
        return {
            (name, side, joint): (
                self._clean(unwrap(values))
                if name.startswith("angle")
                else hold_ends(self._clean(values), held)
            )
            for (name, side, joint), values in self.recording.outputs.items()
            if joint not in self.ignored
        }

    @cached_property
    def feet(self) -> dict[str, Foot]:
        """The feet that have markers."""
        return feet_of(self.body) if self.body else {}

    @cached_property
    def ground(self) -> Array:
        """The ground's velocity in each frame, x + iy: a treadmill's belt, or zero."""
        return ground_velocity(self.feet, self.interval) if self.feet else np.zeros(len(self.time), complex)

    def stance(self, side: str, strike: float, off: float) -> list[Contact]:
        """The contacts of a stance, if the foot was wholly on plates and alone there; otherwise none."""
        contacts = stance_contacts(self.contacts, side, strike, off)
        if not contacts or self.body is None:
            return contacts
        flat = min(int(np.searchsorted(self.time, strike + 0.4 * (off - strike))), len(self.time) - 1)
        ends = (self.body.heel(side), self.body.centres.get((side, "foot")))
        places = [place for end in ends if end is not None and np.isfinite(place := horizontal(end[flat]))]
        covered = [any(contact.covers(complex(place)) for contact in contacts) for place in places]
        # If neither end is on the plate that carries this very stance, it is the corners that are wrong.
        return [] if any(covered) and not all(covered) else contacts

    @cached_property
    def contacts(self) -> list[Contact]:
        """Contacts with the force plates."""
        if not self.recording.plates:
            return []
        return find_contacts(
            self.recording, self.body.rotation if self.body else plate_rotation(self.recording)
        )
