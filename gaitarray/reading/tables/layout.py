"""Which column is which: labels, time and values."""

import re

import numpy as np

from gaitarray.core.errors import listing
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.covariates import covariate_named
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.sampling import USUAL_COUNTS, is_whole_cycle
from gaitarray.reading.tables.signals import (
    FEWEST_SAMPLES,
    LABEL_ROLES,
    Layout,
    Signal,
    only_scalars,
    own_meaning,
    sample_runs,
)
from gaitarray.reading.tables.stated import take_stated
from gaitarray.reading.tables.strides import is_measurement, share_between_sides, take_further_scalars
from gaitarray.reading.tables.table import Column, Table
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import (
    TIME_ROLES,
    is_spread,
    meaning_of,
    ranked_role,
    role_named,
    squeezed,
)
from gaitarray.reading.text.spreadsheets import NORM_ADVICE

_FEWEST_FRAMES = 20
_LAST = 10**6
_NAMED_BY_NUMBER = ("cycle", "trial", "subject")


def layout_of(table: Table, options: TableOptions) -> Layout:
    """Take what `columns=` says, then what the remaining names say."""
    layout = Layout()
    taken = take_stated(layout, table, options)
    free = [column for column in table.columns if column not in taken and not _is_row_name(column)]
    free = _take_roles(layout, free)
    if only_scalars(layout):
        free = _take_sample_runs(layout, free)
    free = _take_muscles(layout, _take_named_signals(layout, free))
    layout.unused = [column for column in free if not column.is_empty]
    take_further_scalars(layout)
    share_between_sides(layout)
    _take_covariates(layout)
    if not layout.signals:
        raise table.error(_no_values(layout))
    _record(layout, table)
    return layout


def _is_row_name(column: Column) -> bool:
    return bool(re.fullmatch(r"|Unnamed: 0|\.\.\.1", column.name)) and (column.is_numeric or column.is_empty)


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
            layout.signals.append(Signal([column], own_meaning(column)))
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


def _take_sample_runs(layout: Layout, free: list[Column]) -> list[Column]:
    """A row a curve. Beside such curves, a column ``time`` with few values counts visits."""
    if layout.time is not None and len(layout.time.labels.names) >= FEWEST_SAMPLES:
        return free
    runs = list(filter(_is_curve, sample_runs(free)))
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
    if layout.time is not None and not (layout.signals and only_scalars(layout)):
        named = [
            Signal([one], meaning) for one in free if one.is_numeric and (meaning := emg_meaning(one.name))
        ]
        stated = [signal.meaning for signal in layout.signals]
        named = [
            one for one in named if (has_muscles or "muscle" in one.meaning) and one.meaning not in stated
        ]
        layout.signals += named
        return [column for column in free if all(column not in signal.columns for signal in named)]
    return free + (layout.labels.pop("muscle") if has_muscles and only_scalars(layout) else [])


def _holds_values(signal: Signal) -> bool:
    meaning, [column] = signal.meaning, signal.columns
    vague = set(meaning) <= {"plane", "axis", "unit"} and meaning.get("plane", "x") in "xyz"
    return not vague and ("variable" in meaning or column.is_numeric or not np.isinf(column.values).any())


def _is_any_speed(column: Column) -> bool:
    """Beside curves, it may be a joint's velocity or the treadmill's setting."""
    return squeezed(split_unit(column.name)[0]) in ("speed", "velocity")


def _take_covariates(layout: Layout) -> None:
    """They stay among the unused: one that changes from row to row may be a condition, such as a load."""
    named = {column: covariate_named(column.name) for column in layout.unused if column.is_numeric}
    layout.covariates = {column: found for column, found in named.items() if found and not found.sided}


def _no_values(layout: Layout) -> str:
    numeric = [column for column in layout.unused if column.is_numeric]
    names = [column.name for column in numeric]
    if not names:
        return "no column holds numbers under a known name. Check separator= and decimal=, or give columns=."
    if any(map(is_spread, names)):
        return f"it holds means and standard deviations, not cycles. {NORM_ADVICE}"
    likeliest = max(reversed(numeric), key=lambda column: len(np.unique(_finite(column))))
    several = "; if each column is a curve, columns={'angle': '{subject}'} or {'angle': '{cycle}'}"
    if len(names) > 1 and all(meaning_of(name.partition(" ")[2]) for name in names):
        several = "; if each name starts with a label, columns={'angle': '{condition} {joint}'}"
    return (
        f"no column is known to hold gait data; numbers stand under {listing(names)}. Say which they are, "
        f"as in columns={{'angle': {likeliest.name!r}}}{several * (len(names) > 1)}."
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
    if spoilt := [c.name for c in layout.unused if c.is_numeric and not is_measurement(c)]:
        table.warn(f"Not used, and with words among their numbers: {listing(spoilt)}.")
    table.inform(f"Read with columns={used} and values from {values}.{unused}")
