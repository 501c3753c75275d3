"""A recording made ready for analysis: gaps filled, and what follows from it worked out once."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.prepare.body import Body, find_body
from gaitarray.prepare.contacts import Contact, find_contacts, plate_rotation
from gaitarray.prepare.footfalls import Foot, feet_of, ground_velocity
from gaitarray.prepare.signals import butterworth, fill_gaps, unwrap
from gaitarray.prepare.trial import Channel, Recording

MAX_GAP = 0.1  # s


class Walk:
    """The body, feet, ground and plate contacts of a recording, each computed when first asked for."""

    def __init__(
        self,
        recording: Recording,
        markers: Mapping[str, str] | None = None,
        max_gap: float = MAX_GAP,
        cutoff: float | None = None,
    ) -> None:
        if len(recording.time) < 3:
            raise GaitError(f"The trial is too short for a stride: it has {len(recording.time)} frame(s).")
        if cutoff is not None and cutoff >= 0.5 / recording.interval:
            raise GaitError(
                f"cutoff must be under half the frame rate, {0.5 / recording.interval:g} Hz, not {cutoff:g}."
            )
        self.recording, self.time, self.interval = recording, recording.time, recording.interval
        self.max_gap, self.cutoff = max_gap, cutoff
        self.body: Body | None = find_body(recording, markers, self._clean)

    def _clean(self, values: Array) -> Array:
        filled = fill_gaps(values, int(self.max_gap / self.interval + 0.01))
        return filled if self.cutoff is None else butterworth(filled, self.interval, self.cutoff)

    @cached_property
    def outputs(self) -> dict[Channel, Array]:
        """The model's outputs, with angles unwrapped."""
        return {
            channel: self._clean(unwrap(values) if channel[0].startswith("angle") else values)
            for channel, values in self.recording.outputs.items()
        }

    @cached_property
    def feet(self) -> dict[str, Foot]:
        """The feet that have markers."""
        return feet_of(self.body) if self.body else {}

    @cached_property
    def ground(self) -> Array:
        """The ground's velocity in each frame, x + iy: a treadmill's belt, or zero."""
        return ground_velocity(self.feet, self.interval) if self.feet else np.zeros(len(self.time), complex)

    @cached_property
    def contacts(self) -> list[Contact]:
        """Contacts with the force plates."""
        if not self.recording.plates:
            return []
        return find_contacts(
            self.recording, self.body.rotation if self.body else plate_rotation(self.recording)
        )
