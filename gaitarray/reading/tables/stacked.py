"""A header of several rows, such as ``Left`` over ``Knee`` over ``X``, as one name a column."""

from itertools import takewhile

from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.units import is_unit, split_unit
from gaitarray.reading.tables.vocabulary import TIME_ROLES, is_statistic, meaning_of, role_named
from gaitarray.reading.text.grid import Grid, Row, filled_down
from gaitarray.reading.text.numerals import any_number, is_missing


def stacked_names(grid: Grid, header: int) -> tuple[int, Row]:
    """The last row of the header to which a row belongs, and the columns' names."""
    head = grid.head
    below = list(takewhile(_continues, head[header + 1 : header + 5]))
    while below and all(map(is_unit, filter(None, below[-1][1:]))):  # read as the row of units
        below.pop()
    rows = [head[header], *below]
    for row in reversed(head[max(header - 4, 0) : header]):
        if not _tops(row, rows):
            break
        rows.insert(0, row)
    return header + len(below), _names(rows) if len(rows) > 1 else head[header]


def spread(row: Row, width: int) -> Row:
    """A label over merged cells stands in the first of them."""
    return filled_down(row + [""] * (width - len(row)))


def _is_part(cell: str) -> bool:
    return bool(meaning_of(cell) or emg_meaning(cell) or is_unit(cell) or is_statistic(cell))


def _is_label(cell: str) -> bool:
    role = role_named(cell)
    return role in TIME_ROLES or (bool(role) and not meaning_of(cell) and not is_unit(cell))


def _continues(row: Row) -> bool:
    """A row of data has a number, or a mark for a missing one."""
    cells = list(filter(None, row))
    is_worded = all(any_number(cell) is None and not is_missing(cell) for cell in cells)
    return any(row[1:]) and is_worded and all(_is_part(cell) or _is_label(cell) for cell in cells)


def _tops(row: Row, rows: list[Row]) -> bool:
    """Whether a row says more of the columns below it. A title or a line ``Side:, left`` does not."""
    cells = list(filter(None, row[1:]))
    if not cells or any(is_unit(cell) and not _is_label(cell) for cell in cells):
        return False
    starts_well = row[0] in ("", rows[0][0]) or _is_part(row[0]) or role_named(row[0]) in TIME_ROLES
    before, after = _names(rows), _names([row, *rows])
    named = list(filter(None, before))
    if len(set(named)) < len(named):
        return len(cells) > 1 and len(set(after)) > len(set(before))
    keeps_sense = all(meaning_of(new) or not meaning_of(old) for old, new in zip(before, after, strict=False))
    is_known = all(_is_part(cell) or _is_label(cell) for cell in cells)
    return is_known and keeps_sense and (starts_well or (_is_label(row[0]) and not rows[-1][0]))


def _names(rows: list[Row]) -> Row:
    names: Row = []
    carried = [""] * len(rows)
    for place in range(max(map(len, rows))):
        cells = [row[place] if place < len(row) else "" for row in rows]
        label = next((cell for cell in reversed(cells) if _is_label(cell)), "")
        if label or not any(cells):
            names.append(label)
            carried = [""] * len(rows)
            continue
        first = next(
            level
            for level, cell in enumerate(cells)
            if (cell and cell != carried[level]) or level == len(rows) - 1
        )
        carried[first:] = cells[first:]
        names.append(_joined(carried))
    return names


def _joined(cells: Row) -> str:
    """The parts in order, and their unit last."""
    parts = [("", cell.strip("[]()")) if is_unit(cell) else split_unit(cell) for cell in cells if cell]
    unit = next((unit for _, unit in reversed(parts) if unit), "")
    return " ".join(dict.fromkeys(bare for bare, _ in parts if bare)) + f" ({unit})" * bool(unit)
