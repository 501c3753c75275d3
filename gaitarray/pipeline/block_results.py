"""A variable of a pass's results, held without its padding."""

import bisect
import itertools
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.windowed import Source
from gaitarray.core.windows import Dims, Window, key

Key = tuple[str, Hashable]  # a result and one of its variables

_JOINED = 10  # blocks to a piece of results, which are far smaller than the cube
_JOINED_BYTES = 150_000_000  # of those blocks' results: with few cycles they are as large as the cube


def runs_of(windows: Sequence[Window], subject_bytes: int) -> list[tuple[slice, Window]]:
    """Neighbouring blocks of one shape: their numbers, and the window that they make together."""
    runs: list[tuple[slice, Window]] = []
    done, count = 0, min(_JOINED, max(_JOINED_BYTES // (subject_bytes * max(map(len, windows)) or 1), 1))
    for _, alike in itertools.groupby(windows, lambda one: one.shape(("condition", "cycle"), (0, 0))):
        while some := list(itertools.islice(alike, count)):
            slots = [one.slots for one in some if one.slots is not None]
            rows = slice(some[0].rows.start, some[-1].rows.stop)
            whole = Window(rows, some[0].cycles, np.concatenate(slots) if slots else None)
            runs.append((slice(done, done := done + len(some)), whole))
    return runs


def joined(variable: Key, dims: Dims, results: Sequence[Mapping[Key, Array]]) -> Array:
    """One variable out of some blocks' results."""
    return np.concatenate([result[variable] for result in results], dims.index("subject"))


class InBlocks(Source):
    """The chunks of `pieces` hold the `windows`. Elsewhere a number is NaN, and all else as in `blank`."""

    def __init__(
        self,
        blank: xr.Variable,
        sizes: Mapping[Hashable, int],
        windows: Sequence[Window],
        pieces: da.Array,
        counts: Array | None,
    ) -> None:
        super().__init__(blank.dims, [sizes[dim] for dim in blank.dims], blank.dtype, [pieces])
        self.windows, self.starts = windows, [window.rows.start for window in windows]
        is_measure = blank.dtype.kind == "f" and blank.values.any()
        self.padding = np.nan if is_measure else blank.values[key(blank.dims, condition=0, cycle=0)]
        self.counts = counts if is_measure and "condition" in blank.dims else None

    def task(self, window: Window) -> Any:
        """Pads only what the pieces lack."""
        first = bisect.bisect_right(self.starts, window.rows.start) - 1
        last = bisect.bisect_left(self.starts, window.rows.stop)
        fill = partial(_filled, self.dims, self.shape, self.padding, window, self.windows[first:last])
        return (fill, *((self.needs[0].name, number) for number in range(first, last)))


def _filled(
    dims: Dims, whole: Sequence[int], padding: Any, window: Window, held: Sequence[Window], *pieces: Array
) -> Array:
    shape = window.shape(dims, whole)
    unpacked = "condition" not in dims or all(one.slots is None for one in (window, *held))
    if unpacked and held[0].rows == window.rows and pieces[0].shape == shape:
        return pieces[0]
    values = np.full(shape, padding, pieces[0].dtype)
    conditions = dict(zip(dims, whole, strict=True)).get("condition", 1)
    for source, piece in zip(held, pieces, strict=True):
        cycles = slice(min(filter(None, (source.cycles, window.cycles)), default=None))
        for row in range(max(source.rows.start, window.rows.start), min(source.rows.stop, window.rows.stop)):
            theirs, ours = row - source.rows.start, row - window.rows.start
            room = values[key(dims, subject=ours, cycle=cycles)]
            own = piece[key(dims, subject=theirs, cycle=cycles)]
            if unpacked:
                room[...] = own
                continue
            wanted = window.conditions(ours, conditions)
            for slot, condition in enumerate(source.conditions(theirs, conditions)):
                if condition in wanted:
                    room[key(dims, condition=wanted.index(condition))] = own[key(dims, condition=slot)]
    return values
