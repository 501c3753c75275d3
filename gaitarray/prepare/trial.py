"""The trial: one continuous recording, as plain arrays (`Recording`) and as a Dataset.

A reader fills a `Recording` and returns ``build_trial(recording)``; ``unpack(trial)`` is the way back.
Each variable of the Dataset is optional, but for `event_time`:

- `marker_position` (marker, time, lab_axis): metres, under the file's own labels.
- The three planes of `angle` and `moment`, and `power` (side, joint, time): as in the cube.
- `emg_signal` (emg_channel, emg_time): as recorded, with the coordinates `emg_side` and `emg_muscle`.
- `plate_force`, `plate_cop` (plate, force_time, lab_axis): newtons on the body; the centre of pressure.
- `plate_corners` (plate, corner, lab_axis): metres, in order round the plate.
- `event_time` (event): seconds, with the coordinates `event_side` and `event_kind`.
- `mass`, `height`, `leg_length`, `age`: scalar coordinates, in the cube's units.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import COVARIATES, SIDES, VARIABLES, ordered
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, notes_of

ANGLES = ("angle", "angle_frontal", "angle_transverse")
MOMENTS = ("moment", "moment_frontal", "moment_transverse")
OUTPUTS = (*ANGLES, *MOMENTS, "power")
LEG = ("hip", "knee", "ankle")
KINDS = ("strike", "off")
_LAB_AXES = ("x", "y", "z")
_A_FRAME = 1.01  # with room for rounding
_CORNER_DIMS = ("plate", "corner", "lab_axis")
_EMG_DIMS = ("emg_channel", "emg_time")

Channel = tuple[str, str, str]
"""A model output: variable, side, joint, such as ``("angle", "left", "knee")``."""


class Event(NamedTuple):
    """A foot's ``strike`` or ``off``, in seconds on the file's clock."""

    time: float
    side: str
    kind: str


class Plate(NamedTuple):
    """The ground's force on the body (N) and its centre of pressure (m), each (sample, 3) in lab axes.

    `side` is given only if the file says that one foot alone loads this plate. `corners` is (4, 3).
    """

    force: Array
    cop: Array | None = None
    side: str = ""
    corners: Array | None = None


class Emg(NamedTuple):
    """Signals as they were recorded, (sample,) by side and muscle, on their own clock."""

    time: Array
    signals: dict[tuple[str, str], Array]
    units: str = "V"


@dataclass
class Recording:
    """All that a file says of one trial. Gaps are NaN.

    `markers` are (time, 3) in metres and lab axes, whichever is up; `outputs` are (time,). `plates` are
    sampled at `force_time`, or at `time` if that is None. `measures` are the walker's mass, height, leg
    length and age. `attrs` go into the trial as they are.
    """

    time: Array
    markers: dict[str, Array] = field(default_factory=dict)
    outputs: dict[Channel, Array] = field(default_factory=dict)
    plates: list[Plate] = field(default_factory=list)
    force_time: Array | None = None
    events: list[Event] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    attrs: dict[str, Any] = field(default_factory=dict)
    emg: Emg | None = None
    measures: dict[str, float] = field(default_factory=dict)

    @property
    def interval(self) -> float:
        """Seconds between frames."""
        return float(self.time[-1] - self.time[0]) / max(len(self.time) - 1, 1)

    @property
    def plate_time(self) -> Array:
        """The clock of the force plates."""
        return self.time if self.force_time is None else self.force_time


def build_trial(recording: Recording) -> xr.Dataset:
    """Label a recording. Events are sorted, and those doubled within a frame are merged."""
    coords: dict[str, Any] = {"time": ("time", _clock(recording.time, "time"), {"units": "s"})}
    variables: dict[str, Any] = {}
    if recording.markers or recording.plates:
        coords["lab_axis"] = np.array(_LAB_AXES)
    if recording.markers:
        coords["marker"] = np.array(list(recording.markers))
        positions = np.array(list(recording.markers.values()), dtype=float)
        variables["marker_position"] = (("marker", "time", "lab_axis"), positions, {"units": "m"})
    if recording.outputs:
        sides = ordered("side", (side for _, side, _ in recording.outputs))
        joints = ordered("joint", (joint for _, _, joint in recording.outputs))
        coords |= {"side": np.array(sides), "joint": np.array(joints)}
        variables |= _output_variables(recording.outputs, sides, joints)
    if recording.plates:
        coords["force_time"] = ("force_time", _clock(recording.plate_time, "force_time"), {"units": "s"})
        coords["plate_side"] = ("plate", np.array([plate.side for plate in recording.plates]))
        variables |= _plate_variables(recording.plates)
    if emg := recording.emg:
        coords["emg_time"] = ("emg_time", _clock(emg.time, "emg_time"), {"units": "s"})
        for name, labels in zip(("emg_side", "emg_muscle"), zip(*emg.signals, strict=True), strict=True):
            coords[name] = ("emg_channel", np.array(labels))
        variables["emg_signal"] = (
            _EMG_DIMS,
            np.array(list(emg.signals.values()), float),
            {"units": emg.units},
        )
    coords |= {name: ((), x, {"units": COVARIATES[name]}) for name, x in recording.measures.items()}
    events = event_variables(without_doubles(recording.events, _A_FRAME * recording.interval))
    variables["event_time"] = events.pop("event_time")
    attrs = recording.attrs | {"quality": json.dumps([asdict(note) for note in recording.notes])}
    return xr.Dataset(variables, coords | events, attrs)


def without_doubles(events: Iterable[Event], within: float) -> list[Event]:
    """Sort events, and keep the first of like ones that are `within` so many seconds."""
    kept, last = [], dict[tuple[str, str], float]()
    for event in sorted(event for event in events if np.isfinite(event.time)):
        if event.time - last.get((event.side, event.kind), -np.inf) > within:
            kept.append(event)
            last[event.side, event.kind] = event.time
    return kept


def event_variables(events: list[Event]) -> dict[str, xr.Variable]:
    """`event_time` and its two coordinates."""
    return {
        "event_time": xr.Variable("event", np.array([one.time for one in events], float), {"units": "s"}),
        "event_side": xr.Variable("event", np.array([one.side for one in events], str)),
        "event_kind": xr.Variable("event", np.array([one.kind for one in events], str)),
    }


def _clock(time: Array, name: str) -> Array:
    time = np.asarray(time, dtype=float)
    if not time.size:
        raise GaitError("The recording has no frames. Export the trial again.")
    if not np.isfinite(time).all() or (np.diff(time) <= 0).any():
        raise GaitError(
            f"The recording's {name} must rise from frame to frame. Give each trial its own file."
        )
    return time


def _output_variables(outputs: Mapping[Channel, Array], sides: list[str], joints: list[str]) -> dict:
    arrays: dict[str, Array] = {}
    for (name, side, joint), values in outputs.items():
        if name not in arrays:
            arrays[name] = np.full((len(sides), len(joints), len(values)), np.nan)
        arrays[name][sides.index(side), joints.index(joint)] = values
    dims = ("side", "joint", "time")
    return {
        name: (dims, arrays[name], {"units": VARIABLES[name].units}) for name in OUTPUTS if name in arrays
    }


def _plate_variables(plates: list[Plate]) -> dict:
    dims = ("plate", "force_time", "lab_axis")
    forces = np.array([plate.force for plate in plates], dtype=float)
    cops = [np.full(forces.shape[1:], np.nan) if plate.cop is None else plate.cop for plate in plates]
    corners = [np.full((4, 3), np.nan) if plate.corners is None else plate.corners for plate in plates]
    return {
        "plate_force": (dims, forces, {"units": "N"}),
        "plate_cop": (dims, np.array(cops, dtype=float), {"units": "m"}),
        "plate_corners": (_CORNER_DIMS, np.array(corners, dtype=float), {"units": "m"}),
    }


def unpack(trial: xr.Dataset) -> Recording:
    """The arrays of a trial, whatever the order of its dims. They are views: do not write to them."""
    if not isinstance(trial, xr.Dataset) or "time" not in trial.indexes:
        found = "a Dataset without it" if isinstance(trial, xr.Dataset) else type(trial).__name__
        raise GaitError(f"trial must be a Dataset on the coordinate 'time', from read_trial, not {found}.")
    attrs = {name: value for name, value in trial.attrs.items() if name != "quality"}
    recording = Recording(_clock(_values(trial, "time", "time"), "time"), notes=notes_of(trial), attrs=attrs)
    if "marker_position" in trial:
        positions = _values(trial, "marker_position", "marker", "time", "lab_axis")
        recording.markers = dict(zip(_labels(trial, "marker"), positions, strict=True))
    for name in OUTPUTS:
        if name in trial:
            values = _values(trial, name, "side", "joint", "time")
            sides, joints = _labels(trial, "side"), _labels(trial, "joint")
            for row, column in np.argwhere(~np.isnan(values).all(-1)):
                recording.outputs[name, sides[row], joints[column]] = values[row, column]
    if "plate_force" in trial:
        recording.force_time = _clock(_values(trial, "force_time", "force_time"), "force_time")
        recording.plates = _unpack_plates(trial)
    if "emg_signal" in trial:
        recording.emg = _unpack_emg(trial)
    recording.measures = {name: float(_values(trial, name)) for name in COVARIATES if name in trial.coords}
    if "event_time" in trial.variables:
        recording.events = without_doubles(_unpack_events(trial), _A_FRAME * recording.interval)
    return recording


def _unpack_plates(trial: xr.Dataset) -> list[Plate]:
    dims = ("plate", "force_time", "lab_axis")
    forces = _values(trial, "plate_force", *dims)
    sides = _labels(trial, "plate_side") if "plate_side" in trial.variables else [""] * len(forces)

    def optional(name: str, *dims: str) -> list[Array | None]:
        if name not in trial:
            return [None] * len(forces)
        return [None if np.isnan(values).all() else values for values in _values(trial, name, *dims)]

    parts = zip(
        forces, optional("plate_cop", *dims), sides, optional("plate_corners", *_CORNER_DIMS), strict=True
    )
    return [Plate(*plate) for plate in parts]


def _unpack_emg(trial: xr.Dataset) -> Emg:
    muscles = zip(_labels(trial, "emg_side"), _labels(trial, "emg_muscle"), strict=True)
    signals = dict(zip(muscles, _values(trial, "emg_signal", *_EMG_DIMS), strict=True))
    time = _clock(_values(trial, "emg_time", "emg_time"), "emg_time")
    return Emg(time, signals, trial["emg_signal"].attrs.get("units", "V"))


def _unpack_events(trial: xr.Dataset) -> list[Event]:
    sides, kinds = _labels(trial, "event_side"), _labels(trial, "event_kind")
    for name, labels, known in (("event_side", sides, SIDES), ("event_kind", kinds, KINDS)):
        if strange := sorted(set(labels) - set(known)):
            raise GaitError(f"{name} has the label {listing(strange)}. Use {listing(known)}.")
    times = _values(trial, "event_time", "event").tolist()
    return [Event(*event) for event in zip(times, sides, kinds, strict=True)]


def _values(trial: xr.Dataset, name: str, *dims: str) -> Array:
    variable = trial.variables.get(name)
    if variable is None or variable.dtype.kind not in "fiu" or not set(variable.dims) <= set(dims):
        raise GaitError(f"The trial's {name} must be numbers on the dims {listing(dims)}.")
    if variable.dims != dims:
        variable = variable.set_dims(dims)
    return np.asarray(variable.values, dtype=float)


def _labels(trial: xr.Dataset, name: str) -> list[str]:
    if name not in trial.variables:
        raise GaitError(f"The trial lacks the coordinate {name!r}. Add it with .assign_coords().")
    return [str(label) for label in np.atleast_1d(trial.variables[name].values).tolist()]
