"""Find the column names, the units and the first row of data among a file's first rows."""

from itertools import islice, pairwise
from typing import NamedTuple

from gaitarray.core.errors import GaitError
from gaitarray.reading.tables.units import is_unit
from gaitarray.reading.tables.vocabulary import TIME_ROLES, meaning_of, role_named, squeezed
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number, is_missing, is_number

_JUDGED_CELLS = 24


class Header(NamedTuple):
    """A name and a unit, either of which may be empty, for each column of the rows from `start` on."""

    names: Row
    units: Row
    start: int


def filled_width(row: Row) -> int:
    """The cells up to the last that holds something."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def header_row(grid: Grid) -> int | None:
    """The fullest row with the most known names, among those above the first rows of data."""
    stated = {
        squeezed(str(name))
        for pair in grid.options.columns.items()
        for name in pair
        if not is_number(str(name))
    }
    rows = [(index, row) for index, row in enumerate(grid.head) if any(row)]
    best, most = None, 0
    for place, (index, row) in enumerate(rows[:-1]):
        if best is not None and _starts_data([one for _, one in rows[place : place + 4]], grid.head[best]):
            break
        cells = list(islice(filter(None, row), _JUDGED_CELLS))
        known = sum(bool(squeezed(cell) in stated or role_named(cell) or meaning_of(cell)) for cell in cells)
        worded = known or any(any_number(cell) is None for cell in cells)
        units = best is not None and 2 * sum(map(is_unit, cells)) > len(cells) - sum(map(is_missing, cells))
        if (worded or _counts_percent(row)) and known + len(cells) > most and not units:
            best, most = index, known + len(cells)
    return best


def is_headless(grid: Grid) -> bool:
    """Whether no row names the columns: the likeliest is a title, or is like the data below it."""
    last, header = _last_full_row(grid), header_row(grid)
    if header is None or 2 * sum(map(bool, grid.head[header])) < filled_width(last):
        is_named = header is not None and any(map(role_named, grid.head[header]))
        return not is_named and all(map(_is_value, last)) and any(map(is_number, last))
    names, below = grid.head[header], next(row for row in grid.head[header + 1 :] if any(row))
    numbers = [value for value in map(any_number, names) if value is not None]
    counts = len(numbers) > 2 and numbers[0] in (0, 1) and all(a < b for a, b in pairwise(numbers))
    kind = _is_value if any(value % 1 for value in numbers) else is_number
    alike = list(map(kind, names)) == list(map(kind, below))
    return bool(numbers) and alike and not counts and not any(map(role_named, names))


def first_values(grid: Grid) -> int:
    """The first row of a headless table, below any title."""
    width = filled_width(_last_full_row(grid))
    rows = (at for at, row in enumerate(grid.head) if any(map(is_number, row)))
    return next(
        at for at in rows if all(map(_is_value, grid.head[at])) or 2 * filled_width(grid.head[at]) > width
    )


def _last_full_row(grid: Grid) -> Row:
    """A row that is data if any is, and no footer."""
    return max(reversed(grid.head[-20:]), key=filled_width)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell)


def _counts_percent(row: Row) -> bool:
    return [any_number(cell) for cell in row[:103] if cell] == list(range(101))


def _starts_data(rows: list[Row], names: Row) -> bool:
    """Whether `rows` hold numbers and fit under `names`, as they would not under a title."""
    filled = sum(map(bool, names))
    return all(
        filled <= 2 * sum(map(bool, row)) and filled_width(row) <= filled_width(names) + 1 for row in rows
    ) and all(any(any_number(cell) is not None for cell in row) for row in rows[:2])


def header_of(grid: Grid, names: Row, start: int) -> Header:
    """Complete `names` by what stands below them: a row of units, or R's row names."""
    below = [(index, row) for index, row in enumerate(grid.head) if index >= start and any(row)]
    units: Row = []
    if below and _is_units(below[0][1]):
        (index, units), below = below[0], below[1:]
        start = index + 1
    rows = [row for _, row in below if sum(map(bool, row)) > 1]
    if _has_row_names(grid, names, rows[:-1] or rows):
        names, units = ["", *names], ["", *units] if len(units) <= len(names) else units
    width = min(len(names), max(map(filled_width, [names, *rows])))
    units = ["" if is_missing(unit.strip("[]()")) else unit for unit in units]
    return Header(names[:width], (units + [""] * width)[:width], start)


def _is_units(row: Row) -> bool:
    """``NA`` marks a row of data, where ``m`` and ``s`` could be a sex and a subject."""
    return any(map(is_unit, row)) and all(
        any_number(c) is None and c.lower() not in ("na", "nan") for c in row
    )


def _has_row_names(grid: Grid, names: Row, rows: list[Row]) -> bool:
    """R writes no name over them. Unquoted decimal commas also add cells, but leave no fractions."""
    one_more = [filled_width(row) == filled_width(names) + 1 for row in rows]
    if not any(one_more) or len({row[0] for row in rows}) < len(rows):
        return False
    if all(len(row) > len(names) for row in rows):
        return any(grid.decimal in cell for row in rows for cell in row)
    if all(one_more) and names[0] and len(rows) > 1:
        raise GaitError(
            f"{grid.name}: the last column has no name, so the names may be shifted by row names. Name "
            "the last column, or move the names one cell to the right."
        )
    return False


def label_rows(head: list[Row]) -> list[int]:
    """The rows, if several, that each give one kind of label to all columns, as in ``side,left,right``."""
    levels: list[int] = []
    for index, row in enumerate(head):
        if row and any_number(row[0]) is not None:
            return levels if len(levels) > 1 else []
        is_level = filled_width(row) > 2 and role_named(row[0]) not in ("", *TIME_ROLES)
        if is_level and not any(map(role_named, row[1:])):
            levels.append(index)
    return []
