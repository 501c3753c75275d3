"""Gather the rows below a header into columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.tables.header import (
    Header,
    filled_width,
    first_values,
    header_of,
    header_row,
    label_rows,
)
from gaitarray.reading.tables.stacked import spread, stacked_names
from gaitarray.reading.tables.table import JOIN, Column, Table
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.numerals import any_number

_BLOCK_ROWS = 256  # few enough that their lists die before the garbage collector looks at them


def table_in(grid: Grid) -> Table:
    """The table in a file, wherever its header is."""
    if levels := label_rows(grid.head):
        return _transposed(grid, levels)
    header = header_row(grid)
    if header is None and sum(map(any, grid.head)) > 1:
        raise GaitError(
            f"{grid.name} has no row of column names with data below it. Add one, or give separator=."
        )
    if header is None:
        raise GaitError(f"{grid.name} has column names and no data. Export it again.")
    return table_under(grid, *stacked_names(grid, header))


def numbered_table(grid: Grid) -> Table:
    """A table without a header, whose columns are called 1, 2 and so on."""
    first = first_values(grid)
    width = max(map(filled_width, grid.head[first:]))
    return _table(
        grid, Header([str(place + 1) for place in range(width)], [""] * width, first), has_names=False
    )


def table_under(grid: Grid, row: int, names: Sequence[str] | None = None) -> Table:
    """The table below a row, which holds the names unless they are given."""
    return _table(grid, header_of(grid, list(names or grid.head[row]), row + 1))


def _table(grid: Grid, header: Header, has_names: bool = True) -> Table:
    body = _Body(grid, header, has_names)
    columns = [
        Column(name, [], grid.values, unit) for name, unit in zip(header.names, header.units, strict=True)
    ]
    for block in body.blocks():
        for column, cells in zip(columns, block, strict=True):
            column.blocks.append(JOIN.join(cells))
    if not body.lines:
        advice = "Export it again, or give separator=." if body.remarks else "Export it again."
        raise GaitError(f"{grid.name} has column names and no data. {advice}")
    return Table(grid.name, columns, np.concatenate(body.lines), grid.notes() + body.notes())


@dataclass
class _Body:
    """Reads the rows of data, and remembers their lines and those of odd rows."""

    grid: Grid
    header: Header
    has_names: bool
    lines: list[np.ndarray] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    short: list[int] = field(default_factory=list)

    def blocks(self) -> Iterator[list[tuple[str, ...]]]:
        """Some rows at a time, as columns. Only an untidy block is looked at row by row."""
        names, _, line = self.header
        rows = self.grid.rows(line)
        while block := list(islice(rows, _BLOCK_ROWS if len(names) < 1000 else _BLOCK_ROWS // 8)):
            lines = np.arange(line, line := line + len(block))
            columns = list(zip(*block, strict=False))
            if set(map(len, block)) != {len(names)} or not self._is_tidy(columns):
                kept = [self._is_data(row, int(number)) for row, number in zip(block, lines, strict=True)]
                padded = [(row + [""] * len(names))[: len(names)] for row in compress(block, kept)]
                lines, columns = lines[kept], list(zip(*padded, strict=True))
            if columns:
                self.lines.append(lines)
                yield columns

    def _is_tidy(self, columns: list[tuple[str, ...]]) -> bool:
        """Whether no row is empty, a remark or the header again."""
        names = self.header.names
        return (
            any("" not in cells for cells in columns[1:] or columns)
            and any(name not in cells for name, cells in zip(names, columns, strict=True))
            and "#" not in "".join(columns[0])
        )

    def _is_data(self, row: Row, line: int) -> bool:
        names = self.header.names
        if not any(row) or (row[: len(names)] == names and self.has_names):
            return False
        is_remark = row[0].startswith("#") or (len(names) > 1 and not any(row[1:]))
        if is_remark and all(any_number(cell) is None for cell in row):
            self.remarks.append(line)
            return False
        _check_width(self.grid, row, len(names), line)
        if len(row) < len(names):
            self.short.append(line)
        return True

    def notes(self) -> list[Note]:
        """What was left out or looks wrong."""
        notes = []
        if self.remarks:
            reason = f"Left out {len(self.remarks)} line(s) of text, first line {self.remarks[0] + 1}."
            notes.append(Note("info", reason))
        if self.short == [self.lines[-1][-1]]:
            reason = f"The last row, line {self.short[0] + 1}, is short: the file may be cut off."
            notes.append(Note("warning", reason))
        return notes


def _check_width(grid: Grid, row: Row, width: int, line: int) -> None:
    if filled_width(row) > width or (grid.splits_on_blanks and len(row) < width):
        raise GaitError(
            f"{grid.name}, line {line + 1} has {filled_width(row)} cells under {width} column names. Name "
            "every column, quote cells that hold the separator, or give separator=."
        )
    grid.check_padding(line + 1, width)


def _transposed(grid: Grid, levels: list[int]) -> Table:
    """A column a curve under rows of labels, turned into a row a curve."""
    width = max(filled_width(grid.head[level]) for level in levels)
    columns = []
    for line, row in enumerate(grid.rows()):
        if line in levels or (line > levels[-1] and any(row[1:])):
            _check_width(grid, row, width, line)
            cells = spread(row[1:], width) if line in levels else row[1:] + [""] * width
            columns.append(Column(row[0], [JOIN.join(cells[: width - 1])], grid.values))
    return Table(grid.name, columns, np.full(width - 1, levels[0]), grid.notes())
