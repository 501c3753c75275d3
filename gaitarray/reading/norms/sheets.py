"""Tables with columns of means and SDs, under a header of one row or several."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.reading.norms.entries import Entry, names_a_curve, words_of
from gaitarray.reading.tables.vocabulary import role_named
from gaitarray.reading.text.grid import Grid, filled_down, not_a_number

_SD = r"(?:sd|s\.d\.|stdev|stddev|std\.?(?! error)(?: ?dev\w*)?|standard deviation)"
_STATISTICS = {
    "lower": rf"(?:mean ?)?[-−–] ?1? ?{_SD}",
    "upper": rf"(?:mean ?)?\+ ?1? ?{_SD}",
    "sd": _SD,
    "mean": "mean|average|avg",
    "min": "minimum",
    "max": "maximum",
}
_HEADER_ROWS = 20


def statistic_in(cell: str) -> tuple[str, str] | None:
    """The statistic that a column's name holds, and the rest of that name."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])(?!Dev)|_", " ", cell[:200])
    for name, pattern in _STATISTICS.items():
        start = r"(?<!\w)" if name not in ("lower", "upper") else r"(?:^|(?<= ))"
        if found := re.search(rf"{start}(?:{pattern})(?!\w)", text, re.IGNORECASE):
            return name, " ".join((text[: found.start()] + text[found.end() :]).split()).strip(" .,:-")
    return None


def sheet_entries(grid: Grid, sheet: str = "") -> list[Entry]:
    """Every curve or number that has both a mean and a spread."""
    header = next((at for at, row in enumerate(grid.head[:_HEADER_ROWS]) if _is_header(row)), None)
    if header is None:
        return []
    groups = _column_groups(grid.head[max(header - 2, 0) : header + 1])
    first = min(column for columns in groups.values() for column in columns.values())
    groups = {
        name: one for name, one in groups.items() if "mean" in one and {"sd", "lower", "upper"} & set(one)
    }
    width = max(map(len, grid.head))
    above = [row + [""] * width for row in grid.head[: header + 1] if sum(map(bool, row)) > 1]
    names = [next((row[column] for row in reversed(above) if row[column]), "") for column in range(width)]
    means = [columns["mean"] for columns in groups.values()]
    rows = {at: row + [""] * (width - len(row)) for at, row in enumerate(grid.rows()) if at > header}
    grid.check_padding(len(rows), width)
    rows = {at: row for at, row in rows.items() if np.isfinite(grid.values([row[c] for c in means])).any()}
    if not rows:
        return []

    def numbers(column: int) -> Array:
        cells = [row[column] for row in rows.values()]
        values = grid.values([cell.rstrip("% ") for cell in cells])
        for index in np.flatnonzero(np.isinf(values))[:1]:
            raise not_a_number(grid.name, list(rows)[index], str(column + 1), cells[index])
        return values

    others = [at for at, name in enumerate(names) if not statistic_in(name) and role_named(name) != "unit"]
    time = next((at for at in others if role_named(names[at]) in ("percent", "frame", "time")), None)
    labels = {}
    for at in others:
        cells = [row[at] for row in rows.values()]
        # Text after the figures may be remarks, or another table.
        counts = at < first or (
            time is not None and (role_named(names[at]) or all(map(names_a_curve, set(cells))))
        )
        if counts and at != time and np.isinf(grid.values(cells)).any():
            labels[at] = filled_down(cells)
    context = " ".join([*(names[at] for at in labels), sheet])
    percent = None if time is None else numbers(time)
    entries: list[Entry] = []
    for name, columns in groups.items():
        figures = {statistic: numbers(column) for statistic, column in columns.items()}
        entries += _entries(name, figures, list(labels.values()), percent, context, grid.name)
    return entries


def _is_header(row: list[str]) -> bool:
    found = {one[0] for one in map(statistic_in, row) if one}
    return "mean" in found and bool(found & {"sd", "lower", "upper"})


def _column_groups(rows: list[list[str]]) -> dict[tuple[str, ...], dict[str, int]]:
    """Each statistic's column, by the names that stand with it or span it from the rows above."""
    statistics = {column: found for column, cell in enumerate(rows[-1]) if (found := statistic_in(cell))}
    first, width = min(statistics), len(rows[-1])
    spans = [filled_down((row + [""] * width)[first:width]) for row in rows[:-1] if any(row[first:])]
    groups: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for column, (statistic, rest) in statistics.items():
        name = tuple(filter(None, [*(span[column - first] for span in spans), rest]))
        while statistic in groups[name]:  # unnamed columns that repeat are further choices
            name = (*name, "again")
        groups[name][statistic] = column
    return groups


def _entries(
    heading: tuple[str, ...],
    figures: dict[str, Array],
    labels: list[list[str]],
    percent: Array | None,
    context: str,
    name: str,
) -> Iterator[Entry]:
    """Labels that say nothing of a curve are choices, but for those of muscles, which could be any words."""
    mean = figures["mean"]
    edges = [abs(figures[edge] - mean) for edge in ("lower", "upper") if edge in figures]
    sd = abs(figures["sd"]) if "sd" in figures else np.mean(edges, axis=0)
    naming = [any(map(names_a_curve, set(column))) for column in labels]
    titled = [names_a_curve(part) for part in heading]
    if {"emg", "muscle", "muscles"} & set(words_of(context)):
        naming, titled = ([True, *naming[1:]], titled) if labels else (naming, [True] * len(heading))
    for rows in _runs(labels, percent, len(mean)):
        texts = [*zip(heading, titled, strict=True), *zip((x[rows[0]] for x in labels), naming, strict=True)]
        label, choice = (
            " ".join(text for text, names in texts if names == wanted) for wanted in (True, False)
        )
        if percent is None:
            limits = (
                (figures["min"][rows[0]], figures["max"][rows[0]]) if {"min", "max"} <= set(figures) else None
            )
            yield Entry(label, mean[rows], sd[rows], None, context, choice, limits)
        elif np.isnan(percent[rows]).any():
            raise GaitError(f"{name}: a row of {label!r} has no percent of the cycle. Fill it in.")
        else:
            yield Entry(label, mean[rows], sd[rows], percent[rows], context, choice)


def _runs(labels: list[list[str]], percent: Array | None, count: int) -> Iterator[list[int]]:
    """The rows of each curve, in order. A label whose percents come twice is two curves."""
    if percent is None:
        yield from ([row] for row in range(count))
        return
    seen: dict[tuple, int] = defaultdict(int)
    keys = []
    for row in range(count):
        label = tuple(column[row] for column in labels)
        keys.append((label, seen[label, percent[row]]))
        seen[label, percent[row]] += 1
    order = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    rows = sorted(range(count), key=lambda row: (order[keys[row]], percent[row]))
    yield from (list(run) for _, run in groupby(rows, keys.__getitem__))
