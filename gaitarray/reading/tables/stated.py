"""The part of a layout that `columns=` states."""

from typing import Any

from gaitarray.core.errors import listing
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.signals import LABEL_ROLES, Layout, Signal, own_meaning, sample_runs
from gaitarray.reading.tables.table import Column, Table
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import (
    ROLES,
    TIME_ROLES,
    Meaning,
    meaning_of,
    role_named,
    squeezed,
    template,
)


def take_stated(layout: Layout, table: Table, options: TableOptions) -> set[Column]:
    """Put the entries of `columns=` into the layout, and return the columns that they use."""
    taken: set[Column] = set()
    for key, value in options.columns.items():
        target, names = _direction(table, str(key), value)
        role = role_named(target)
        found = [match for name in names for match in _matching(table, target, name)]
        columns = [column for column, _ in found]
        taken.update(columns)
        if role in LABEL_ROLES:
            layout.labels.setdefault(role, []).extend(columns)
        elif role in TIME_ROLES:
            layout.time, layout.time_role = columns[0], role
        else:
            layout.signals += _stated_signals(found, _stated_meaning(target) or {})
    return taken


def _stated_meaning(name: str) -> Meaning | None:
    return meaning_of(name) or emg_meaning(name, stated=True)


def _direction(table: Table, key: str, value: Any) -> tuple[str, list[str]]:
    """The cube's name and the file's columns, whichever way round the entry was written."""
    names = [str(name) for name in value] if isinstance(value, list | tuple) else [str(value)]
    present = {squeezed(column.name) for column in table.columns}
    forward = bool(role_named(key) or _stated_meaning(key)) and bool(names)
    backward = len(names) == 1 and bool(role_named(names[0]) or _stated_meaning(names[0]))
    if backward and squeezed(key) in present and (not forward or squeezed(names[0]) not in present):
        return names[0], [key]
    if not forward and backward:
        return names[0], [key]
    if not forward:
        raise table.error(
            f"columns has the entry {key!r}: {value!r}, and neither is a name of the cube's. Use one of "
            f"{listing(ROLES, 20)}, a variable such as 'angle', or a name such as 'left_knee_angle'."
        )
    return key, names


def _matching(table: Table, target: str, name: str) -> list[tuple[Column, Meaning]]:
    """The columns that a name or a pattern picks, with the labels that the pattern finds in their names."""
    found = [column for column in table.columns if column.name == name]
    if not found and not {"{", "*"} & set(name):
        found = [c for c in table.columns if squeezed(name) in map(squeezed, (c.name, split_unit(c.name)[0]))]
    if found:
        return [(column, {}) for column in found]
    pattern = template(name, LABEL_ROLES)
    named = [column for column in table.columns if column.name and not role_named(column.name)]
    if matches := [(c, m.groupdict()) for c in named if (m := pattern.fullmatch(c.name[:200]))]:
        return matches
    raise table.error(
        f"columns gives {name!r} for {target}, and there is no such column. "
        f"The columns are {listing((column.name for column in table.columns), 14)}."
    )


def _stated_signals(found: list[tuple[Column, Meaning]], meaning: Meaning) -> list[Signal]:
    if not any(labels for _, labels in found):
        runs = sample_runs([column for column, _ in found])
        if len(runs) == 1:
            return [Signal(run.columns, meaning, run.times) for run in runs]
    return [
        Signal([column], _unsaid(column, meaning, labels, len(found) == 1) | meaning | labels)
        for column, labels in found
    ]


def _unsaid(column: Column, stated: Meaning, labels: Meaning, alone: bool) -> Meaning:
    """What a column's name adds to its stated meaning. Called ``angle``, a column ``y`` is not frontal."""
    own = own_meaning(column) | (meaning_of(labels.get("joint", "")) or {})
    if alone and (stated.get("variable") not in (None, "position", "force") or "plane" in stated):
        own = {role: label for role, label in own.items() if role not in ("plane", "axis")}
    elif alone and "joint" in stated and "variable" not in stated and own.get("plane", "-") in "xyz":
        del own["plane"]
    if labels and len(own.get("unit", "")) == 1 and column.name[-1].isalpha():  # as in the subject H2A_M
        del own["unit"]
    return own
