"""What the text exports of continuous recordings share: a block of numbers with a row a frame."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.limits import check_cube_size
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number

_BATCH_CELLS = 200_000  # as text, cells take ten times the memory of their numbers
_MOST_FRAMES_A_ROW = 10


def filled(rows: Iterable[Row], start: int = 0) -> Iterator[tuple[int, Row]]:
    """The rows that hold something, with their numbers."""
    return ((index, row) for index, row in enumerate(rows, start) if any(row))


def read_block(
    grid: Grid, rows: Iterable[Row], start: int, columns: Sequence[int], named: int | None
) -> Array:
    """Some `columns` of `rows`, which begin at row `start`. Empty rows are left out.

    A value beyond the header's `named` columns shows that the row has slipped.
    """
    rows, blocks, count = iter(rows), [np.empty((0, len(columns)))], 0
    width = max(columns) + 1
    unread = sorted(set(range(width)) - set(columns))
    while batch := list(islice(rows, max(_BATCH_CELLS // width, 1))):
        kept = np.array([any(row) for row in batch])
        check_cube_size(grid.name, {"frame": (count := count + int(kept.sum())), "column": len(columns)})
        for line, row in enumerate(batch, start + 1):
            if named and any(row[named:]):
                raise GaitError(
                    f"{grid.name}, line {line}: there are more values than the header's {named} columns. "
                    "If commas both separate them and mark decimals, export it with tabs."
                )
            for column in unread:
                row[column : column + 1] = ["0"] * (column < len(row))
        blocks.append(grid.numbers(batch, start, width)[kept][:, list(columns)])
        start += len(batch)
    if not count:
        raise GaitError(f"{grid.name} is truncated, or was exported without frames. Export it again.")
    return np.concatenate(blocks)


def check_length(grid: Grid, stated: str | None, found: int) -> list[Note]:
    """Compare the frames with the header's count. A file cropped by hand still ends on a whole line."""
    count = any_number(stated or "")
    if count is None or found >= count:
        return []
    cause = f"its header states {count:.0f} frames, and it holds {found}"
    if grid.text and not grid.text.endswith("\n"):
        raise GaitError(f"{grid.name} is truncated: {cause}. Copy or export it again.")
    return [Note("warning", f"The file is truncated, or was cropped: {cause}.")]


def positive(grid: Grid, cell: str | None, what: str) -> float:
    """A header's rate or count."""
    value = any_number(cell or "")
    if value is None or not 1e-3 < value < 1e9:
        raise GaitError(f"{grid.name}: the header's {what} must be a positive number, not {cell or ''!r}.")
    return value


def on_every_frame(grid: Grid, frames: Array, values: Array) -> tuple[Array, Array]:
    """All frame numbers from the first to the last, and the values with NaN for frames that have no row."""
    steps = np.diff(frames)
    wrong = ~((steps >= 1) & (steps == np.round(steps)))
    if wrong.any() or not abs(frames[0]) < 1e12:
        frame = frames[wrong.argmax()] if wrong.any() else frames[0]
        raise GaitError(f"{grid.name}: the frames do not count upwards after frame {frame:g}. Correct it.")
    if frames[-1] - frames[0] >= _MOST_FRAMES_A_ROW * len(frames) + 100:
        raise GaitError(f"{grid.name}: most frames are missing, first after {frames[steps.argmax()]:g}.")
    places = (frames - frames[0]).astype(int)
    if places[-1] == len(frames) - 1:
        return frames, values
    padded = np.full((places[-1] + 1, values.shape[1]), np.nan)
    padded[places] = values
    return frames[0] + np.arange(len(padded)), padded


def frame_clock(grid: Grid, rate: float | None, values: Array) -> tuple[Array, Array]:
    """The clock of rows that start with frame and time. The rate rules over rounded times."""
    frames, time = values[:, 0], values[:, 1]
    elapsed = time - time[0]
    if not rate or not np.abs((frames - frames[0]) / rate - elapsed).max() < 0.011 + 0.002 * elapsed[-1]:
        return on_even_clock(grid, time, values)
    frames, values = on_every_frame(grid, frames, values)
    return time[0] + (frames - frames[0]) / rate, values


def on_even_clock(grid: Grid, time: Array, values: Array) -> tuple[Array, Array]:
    """Even out times that were rounded, or that an integrator chose. Rows that are missing become NaN."""
    steps = np.diff(time)
    for row in np.flatnonzero(np.isnan(time))[:1]:
        raise GaitError(
            f"{grid.name}: row {row + 1} under the header has no time. Fill it in, or delete the row."
        )
    if not (steps >= 0).all() or not 0 < time[-1] - time[0] < 1e9:
        raise GaitError(f"{grid.name}: its time must rise over at least two rows. Give each trial a file.")
    even = np.linspace(time[0], time[-1], len(time))
    if np.abs(time - even).max() < 0.55 * (even[1] - even[0]):
        return even, values
    counts = steps / np.median(steps[steps > 0])
    if np.abs(counts - np.round(counts)).max() < 0.25 and counts.min() > 0.5:
        _, values = on_every_frame(grid, np.concatenate([[0], np.round(counts).cumsum()]), values)
        return np.linspace(time[0], time[-1], len(values)), values
    return even, resampled(even, time, values)


def resampled(clock: Array, time: Array, values: Array) -> Array:
    """Interpolate rows linearly to another clock; NaN outside their own."""
    slack = 0.25 * (time[-1] - time[0]) / max(len(time) - 1, 1)
    inside = (clock >= time[0] - slack) & (clock <= time[-1] + slack)
    columns = [np.interp(clock, time, column) for column in values.reshape(len(time), -1).T]
    return np.where(inside, columns, np.nan).T.reshape(len(clock), *values.shape[1:])


def without_zero_gaps(points: Array) -> Array:
    """Several programs write an unseen marker as 0, 0, 0."""
    return np.where((points == 0).all(-1, keepdims=True), np.nan, points)


def short_row(grid: Grid, start: int, width: int) -> tuple[int, int] | None:
    """The line and the length of the first row from `start` on that has under `width` cells."""
    rows = filled(grid.rows(start), start)
    return next(((index + 1, len(row)) for index, row in rows if len(row) < width), None)
