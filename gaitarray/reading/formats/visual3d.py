"""Visual3D's export of time-normalised cycles, in one file or in a file a signal."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.cube import POINTS
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.formats.visual3d_forces import ground_forces
from gaitarray.reading.formats.visual3d_signals import (
    Signal,
    is_normalised,
    item_row,
    joint_curves,
    labelled_signals,
    last_processed,
    no_joints,
    signals_of,
)
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import Batch, assemble, completed
from gaitarray.reading.tables.labels import relabel
from gaitarray.reading.tables.sampling import resample
from gaitarray.reading.tables.signs import with_moment_signs
from gaitarray.reading.tables.vocabulary import Meaning
from gaitarray.reading.text.grid import Grid

_STILL = 0.1  # of a signal's range in the other trials


def recognises(grid: Grid) -> bool:
    """Whether it is an export of time-normalised cycles."""
    return item_row(grid) is not None and is_normalised(grid)


def read(grid: Grid) -> xr.Dataset:
    """Angles, kinetics and EMG. Columns that repeat a signal are its successive cycles."""
    return read_together([grid], grid.name)


def read_together(grids: Sequence[Grid], name: str) -> xr.Dataset:
    """The cube of several files, whose signals are joined by the names of their trials."""
    options, parts = grids[0].options, [signals_of(grid) for grid in grids]
    notes = [note for _, own in parts for note in own]
    signals = last_processed([signal for own, _ in parts for signal in own], notes)
    kept = _moving(labelled_signals(signals, options, name, notes), notes)
    if not kept:
        raise no_joints(name, signals)
    labels = _labels(kept, options, notes)
    curves = _curves([signal for _, signal in kept], options, name, notes)
    forces = (labels.variable == "force").to_numpy()
    joints = Batch(labels[~forces], curves[~forces])
    if not forces.all():
        labelled, values = joint_curves(joints.labels, joints.values, options, name, notes)
        joints = Batch(labelled, with_moment_signs(labelled, values, notes))
    batches = [joints] * bool(len(joints.values)) + ground_forces(
        Batch(labels[forces], curves), joints, options, notes
    )
    if not batches:
        raise GaitError(f"{name} holds nothing else that the cube keeps. {notes[-1].reason}")
    return assemble(batches, name, options, notes)


def _moving(kept: list[tuple[Meaning, Signal]], notes: list[Note]) -> list[tuple[Meaning, Signal]]:
    """Without the trials whose signals hardly change, as the standing one that built the model."""
    ranges = pd.DataFrame(
        [
            (one.file, one.name, one.component, np.fmax.reduce(one.values) - np.fmin.reduce(one.values))
            for _, one in kept
        ],
        columns=["file", "name", "component", "range"],
    )
    share = ranges["range"] / ranges.groupby(["name", "component"])["range"].transform("max")
    still = share.groupby(ranges.file).median().loc[lambda median: median < _STILL].index
    if len(still):
        notes.append(
            Note("rejected", f"{len(still)} trial(s) do not move, as a standing one, and are no cycles.")
        )
    return [(meaning, signal) for meaning, signal in kept if signal.file not in still]


def _labels(kept: list[tuple[Meaning, Signal]], options: TableOptions, notes: list[Note]) -> pd.DataFrame:
    labels = pd.DataFrame([meaning for meaning, _ in kept], dtype=object).fillna("")
    files = [signal.file for _, signal in kept]
    numbers = {file: str(number) for number, file in enumerate(_in_order(kept), 1)}
    labels["trial"] = [numbers[file] for file in files]
    signals = labels.groupby(list(labels.columns))
    labels = completed(
        labels.assign(cycle=signals.cumcount().astype(str), **_file_labels(files, options, notes))
    )
    if (signals["trial"].transform("size").groupby([labels.trial, labels.side]).nunique() > 1).any():
        reason = (
            "In some trials the signals differ in their counts of cycles, and were paired from the first."
        )
        notes.append(Note("info", f"{reason} A moment may so lie beside another cycle's angle."))
    return labels


def _in_order(kept: list[tuple[Meaning, Signal]]) -> list[str]:
    """The trials as the signal with most of them lists them."""
    trials: dict[str, dict[str, None]] = defaultdict(dict)
    for _, signal in kept:
        trials[signal.name][signal.file] = None
    return list(dict.fromkeys(file for own in sorted(trials.values(), key=len, reverse=True) for file in own))


def _curves(signals: list[Signal], options: TableOptions, name: str, notes: list[Note]) -> np.ndarray:
    curves, counts = (
        np.empty((len(signals), options.points or POINTS)),
        np.array([len(signal.values) for signal in signals]),
    )
    for count in np.unique(counts):
        values = np.array([signal.values for signal in signals if len(signal.values) == count])
        curve, time = np.indices(values.shape).reshape(2, -1)
        curves[counts == count], _ = resample(curve, time * 1.0, values.ravel(), options, "frame", name)
        notes.append(Note("info", f"Visual3D export: its {count} rows are 0 to 100% of a cycle."))
    return curves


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
