"""Named columns, from a file's cells or from a DataFrame, read as labels or as numbers on demand."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.text.grid import not_a_number

# A block of a column's cells is kept as one string: a tenth of the memory of a string a cell.
JOIN = "\x00"
_LARGEST = 1e100  # no measurement is larger, and arithmetic on it could overflow


@dataclass(frozen=True)
class Labels:
    """A label a row, as positions in the distinct labels, which are in order of appearance."""

    codes: np.ndarray
    names: list[str]

    def mapped(self, names: Iterable[str]) -> "Labels":
        """The same rows under new `names`, which may merge labels."""
        merged = _labels_of([list(names)])
        return Labels(merged.codes[self.codes], merged.names)

    def at(self, rows: np.ndarray) -> np.ndarray:
        """The labels of some rows."""
        return np.array(self.names, dtype=object)[self.codes[rows]]


def _labels_of(blocks: Iterable[Sequence[str]]) -> Labels:
    """Number the distinct cells of some blocks."""
    known: dict[str, int] = {}
    codes = [np.empty(0, np.int32)]
    for cells in blocks:
        for cell in dict.fromkeys(cells):
            known.setdefault(cell, len(known))
        codes.append(np.fromiter(map(known.__getitem__, cells), np.int32, len(cells)))
    return Labels(np.concatenate(codes), list(known))


@dataclass(eq=False)
class Column:
    """A column of text cells. `parse` gives NaN for a missing cell and infinity for one that is no number."""

    name: str
    blocks: list[str]
    parse: Callable[[Sequence[str]], np.ndarray]
    unit: str = ""

    @cached_property
    def labels(self) -> Labels:
        """The cells as labels."""
        return _labels_of(block.split(JOIN) for block in self.blocks)

    @cached_property
    def values(self) -> np.ndarray:
        """The cells as numbers."""
        return np.concatenate([self.parse(block.split(JOIN)) for block in self.blocks])

    @property
    def last_cell(self) -> str:
        """The last cell of text."""
        return self.blocks[-1].rpartition(JOIN)[2] if self.blocks else ""

    @property
    def is_numeric(self) -> bool:
        """Whether it has more numbers than words."""
        return bool(np.isfinite(self.values).sum() > np.isinf(self.values).sum())

    @property
    def is_empty(self) -> bool:
        """Whether no cell holds anything."""
        return not any(block.strip(JOIN) for block in self.blocks)


class NumberColumn(Column):
    """A column that is already numbers."""

    def __init__(self, name: str, values: np.ndarray, unit: str = "") -> None:
        self.name, self.blocks, self.unit, self._given = name, [], unit, values
        self.values = values.astype(float)

    @cached_property
    def labels(self) -> Labels:
        codes, distinct = pd.factorize(self._given, use_na_sentinel=False)
        return Labels(codes, ["" if np.isnan(value) else str(value).removesuffix(".0") for value in distinct])

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())


@dataclass
class Table:
    """Columns of equal length. `lines` gives each row's line in the file, counted from 0."""

    name: str
    columns: list[Column]
    lines: np.ndarray
    notes: list[Note] = field(default_factory=list)

    def numbers(self, column: Column) -> np.ndarray:
        """A column that must be numbers."""
        for row in np.flatnonzero(np.abs(column.values) > _LARGEST)[:1]:
            raise not_a_number(self.name, self.lines[row], repr(column.name), str(column.labels.at(row)))
        return column.values

    def forget(self, rows: np.ndarray) -> None:
        """Let the cells of some rows be anything: they are not read."""
        for column in self.columns:
            column.values = np.where(rows, np.nan, column.values)

    def error(self, message: str, *rows: int) -> GaitError:
        """An error that names the file and the lines of `rows`."""
        lines = " and ".join(str(line + 1) for line in sorted({self.lines[row] for row in rows}))
        return GaitError(f"{self.name}, line {lines}: {message}" if rows else f"{self.name}: {message}")

    def inform(self, reason: str) -> None:
        """Record how something was read."""
        self.notes.append(Note("info", reason))

    def warn(self, reason: str) -> None:
        """Record a doubt."""
        self.notes.append(Note("warning", reason))
