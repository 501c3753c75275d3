"""Which column is which: labels, time and values."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gaitarray.core.errors import listing
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.covariates import Covariate, covariate_named
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.sampling import USUAL_COUNTS, is_whole_cycle
from gaitarray.reading.tables.table import Column, Table
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import (
    ROLES,
    TIME_ROLES,
    Meaning,
    is_per_cycle,
    is_spread,
    meaning_of,
    ranked_role,
    role_named,
    squeezed,
    template,
)
from gaitarray.reading.text.numerals import any_number
from gaitarray.reading.text.spreadsheets import NORM_ADVICE

LABEL_ROLES = tuple(role for role in ROLES if role not in (*TIME_ROLES, "value"))
_SAMPLE = re.compile(r"(.{0,80}?)(\d{1,9}(?:[.,]\d{1,20})?(?:[eE][-+]\d\d)?)(\D{0,40})")
_FEWEST_SAMPLES = 5
_FEWEST_FRAMES = 20
_LAST = 10**6
_NAMED_BY_NUMBER = ("cycle", "trial", "subject")


@dataclass
class Signal:
    """What one column holds, or one run of columns whose names give the `times` of a curve."""

    columns: list[Column]
    meaning: Meaning
    times: np.ndarray | None = None

    @property
    def labels(self) -> Meaning:
        """The meaning, with the unit from a row of units if there is one."""
        return self.meaning | ({"unit": unit} if (unit := self.columns[0].unit) else {})

    @property
    def is_scalar(self) -> bool:
        """Whether its name says that it is one number a cycle."""
        return is_per_cycle(self.meaning.get("variable", "angle"))


@dataclass
class Layout:
    """The use of each column. Several columns may make one label."""

    labels: dict[str, list[Column]] = field(default_factory=dict)
    time: Column | None = None
    time_role: str = "time"
    signals: list[Signal] = field(default_factory=list)
    covariates: dict[Column, Covariate] = field(default_factory=dict)
    unused: list[Column] = field(default_factory=list)


def layout_of(table: Table, options: TableOptions) -> Layout:
    """Take what `columns=` says, then what the remaining names say."""
    layout = Layout()
    taken = _take_stated(layout, table, options)
    free = [column for column in table.columns if column not in taken and not _is_row_name(column)]
    free = _take_roles(layout, free)
    if _only_scalars(layout):
        free = _take_sample_runs(layout, free)
    free = _take_muscles(layout, _take_named_signals(layout, free))
    layout.unused = [column for column in free if not column.is_empty]
    _take_further_scalars(layout)
    _share_between_sides(layout)
    _take_covariates(layout)
    if not layout.signals:
        raise table.error(_no_values(layout))
    _record(layout, table)
    return layout


def _is_row_name(column: Column) -> bool:
    return bool(re.fullmatch(r"|Unnamed: 0|\.\.\.1", column.name)) and (column.is_numeric or column.is_empty)


def _only_scalars(layout: Layout) -> bool:
    return all(signal.is_scalar for signal in layout.signals)


def _take_stated(layout: Layout, table: Table, options: TableOptions) -> set[Column]:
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
        runs = _sample_runs([column for column, _ in found])
        if len(runs) == 1:
            return [Signal(run.columns, meaning, run.times) for run in runs]
    return [
        Signal([column], _unsaid(column, meaning, labels, len(found) == 1) | meaning | labels)
        for column, labels in found
    ]


def _unsaid(column: Column, stated: Meaning, labels: Meaning, alone: bool) -> Meaning:
    """What a column's name adds to its stated meaning. Called ``angle``, a column ``y`` is not frontal."""
    own = _own_meaning(column) | (meaning_of(labels.get("joint", "")) or {})
    if alone and (stated.get("variable") not in (None, "position", "force") or "plane" in stated):
        own = {role: label for role, label in own.items() if role not in ("plane", "axis")}
    elif alone and "joint" in stated and "variable" not in stated and own.get("plane", "-") in "xyz":
        del own["plane"]
    if labels and len(own.get("unit", "")) == 1 and column.name[-1].isalpha():  # as in the subject H2A_M
        del own["unit"]
    return own


def _own_meaning(column: Column) -> Meaning:
    unit = split_unit(column.name)[1]
    return meaning_of(column.name) or ({"unit": unit} if unit else {})


def _take_roles(layout: Layout, free: list[Column]) -> list[Column]:
    timed = any(role_named(column.name) in TIME_ROLES for column in free)
    ranked = sorted(((found, c) for c in free if (found := _role(c, timed))), key=lambda pair: pair[0][1])
    taken = set()
    for (role, _), column in ranked:
        if role in LABEL_ROLES and role not in layout.labels:
            layout.labels[role] = [column]
        elif role in TIME_ROLES and layout.time is None:
            layout.time, layout.time_role = column, role
        elif role == "value" and not layout.signals:
            layout.signals.append(Signal([column], _own_meaning(column)))
        else:
            continue
        taken.add(column)
    return [column for column in free if column not in taken]


def _role(column: Column, timed: bool) -> tuple[str, int] | None:
    """The role by name, unless the cells speak against it. `timed` says that some name means time."""
    found = ranked_role(column.name)
    if found is None or column.is_empty:
        return None
    role, word = found[0], squeezed(split_unit(column.name)[0])
    if role in TIME_ROLES and not column.is_numeric:
        return ("condition", _LAST) if role == "time" else None
    if word in ("timepoint", "gaitcycle") and not timed and _spans_a_cycle(column):
        return "time", _LAST
    if word in ("speed", "muscle") and column.is_numeric:
        return None
    if role in ("side", "cycle") and column.is_numeric and (_finite(column) % 1).any():
        return None  # Such as a foot's angle or a stride's length.
    return found


def _finite(column: Column) -> np.ndarray:
    return column.values[np.isfinite(column.values)]


def _spans_a_cycle(column: Column) -> bool:
    values = np.unique(_finite(column))
    return len(values) > 10 and is_whole_cycle(values[0], values[-1])


def _sample_runs(columns: list[Column]) -> list[Signal]:
    """Columns whose names differ only in a number."""
    runs: dict[str, list[tuple[Column, float | None]]] = defaultdict(list)
    for column in columns:
        if found := _SAMPLE.fullmatch(column.name):
            runs[found[1] + found[3]].append((column, any_number(found[2])))
    return [
        Signal(
            [column for column, _ in run],
            meaning_of(rest) or emg_meaning(rest) or {},
            np.array([time for _, time in run]),
        )
        for rest, run in runs.items()
        if len(run) >= _FEWEST_SAMPLES
    ]


def _take_sample_runs(layout: Layout, free: list[Column]) -> list[Column]:
    """A row a curve. Beside such curves, a column ``time`` with few values counts visits."""
    if layout.time is not None and len(layout.time.labels.names) >= _FEWEST_SAMPLES:
        return free
    runs = list(filter(_is_curve, _sample_runs(free)))
    if len(runs) > 1:
        runs = [run for run in runs if run.meaning]
    if runs and layout.time is not None:
        layout.labels.setdefault("condition", [layout.time])
        layout.time = None
    layout.signals += runs
    used = {column for run in runs for column in run.columns}
    return [column for column in free if column not in used]


def _is_curve(run: Signal) -> bool:
    """Whether the numbers count samples, as in ``p0``, and not cycles or subjects, as in ``cycle_1``."""
    assert run.times is not None
    if set(meaning_of(run.columns[0].name) or {}) & set(_NAMED_BY_NUMBER):
        return len(run.columns) in USUAL_COUNTS or (run.times.min(), run.times.max()) == (0, 100)
    return len(run.columns) >= _FEWEST_FRAMES or run.times.max() in (1, 100)


def _take_named_signals(layout: Layout, free: list[Column]) -> list[Column]:
    """Columns such as ``angle``, ``knee_left`` or ``stride_time``, unless `columns=` gave another for it."""
    stated = [signal.meaning | {"unit": ""} for signal in layout.signals]
    named = [Signal([column], meaning) for column in free if (meaning := meaning_of(column.name))]
    named = [
        signal for signal in named if signal.meaning | {"unit": ""} not in stated and _holds_values(signal)
    ]
    curves = [signal for signal in layout.signals + named if not signal.is_scalar]
    if any(set(signal.meaning) <= {"variable", "unit"} for signal in curves):
        # Beside a column ``angle``, one named ``foot`` or ``R`` is something else.
        named = [signal for signal in named if "variable" in signal.meaning]
    has_time = layout.time is not None or any(signal.times is not None for signal in curves)
    if curves and has_time:
        named = [signal for signal in named if not _is_any_speed(signal.columns[0])]
    elif any(signal.is_scalar for signal in named):
        named = [signal for signal in named if signal.is_scalar]
    layout.signals += named
    taken = {signal.columns[0] for signal in named}
    return [column for column in free if column not in taken]


def _take_muscles(layout: Layout, free: list[Column]) -> list[Column]:
    """Columns of EMG, where rows are samples. In a table of strides they are numbers like any other."""
    has_muscles = "muscle" in layout.labels
    if layout.time is not None and not (layout.signals and _only_scalars(layout)):
        named = [
            Signal([one], meaning) for one in free if one.is_numeric and (meaning := emg_meaning(one.name))
        ]
        stated = [signal.meaning for signal in layout.signals]
        named = [
            one for one in named if (has_muscles or "muscle" in one.meaning) and one.meaning not in stated
        ]
        layout.signals += named
        return [column for column in free if all(column not in signal.columns for signal in named)]
    return free + (layout.labels.pop("muscle") if has_muscles and _only_scalars(layout) else [])


def _holds_values(signal: Signal) -> bool:
    meaning, [column] = signal.meaning, signal.columns
    vague = set(meaning) <= {"plane", "axis", "unit"} and meaning.get("plane", "x") in "xyz"
    return not vague and ("variable" in meaning or column.is_numeric or not np.isinf(column.values).any())


def _is_any_speed(column: Column) -> bool:
    """Beside curves, it may be a joint's velocity or the treadmill's setting."""
    return squeezed(split_unit(column.name)[0]) in ("speed", "velocity")


def _take_further_scalars(layout: Layout) -> None:
    """In a table with a row a stride, every other column of numbers is kept under its own name."""
    if not _only_scalars(layout) or not (layout.signals or ("cycle" in layout.labels and not layout.time)):
        return
    if layout.time is not None and layout.signals and layout.time_role == "time":
        if not any(signal.meaning.get("variable") == "start_time" for signal in layout.signals):
            layout.signals.append(
                Signal([layout.time], _own_meaning(layout.time) | {"variable": "start_time"})
            )
        layout.time = None
    further = [c for c in layout.unused if c.name and not role_named(c.name) and _is_measurement(c)]
    meanings = [_further_meaning(*split_unit(column.name)) for column in further]
    alike = Counter((meaning["variable"], meaning.get("side")) for meaning in meanings)
    for column, meaning in zip(further, meanings, strict=True):
        collides = alike[meaning["variable"], meaning.get("side")] > 1  # H2A_M and H2A_W end in no units
        layout.signals.append(Signal([column], _further_meaning(column.name, "") if collides else meaning))
    layout.unused = [column for column in layout.unused if column not in set(further)]


def _take_covariates(layout: Layout) -> None:
    """They stay among the unused: one that changes from row to row may be a condition, such as a load."""
    named = {column: covariate_named(column.name) for column in layout.unused if column.is_numeric}
    layout.covariates = {column: found for column, found in named.items() if found and not found.sided}


def _share_between_sides(layout: Layout) -> None:
    """Beside ``left_stride_time`` and ``right_stride_time``, a column ``speed`` is of both strides."""
    sides = sorted({signal.meaning["side"] for signal in layout.signals if "side" in signal.meaning})
    if sides and "side" not in layout.labels:
        layout.signals = [
            Signal(signal.columns, signal.meaning | side, signal.times)
            for signal in layout.signals
            for side in (
                [{"side": one} for one in sides]
                if signal.is_scalar and "side" not in signal.meaning
                else [{}]
            )
        ]


def _is_measurement(column: Column) -> bool:
    return column.is_numeric and not np.isinf(column.values).any()


def _further_meaning(bare: str, unit: str) -> Meaning:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare.replace("%", " percent")).lower())
    sides = [word for word in words if word in ("left", "right")][:1]
    words = [word for word in words if word not in sides] + ["percent"] * unit.startswith("%")
    variable = "_".join(words)
    if not variable or role_named(variable) or meaning_of(variable):
        variable += "_value"
    return {"variable": variable, "unit": unit} | ({"side": sides[0]} if sides else {})


def _no_values(layout: Layout) -> str:
    names = [column.name for column in layout.unused if column.is_numeric]
    if not names:
        return "no column holds numbers under a known name. Check separator= and decimal=, or give columns=."
    if any(map(is_spread, names)):
        return f"it holds means and standard deviations, not cycles. {NORM_ADVICE}"
    several = "; if each column is a curve, columns={'angle': '{subject}'} or {'angle': '{cycle}'}"
    if len(names) > 1 and all(meaning_of(name.partition(" ")[2]) for name in names):
        several = "; if each name starts with a label, columns={'angle': '{condition} {joint}'}"
    return (
        f"no column is known to hold gait data; numbers stand under {listing(names)}. Say which they are, "
        f"as in columns={{'angle': {names[-1]!r}}}{several * (len(names) > 1)}."
    )


def _record(layout: Layout, table: Table) -> None:
    used = {role: "+".join(column.name for column in columns) for role, columns in layout.labels.items()}
    used |= {layout.time_role: layout.time.name} if layout.time else {}
    values = listing(
        signal.columns[0].name + f" to {signal.columns[-1].name}" * (len(signal.columns) > 1)
        for signal in layout.signals
    )
    names = [column.name for column in layout.unused if column not in layout.covariates]
    unused = f" Not used: {listing(names, 20)}." if names else ""
    if spoilt := [c.name for c in layout.unused if c.is_numeric and not _is_measurement(c)]:
        table.warn(f"Not used, and with words among their numbers: {listing(spoilt)}.")
    table.inform(f"Read with columns={used} and values from {values}.{unused}")
