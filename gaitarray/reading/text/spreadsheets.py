"""A sheet of an xlsx or xls file as rows of text cells."""

import io
import pickle
import re
import subprocess
import sys
import zipfile

from gaitarray.core.errors import GaitError, listing
from gaitarray.reading.limits import check_sheet_size, check_unpacked_size
from gaitarray.reading.text import workbook
from gaitarray.reading.text.encodings import normalised

Sheets = dict[str, list[list]]

NORM_ADVICE = "A norm is read with read_norm, or given to analyze as --norm."

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DEVIATION = re.compile(r"SD\b|(?i:(?<![a-z])(sd|std|stdev)\b)")
_CELL = re.compile(rb'<(?:\w{1,9}:)?c [^<>]{0,200}?\br=["\']([A-Z]{1,9})(\d{1,12})["\'][^<>]{0,200}(?<!/)>')


def is_spreadsheet(data: bytes) -> bool:
    """Whether the content starts as a workbook's container does."""
    return data.startswith((_ZIP, _OLE))


def sheet_rows(sheets: Sheets, name: str, sheet: str | int | None) -> tuple[str, list[list[str]]]:
    """The name and the rows of the chosen sheet, or of the only one that holds numbers."""
    sheets = {one: sheets[one] for one in _chosen(list(sheets), name, sheet)}
    numeric = [one for one, rows in sheets.items() if sum(map(_has_number, rows)) > 1] or list(sheets)[:1]
    if len(numeric) != 1:
        advice = "Choose one with sheet=."
        if numeric and all(_has_deviations(sheets[one]) for one in numeric):
            advice = f"All have standard deviations. {NORM_ADVICE} For cycles, choose one with sheet=."
        raise GaitError(f"{name} has numbers on the sheets {listing(numeric)}. {advice}")
    return numeric[0], [[_text(cell) for cell in row] for row in sheets[numeric[0]]]


def sheets_of(data: bytes, name: str) -> Sheets:
    """The cells of each of a workbook's worksheets."""
    try:
        if data.startswith(_OLE):
            return _cells_in_another_process(data)
        _check_container(data, name)
        return workbook.workbook_cells(data)
    except (GaitError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        raise GaitError(
            f"{name} is not a readable spreadsheet ({error}). Unpack it if it is a zip archive, "
            "or save it again as xlsx or CSV, without a password."
        ) from None


def _cells_in_another_process(data: bytes) -> Sheets:
    command = [sys.executable, "-P", workbook.__file__]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise ValueError("it is damaged, locked, or no workbook")
    return pickle.loads(done.stdout)


def _chosen(names: list[str], name: str, sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    if same := [one for one in names if isinstance(sheet, str) and normalised(one) == normalised(sheet)]:
        return same[:1]
    if isinstance(sheet, int) and 0 <= sheet < len(names):
        return [names[sheet]]
    raise GaitError(f"{name} has no sheet {sheet!r}. Set sheet= to one of {listing(names)}.")


def _check_container(data: bytes, name: str) -> None:
    """Calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    with zipfile.ZipFile(io.BytesIO(data)) as container:
        check_unpacked_size(name, sum(part.file_size for part in container.infolist()))
        if "xl/workbook.xml" not in container.namelist():
            raise ValueError("it holds no xlsx workbook")
        for part in container.infolist():
            if part.filename.endswith(".xml"):
                check_sheet_size(name, *_extent(container.read(part)))


def _extent(xml: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters.add(cell[1])
    last = max(letters, key=lambda column: (len(column), column), default=b"")
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))


def _has_deviations(rows: list[list]) -> bool:
    return any(isinstance(cell, str) and _DEVIATION.search(cell) for row in rows[:5] for cell in row)


def _has_number(row: list) -> bool:
    return any(isinstance(cell, int | float) for cell in row)


def _text(cell: object) -> str:
    """Whole numbers lose their ``.0``, since a sheet stores subject 7 as a float."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else normalised(str(cell)).strip()
