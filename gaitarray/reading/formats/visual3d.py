"""Visual3D's ASCII export: five rows (file, signal, type, folder, component) over a column a component."""

from collections import Counter
from pathlib import PureWindowsPath
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.cube import POINTS
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import Batch, assemble
from gaitarray.reading.tables.body import table_under
from gaitarray.reading.tables.labels import relabel, spelled
from gaitarray.reading.tables.sampling import USUAL_COUNTS, resample
from gaitarray.reading.tables.vocabulary import Meaning, is_per_cycle, meaning_of
from gaitarray.reading.text.grid import Grid

_TYPES = {"LINK_MODEL_BASED", "DERIVED", "TARGET", "LANDMARK", "EVENT_LABEL", "FRAME_NUMBERS", "P2D"} | {
    "ANALOG",
    "FORCE",
    "METRIC",
    "KINETIC_KINEMATIC",
}
_MODELLED = ("LINK_MODEL_BASED", "DERIVED", "P2D")
_COMPONENTS = {"X": "x", "Y": "y", "Z": "z", "0": "x", "1": "y", "2": "z"}


class Signal(NamedTuple):
    """One column, and the five cells above it."""

    file: str
    name: str
    type: str
    folder: str
    component: str
    values: np.ndarray


def recognises(grid: Grid) -> bool:
    """Whether it is an export of time-normalised cycles."""
    return item_row(grid) is not None and is_normalised(grid)


def read(grid: Grid) -> xr.Dataset:
    """Joint angles, moments and powers. Columns that repeat a signal are its successive cycles."""
    signals, notes = signals_of(grid)
    kept = joint_signals(signals, grid.options, grid.name, notes)
    if not kept:
        raise no_joints(grid.name, signals)
    labels = pd.DataFrame([labels for labels, _ in kept], dtype=object).fillna("")
    files = [signal.file for _, signal in kept]
    labels["trial"] = (1 + pd.factorize(pd.Series(files))[0]).astype(str)
    labels["cycle"] = labels.groupby(list(labels.columns)).cumcount().astype(str)
    labels = labels.assign(**_file_labels(files, grid.options, notes))
    values = np.array([signal.values for _, signal in kept])
    curve, time = np.indices(values.shape).reshape(2, -1)
    curves, _ = resample(curve, time * 1.0, values.ravel(), grid.options.points or POINTS, "frame", grid.name)
    notes.append(Note("info", f"Visual3D export: its {values.shape[1]} rows are 0 to 100% of a cycle."))
    return assemble([Batch(labels, curves)], grid.name, grid.options, notes)


def item_row(grid: Grid) -> int | None:
    """The last of the five header rows."""
    for index, row in enumerate(grid.head[4:20], 4):
        if row and row[0].upper() == "ITEM" and _TYPES & {cell.upper() for cell in _header(grid, index)[2]}:
            return index
    return None


def _header(grid: Grid, item: int) -> list[list[str]]:
    return ([[""]] * 5 + [row for row in grid.head[: item + 1] if any(row)])[-5:]


def is_normalised(grid: Grid) -> bool:
    """The file does not say; the count of rows does, or `points=` if that count is unusual."""
    item = item_row(grid) or 0
    types = {cell.upper() for cell in _header(grid, item)[2]}
    rows = sum(row[0].isdigit() or any(row[1:]) for row in grid.rows(item + 1) if row)
    return rows == grid.options.points or (rows in USUAL_COUNTS and "EVENT_LABEL" not in types)


def signals_of(grid: Grid) -> tuple[list[Signal], list[Note]]:
    """Every column but ITEM. Of a signal that is in several folders, the last processed one."""
    item = item_row(grid) or 0
    table = table_under(grid, item)
    width = len(table.columns)
    header = [
        ([""] * (len(row) == width - 1 and bool(row[0])) + row + [""] * width)[1:width]
        for row in _header(grid, item)
    ]
    if (np.diff(table.numbers(table.columns[0])) != 1).any():
        raise table.error("ITEM does not count up by one, so rows are missing or repeated. Export it again.")
    signals = [
        Signal(
            file,
            name,
            kind.upper(),
            folder.upper(),
            _COMPONENTS.get(part.upper(), part),
            table.numbers(column),
        )
        for file, name, kind, folder, part, column in zip(*header, table.columns[1:], strict=True)
    ]
    chosen = {signal[:3]: signal.folder for signal in sorted(signals, key=lambda s: s.folder != "ORIGINAL")}
    kept = [signal for signal in signals if chosen[signal[:3]] == signal.folder]
    if len(kept) < len(signals):
        table.inform(f"Signals in several folders were taken from {listing(sorted(set(chosen.values())))}.")
    return kept, table.notes


def joint_signals(
    signals: list[Signal], options: TableOptions, name: str, notes: list[Note]
) -> list[tuple[Meaning, Signal]]:
    """The model's angles, moments and powers with their labels, and knee flexion made positive."""
    renamed = {
        str(old): str(new)
        for a, b in options.columns.items()
        for old, new in ((a, b), (b, a))
        if meaning_of(str(new))
    }
    kept, unused = [], []
    for signal in signals:
        meaning = meaning_of(renamed.get(signal.name, signal.name)) or {}
        variable = meaning.get("variable", "angle")
        usable = "joint" in meaning and variable not in ("position", "force") and not is_per_cycle(variable)
        if usable and signal.type in _MODELLED and signal.component in ("x", "y", "z"):
            plane = meaning.get("plane") if signal.component == "x" else None
            [plane] = spelled("plane", [plane or signal.component], options, name)
            kept.append((meaning | {"variable": variable, "plane": plane}, signal))
        elif signal.type not in ("FRAME_NUMBERS", "EVENT_LABEL", "TARGET"):
            unused.append(signal.name if not usable else f"{signal.name} {signal.component}")
    if unused:
        notes.append(Note("info", f"Not used: {listing(dict.fromkeys(unused), 20)}; columns= can name them."))
    if kept:
        # By default the left side's other planes are mirrored, and the file does not say if they are.
        mirrored = any(meaning["plane"] not in ("x", "sagittal") for meaning, _ in kept)
        reason = "Signs depend on the Visual3D pipeline, and but for knee flexion they are kept as stored."
        notes.append(Note("warning" if mirrored else "info", f"{reason} Check them before comparing sides."))
    return _with_positive_flexion(kept, options.knee_flexion, notes)


def _with_positive_flexion(
    kept: list[tuple[Meaning, Signal]], stated: str | None, notes: list[Note]
) -> list[tuple[Meaning, Signal]]:
    """By the right-hand rule, Visual3D's default, a flexed knee has a negative angle."""
    balance: Counter[str | None] = Counter()
    for meaning, signal in kept:
        if _is_knee_flexion(meaning) and not np.isnan(signal.values).all():
            balance[meaning.get("side")] += 1 if np.nanmax(signal.values) > -np.nanmin(signal.values) else -1
    inverted = {side for side, votes in balance.items() if (stated == "negative" if stated else votes < 0)}
    if inverted:
        notes.append(Note("info", "Knee flexion was negative, and was negated; knee_flexion= changes that."))
    return [
        (meaning, signal._replace(values=-signal.values))
        if _is_knee_flexion(meaning) and meaning.get("side") in inverted
        else (meaning, signal)
        for meaning, signal in kept
    ]


def _is_knee_flexion(meaning: Meaning) -> bool:
    return (meaning["joint"], meaning["variable"]) == ("knee", "angle") and meaning["plane"] in (
        "x",
        "sagittal",
    )


def no_joints(name: str, signals: list[Signal]) -> GaitError:
    """The error for an export with nothing to read."""
    return GaitError(
        f"{name}: none of the signals {listing(dict.fromkeys(signal.name for signal in signals))} is a known "
        "joint angle, moment or power. Name them, as in columns={'left_knee_angle': ...}."
    )


def _file_labels(files: list[str], options: TableOptions, notes: list[Note]) -> dict[str, list[str]]:
    """`labels=` may tell subjects and conditions from the C3D paths, which are not copied otherwise."""
    found = {}
    for role in ("subject", "condition", "group"):
        names = {file: relabel(file, options.labels.get(role, {})) for file in set(files)}
        found[role] = [names[file] if names[file] != file else "" for file in files]
    if len({PureWindowsPath(file).parent for file in files}) > 1 and not any(map(any, found.values())):
        doubt = "The columns come from C3D files in several folders, and were pooled as one subject's."
        notes.append(
            Note("warning", f"{doubt} Tell them apart, as in labels={{'subject': {{'*S01*': 'S01'}}}}.")
        )
    return found
