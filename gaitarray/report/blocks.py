"""The pieces that a page is made of. They hold plain text, which the template escapes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gaitarray.report.contents import Contents

_MOST_ROWS = 60
_MOST_OPEN_ROWS = 14

Cell = Callable[[Any], object]  # from a row
Columns = Mapping[str, Cell]  # by heading


@dataclass(frozen=True)
class Finding:
    """A statement about the study.

    `lead` stands out before the text. An `aside` explains the others, in smaller type.
    """

    text: str
    caution: bool = False
    lead: str = ""
    aside: bool = False


@dataclass(frozen=True)
class Picture:
    """A figure as a data URI with its size in CSS pixels, or the `problem` that kept it from being drawn."""

    caption: str
    reading: str = ""
    source: str = ""
    width: int = 0
    height: int = 0
    problem: str = ""


@dataclass(frozen=True)
class Table:
    """The first `n_labels` columns are text, and the rest numbers. `marked` rows stand out."""

    caption: str
    headings: list[str]
    n_labels: int
    rows: list[list[str]]
    marked: list[bool]
    omitted: int
    reading: str

    @property
    def folded(self) -> bool:
        """Long tables start closed, so that they do not bury the figures."""
        return len(self.rows) > _MOST_OPEN_ROWS


Block = Picture | Table


def _nothing(contents: Contents) -> Iterable[Any]:
    return ()


@dataclass(frozen=True)
class Section:
    """One analysis in the report. It appears if the archive has any result that it `needs`."""

    title: str
    needs: tuple[str, ...]
    findings: Callable[[Contents], Iterable[Finding]] = _nothing
    blocks: Callable[[Contents], Iterable[Block]] = _nothing
    methods: Callable[[Contents], Iterable[str]] = _nothing  # sentences for a paper
    gaps: Callable[[Contents], Iterable[str]] = _nothing  # why results are NaN
    opening: Callable[[Contents], Iterable[Block]] = _nothing  # what stands before the headline
    headline: Callable[[Contents], Iterable[Finding]] = _nothing  # opens the page, and ends a run


def headline_of(contents: Contents, sections: Iterable[Section]) -> list[Finding]:
    """The main findings, with what explains them at the end."""
    return sorted(
        (one for section in sections for one in section.headline(contents)), key=lambda one: one.aside
    )


def table(
    caption: str,
    frame: pd.DataFrame,
    labels: Columns,
    values: Columns,
    reading: str = "",
    mark: Callable[[Any], bool] = lambda row: False,
) -> Table:
    """A table of the first rows of `frame`. Columns that are blank throughout are left out."""
    rows = list(frame.head(_MOST_ROWS).itertuples())
    left, right = (_filled(columns, rows) for columns in (labels, values))
    cells = [list(row) for row in zip(*left.values(), *right.values(), strict=True)]
    marked = [bool(mark(row)) for row in rows]
    return Table(caption, [*left, *right], len(left), cells, marked, len(frame) - len(rows), reading)


def _filled(columns: Columns, rows: Sequence[Any]) -> dict[str, list[str]]:
    cells = {heading: [str(cell(row)) for row in rows] for heading, cell in columns.items()}
    return {heading: column for heading, column in cells.items() if any(column)}
