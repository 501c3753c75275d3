"""A sheet of an xlsx, xls or ods file as rows of text cells."""

import io
import re
import zipfile
from typing import Any

from gaitarray.core.errors import GaitError, listing
from gaitarray.io.limits import check_sheet_size, check_unpacked_size

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL = re.compile(rb'<(?:\w{1,9}:)?c [^<>]{0,200}?\br=["\']([A-Z]{1,9})(\d{1,12})["\'][^<>]{0,200}(?<!/)>')


def is_spreadsheet(data: bytes) -> bool:
    """Whether the content starts as a workbook's container does."""
    return data.startswith((_ZIP, _OLE))


def sheet_rows(data: bytes, name: str, sheet: str | int | None) -> tuple[str, list[list[str]]]:
    """The name and the rows of the chosen sheet, or of the only one that holds numbers."""
    sheets = _sheets(data, name, sheet)
    numeric = [one for one, rows in sheets.items() if sum(map(_has_number, rows)) > 1] or list(sheets)[:1]
    if len(numeric) != 1:
        raise GaitError(f"{name} has numbers on the sheets {listing(numeric)}. Choose one with sheet=.")
    return numeric[0], [[_text(cell) for cell in row] for row in sheets[numeric[0]]]


def _sheets(data: bytes, name: str, sheet: str | int | None) -> dict[str, list]:
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_container(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {one: _cells(book.get_sheet_by_name(one)) for one in _chosen(book.sheet_names, name, sheet)}
    except (GaitError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        raise GaitError(
            f"{name} is not a readable spreadsheet ({error}). Unpack it if it is a zip archive, "
            "or save it again as xlsx or CSV, without a password."
        ) from None


def _cells(sheet: Any) -> list[list]:
    """A label merged down a column is every row's label."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            row[column : column + 1] = rows[top][column : column + 1]
    return rows


def _chosen(names: list[str], name: str, sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    if sheet in names:
        return [str(sheet)]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return [names[sheet]]
    raise GaitError(f"{name} has no sheet {sheet!r}. Set sheet= to one of {listing(names)}.")


def _check_container(data: bytes, name: str) -> None:
    """Calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as container:
        check_unpacked_size(name, sum(part.file_size for part in container.infolist()))
        for part in container.infolist():
            if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                check_sheet_size(name, *_extent(container.read(part)))


def _extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    last = max(letters, key=lambda column: (len(column), column), default=b"")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _has_number(row: list) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def _text(cell: object) -> str:
    """Whole numbers lose their ``.0``, since a sheet stores subject 7 as a float."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
