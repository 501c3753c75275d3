"""The one decoder: a text file or a spreadsheet becomes rows of cells, and cells become numbers."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from io import StringIO
from itertools import chain, islice
from pathlib import Path

import numpy as np

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading import limits
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.text import numerals
from gaitarray.reading.text.encodings import decode
from gaitarray.reading.text.spreadsheets import Sheets, is_spreadsheet, sheet_rows, sheets_of

Row = list[str]

_HEAD_ROWS = 200
_BLANKS = " "
_QUOTED = re.compile(r'"[^"\n]*"')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COMMA_NUMBER = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_HINT = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)


class Grid:
    """The cells of a text file or of one sheet, trimmed of blanks and quotes.

    Rows keep their own lengths, and an empty line is an empty row, so row ``i`` is line ``i + 1``.
    """

    def __init__(self, data: bytes | Sheets, name: str, options: TableOptions | None = None) -> None:
        self.name = name
        self.options = options = options or TableOptions()
        self.text = ""
        self._sheet: list[Row] | None = None
        self.is_guessed = False
        if isinstance(data, dict) or is_spreadsheet(data):
            sheets = data if isinstance(data, dict) else sheets_of(data, name)
            sheet, self._sheet = sheet_rows(sheets, name, options.sheet)
            self._origin = f"sheet={sheet!r}"
        else:
            self.text, self._encoding, self.is_guessed = decode(data, name, options.encoding)
            _check_lines(self.text, name)
            if hint := _HINT.match(self.text):
                self.text = self.text[hint.end() - 1 :]
            self._separator = options.separator or (hint[1] if hint else _separator(self.text))
            self._origin = f"encoding={self._encoding!r}, separator={self._separator!r}"
        if not any(map(any, self.rows())):
            raise GaitError(f"{name} is empty. Export it again.")

    @cached_property
    def head(self) -> list[Row]:
        """The first rows: enough to recognise a format."""
        head = []
        for row in islice(self.rows(), _HEAD_ROWS):
            limits.check_count(self.name, len(row), limits.MAX_COLUMNS, "columns")
            head.append(row)
        return head

    def rows(self, start: int = 0) -> Iterator[Row]:
        """The rows from `start` on, split as they are asked for."""
        return islice(self._split() if self._sheet is None else self._sheet, start, None)

    @cached_property
    def decimal(self) -> str:
        """The decimal mark."""
        mark = self.options.decimal or numerals.decimal_mark(self.rows() if self._has_commas() else [])
        if mark is None and not (self._sheet is None and self._separator == ";"):
            raise GaitError(
                f"{self.name}: every comma in a number has three digits after it, as in 1,234. "
                "Give decimal=',' if it marks decimals, or decimal='.' if it separates thousands."
            )
        return mark or ","

    def values(self, cells: Sequence[str]) -> np.ndarray:
        """The cells' values: NaN where one is missing, infinity where one is no number."""
        return numerals.numbers(cells, self.decimal, grouped=self.options.decimal is not None)

    def numbers(self, rows: Sequence[Row], start: int, width: int | None = None) -> np.ndarray:
        """The first `width` cells of `rows`, which begin at row `start`. Absent cells are NaN."""
        width = max(map(len, rows), default=0) if width is None else width
        self.check_padding(len(rows), width)
        cells = list(chain.from_iterable(row[:width] + [""] * (width - len(row)) for row in rows))
        values = self.values(cells)
        for index in np.flatnonzero(np.isinf(values))[:1]:
            raise not_a_number(self.name, start + index // width, str(index % width + 1), cells[index])
        return values.reshape(len(rows), width)

    @property
    def splits_on_blanks(self) -> bool:
        """Whether blanks separate the cells, so that an empty cell would shift the rest of its row."""
        return self._sheet is None and self._separator == _BLANKS

    def check_padding(self, rows: int, width: int) -> None:
        """Refuse to pad short rows to far more cells than the file can hold."""
        if rows * width > len(self.text):
            limits.check_sheet_size(self.name, rows, width)

    def notes(self) -> list[Note]:
        """How the file was decoded, in the words of the options that would change it."""
        notes = [Note("info", f"Decoded with {self._origin}, decimal={self.decimal!r}.")]
        if self.is_guessed:
            doubt = f"The file is not valid Unicode, and was taken for {self._encoding}."
            notes.append(Note("warning", f"{doubt} If names look wrong, give encoding=."))
        return notes

    def _has_commas(self) -> bool:
        if self._sheet is not None:
            return True
        return "," in self.text and (self._separator != "," or '"' in self.text)

    def _split(self) -> Iterator[Row]:
        lines = _lines(self.text)
        if self._separator == _BLANKS:
            yield from ([quoted or bare for quoted, bare in _WORD.findall(line)] for line in lines)
            return
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        try:
            yield from (list(map(str.strip, row)) for row in reader) if self._is_padded else reader
        except csv.Error as error:
            raise GaitError(
                f"{self.name}, line {reader.line_num}: {error}. Look for a quote that is never closed."
            ) from None

    @cached_property
    def _is_padded(self) -> bool:
        """Whether any cell may need trimming, which doubles the time to split."""
        edges = (f" {self._separator}", " \n", ' "', '" ', *{"\t"} - {self._separator})
        return self.text.endswith(" ") or any(edge in self.text for edge in edges)


def filled_down(cells: Iterable[str]) -> list[str]:
    """An empty cell repeats the one before it, as under a label that spans several."""
    last = ""
    return [last := cell or last for cell in cells]


def open_grid(path: Path, options: TableOptions | None = None) -> Grid:
    """Decode a text file or a spreadsheet."""
    return Grid(file_bytes(path), path.name, options)


def file_bytes(path: Path) -> bytes:
    """The content of a file that is not too large."""
    try:
        limits.check_file_size(path)
        return path.read_bytes()
    except OSError as error:
        raise cannot_open(path, error) from None


def cannot_open(path: Path, error: OSError) -> GaitError:
    """The error for a file that the system refuses."""
    return GaitError(f"{path.name} cannot be opened: {error.strerror}. Check the path.")


def not_a_number(name: str, row: int, column: str, cell: str) -> GaitError:
    """The error for a cell, in the row counted from 0, that should hold a number."""
    mark = "Give the decimal mark with decimal=" if re.fullmatch(r"[-+\d.,]+", cell) else "Correct it"
    return GaitError(
        f"{name}, line {row + 1}, column {column}: {cell[:40]!r} is not a number. {mark}, or empty the cell."
    )


def _check_lines(text: str, name: str) -> None:
    limits.check_count(name, text.count("\n"), limits.MAX_LINES, "lines")
    for block in _blocks(text):
        limits.check_count(name, len(block), limits.MAX_LINE_LENGTH, "characters in a line")


def _lines(text: str) -> Iterator[str]:
    """Lines a block at a time: a list of them all would double the memory."""
    return chain.from_iterable(map(StringIO, _blocks(text)))


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**16) + 1 or len(text)
        yield text[start:end]
        start = end


def _separator(text: str) -> str:
    """The first of tab, semicolon, bar and comma that most lines have; else blanks."""
    lines = (_QUOTED.sub("q", line[:4096]).strip() for line in islice(_lines(text), 2 * _HEAD_ROWS))
    sample = [line for line in lines if line]
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in sample[-50:]) > len(sample[-50:]):
            return _BLANKS if separator == "," and _commas_are_decimal(sample) else separator
    return "\t" if any("\t" in line for line in sample) else _BLANKS


def _commas_are_decimal(lines: list[str]) -> bool:
    """Whether the commas sit inside numbers that blanks separate, or in a lone column under a name."""
    words = [word for line in lines[len(lines) // 2 :] for word in line.split() if "," in word]
    if not all(_COMMA_NUMBER.fullmatch(word) for word in words):
        return False
    header = [line for line in lines if not _COMMA_NUMBER.fullmatch(line)][-1:] or lines[:1]
    return len(lines[-1].split()) > 1 or "," not in header[0]
