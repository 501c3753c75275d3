"""Blocks of subjects without their padding.

One long walk pads everybody's cycles, and a condition name for each person pads everybody's conditions.
`counts`, on subject and condition, say how many cycles may hold values. A `Window` leaves the rest out.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitarray.core.apply import Array

Dims = Sequence[Hashable]

_MOST_WASTE = 200  # cycles of padding that cost about as much as one more block


@dataclass(frozen=True, eq=False)
class Window:
    """Some subjects' first `cycles`. If there are `slots`, they are the places of each one's conditions."""

    rows: slice
    cycles: int | None = None
    slots: Array | None = None

    def __len__(self) -> int:
        return int(self.rows.stop - self.rows.start)

    def shape(self, dims: Dims, whole: Sequence[int]) -> tuple[int, ...]:
        """What it leaves of a variable."""
        conditions = None if self.slots is None else self.slots.shape[1]
        own: dict[Hashable, int | None] = {
            "subject": len(self),
            "condition": conditions,
            "cycle": self.cycles,
        }
        return tuple(own.get(dim) or size for dim, size in zip(dims, whole, strict=True))

    def cut(self, values: Any, dims: Dims) -> Array:
        """Its part of anything that can be sliced."""
        cycles = slice(self.cycles)
        if self.slots is None or "condition" not in dims:
            return np.asarray(values[key(dims, subject=self.rows, cycle=cycles)])
        part = np.empty(self.shape(dims, values.shape), values.dtype)
        for (row, slot), condition in np.ndenumerate(self.slots):
            visit = key(dims, subject=self.rows.start + row, condition=condition, cycle=cycles)
            part[key(dims, subject=row, condition=slot)] = values[visit]
        return part

    def conditions(self, row: int, count: int) -> list[int]:
        """The places, among all `count`, of the conditions that it holds of its `row`th subject."""
        return list(range(count)) if self.slots is None else self.slots[row].tolist()


def key(dims: Dims, **places: int | slice) -> tuple[slice, ...]:
    """An index by dims' names, which drops no axis."""
    found = (places.get(str(dim), slice(None)) for dim in dims)
    return tuple(one if isinstance(one, slice) else slice(one, one + 1) for one in found)


def is_ragged(counts: Array | None) -> bool:
    """Whether two thirds of the padded cube are padding."""
    return counts is not None and bool(3 * counts.sum() < counts.size * counts.max())


def even(subjects: int, step: int) -> list[Window]:
    """Whole blocks of `step` subjects."""
    return [Window(slice(start, min(start + step, subjects))) for start in range(0, subjects, step)]


def trimmed(counts: Array, most_cycles: int, most_subjects: int) -> list[Window]:
    """Windows over all subjects. Those who have at most half of the conditions get slots."""
    widths = np.maximum(np.count_nonzero(counts, axis=1), 1)
    widths = np.where(2 * widths > counts.shape[1], counts.shape[1], widths)
    lengths = np.maximum(counts.max(1), 1)
    windows = []
    for rows in _runs(widths.tolist(), lengths.tolist(), most_cycles, most_subjects):
        order, width = np.argsort(counts[rows] == 0, axis=1, kind="stable"), widths[rows].max()
        slots = order[:, :width].copy() if width < counts.shape[1] else None
        windows.append(Window(rows, int(lengths[rows].max()), slots))
    return windows


def held_first(counts: Array) -> Array:
    """For each row, the places of its counts above zero, then others, as many as the fullest row has."""
    order = np.argsort(counts == 0, axis=1, kind="stable")
    return order[:, : max(np.count_nonzero(counts, axis=1).max(), 1)].copy()


def slots_of(counts: Array) -> Array | None:
    """`held_first`, unless some row has over half of the places."""
    slots = held_first(counts)
    return slots if 2 * slots.size <= counts.size else None


def _runs(widths: list[int], lengths: list[int], most_cycles: int, most_subjects: int) -> Iterator[slice]:
    """Neighbours share a block until it is full, or the next would bring much padding."""
    start = wide = long = used = 0
    for row, (width, length) in enumerate(zip(widths, lengths, strict=True)):
        own, before = width * length, (row - start) * wide * long
        grown = (row - start + 1) * max(wide, width) * max(long, length)
        waste = max(grown - before - own, grown - 2 * (used + own))  # at one step, and bit by bit
        if row > start and (row - start == most_subjects or grown > most_cycles or waste > _MOST_WASTE):
            yield slice(start, row)
            start, wide, long, used = row, 0, 0, 0
        wide, long, used = max(wide, width), max(long, length), used + own
    yield slice(start, len(widths))


def counted(values: Array, dims: Dims) -> Array:
    """The `counts` of a variable of floats. One without cycles counts as one cycle."""
    kept = [dims.index(dim) for dim in ("subject", "condition", "cycle") if dim in dims]
    others = tuple(range(len(kept), values.ndim))
    values = np.moveaxis(values, kept, range(len(kept)))
    if "cycle" in dims and not np.isnan(np.fmax.reduce(values[:, :, -1:], others)).any():
        return np.full(values.shape[:2], values.shape[2])
    return counts_of(~np.isnan(np.fmax.reduce(values, others)).reshape(*values.shape[:2], -1))


def counts_of(used: Array) -> Array:
    """How far along the last axis anything is used."""
    return np.asarray((used * np.arange(1, used.shape[-1] + 1)).max(-1))
