"""Columns as the bytes of a CSV file, several times faster than `to_csv` writes them.

A column's cells are the rows of a matrix of bytes. They are padded, anywhere, with a byte that UTF-8 lacks.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from gaitarray.core.apply import Array

_PAD = b"\xff"
_ROWS_AT_ONCE = 8000  # their cells stay in the processor's cache
_DIGITS = 10
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@]|[\t\r])")  # what a spreadsheet would run
_QUOTED = re.compile(r'[",\r\n]')


@dataclass(frozen=True)
class Column:
    """If there are `places`, they say which of the `values` each row has."""

    name: Hashable
    values: Array
    places: Array | None = None

    def __len__(self) -> int:
        return len(self.values if self.places is None else self.places)


def csv_bytes(columns: Sequence[Column]) -> Iterator[bytes]:
    """The file in pieces. It is UTF-8 with a byte-order mark, which Excel needs."""
    yield (",".join(_text(one.name) for one in columns) or '""').encode("utf-8-sig", "replace") + b"\r\n"
    labels = [
        None if one.places is None and one.values.dtype.kind == "f" else _labels(one) for one in columns
    ]
    for start in range(0, len(columns[0]) if columns else 0, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        cells = [
            _numbers(column.values[rows]) if known is None else known[0].take(known[1][rows], axis=0)
            for column, known in zip(columns, labels, strict=True)
        ]
        count = len(cells[0])
        comma, end = (_matrix([text]).repeat(count, axis=0) for text in (",", "\r\n"))
        if len(cells) == 1:  # readers skip a blank line
            cells = [np.hstack([cells[0], _matrix(["", '""'])[1 * (cells[0] == ord(_PAD)).all(axis=1)]])]
        parts = [part for cell in cells for part in (cell, comma)]
        yield np.hstack([*parts[:-1], end]).tobytes().translate(None, _PAD)


def _labels(column: Column) -> tuple[Array, Array]:
    """Each distinct value is formatted once: those cells, and which of them each row has."""
    codes, distinct = pd.factorize(column.values)
    kind = column.values.dtype.kind
    listed = pd.Index(distinct).tolist() if kind in "mM" else distinct.tolist()
    texts = map(str, listed) if kind == "i" else map(_number if kind == "f" else _text, listed)
    cells = _matrix([*texts, ""])  # NaN's code is -1
    return cells, codes if column.places is None else codes[column.places]


def _text(label: object) -> str:
    """Text that looks like a formula gets an apostrophe."""
    text = _FORMULA_START.sub("'", str(label))
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text


def _number(x: object) -> str:
    return f"{x:.{_DIGITS}g}"


def _matrix(texts: Sequence[str], width: int = 0) -> Array:
    encoded = [text.encode(errors="replace") for text in texts]
    width = max([width, *map(len, encoded)])
    return np.frombuffer(b"".join(one.ljust(width, _PAD) for one in encoded), np.uint8).reshape(
        len(texts), width
    )


def _numbers(x: Array) -> Array:
    """As `_number`, to which the rare are left: those with an exponent, and those that round either way."""
    x = x.astype(float, copy=False)
    size = np.abs(x)
    plain = (size >= 1e-4) & (size < 9999)
    size = np.where(plain, size, 1)
    decimals = _DIGITS - 1 - np.floor(np.log10(size)).astype(int)
    powers = 10.0 ** np.arange(17)
    scaled = size * powers[decimals]
    digits = np.rint(scaled)
    plain &= np.abs(scaled - digits) < 0.4999
    whole = np.floor(digits / powers[decimals])
    # The decimals are read off in fours. Those of small numbers do not fit in a float.
    rest = (digits - whole * powers[decimals]).astype(np.int64) * powers.astype(np.int64)[16 - decimals]
    leading, inner = _fours()
    words = np.empty((len(x), 7), np.uint32)
    words[:, 0] = np.where(np.signbit(x), *_words(["-", ""]))
    words[:, 1] = leading[np.where(plain, whole, 0).astype(int)]
    words[:, 2] = np.where(rest > 0, *_words([".", ""]))
    for place in range(4):
        four = rest // 10 ** (12 - 4 * place)
        rest -= four * 10 ** (12 - 4 * place)
        words[:, 3 + place] = inner[four + 10_000 * (rest == 0)]
    cells = words.view(np.uint8)
    cells[np.isnan(x)] = ord(_PAD)
    rare = ~(plain | (x == 0) | np.isnan(x))
    cells[rare] = _matrix([_number(one) for one in x[rare].tolist()], cells.shape[1])
    return cells


def _words(texts: Sequence[str]) -> Array:
    return _matrix(texts, 4).view(np.uint32)[:, 0]


@cache
def _fours() -> tuple[Array, Array]:
    """Numbers below 10,000 as a whole part; and as four decimals, then again without their last zeros."""
    decimals = [f"{number:04}" for number in range(10_000)]
    return _words([*map(str, range(10_000))]), _words([*decimals, *(one.rstrip("0") for one in decimals)])
