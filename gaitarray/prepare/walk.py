"""A recording made ready for analysis: gaps filled, and what follows from it worked out once."""

from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.body import Body, find_body
from gaitarray.prepare.butterworth import low_pass
from gaitarray.prepare.contacts import Contact, find_contacts, plate_rotation, stance_contacts
from gaitarray.prepare.emg import Envelopes
from gaitarray.prepare.footfalls import Foot, feet_of, ground_velocity
from gaitarray.prepare.signals import fill_gaps, hold_ends, unwrap
from gaitarray.prepare.tracking import held_frames, marker_faults
from gaitarray.prepare.trial import Channel, Recording
from gaitarray.prepare.vectors import horizontal

MAX_GAP = 0.1  # s
_HOLD = 0.05  # s


class Walk:
    """The body, feet, ground and plate contacts of a recording, each computed when first asked for.

    `ignored` are joints whose model outputs are not wanted. `agreed` gives, by part of the body, the
    definition that the person's other trials allow.
    """

    def __init__(
        self,
        recording: Recording,
        markers: Mapping[str, str] | None = None,
        max_gap: float = MAX_GAP,
        cutoff: float | None = None,
        ignored: Collection[str] = (),
        agreed: Mapping[str, str] | None = None,
    ) -> None:
        if len(recording.time) < 3:
            raise GaitError(f"The trial is too short for a stride: it has {len(recording.time)} frame(s).")
        if cutoff is not None and cutoff >= 0.5 / recording.interval:
            raise GaitError(
                f"cutoff must be under half the frame rate, {0.5 / recording.interval:g} Hz, not {cutoff:g}."
            )
        self.recording, self.time, self.interval = recording, recording.time, recording.interval
        self.max_gap, self.cutoff, self.ignored = max_gap, cutoff, ignored
        self._held = np.zeros(len(self.time), bool)
        self.body: Body | None = find_body(
            recording, markers, agreed or {}, lambda path: self._clean(self._unheld(path))
        )

    def _unheld(self, values: Array) -> Array:
        held = held_frames(values, self.interval)
        self._held |= held
        return np.where(held, np.nan, values.T).T if held.any() else values

    def _clean(self, values: Array) -> Array:
        filled = fill_gaps(values, int(self.max_gap / self.interval + 0.01))
        return filled if self.cutoff is None else low_pass(filled, self.interval, self.cutoff)

    @cached_property
    def outputs(self) -> dict[Channel, Array]:
        """The model's outputs for the chosen joints, with angles unwrapped.

        Models end moments and powers a few frames before a strike beside the plates, so these are held.
        """
        held = round(min(self.max_gap, _HOLD) / self.interval)
        outputs = {key: values for key, values in self.recording.outputs.items() if key not in self._constant}
        angles = [unwrap(values) for (name, _, _), values in outputs.items() if name == "angle"]
        frozen = np.zeros(len(self.time), bool)
        if len(angles) > 1:  # one angle may rest at a model's limit, but not all at once
            frozen = held_frames(np.nan_to_num(angles).T, self.interval) & np.isfinite(angles).any(0)
        self._held |= frozen
        return {
            (name, side, joint): (
                self._clean(np.where(frozen, np.nan, self._unheld(unwrap(values))))
                if name.startswith("angle")
                else hold_ends(self._clean(values), held)
            )
            for (name, side, joint), values in outputs.items()
            if joint not in self.ignored
        }

    @cached_property
    def _constant(self) -> list[Channel]:
        """A column that never changes stands in for an angle that was not measured."""
        return [
            key
            for key, values in self.recording.outputs.items()
            if key[0].startswith("angle") and np.fmax.reduce(values) == np.fmin.reduce(values)
        ]

    @cached_property
    def _faults(self) -> dict[str, list[tuple[str, Array]]]:
        return marker_faults(self.body) if self.body else {}

    def fault(self, side: str, start: float, stop: float) -> str:
        """What is wrong with a side's markers between two times, in words; empty if nothing is."""
        frames = slice(*np.searchsorted(self.time, [start, stop]))
        return next((reason for reason, where in self._faults.get(side, []) if where[frames].any()), "")

    def describe(self) -> list[Note]:
        """What looked like data, and was not taken for it."""
        lines = []
        if names := [" ".join(key) for key in self._constant if key[2] not in self.ignored]:
            lines.append(f"Constant columns are no angles, and were left out: {', '.join(names)}.")
        if self._held.any():
            seconds = self._held.sum() * self.interval
            lines.append(
                f"Markers or angles are held at one value for {seconds:.2f} s, which counts as a gap."
            )
        return [Note("info", line) for line in lines]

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
    def envelopes(self) -> Envelopes | None:
        """Those of the EMG, if there is any."""
        return Envelopes(self.recording.emg) if self.recording.emg else None

    @cached_property
    def contacts(self) -> list[Contact]:
        """Contacts with the force plates."""
        if not self.recording.plates:
            return []
        return find_contacts(
            self.recording, self.body.rotation if self.body else plate_rotation(self.recording)
        )
