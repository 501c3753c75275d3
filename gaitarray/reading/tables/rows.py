"""Sort a table's rows into curves by their labels."""

from collections import Counter
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from gaitarray.core.cube import PER_CYCLE
from gaitarray.core.errors import GaitError, listing
from gaitarray.reading import limits
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.labels import part_meaning, spelled
from gaitarray.reading.tables.sampling import USUAL_COUNTS
from gaitarray.reading.tables.signals import Layout
from gaitarray.reading.tables.table import Column, Labels, Table
from gaitarray.reading.tables.vocabulary import SIDE_WORDS, is_per_cycle, role_named

_MAY_BE_EMPTY = ("group", "affected_side", "unit", "trial", "plane", "axis", "muscle")
_SUMMARIES = {"mean", "average", "avg", "median", "sd", "std", "stdev", "total", "sum", "min", "max"}
_MOST_CODES = 10


@dataclass(frozen=True)
class Rows:
    """The rows with data, in `order` of `curve` and `time`. `labels` has an entry a curve."""

    order: np.ndarray
    curve: np.ndarray
    starts: np.ndarray
    time: np.ndarray | None
    labels: dict[str, np.ndarray]

    @property
    def count(self) -> int:
        """The number of curves."""
        return len(self.starts)


def sorted_rows(table: Table, layout: Layout, options: TableOptions) -> Rows:
    """Group the rows that agree in all labels, and refuse two of them at one time."""
    kept = _data_rows(table, layout)
    labels = {role: _spelled(table, role, cols, kept, options) for role, cols in layout.labels.items()}
    curve = combined([one.codes for one in labels.values()], len(kept))
    time = table.numbers(layout.time)[kept] if layout.time else _time_by_position(table, layout, curve)
    curves = (len(kept) if time is None else int(curve.max()) + 1) * len(layout.signals)
    limits.check_count(table.name, curves, limits.MAX_CURVES, "curves and values a stride")
    if time is None and "cycle" not in labels:
        labels["cycle"] = _cycles_by_position(table, curve)
        curve = combined([curve, labels["cycle"].codes], len(kept))
    _doubt_unused(table, layout, labels, kept, curve)
    order = np.argsort(curve, kind="stable") if time is None else np.lexsort((time, curve))
    curve, time = curve[order], None if time is None else time[order]
    repeated = (np.diff(curve) == 0) & (True if time is None else np.diff(time) == 0)
    for place in np.flatnonzero(repeated)[:1]:
        raise _two_values(table, layout, kept[order[place]], kept[order[place + 1]])
    starts = np.flatnonzero(np.diff(curve, prepend=-1))
    return Rows(kept[order], curve, starts, time, _curve_labels(labels, order[starts]))


def combined(codes: list[np.ndarray], size: int) -> np.ndarray:
    """One code for each distinct combination of `codes`, counted in order of appearance."""
    total = np.zeros(size, np.int64)
    for one in codes:
        if (int(total.max()) + 1) * (int(one.max()) + 1) >= 2**62:
            total = pd.factorize(total)[0]
        total = total * (int(one.max()) + 1) + one
    return pd.factorize(total)[0]


def _data_rows(table: Table, layout: Layout) -> np.ndarray:
    """All rows but summaries such as ``Mean``, and those that lack both values and a label."""
    values = (column.values for signal in layout.signals for column in signal.columns)
    filled = reduce(np.logical_or, (~np.isnan(one) for one in values))
    needed = [c for role, columns in layout.labels.items() if role not in _MAY_BE_EMPTY for c in columns]
    summary = np.zeros(len(filled), bool)
    for column in layout.labels.get("subject", []) + layout.labels.get("cycle", []) + table.columns[:1]:
        if is_summary(column.last_cell):
            summary |= _summary_rows(column.labels)
    lacking = {column: _rows_with(column.labels, {""}) for column in needed}
    if layout.time is not None:
        lacking[layout.time] = np.isnan(layout.time.values)
    for column, empty in lacking.items():
        for row in np.flatnonzero(empty & filled & ~summary)[:1]:
            raise table.error(f"{column.name!r} is empty in a row with values. Fill it in on every row.", row)
    if summary.any():
        table.inform(f"Left out {summary.sum()} summary row(s), first line {table.lines[summary][0] + 1}.")
        table.forget(summary)
    kept = ~reduce(np.logical_or, lacking.values(), summary)
    if not (filled & kept).any():
        raise table.error("the columns of values hold no numbers. Export it again, or check columns=.")
    return np.flatnonzero(kept)


def is_summary(cell: str) -> bool:
    """Whether a cell heads a row such as ``Mean``."""
    return cell.lower().strip(":. ") in _SUMMARIES


def _summary_rows(labels: Labels) -> np.ndarray:
    """Rows such as ``Mean`` and ``SD`` under the others. Max, alone, is a subject."""
    words = set(filter(is_summary, labels.names))
    rows = _rows_with(labels, words)
    is_footer = rows.any() and not rows.all() and rows[rows.argmax() :].all()
    return rows & (is_footer and bool({word.lower() for word in words} - {"max", "min"}))


def _rows_with(labels: Labels, names: set[str]) -> np.ndarray:
    return np.array([name in names for name in labels.names])[labels.codes]


def _spelled(
    table: Table, role: str, columns: list[Column], kept: np.ndarray, options: TableOptions
) -> Labels:
    codes = combined([column.labels.codes[kept] for column in columns], len(kept))
    first = kept[np.unique(codes, return_index=True)[1]]
    names = ["_".join(parts) for parts in zip(*(column.labels.at(first) for column in columns), strict=True)]
    where = f"{table.name}: the column {columns[0].name!r}"
    labels = Labels(codes, names).mapped(spelled(role, names, options, where))
    alike = Counter(name.casefold().rstrip(".,;: ") for name in labels.names)
    if len(alike) < len(labels.names):
        name = alike.most_common(1)[0][0]
        table.warn(f"Several spellings of the {role} {name!r} were kept apart; labels= can join them.")
    return labels


def _time_by_position(table: Table, layout: Layout, curve: np.ndarray) -> np.ndarray | None:
    """Without a column of times, the rows of a curve are its samples only if their count is a usual one."""
    if all(s.times is not None or s.is_scalar for s in layout.signals):
        return None
    counts = np.bincount(curve)
    variables = layout.labels.get("variable", [])
    if counts[0] not in USUAL_COUNTS or (counts != counts[0]).any() or any(map(_names_scalars, variables)):
        return None
    table.inform(f"No column gives the time, so a curve's {counts[0]} rows are 0 to 100% of its cycle.")
    return _position(curve).astype(float)


def _names_scalars(column: Column) -> bool:
    return any(
        is_per_cycle(part_meaning("variable", name).get("variable", "angle")) for name in column.labels.names
    )


def _cycles_by_position(table: Table, curve: np.ndarray) -> Labels:
    position = _position(curve)
    if position.max():
        table.inform("No column numbers the cycles, so rows with the same labels are successive cycles.")
    return Labels(position, [str(cycle) for cycle in range(position.max() + 1)])


def _position(curve: np.ndarray) -> np.ndarray:
    return pd.Series(curve).groupby(curve).cumcount().to_numpy()


def _two_values(table: Table, layout: Layout, one: int, other: int) -> GaitError:
    differing = [c for c in layout.unused if c.labels.codes[one] != c.labels.codes[other] and c.name]
    advice = "Remove one, or add a column that tells them apart, such as cycle."
    if differing:
        advice = (
            f"They differ in {listing(column.name for column in differing)}: say what that is, "
            f"as in columns={_likely_entry(differing[0], layout)}."
        )
    return table.error(f"two values for one cell of the cube (duplicate rows). {advice}", one, other)


def _doubt_unused(
    table: Table, layout: Layout, labels: dict[str, Labels], kept: np.ndarray, curve: np.ndarray
) -> None:
    """An unused column that tells one subject's cycles apart may name subjects, sides or conditions."""
    cell = combined([labels[role].codes for role in PER_CYCLE[:3] if role in labels], len(kept))
    for column in layout.unused:
        if column.is_numeric and role_named(column.name) not in PER_CYCLE[:3] and not _has_few_values(column):
            continue
        codes, names = column.labels.codes[kept], column.labels.names
        is_label = combined([curve, codes], len(kept)).max() == curve.max()
        is_label &= len(names) < len(kept) or not ("subject" in labels or column.is_numeric)
        if is_label and combined([cell, codes], len(kept)).max() > cell.max():
            table.warn(
                f"The column {column.name!r} was not used, so cycles of {listing(names, 3)} are pooled. "
                f"To keep them apart, give it a role, as in columns={_likely_entry(column, layout)}."
            )


def _likely_entry(column: Column, layout: Layout) -> dict[str, str | list[str]]:
    """The entry of `columns=` that adds a column to those of its likeliest role."""
    role = _likely_role(column, layout)
    names = [one.name for one in (*layout.labels.get(role, []), column) if len(one.labels.names) > 1]
    return {role: names if len(names) > 1 else column.name}


def _likely_role(column: Column, layout: Layout) -> str:
    stands_still = layout.time is not None and len(layout.time.labels.names) < 3
    if stands_still and column.is_numeric and not _has_few_values(column):
        return "percent"
    if "side" not in layout.labels and all(name.lower() in SIDE_WORDS for name in column.labels.names):
        return "side"
    return "condition" if "subject" in layout.labels else "subject"


def _has_few_values(column: Column) -> bool:
    return len(pd.unique(column.values)) <= _MOST_CODES


def _curve_labels(labels: dict[str, Labels], rows: np.ndarray) -> dict[str, np.ndarray]:
    """The labels of each curve, with what cells such as ``LKneeAngles`` add to them."""
    parts = [role for role in ("joint", "segment", "muscle", "variable") if role in labels]
    found = {role: one.at(rows) for role, one in labels.items() if role not in parts}
    for role in parts:
        meanings = [part_meaning(role, name) if name else {} for name in labels[role].names]
        for field in {field for meaning in meanings for field in meaning}:
            cells = Labels(labels[role].codes, [meaning.get(field, "") for meaning in meanings]).at(rows)
            found[field] = np.where(found[field] != "", found[field], cells) if field in found else cells
    return found
