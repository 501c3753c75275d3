"""One axis of a frame: its limits and its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.plot.wording import number

ROUND_STEPS = (1, 2, 5, 10)
FEWEST_TICKS = 3

_MARGIN = 0.06
_SLACK = 1e-9


@dataclass
class Axis:
    """Without `ticks` it gets round ones, and without `names` they are numbered."""

    label: str = ""
    limits: tuple[float, float] = (0, 1)
    fixed: bool = False  # whether `fit` must leave the limits
    from_zero: bool = False  # whether `fit` leaves no margin below
    ticks: Sequence[float] | None = None
    names: Sequence[str] | None = None
    most_steps: int = 6
    integer: bool = False
    log_ticks: tuple[float, ...] = ()  # those of one decade; they make the axis logarithmic
    numbered: bool = True
    gap: float | None = None  # in points, between the frame and the label
    held: list[ArrayLike] = field(default_factory=list)  # the values that `fit` makes room for

    def fix(self, start: float, end: float) -> None:
        """Set the limits, whatever is drawn."""
        self.limits, self.fixed = (float(start), float(end)), True

    def share(self, values: ArrayLike) -> Array:
        """How far along the axis each value lies, from 0 to 1."""
        start, end = self._scaled(self.limits)
        return (self._scaled(values) - start) / (end - start)

    def named_ticks(self) -> list[tuple[float, str]]:
        """The ticks within the limits, each with its text."""
        low, high = sorted(self.limits)
        ticks = self.ticks
        if ticks is None and self.log_ticks:
            decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            ticks = [10.0**decade * tick for decade in decades for tick in self.log_ticks]
        elif ticks is None:
            ticks = _round_ticks(low, high, self.most_steps, self.integer)
        names = map(number, ticks) if self.names is None else self.names
        slack = _SLACK * (high - low)
        return [
            (tick, name * self.numbered)
            for tick, name in zip(ticks, names, strict=True)
            if low - slack <= tick <= high + slack
        ]

    def _scaled(self, values: ArrayLike) -> Array:
        values = np.asarray(values, float)
        return np.log10(np.where(values > 0, values, np.nan)) if self.log_ticks else values


def fit(axes: Sequence[Axis]) -> None:
    """Give axes the same limits, which hold the values of them all."""
    first = axes[0]
    values = first._scaled(np.concatenate([[], *(np.ravel(held) for axis in axes for held in axis.held)]))
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0, 1)
    margin = _MARGIN * (high - low if high - low > _SLACK * abs(high) else abs(high) or 1)
    low, high = low - margin * (not first.from_zero), high + margin
    for axis in axes:
        axis.limits = (10**low, 10**high) if first.log_ticks else (low, high)


def _round_ticks(low: float, high: float, most_steps: int, integer: bool) -> list[float]:
    """The finest round step that takes at most so many, or a finer one if that gives too few ticks."""
    least = (high - low) / max(most_steps, 1)
    power = 10.0 ** math.floor(math.log10(least))
    steps = [scale * step for scale in (power / 10, power) for step in ROUND_STEPS]
    steps = steps[: next(place for place, step in enumerate(steps) if step >= least * (1 - _SLACK)) + 1]
    if integer and math.floor(high) - math.ceil(low) + 1 >= FEWEST_TICKS:
        steps = [max(step, 1) for step in steps]
    for step in reversed(steps):
        counts = range(math.ceil(low / step - _SLACK), math.floor(high / step + _SLACK) + 1)
        if len(counts) >= FEWEST_TICKS:
            break
    return [step * count for count in counts]
