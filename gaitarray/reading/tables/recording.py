"""A table of one continuous recording: a column of seconds, and a column for each side's joint angle."""

from itertools import islice

import numpy as np
import xarray as xr

from gaitarray.prepare.trial import Recording, build_trial
from gaitarray.reading.formats.samples import on_even_clock
from gaitarray.reading.tables.body import table_in
from gaitarray.reading.tables.header import header_of, header_row
from gaitarray.reading.tables.layout import layout_of
from gaitarray.reading.tables.outputs import model_outputs
from gaitarray.reading.tables.sampling import is_whole_cycle
from gaitarray.reading.tables.stacked import stacked_names
from gaitarray.reading.tables.units import factor, split_unit
from gaitarray.reading.tables.vocabulary import role_named
from gaitarray.reading.text.grid import Grid
from gaitarray.reading.text.numerals import any_number

_SHORTEST_S = 2.5  # longer than a slow stride
_LONGEST_STEP_S = 0.05


def recognises(grid: Grid) -> bool:
    """Whether time, with no column of labels beside it, runs in small steps for longer than a stride."""
    clock = _clock_column(grid)
    if clock is None:
        return False
    column, start, seconds = clock
    cells = (row[column] for row in grid.rows(start) if len(row) > column)
    time = (value for value in map(any_number, cells) if value is not None)
    first = list(islice(time, 50))
    if len(first) < 50 or not 0 < (first[-1] - first[0]) * seconds <= 49.1 * _LONGEST_STEP_S:
        return False
    last = max(time, default=first[-1])
    return (last - first[0]) * seconds > _SHORTEST_S and not is_whole_cycle(first[0], last)


def read(grid: Grid) -> xr.Dataset:
    """The trial, without events."""
    table = table_in(grid)
    layout = layout_of(table, grid.options)
    clock = _clock_column(grid)
    assert clock is not None
    time = table.numbers(table.columns[clock[0]]) * clock[2]
    values = np.stack([table.numbers(signal.columns[0]) for signal in layout.signals], axis=1)
    time, values = on_even_clock(grid, time, values)
    signals = [(signal.labels, one) for signal, one in zip(layout.signals, values.T, strict=True)]
    outputs = model_outputs(signals, grid.name, grid.options, table.notes)
    if not outputs:
        raise table.error(
            "the rows run through several cycles, and no column's name gives a side and a joint. "
            "Name them, as in columns={'left_knee': ...}, or add a column 'cycle'."
        )
    table.inform("No column numbers the cycles, so the table is one continuous recording.")
    return build_trial(Recording(time, outputs=outputs, notes=table.notes))


def _clock_column(grid: Grid) -> tuple[int, int, float] | None:
    """The column of time, its first row, and the seconds in its unit."""
    row = header_row(grid)
    if row is None:
        return None
    row, names = stacked_names(grid, row)
    names, units, start = header_of(grid, names, row + 1)
    stated = {str(b): str(a) for pair in grid.options.columns.items() for a, b in (pair, pair[::-1])}
    roles = [role_named(stated.get(name, "")) or role_named(name) for name in names]
    if "time" not in roles or set(roles) - {"", "time", "frame"} or set(grid.options.columns) & {"cycle"}:
        return None
    column = roles.index("time")
    seconds = factor(units[column] or split_unit(names[column])[1], "s")
    return None if seconds is None else (column, start, seconds)
