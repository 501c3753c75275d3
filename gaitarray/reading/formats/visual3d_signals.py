"""Visual3D's ASCII export: five rows (file, signal, type, folder, component) over a column a component."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import completed
from gaitarray.reading.tables.body import table_under
from gaitarray.reading.tables.labels import spelled
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.sampling import USUAL_COUNTS
from gaitarray.reading.tables.signs import mean_curves, negated
from gaitarray.reading.tables.variables import resolve
from gaitarray.reading.tables.vocabulary import EMG, Meaning, is_per_cycle, meaning_of
from gaitarray.reading.text.grid import Grid, Row
from gaitarray.reading.text.spreadsheets import NORM_ADVICE

_MODELLED = ("LINK_MODEL_BASED", "DERIVED", "P2D")
_OF_THE_TRIAL = ("FRAME_NUMBERS", "EVENT_LABEL", "TARGET")
_TYPES = {*_MODELLED, *_OF_THE_TRIAL, "LANDMARK", "ANALOG", "FORCE", "METRIC", "KINETIC_KINEMATIC"}
_COMPONENTS = {"X": "x", "Y": "y", "Z": "z", "0": "x", "1": "y", "2": "z"}
_LONGEST_STRIDE_S = 1.9
_ALIKE = 0.3  # the correlation of a person's two hips, or against each other if one is mirrored


class Signal(NamedTuple):
    """One column, and the five cells above it."""

    file: str
    name: str
    type: str
    folder: str
    component: str
    values: np.ndarray


def item_row(grid: Grid) -> int | None:
    """The last of the five header rows."""
    for index, row in enumerate(grid.head[4:20], 4):
        if row and row[0].upper() == "ITEM" and _TYPES & {cell.upper() for cell in _header(grid, index)[2]}:
            return index
    return None


def _header(grid: Grid, item: int) -> list[Row]:
    return ([[""]] * 5 + [row for row in grid.head[: item + 1] if any(row)])[-5:]


def headings(grid: Grid) -> list[tuple[str, ...]]:
    """The five cells above each column but ITEM."""
    rows = _header(grid, item_row(grid) or 0)
    width = max(place for place, cell in enumerate(rows[-1]) if cell) + 1
    cells = (([""] * (len(row) == width - 1 and bool(row[0])) + row + [""] * width)[1:width] for row in rows)
    return list(zip(*cells, strict=True))


def is_normalised(grid: Grid) -> bool:
    """The file does not say; the count of rows does, or `points=` if that count is unusual.

    Events, or a TIME that is longer than a stride, mark a whole trial of any count.
    """
    heads = headings(grid)
    types = {head[2].upper() for head in heads}
    rows = [row for row in grid.rows((item_row(grid) or 0) + 1) if row and (row[0].isdigit() or any(row[1:]))]
    if len(rows) == grid.options.points or types == {"METRIC"}:
        return True
    clocks = [place for place, head in enumerate(heads, 1) if head[1].upper() == "TIME"]
    if clocks and len(rows) in USUAL_COUNTS and len(set(heads)) == len(heads) and len(clocks) == 1:
        time = grid.values(["".join(row[clocks[0] : clocks[0] + 1]) for row in rows])
        if _is_a_clock(time[np.isfinite(time)]):
            return False
    return len(rows) in USUAL_COUNTS and "EVENT_LABEL" not in types


def _is_a_clock(time: np.ndarray) -> bool:
    """A trial's time starts at 0 or runs long; a cycle's is cut from it, and is short."""
    span = np.ptp(time) if len(time) > 1 else 0
    return bool(span > _LONGEST_STRIDE_S or (span > 1.2 and time[0] == 0)) and span != 100


def signals_of(grid: Grid) -> tuple[list[Signal], list[Note]]:
    """Every column but ITEM."""
    table = table_under(grid, item_row(grid) or 0)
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
        for (file, name, kind, folder, part), column in zip(headings(grid), table.columns[1:], strict=False)
    ]
    return signals, table.notes


def last_processed(signals: list[Signal], notes: list[Note]) -> list[Signal]:
    """Of a signal that is in several folders, the last processed one."""
    chosen = {signal[:3]: signal.folder for signal in sorted(signals, key=lambda s: s.folder != "ORIGINAL")}
    kept = [signal for signal in signals if chosen[signal[:3]] == signal.folder]
    if len(kept) < len(signals):
        folders = listing(sorted(set(chosen.values())))
        notes.append(Note("info", f"Signals in several folders were taken from {folders}."))
    return kept


def labelled_signals(
    signals: list[Signal], options: TableOptions, name: str, notes: list[Note]
) -> list[tuple[Meaning, Signal]]:
    """The angles, moments, powers, ground forces and EMG, with their labels."""
    renamed = {
        str(old): meaning
        for a, b in options.columns.items()
        for old, new in ((a, b), (b, a))
        if (meaning := meaning_of(str(new)) or emg_meaning(str(new), stated=True))
    }
    kept, unused, norms = [], [], _norms(signals)
    for signal in signals:
        meaning = renamed.get(signal.name) or meaning_of(signal.name) or emg_meaning(signal.name) or {}
        meaning = {"variable": "angle"} | meaning
        if signal[:4] in norms or not _is_usable(meaning, signal):
            unused += [signal.name] * (signal.type not in _OF_THE_TRIAL)
        elif meaning["variable"] in ("force", EMG):
            kept.append((meaning | {"plane": signal.component}, signal))
        else:
            plane = meaning.get("plane") if signal.component == "x" else None
            [plane] = spelled("plane", [plane or signal.component], options, name)
            kept.append((meaning | {"plane": plane}, signal))
    if unused:
        notes.append(Note("info", f"Not used: {listing(dict.fromkeys(unused), 20)}; columns= can name them."))
    return kept


def _is_usable(meaning: Meaning, signal: Signal) -> bool:
    variable = meaning["variable"]
    if signal.component not in ("x", "y", "z") or variable == "position" or is_per_cycle(variable):
        return False
    if variable == EMG:
        return "muscle" in meaning and signal.type in (*_MODELLED, "ANALOG")
    is_placed = "joint" not in meaning and "side" in meaning if variable == "force" else "joint" in meaning
    return is_placed and signal.type in _MODELLED


def _norms(signals: list[Signal]) -> set[tuple]:
    """A norm is a P2D signal whose components 1 and 2 are a mean and a standard deviation."""
    parts = defaultdict(set)
    for signal in signals:
        if signal.type == "P2D":
            parts[signal[:4]].add(signal.component)
    return {key for key, own in parts.items() if "x" not in own and {"y", "z"} <= own}


def joint_curves(
    labels: pd.DataFrame, values: np.ndarray, options: TableOptions, name: str, notes: list[Note]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Those that the cube has a place for, with their final variables and the cube's signs for angles."""
    labels = resolve(completed(labels).reset_index(drop=True), values, name, options, notes)
    kept = (labels.variable != "").to_numpy()
    labels, values = labels[kept].reset_index(drop=True), values[kept]
    inverted = _inverted_knees(labels, values, options.knee_flexion)
    if inverted.any():
        notes.append(Note("info", "Knee flexion was negative, and was negated; knee_flexion= changes that."))
    return labels, _with_mirrored_left(labels, negated(values, inverted), inverted.any(), notes)


def _inverted_knees(labels: pd.DataFrame, values: np.ndarray, stated: str | None) -> pd.Series:
    """By the right-hand rule, Visual3D's default, a flexed knee has a negative angle."""
    knees = (labels.joint == "knee") & (labels.variable == "angle")
    if stated:
        return knees & (stated == "negative")
    votes = pd.Series(np.sign(np.fmax.reduce(values, 1) + np.fmin.reduce(values, 1))).where(knees)
    return knees & (votes.groupby(labels.side).transform("sum") < 0)


def _with_mirrored_left(
    labels: pd.DataFrame, values: np.ndarray, by_default: bool, notes: list[Note]
) -> np.ndarray:
    """By default the left leg's other planes have the opposite signs. The two hips show whether they do."""
    others = labels.variable.isin(["angle_frontal", "angle_transverse"])
    if not others.any():
        return values
    hips = mean_curves(labels, values, "angle_frontal", "hip")
    alike = np.corrcoef(hips["left"], hips["right"])[0, 1] if {"left", "right"} <= set(hips) else 0
    is_cycled = (labels.cycle != "").all()
    if is_cycled and by_default and alike < -_ALIKE:
        notes.append(
            Note("info", "The left leg's frontal and transverse angles were mirrored, and were negated.")
        )
        return negated(values, others & (labels.side == "left"))
    reason = "Signs of frontal and transverse angles depend on the Visual3D pipeline, and are kept as stored."
    if is_cycled and alike > _ALIKE:
        notes.append(Note("info", f"{reason} The two hips agree."))
    else:
        notes.append(Note("warning", f"{reason} Check them before comparing sides."))
    return values


def no_joints(name: str, signals: list[Signal]) -> GaitError:
    """The error for an export with nothing to read."""
    if _norms(signals):
        return GaitError(f"{name} holds means and standard deviations, not cycles. {NORM_ADVICE}")
    if all(signal.type == "METRIC" for signal in signals):
        return GaitError(f"{name} holds only Visual3D's metrics. Export the joints' signals too.")
    return GaitError(
        f"{name}: none of the signals {listing(dict.fromkeys(signal.name for signal in signals))} is a known "
        "joint angle, moment or power. Name them, as in columns={'left_knee_angle': ...}."
    )
