"""PhysioNet's stride intervals: the time at which each stride ends, and its durations."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gaitarray.reading.tables.body import table_under
from gaitarray.reading.tables.header import filled_width, header_row
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.tables.table import Column, NumberColumn, Table
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import role_named, squeezed
from gaitarray.reading.text.grid import Grid
from gaitarray.reading.text.numerals import any_number

_ELAPSED, _LEFT, _RIGHT = "elapsedtime", "leftstrideinterval", "rightstrideinterval"
_ONE_FOOT = ("Elapsed Time", "Stride Interval")
_BOTH_FEET = (
    "Elapsed Time",
    *(
        f"{side} {interval}"
        for interval in (
            "Stride Interval",
            "Swing Interval",
            "Swing Interval %",
            "Stance Interval",
            "Stance Interval %",
        )
        for side in ("Left", "Right")
    ),
    "Double Support Interval",
    "Double Support Interval %",
)
_NAMES = {len(names): names for names in (_ONE_FOOT, _BOTH_FEET)}
_RENAMED = {
    "doublesupportintervalpercent": "double_support",
    "doublesupportinterval": "double_support_time (s)",
} | {
    f"{side}{old}": f"{side}_{new}"
    for side in ("left", "right")
    for old, new in {
        "swinginterval": "swing_time (s)",
        "stanceinterval": "stance_time (s)",
        "stanceintervalpercent": "toe_off",
        "swingintervalpercent": "swing (%)",
    }.items()
}


def recognises(grid: Grid) -> bool:
    """Whether the columns have PhysioNet's names, or have none and the second adds up to the first."""
    header = header_row(grid)
    if header is not None and {_ELAPSED, _LEFT, _RIGHT} <= set(map(_key, grid.head[header])):
        return True
    return _first_bare_row(grid) is not None


def read(grid: Grid) -> xr.Dataset:
    """Stride times and phases. Nothing is filtered, so turns and artefacts stay in."""
    header = header_row(grid)
    if header is not None and _ELAPSED in map(_key, grid.head[header]):
        table = table_under(grid, header)
    else:
        first = _first_bare_row(grid) or 0
        table = table_under(grid, first - 1, _NAMES.get(filled_width(grid.head[first]), _BOTH_FEET))
    named = {_key(column.name): column for column in table.columns}
    end = table.numbers(named.pop(_ELAPSED))
    columns = [replace(c, name=_RENAMED[key], unit="") if key in _RENAMED else c for key, c in named.items()]
    table.columns = [*columns, *_start_times(table, named, end), *_trials(table, end)]
    table.inform("PhysioNet stride intervals, unfiltered: each row's time is the end of its stride.")
    return cube_of(table, grid.options)


def _key(name: str) -> str:
    bare, unit = split_unit(name)
    return squeezed(bare + "%" * unit.startswith("%"))


def _first_bare_row(grid: Grid) -> int | None:
    """Where a headerless series starts. A title may stand above it, but no row of as many names."""
    rows = {index: row[: filled_width(row)] for index, row in enumerate(grid.head)}
    fitting = {index: row for index, row in rows.items() if len(row) in _NAMES}
    if len(fitting) < 3 or all(any_number(cell) is None for cell in fitting[min(fitting)][:2]):
        return None
    end, interval = np.array([list(map(any_number, row[:2])) for row in fitting.values()], dtype=float).T
    adds_up = np.isclose(end[1:], end[:-1] + interval[1:], rtol=0, atol=0.01) & (interval[1:] > 0.3)
    return min(fitting) if adds_up.mean() > 0.5 and np.nanmedian(interval) < 5 else None


def _start_times(table: Table, named: dict[str, Column], end: np.ndarray) -> list[Column]:
    if _RIGHT not in named or _LEFT not in named:
        lone = named.get("strideinterval")
        return [NumberColumn("start_time", end - table.numbers(lone))] if lone else []
    left, right = table.numbers(named[_LEFT]), table.numbers(named[_RIGHT])
    table.inform(
        "Only left strikes are timed: a right stride is taken to end halfway through its row's left one."
    )
    return [
        NumberColumn("left_start_time", end - left),
        NumberColumn("right_start_time", end - left / 2 - right),
    ]


def _trials(table: Table, end: np.ndarray) -> list[Column]:
    """Where recordings were joined, the clock starts again with each."""
    if any(role_named(column.name) in ("trial", "subject") for column in table.columns):
        return []
    restarts = np.diff(end, prepend=-np.inf) < 0
    return [NumberColumn("trial", 1 + np.cumsum(restarts))]
