"""Find the header among a file's rows, and gather the rows below it into columns."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.io.numerals import any_number, is_missing
from gaitarray.io.tables.table import JOIN, Column, Table
from gaitarray.io.tables.units import is_unit
from gaitarray.io.tables.vocabulary import TIME_ROLES, meaning_of, role_of, squeezed
from gaitarray.io.text import Grid, Row

_BLOCK_CELLS = 2**16
_JUDGED_CELLS = 24


def header_row(grid: Grid) -> int | None:
    """The row with the most known names, among those above the first run of numbers."""
    named = {squeezed(str(name)) for pair in grid.options.columns.items() for name in pair}
    best, most = None, 0.0
    for index, row in enumerate(grid.head):
        cells = [cell for cell in row if cell][:_JUDGED_CELLS]
        numeric = sum(any_number(cell) is not None for cell in cells)
        known = sum(bool(squeezed(c) in named or role_of(c) or meaning_of(c)) for c in cells)
        if best is not None and _is_data(row, grid.head[best]) and _is_data_below(grid.head, index, best):
            break
        # A title has few cells, so the width counts too.
        score = known + (len(cells) - numeric) / 100 + len(cells)
        if score > most and (known or numeric < len(cells)) and _is_data_below(grid.head, index, index):
            best, most = index, score
    return best


def _is_data(row: Row, header: Row) -> bool:
    return 2 * sum(map(bool, row)) >= sum(map(bool, header)) and any(any_number(c) is not None for c in row)


def _is_data_below(head: list[Row], index: int, header: int) -> bool:
    """Whether rows that fill about the header's width follow soon."""
    width = _width(head[header])
    below = list(islice((row for row in head[index + 1 :] if any(row)), 3))
    fits = [_width(row) <= width + 1 for row in below]
    return all(fits) or sum(fits) > 1 if index != header else bool(below)


def table_of(grid: Grid, header: int | None = None, names: Sequence[str] | None = None) -> Table:
    """The table under the row `header`, which is found by default. A file without one needs `names`."""
    if names is None:
        header = header_row(grid) if header is None else header
        if header is None:
            raise GaitError(
                f"{grid.name} has no row of column names with data below it. Add one, such as "
                "subject,side,joint,cycle,percent,angle."
            )
        if levels := _label_rows(grid.head):
            return _transposed(grid, levels)
        names = grid.head[header]
    start = 0 if header is None else header + 1
    names, start, units = _with_units(grid, list(names), start)
    notes, lines = grid.notes(), array("q")
    rows = _body(grid, names, start, lines, notes)
    columns = [Column(name, [], grid.values, unit) for name, unit in zip(names, units, strict=True)]
    while block := list(islice(rows, max(64, _BLOCK_CELLS // len(names)))):
        for column, cells in zip(columns, zip(*block, strict=True), strict=True):
            column.blocks.append(JOIN.join(cells))
    if not lines:
        raise GaitError(f"{grid.name} has column names and no data. Export it again.")
    return Table(grid.name, columns, np.array(lines), notes)


def _with_units(grid: Grid, names: Row, start: int) -> tuple[Row, int, Row]:
    """The names, the first row of data and the units, once a row of units and R's row names are seen to."""
    below = [(index, row) for index, row in enumerate(grid.head) if index >= start and any(row)]
    units: Row = []
    if below and _is_units(below[0][1]):
        (index, units), below = below[0], below[1:]
        start = index + 1
    names = names[: max([_width(names)] + [min(_width(row), len(names)) for _, row in below])]
    if _has_row_names(grid, names, [row for _, row in below]):
        names, units = ["", *names], ["", *units] if len(units) <= len(names) else units
    units = ["" if is_missing(unit.strip("[]()")) else unit for unit in units]
    return names, start, (units + [""] * len(names))[: len(names)]


def _is_units(row: Row) -> bool:
    return (
        any(map(is_unit, row))
        and all(any_number(cell) is None for cell in row)
        and not (any(cell.lower() in ("na", "nan") for cell in row))
    )


def _has_row_names(grid: Grid, names: Row, rows: list[Row]) -> bool:
    """R writes no name over them. Unquoted decimal commas also add cells, but leave no fractions."""
    rows = [row for row in rows if sum(map(bool, row)) > 1][:-1] or rows
    return (
        bool(rows)
        and all(len(row) > len(names) for row in rows)
        and any(_width(row) == len(names) + 1 for row in rows)
        and len({row[0] for row in rows}) == len(rows)
        and any(grid.decimal in cell for row in rows for cell in row)
    )


def _body(grid: Grid, names: Row, start: int, lines: array, notes: list[Note]) -> Iterator[Row]:
    """The rows of data, all of the header's width. Fills in `lines` and `notes`."""
    width, remarks, short = len(names), [], []
    for line, row in enumerate(grid.rows(start), start):
        if not any(row) or row[:width] == names:
            continue
        if row[0].startswith("#") or (width > 1 and not any(row[1:]) and any_number(row[0]) is None):
            if width > 2 and len(row) == width and any_number(row[-1]) is not None:
                pass  # A subject such as #12.
            else:
                remarks.append(line)
                continue
        if len(row) != width:
            _check_width(grid, row, width, line)
            short += [line] * (len(row) < width)
            row = (row + [""] * width)[:width]
        lines.append(line)
        yield row
    if remarks:
        notes.append(Note("info", f"Left out {len(remarks)} line(s) of text, first line {remarks[0] + 1}."))
    if short and short[-1] == lines[-1] and len(short) == 1:
        notes.append(
            Note("warning", f"The last row, line {short[0] + 1}, is short: the file may be cut off.")
        )


def _check_width(grid: Grid, row: Row, width: int, line: int) -> None:
    if _width(row) > width or (grid.splits_on_blanks and len(row) < width):
        raise GaitError(
            f"{grid.name}, line {line + 1} has {_width(row)} cells under {width} column names. Name every "
            "column, quote cells that hold the separator, or give separator=."
        )
    grid.check_padding(line + 1, width)


def _width(row: Row) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell), 0)


def _label_rows(head: list[Row]) -> list[int]:
    """The rows, if any, that each give one kind of label to all the columns, as in ``side,left,right``."""
    levels = []
    for index, row in enumerate(head):
        if row and any_number(row[0]) is not None:
            break
        role = role_of(row[0]) if row else None
        if role and role[0] not in TIME_ROLES and _width(row) > 2 and not any(map(role_of, row[1:])):
            levels.append(index)
    else:
        return []
    return levels if len(levels) > 1 else []


def _transposed(grid: Grid, levels: list[int]) -> Table:
    """A column a curve under rows of labels, turned into a row a curve."""
    width = max(_width(grid.head[level]) for level in levels)
    below: Iterable[Row] = (row for row in grid.rows(levels[-1] + 1) if any(row[1:]))
    rows = [grid.head[level] for level in levels] + list(below)
    grid.check_padding(len(rows), width)
    for row in rows:
        _check_width(grid, row, width, levels[0])
    columns = [Column(row[0], [JOIN.join((row + [""] * width)[1:width])], grid.values) for row in rows]
    return Table(grid.name, columns, np.full(width - 1, levels[0]), grid.notes())
