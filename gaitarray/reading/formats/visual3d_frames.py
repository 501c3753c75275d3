"""Visual3D's ASCII export of a whole trial, a row a frame."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.trial import Channel, Event, Recording, build_trial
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
from gaitarray.reading.tables.outputs import model_outputs
from gaitarray.reading.text.grid import Grid

# Events from kinematics come first; ON and OFF mark only the contacts with a force plate.
_EVENTS = {"strike": ("HS", "ON"), "off": ("TO", "OFF")}


def recognises(grid: Grid) -> bool:
    """Whether it is a Visual3D export that is not time-normalised."""
    return item_row(grid) is not None and not is_normalised(grid)


def read(grid: Grid) -> xr.Dataset:
    """The trial: model outputs, targets and events."""
    signals, notes = signals_of(grid)
    signals = last_processed(signals, notes)
    if len({signal.file for signal in signals}) > 1 or len({s[:5] for s in signals}) < len(signals):
        raise GaitError(
            f"{grid.name} holds several trials or cycles in {len(signals[0].values)} rows. If they are "
            f"time-normalised, give points={len(signals[0].values)}; if not, export a file a trial."
        )
    time = _time(signals, grid.name)
    outputs = _outputs(signals, len(time), grid, notes)
    markers = {name: values[: len(time)] for name, values in _markers(signals).items()}
    if not outputs and not markers:
        raise no_joints(grid.name, signals)
    notes.append(Note("info", "Visual3D export of a whole trial, timed by its signal TIME."))
    return build_trial(Recording(time, markers, outputs, events=_events(signals), notes=notes))


def _outputs(signals: list[Signal], frames: int, grid: Grid, notes: list[Note]) -> dict[Channel, np.ndarray]:
    found = labelled_signals(signals, grid.options, grid.name, notes)
    if others := [signal.name for meaning, signal in found if "joint" not in meaning]:
        notes.append(
            Note("info", f"Read only from time-normalised exports: {listing(dict.fromkeys(others))}.")
        )
    if not (joints := [(meaning, signal.values[:frames]) for meaning, signal in found if "joint" in meaning]):
        return {}
    meanings, series = zip(*joints, strict=True)
    labels, values = joint_curves(
        pd.DataFrame(meanings).fillna(""), np.array(series), grid.options, grid.name, notes
    )
    return model_outputs(
        list(zip(labels.to_dict("records"), values, strict=True)), grid.name, grid.options, notes
    )


def _time(signals: list[Signal], name: str) -> np.ndarray:
    """The frames' times. Analog signals make the table longer than this column."""
    for signal in signals:
        if signal.name.upper() == "TIME" and not np.isnan(signal.values).all():
            return signal.values[: np.flatnonzero(~np.isnan(signal.values))[-1] + 1]
    rows = len(signals[0].values) if signals else 0
    raise GaitError(
        f"{name} has {rows} rows and no signal TIME. If the rows are one whole cycle, give points={rows}; "
        "if they are frames, export FRAME_NUMBERS::ORIGINAL::TIME too."
    )


def _markers(signals: list[Signal]) -> dict[str, np.ndarray]:
    found: dict[str, dict[str, np.ndarray]] = {}
    for signal in signals:
        if signal.type == "TARGET":
            found.setdefault(signal.name, {})[signal.component] = signal.values
    return {
        name: np.stack([xyz[a] for a in "xyz"], -1) for name, xyz in found.items() if set("xyz") <= set(xyz)
    }


def _events(signals: list[Signal]) -> list[Event]:
    times = {s.name.upper(): s.values[~np.isnan(s.values)] for s in signals if s.type == "EVENT_LABEL"}
    events = []
    for side in ("left", "right"):
        for kind, endings in _EVENTS.items():
            stored = (times.get(side[0].upper() + ending, np.empty(0)) for ending in endings)
            events += [Event(float(time), side, kind) for time in next(filter(len, stored), ())]
    return events
