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
    def by_affected(self) -> bool:
        """Whether most of some sample have an affected side."""
        return _has_both(self.sides) and any(self.unmarked(one) <= one.sum() / 2 for one in self.samples)

    def unmarked(self, sample: Array) -> int:
        """How many of a sample have no affected side."""
        return int((self.signs[sample] == 0).sum())

    def one_limb_each(self, measure: Measure) -> bool:
        """Whether most of some sample have one limb, and it is not the same one for everybody."""
        has = measure.held[self.people]
        counts = has.sum(axis=1)
        single = any((counts[one] == 1).sum() > (counts[one] > 1).sum() for one in self.samples)
        return single and not has[counts > 0].all(axis=0).any()

    def block(self, start: int, stop: int) -> "LimbBlock":
        """Those of the people whose places are in this range."""
        own = slice(*np.searchsorted(self.people, [start, stop]))
        marked = self.signs != 0
        mix = self.signs[marked].mean() if self.by_affected else None
        return LimbBlock(self.sides, self.people[own] - start, self.signs[own, None, None, None], mix)


@dataclass(frozen=True, eq=False)
class LimbBlock:
    """Some people of a block of subjects. If limbs go by affected side, `mix` is the patients' mean sign."""

    sides: list[str]
    people: Array
    signs: Array
    mix: float | None

    def outcomes(
        self, measure: Measure, one_limb_each: bool, curves: bool
    ) -> Iterator[tuple[Outcome, Array]]:
        """The measure's curves or else its single numbers, with values on subject, condition and point."""
        x = measure.values[self.people]
        views = []
        if curves == (x.shape[-1] > 1):
            views += [*self._limbs(measure, x, one_limb_each), *self._asymmetry(measure, x)]
        if not curves:
            views += self._asymmetry_size(measure, x)
        for side, scale, values in views:
            for place, joint in enumerate(measure.joints):
                yield (
                    Outcome(measure.signal, measure.name, joint, side, measure.units, scale),
                    values[:, :, place],
                )

    def _limbs(self, measure: Measure, x: Array, one_limb_each: bool) -> Views:
        if not measure.of_limbs:
            return
        x = on_scale(x, measure.scale)
        if self.mix is not None:
            yield AFFECTED, measure.scale, self._limb(x, self._leaning)
            yield UNAFFECTED, measure.scale, self._limb(x, -self._leaning)
        elif one_limb_each:
            yield MEASURED, measure.scale, _mean_of_sides(x)
        else:
            yield from ((side, measure.scale, x[:, :, place]) for place, side in enumerate(self.sides))

    def _asymmetry(self, measure: Measure, x: Array) -> Views:
        if measure.asymmetry == "signed" and _has_both(self.sides):
            left, right = self._left_and_right(x)
            yield ASYMMETRY, "linear", (right - left) * self._leaning

    def _asymmetry_size(self, measure: Measure, x: Array) -> Views:
        unsigned = measure.asymmetry == "signed" and self.mix is None  # left and right cases would cancel
        if (unsigned or measure.asymmetry == "size") and _has_both(self.sides):
            left, right = self._left_and_right(x)
            scale: Scale = "log" if x.shape[-1] > 1 else "root"  # a single difference may be zero
            yield (
                ASYMMETRY_SIZE,
                scale,
                on_scale(np.mean((right - left) ** 2, -1, keepdims=True) ** 0.5, scale),
            )

    @property
    def _leaning(self) -> Array:
        """The signs, in which controls take the patients' mix of sides, so that a lab's own bias cancels."""
        return np.ones(1) if self.mix is None else np.where(self.signs == 0, self.mix, self.signs)

    def _limb(self, x: Array, leaning: Array) -> Array:
        left, right = self._left_and_right(x)
        own = np.where(leaning > 0, right, left)
        if self.signs.all():
            return own
        mixed = (right + left + leaning * (right - left)) / 2
        if np.isnan(mixed).any():
            mixed = np.where(np.isnan(mixed), _mean_of_sides(x), mixed)
        return np.where(self.signs == 0, mixed, own)

    def _left_and_right(self, x: Array) -> list[Array]:
        return [x[:, :, self.sides.index(side)] for side in SIDES]


def _has_both(sides: list[str]) -> bool:
    return set(SIDES) <= set(sides)


def _mean_of_sides(x: Array) -> Array:
    return masked_mean(x, np.isfinite(x), axis=2)
