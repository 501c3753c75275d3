"""OptoGait's table of steps. A row is a foot's contact, with the stride that it ends."""

from functools import cache

import numpy as np
import xarray as xr

from gaitarray.core.records import Note
from gaitarray.reading.tables.body import table_under
from gaitarray.reading.tables.labels import spelled
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.tables.table import JOIN, Column, NumberColumn, Table
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import squeezed
from gaitarray.reading.text.grid import Grid

_SIDE, _CYCLE, _CLOCK = "lr", "stridetimecycle", "split"
_LONGEST_STRIDE_CM = 500
_SAME_STRIKE_S = 0.02


def recognises(grid: Grid) -> bool:
    """Whether a row names the foot, the stride time and the clock as OptoGait does."""
    return _header(grid) is not None


def read(grid: Grid) -> xr.Dataset:
    """The strides that have a stride time. The others are recorded as rejected."""
    table = table_under(grid, _header(grid) or 0)
    named = {_key(column.name): column for column in table.columns}
    steps = _step_rows(table, named)
    sides = named[_SIDE].labels.mapped(_sides(named[_SIDE], steps, grid)).at(steps)
    strides = _strides({key: column.values[steps] for key, column in named.items()}, sides, table)
    timed = strides["stride_time"] > 0
    if not timed.any():
        raise table.error("no step has a stride time. Export the steps of a walking test.")
    columns = [NumberColumn(name, values[timed]) for name, values in strides.items()]
    table.inform("OptoGait steps: lengths are centimetres (see units=), and times are on the clock 'Split'.")
    notes = table.notes + [
        Note("rejected", "OptoGait gives no time for the stride that ends here.", side=side, start_time=time)
        for side, time in zip(sides[~timed], named[_CLOCK].values[steps][~timed].tolist(), strict=True)
    ]
    side = Column("side", [JOIN.join(sides[timed])], grid.values)
    return cube_of(Table(table.name, [side, *columns], table.lines[steps][timed], notes), grid.options)


def _key(name: str) -> str:
    bare, unit = split_unit(name)
    return squeezed(bare + "%" * (unit == "%"))


def _header(grid: Grid) -> int | None:
    wanted = {_SIDE, _CYCLE, _CLOCK}
    key = cache(_key)  # a table's labels repeat
    for index, row in enumerate(grid.head):
        if wanted <= {key(cell) for cell in row[:200] if cell[:1].isalpha()}:  # numbers are most cells
            return index
    return None


def _step_rows(table: Table, named: dict[str, Column]) -> np.ndarray:
    """The rows that are contacts, and not triggers or summaries."""
    foot = named[_SIDE].labels
    is_foot = np.array([name.upper() not in ("", "START", "STOP") for name in foot.names])[foot.codes]
    table.forget(~is_foot)
    for key in (_CYCLE, _CLOCK, "stride", "step", "speed", "tstance", "totaldoublesupport"):
        if key in named:
            table.numbers(named[key])
    steps = is_foot & ~np.isnan(named[_CLOCK].values)
    if not steps.all():
        table.inform(f"Left out {np.sum(~steps)} row(s) without a foot or a time, such as triggers.")
    return np.flatnonzero(steps)


def _sides(foot: Column, steps: np.ndarray, grid: Grid) -> list[str]:
    used = set(foot.labels.at(steps))
    names = [name if name in used else "" for name in foot.labels.names]
    return spelled("side", names, grid.options, f"{grid.name}: the column 'L/R'")


def _strides(found: dict[str, np.ndarray], sides: np.ndarray, table: Table) -> dict[str, np.ndarray]:
    """The cube's variables, a value a row, under names that the table reader knows."""
    end, duration = found[_CLOCK], found[_CYCLE]
    start = end - duration
    strides = {
        "trial": 1 + np.cumsum(np.diff(end, prepend=-np.inf) < 0),
        "start_time": start,
        "stride_time": duration,
    }
    absurd = found.get("stride", np.zeros(len(end))) > _LONGEST_STRIDE_CM
    for row in np.flatnonzero(absurd & (duration > 0)):
        reason = f"A stride of {found['stride'][row]:g} cm: its length and velocity were left out."
        table.notes.append(Note("rejected", reason, side=sides[row], start_time=float(start[row])))
    lengths = {"stride": "stride_length (cm)", "step": "step_length (cm)", "speed": "stride_velocity"}
    strides |= {name: np.where(absurd, np.nan, found[key]) for key, name in lengths.items() if key in found}
    # Stance belongs to the contact that starts the stride, two rows up.
    began = (np.abs(np.roll(end, 2) - start) < _SAME_STRIKE_S) & (np.roll(sides, 2) == sides) & (duration > 0)
    for key, name in (("tstance", "toe_off"), ("totaldoublesupport", "double_support")):
        if key in found:
            strides[name] = np.divide(
                100 * np.roll(found[key], 2), duration, out=np.full(len(end), np.nan), where=began
            )
    return strides
