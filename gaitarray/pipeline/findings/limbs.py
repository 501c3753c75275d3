"""Which limb is compared with which, and what is tested of the difference between a person's two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.core.ragged import masked_mean
from gaitarray.pipeline.findings.measures import Measure, Scale, on_scale

AFFECTED, UNAFFECTED, MEASURED = "affected", "unaffected", "measured"
ASYMMETRY, ASYMMETRY_SIZE = "asymmetry", "asymmetry size"

Views = Iterator[tuple[str, Scale, Array]]  # a side's label, and its values on their scale


class Outcome(NamedTuple):
    """What one test is of."""

    signal: str
    measure: str
    joint: str
    side: str
    unit: str
    scale: Scale


@dataclass(frozen=True, eq=False)
class Limbs:
    """The limbs of the `people` in one comparison, given by their places in the study.

    For each of them `signs` has 1 if the right is affected, -1 if the left is, else 0. `samples` are masks.
    """

    sides: list[str]
    people: Array
    signs: Array
    samples: Sequence[Array]

    @cached_property
    def has_both(self) -> bool:
        """Whether the study has a left and a right."""
        return set(SIDES) <= set(self.sides)

    @cached_property
    def by_affected(self) -> bool:
        """Whether most of some sample have an affected side."""
        return self.has_both and any(self.unmarked(one) <= one.sum() / 2 for one in self.samples)

    def unmarked(self, sample: Array) -> int:
        """How many of a sample have no affected side."""
        return int((self.signs[sample] == 0).sum())

    def outcomes(self, measures: Sequence[Measure]) -> Iterator[tuple[Outcome, Array]]:
        """Each outcome, with its values on subject, condition and point."""
        for measure in measures:
            x = measure.values[self.people]
            for side, scale, values in (*self._limbs(measure, x), *self._asymmetries(measure, x)):
                for place in np.flatnonzero(np.isfinite(values[..., 0]).any(axis=(0, 1))):
                    joint = measure.joints[place]
                    yield (
                        Outcome(measure.signal, measure.name, joint, side, measure.units, scale),
                        values[:, :, place],
                    )

    def _limbs(self, measure: Measure, x: Array) -> Views:
        if not measure.of_limbs:
            return
        x = on_scale(x, measure.scale)
        if self.by_affected:
            yield AFFECTED, measure.scale, self._limb(x, self._leaning)
            yield UNAFFECTED, measure.scale, self._limb(x, -self._leaning)
        elif self._one_limb_each(x):
            yield MEASURED, measure.scale, _mean_of_sides(x)
        else:
            yield from ((side, measure.scale, x[:, :, place]) for place, side in enumerate(self.sides))

    def _asymmetries(self, measure: Measure, x: Array) -> Views:
        if measure.asymmetry == "none" or not self.has_both:
            return
        left, right = self._left_and_right(x)
        difference = right - left
        if measure.asymmetry == "signed":
            yield ASYMMETRY, "linear", difference * (self._leaning if self.by_affected else 1)
        if measure.asymmetry == "size" or not self.by_affected:  # left and right cases would cancel
            scale: Scale = "log" if x.shape[-1] > 1 else "root"  # a single difference may be zero
            yield ASYMMETRY_SIZE, scale, on_scale(np.mean(difference**2, -1, keepdims=True) ** 0.5, scale)

    @cached_property
    def _leaning(self) -> Array:
        """The signs, in which controls take the patients' mix of sides, so that a lab's own bias cancels."""
        marked = self.signs != 0
        return np.where(marked, self.signs, self.signs[marked].mean())[:, None, None, None]

    def _limb(self, x: Array, leaning: Array) -> Array:
        left, right = self._left_and_right(x)
        mixed = (right + left + leaning * (right - left)) / 2
        if np.isnan(mixed).any():
            mixed = np.where(np.isnan(mixed), _mean_of_sides(x), mixed)
        return np.where(self.signs[:, None, None, None] == 0, mixed, np.where(leaning > 0, right, left))

    def _left_and_right(self, x: Array) -> list[Array]:
        return [x[:, :, self.sides.index(side)] for side in SIDES]

    def _one_limb_each(self, x: Array) -> bool:
        """Whether most of some sample have one limb, and it is not the same one for everybody."""
        has = np.asarray(np.isfinite(x[..., 0]).any(axis=(1, 3)))
        counts = has.sum(axis=1)
        single = any((counts[one] == 1).sum() > (counts[one] > 1).sum() for one in self.samples)
        return single and not has[counts > 0].all(axis=0).any()


def _mean_of_sides(x: Array) -> Array:
    return masked_mean(x, np.isfinite(x), axis=2)
