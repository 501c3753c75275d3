"""Find the table of subjects in a file, a workbook or a DataFrame, however it is laid out."""

from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError
from gaitarray.reading.sources.subject_columns import role_of
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.frames import table_of_frame
from gaitarray.reading.tables.header import filled_width
from gaitarray.reading.tables.rows import is_summary
from gaitarray.reading.tables.table import JOIN, Column, Table
from gaitarray.reading.tables.vocabulary import meaning_of, role_named
from gaitarray.reading.text.grid import Grid, Row, file_bytes
from gaitarray.reading.text.numerals import any_number, is_missing
from gaitarray.reading.text.spreadsheets import is_spreadsheet, sheets_of

_TITLE_ROWS = 50
_CURVE_COLUMNS = 20


def tables_of(source: Path | pd.DataFrame, options: TableOptions) -> list[Table]:
    """The table in a source; of a workbook, each sheet that describes subjects."""
    if isinstance(source, pd.DataFrame):
        if source.empty:
            raise GaitError("subjects is an empty DataFrame. Check the selection that made it.")
        if source.index.names == [None] and not source.index.equals(pd.RangeIndex(len(source))):
            source = source.rename_axis("")
        return [replace(table_of_frame(source), name="subjects")]
    data = file_bytes(source)
    if is_spreadsheet(data):
        return _sheets(data, source.name, options)
    grid = Grid(data, source.name)
    if options.encoding and grid.is_guessed:
        grid = Grid(data, source.name, TableOptions(encoding=options.encoding))
    return [_table(grid, options)]


def _sheets(data: bytes, name: str, options: TableOptions) -> list[Table]:
    sheets, tables, errors = sheets_of(data, name), [], []
    for sheet in sheets:
        try:
            grid = Grid(sheets, f"{name} [{sheet}]" if len(sheets) > 1 else name, TableOptions(sheet=sheet))
            tables.append(_table(grid, options))
        except GaitError as error:
            errors.append(error)
    if not tables:
        raise errors[0] if errors else GaitError(f"{name} has no worksheet. Save it again.")
    chosen = list(filter(_describes_subjects, tables)) or tables[:1]
    if len(chosen) < len(sheets):
        chosen[0].inform(
            f"{len(sheets) - len(chosen)} other sheet(s) describe no subjects, and were not used."
        )
    return chosen


def _describes_subjects(table: Table) -> bool:
    """Not so a sheet of curves or strides, which has a column of subjects too."""
    names = [column.name for column in table.columns]
    samples = sum(any_number(name) is not None for name in names)
    of_gait = any(
        role_named(name) in ("percent", "frame", "cycle") or "joint" in (meaning_of(name) or {})
        for name in names
    )
    return "subject" in map(role_of, names) and samples < _CURVE_COLUMNS and not of_gait


def _table(grid: Grid, options: TableOptions) -> Table:
    try:
        notes = grid.notes()
    except GaitError:
        if options.decimal is None:
            raise
        grid.options = replace(grid.options, decimal=options.decimal)
        notes = grid.notes()
    rows = {line: row for line, row in enumerate(grid.rows()) if any(row)}
    grid.check_padding(len(rows), max(map(len, rows.values())))
    header = max(list(rows)[:_TITLE_ROWS], key=lambda line: _header_score(rows[line]))
    wide = [row for row in rows.values() if any(row[1:])]
    if _header_score([row[0] for row in wide])[0] > max(_header_score(rows[header])[0], 1):
        turned = zip_longest(*wide, fillvalue="")
        rows, header = dict(enumerate(map(list, turned))), 0
    names = rows[header]
    body = {line: row for line, row in rows.items() if line > header and row != names and _is_data(row)}
    if body and _continues_header(names, body[min(body)]):
        names = _joined_names(names, body.pop(min(body)))
    if not body or filled_width(names) < 2:
        raise GaitError(
            f"{grid.name} holds no table of subjects. It needs a row of names, such as "
            "subject,group,age, and a row a subject."
        )
    if all(len(row) == len(names) + 1 and row[-1] for row in body.values()):  # R's row names
        names = ["", *names]
    for line, row in body.items():
        _check_width(grid, line, row, names)
    cells = zip(*((row + [""] * len(names))[: len(names)] for row in body.values()), strict=True)
    columns = [Column(name, [JOIN.join(own)], grid.values) for name, own in zip(names, cells, strict=True)]
    return Table(grid.name, columns, np.array(list(body)), notes)


def _header_score(row: Row) -> tuple[int, int]:
    """Most kinds of known names, then most words. A title such as ``Participants`` stands alone."""
    words = [cell for cell in row if cell and any_number(cell) is None]
    return (len(set(map(role_of, words[:200])) - {""}), len(words)) if len(words) > 1 else (0, 0)


def _is_data(row: Row) -> bool:
    first = next(filter(None, row))
    is_remark = sum(map(bool, row)) == 1 and (" " in first or first.endswith(":"))
    is_footer = is_summary(first) and first.lower() not in ("max", "min")
    return not (is_remark or is_footer or (first.startswith("#") and any_number(first[1:]) is None))


def _continues_header(names: Row, row: Row) -> bool:
    """Whether it holds units, or ``left`` and ``right`` under one name: it has no numbers and no id."""
    place = next((place for place, name in enumerate(names) if role_of(name) == "subject"), 0)
    cell = "".join(row[place : place + 1]).strip("[]()")
    lacks_id = is_missing(cell) or cell.lower() in (names[place].lower(), "unit", "units", "#", "id", "text")
    return lacks_id and cell != "NA" and all(any_number(cell) is None for cell in row)


def _joined_names(names: Row, below: Row) -> Row:
    joined, last = [], ""
    for name, cell in zip_longest(names, below, fillvalue=""):
        last, more = name or last, cell.strip("[]()")
        is_silent = is_missing(more) or more == name or role_of(name) == "subject"
        joined.append(name if is_silent else cell if role_of(cell) else f"{last} ({more})")
    return joined


def _check_width(grid: Grid, line: int, row: Row, names: Row) -> None:
    if filled_width(row) > len(names) or (grid.splits_on_blanks and len(row) < len(names)):
        raise GaitError(
            f"{grid.name}, line {line + 1} has {filled_width(row)} cells under {len(names)} column names. "
            "Name every column, and quote cells that hold the separator."
        )
