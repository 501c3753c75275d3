"""The cells of a workbook, through calamine.

A damaged xls file can make calamine abort the process, so this module also runs as a script, from
standard input to a pickle on standard output. It therefore imports nothing of gaitarray.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

_SCRIPT_MEMORY = 2 * 2**30


def workbook_cells(data: bytes) -> dict[str, list[list]]:
    """The rows of each worksheet, counted from cell A1."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: _cells(book.get_sheet_by_name(name)) for name in names}


def _cells(sheet: Any) -> list[list]:
    """A label merged down a column is every row's label."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    return rows


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):  # Not every system can cap memory.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_SCRIPT_MEMORY, _SCRIPT_MEMORY))
    pickle.dump(workbook_cells(sys.stdin.buffer.read()), sys.stdout.buffer)
