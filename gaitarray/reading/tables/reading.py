"""From a table to labelled curves and values."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from operator import attrgetter

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.cube import COVARIATES, POINTS
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.subject_facts import Facts
from gaitarray.reading.limits import check_cube_size
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import Batch, assemble
from gaitarray.reading.tables.covariates import covariate_values
from gaitarray.reading.tables.labels import part_meaning, spelled
from gaitarray.reading.tables.layout import layout_of
from gaitarray.reading.tables.rows import Rows, sorted_rows
from gaitarray.reading.tables.sampling import is_whole_cycle, resample, spans_several_cycles
from gaitarray.reading.tables.signals import Layout, Signal
from gaitarray.reading.tables.table import Table
from gaitarray.reading.tables.vocabulary import Meaning, is_per_cycle, role_named


def cube_of(table: Table, options: TableOptions) -> xr.Dataset:
    """The cube that a table holds."""
    layout = layout_of(table, options)
    rows = sorted_rows(table, layout, options)
    facts = _covariates(table, layout, rows)
    if "mass" in facts:
        masses = {subject: mass for (subject, _), mass in facts["mass"].values.items()}
        options = replace(options, masses=masses | dict(options.masses))
    cube = assemble(list(_batches(table, layout, rows, options)), table.name, options, table.notes)
    return cube.assign_coords(
        {name: _coordinate(own, cube) for name, own in facts.items() if name not in cube}
    )


def _covariates(table: Table, layout: Layout, rows: Rows) -> dict[str, Facts]:
    """Mass, height, leg length and age, from columns that hold one value a visit."""
    found = {}
    visits = pd.DataFrame(
        {role: rows.labels.get(role, np.full(rows.count, "")) for role in ("subject", "condition")}
    )
    for column, covariate in layout.covariates.items():
        try:
            values = covariate_values(table, column, covariate)[rows.order]
        except GaitError as error:
            table.inform(f"Not used: {error}")
            continue
        highest = np.fmax.reduceat(values, rows.starts)
        own = visits.assign(value=highest).dropna().drop_duplicates()
        if own.duplicated(list(visits)).any() or (values < highest[rows.curve]).any():
            table.inform(f"Not used: {column.name!r}, which changes within a visit.")
        elif len(own):
            known = {(subject, visit): value for subject, visit, value in own.itertuples(index=False)}
            found[covariate.name] = Facts(known, {"units": COVARIATES[covariate.name]})
    return found


def _coordinate(facts: Facts, cube: xr.Dataset) -> xr.Variable:
    subjects, conditions = (cube[dim].values.tolist() for dim in ("subject", "condition"))
    named = {(subject or subjects[0], visit): value for (subject, visit), value in facts.values.items()}
    known = {place: value for place, value in named.items() if place[0] in subjects}
    return Facts(known, facts.attrs).coordinate(subjects, conditions)


def _batches(table: Table, layout: Layout, rows: Rows, options: TableOptions) -> Iterator[Batch]:
    """Neighbouring signals of one kind go together, so that a table of many columns is read at once."""
    for signal in layout.signals:
        if signal.times is not None:
            yield _row_curves(table, rows, signal, _labels(rows, [signal], options, table.name), options)
    lone = sorted((signal for signal in layout.signals if signal.times is None), key=attrgetter("is_scalar"))
    for scalar, run in groupby(lone, attrgetter("is_scalar")):
        signals = list(run)
        labels = _labels(rows, signals, options, table.name)
        values = np.stack([table.numbers(signal.columns[0])[rows.order] for signal in signals])
        if scalar or rows.time is None:
            yield Batch(labels, _one_a_curve(table, rows, signals, values, labels))
        else:
            yield _column_curves(table, layout, rows, values, labels, options)


def _labels(rows: Rows, signals: list[Signal], options: TableOptions, name: str) -> pd.DataFrame:
    """A row for each signal and curve. A column's name overrules the rows' labels."""
    own = pd.DataFrame([_with_axis(signal.labels) for signal in signals], dtype=object)
    labels = {role: np.tile(cells, len(signals)) for role, cells in rows.labels.items()}
    for role in own:
        given = spelled(str(role), list(own[role].fillna("")), options, f"{name}: a column's name")
        if role in ("joint", "segment", "muscle"):
            given = [part_meaning(role, label).get(role, label) for label in given]
        cells = np.repeat(np.array(given, dtype=object), rows.count)
        labels[str(role)] = np.where(cells != "", cells, labels.get(str(role), ""))
    return pd.DataFrame(labels, index=pd.RangeIndex(rows.count * len(signals)), dtype=object)


def _with_axis(meaning: Meaning) -> Meaning:
    """The X of ``force_x`` is an axis, not a plane."""
    spatial = meaning.get("variable") in ("position", "force")
    return {"axis" if spatial and role == "plane" else role: label for role, label in meaning.items()}


def _one_a_curve(
    table: Table, rows: Rows, signals: list[Signal], values: np.ndarray, labels: pd.DataFrame
) -> np.ndarray:
    """One number a cycle, which a long table repeats on each of the cycle's rows."""
    low, high = np.fmin.reduceat(values, rows.starts, axis=1), np.fmax.reduceat(values, rows.starts, axis=1)
    for signal, curve in np.argwhere(low < high)[:1]:
        column = signals[signal].columns[0].name
        raise table.error(
            f"{column!r} changes within a cycle, so it is no {signals[signal].meaning['variable']}. "
            "Rename it, or name the column of cycles in columns={'cycle': ...}.",
            rows.order[rows.starts[curve]],
        )
    variables = labels["variable"].unique() if "variable" in labels else [""]
    if not all(variable and is_per_cycle(variable) for variable in variables):
        raise table.error(
            f"{listing(signal.columns[0].name for signal in signals)} must be curves, and no column says "
            "where in the cycle a row lies. Name it, as in columns={'percent': ...}."
        )
    return low.reshape(-1)


def _row_curves(
    table: Table, rows: Rows, signal: Signal, labels: pd.DataFrame, options: TableOptions
) -> Batch:
    assert signal.times is not None
    times, order, counts = np.unique(signal.times, return_index=True, return_counts=True)
    if counts.max() > 1:
        raise table.error(f"two columns hold the sample {times[counts.argmax()]:g} of a curve. Keep one.")
    values = np.stack([table.numbers(signal.columns[place])[rows.order] for place in order], axis=1)
    prefix = re.sub(r"[\d.,]", "", signal.columns[0].name)
    counts_frames = times[0] in (0, 1) and times[-1] - times[0] == len(times) - 1
    role = "frame" if counts_frames and role_named(prefix) != "percent" else "percent"
    curve = np.repeat(np.arange(len(values)), len(times))
    samples = (curve, np.tile(times, len(values)), values.reshape(-1))
    return _curves(table, labels, samples, options, role, padded=True)


def _column_curves(
    table: Table, layout: Layout, rows: Rows, values: np.ndarray, labels: pd.DataFrame, options: TableOptions
) -> Batch:
    assert rows.time is not None
    curve = (np.arange(len(values))[:, None] * rows.count + rows.curve).reshape(-1)
    samples = (curve, np.tile(rows.time, len(values)), values.reshape(-1))
    by_name = layout.time and role_named(layout.time.name)
    role = "percent" if layout.time_role == by_name == "percent" else "frame"
    padded = any({"cycle", "trial", "subject"} & set(signal.meaning) for signal in layout.signals)
    batch = _curves(table, labels, samples, options, role, padded)
    if "cycle" not in labels and role != "percent" and not is_whole_cycle(rows.time.min(), rows.time.max()):
        if spans_several_cycles(batch.values):
            raise table.error(
                "the rows seem to run through several cycles, and no column numbers them. Add one, "
                "or name it in columns={'cycle': ...}."
            )
        table.warn("No column numbers the cycles, so each curve was taken for one whole cycle; see columns=.")
    return batch


def _curves(
    table: Table,
    labels: pd.DataFrame,
    samples: tuple[np.ndarray, ...],
    options: TableOptions,
    role: str,
    padded: bool,
) -> Batch:
    """In a `padded` table the empty cells after a curve's end are no samples."""
    check_cube_size(table.name, {"curve": len(labels), "percent": options.points or POINTS})
    curve, time, values = samples
    if padded and np.isnan(values).any():
        last = np.maximum.reduceat(
            np.where(np.isnan(values), -1, np.arange(len(values))), np.flatnonzero(np.diff(curve, prepend=-1))
        )[curve]
        kept = (np.arange(len(values)) <= last) | (last < 0)
        curve, time, values = curve[kept], time[kept], values[kept]
    curves, note = resample(curve, time, values, options, role, table.name)
    if note not in table.notes:
        table.notes.append(note)
    return Batch(labels, curves)
