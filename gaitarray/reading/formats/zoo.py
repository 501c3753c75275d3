"""biomechZoo's .zoo files: a MATLAB struct of channels, each a `line` with its `event`s, and `zoosystem`."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.model_outputs import output_named
from gaitarray.prepare.points import Series, length_unit, sort_points
from gaitarray.prepare.trial import Plate, Recording
from gaitarray.reading.formats import samples
from gaitarray.reading.formats.c3d_plates import plate_axes, plate_metres
from gaitarray.reading.formats.event_labels import add_events
from gaitarray.reading.formats.mat_file import numbers
from gaitarray.reading.formats.muscles import Analog, find_emg
from gaitarray.reading.options import ReadOptions

_OUTLIER = 999  # biomechZoo's mark for a value that was thrown out


def find(variables: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The struct of channels, if the file has one."""
    return next(
        (x for x in (variables, *variables.values()) if isinstance(x, dict) and "zoosystem" in x), None
    )


def read(data: Mapping[str, Any], name: str, options: ReadOptions) -> Recording:
    """Markers, model outputs, events, force plates and EMG, on the clock of its C3D file."""
    system = data["zoosystem"]
    if "normali" in str(_at(system, "Processing")).lower():
        raise GaitError(
            f"{name} was time-normalised, so it has no clock. Read the .zoo file before that step."
        )
    lines = {key: line for key in data if (line := numbers(_at(data, key, "line"))) is not None and line.ndim}
    lines = {key: line for key, line in lines.items() if (line != _OUTLIER).any()}
    analog = {key: lines.pop(key) for key in _texts(_at(system, "Analog", "Channels")) if key in lines}
    vectors = dict(_vectors(lines))
    rate, first = _number(system, "Video", "Freq"), _number(system, "Video", "ORIGINAL_START_FRAME")
    if len({len(values) for values in vectors.values()}) != 1 or not 0.1 < rate < 1e6:
        raise GaitError(
            f"{name} lacks a video rate, or 3-D channels of one length. Convert its C3D file again."
        )
    start = max(np.nan_to_num(first) - 1, 0) / rate
    time = start + np.arange(len(next(iter(vectors.values())))) / rate

    anthro = _at(system, "Anthro") or {}
    stated = [(key, _number(anthro, key), "") for key in anthro]
    series = [_series(key, values, _at(system, "Units")) for key, values in vectors.items()]
    recording = sort_points(time, series, person=options.person, mass=options.mass_of(), stated=stated)
    events = [
        ("", label, _as_in_c3d(start + (frame - 1) / rate, rate, system)) for label, frame in _events(data)
    ]
    add_events(recording, events)

    analog = {key: line for key, line in analog.items() if line.ndim == 1}
    analog_rate = _number(system, "Analog", "Freq")
    if len(lengths := {len(line) for line in analog.values()}) == 1 and analog_rate > 0:
        recording.force_time = clock = start + np.arange(lengths.pop()) / analog_rate
        recording.plates = _plates(_at(system, "Analog", "FPlates"), analog, recording.notes)
        channels = [
            Analog((key,), line, str(_at(system, "Units", "EMG") or "V")) for key, line in analog.items()
        ]
        recording.emg = find_emg(clock, channels, options.muscles, recording.notes)
    elif analog:
        recording.notes.append(Note("warning", "The analog channels have no one clock, and were not read."))
    return recording


def _at(struct: Any, *path: str) -> Any:
    for key in path:
        struct = struct.get(key) if isinstance(struct, dict) else None
    return None if isinstance(struct, np.ndarray) and not struct.size else struct


def _number(struct: Any, *path: str) -> float:
    values = numbers(_at(struct, *path))
    return np.nan if values is None else float(values.flat[0])


def _texts(value: Any) -> list[str]:
    return [] if value is None else [str(text).strip() for text in np.ravel(value)]


def _vectors(lines: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    """The 3-D channels, also where they were split into ``_x``, ``_y`` and ``_z``."""
    for key, line in lines.items():
        parts = [lines.get(f"{key[:-2]}_{axis}", np.empty(0)) for axis in "xyz"]
        if line.shape[1:] == (3,):
            yield key, line
        elif key.endswith("_x") and line.ndim == 1:
            yield key[:-2], np.stack([x if x.shape == line.shape else np.nan * line for x in parts], axis=1)


def _series(label: str, values: Array, units: Any) -> Series:
    if found := output_named(label):
        kind = found[0].kind
        stated = _at(units, f"{kind.title()}s") or _at(units, f"{kind.upper()}_UNITS") or ""
        return Series(label, samples.without_zero_gaps(values) if kind == "angle" else values, str(stated))
    stated = _at(units, "Markers") or _at(units, "UNITS") or ""
    return Series(label, samples.without_zero_gaps(values), length_unit(str(stated)))


def _events(data: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    """Labels and frames, counted from 1. An event on an analog channel counts that channel's samples."""
    system = data["zoosystem"]
    analog = _texts(_at(system, "Analog", "Channels"))
    samples_a_frame = _number(system, "Analog", "Freq") / _number(system, "Video", "Freq")
    for key in data:
        events = _at(data, key, "event")
        for label in events if isinstance(events, dict) else ():
            place = numbers(events[label])
            if place is not None and place.size > 1 and place.flat[1] != _OUTLIER:
                yield label, 1 + (place.flat[0] - 1) / (samples_a_frame if key in analog else 1)


def _as_in_c3d(time: float, rate: float, system: Any) -> float:
    """biomechZoo puts an imported event a frame early. The C3D file's own time is kept beside it."""
    stored = numbers(_at(system, "OtherMetaInfo", "Parameter", "EVENT", "TIMES", "data"))
    times = (
        [] if stored is None or stored.shape[:1] != (2,) else np.ravel(60 * stored[0] + stored[1]).tolist()
    )
    return next((one for one in times if abs(one - time) < 1.5 / rate), time)


def _plates(plates: Any, analog: dict[str, Array], notes: list[Note]) -> list[Plate]:
    """Plates of six channels, which are taken out of `analog`. Their forces are in the plate's own axes."""
    labels, corners = _texts(_at(plates, "LABELS")), numbers(_at(plates, "CORNERS"))
    if corners is None or not labels:
        return []
    lines = [analog.pop(label) for label in labels if label in analog]
    try:
        if corners.shape[:2] != (3, 4) or not len(labels) == len(lines) == corners.size // 2:
            raise GaitError("they do not have six channels each")
        return [
            Plate(np.transpose(lines[6 * at : 6 * at + 3]) @ plate_axes(own), corners=own * plate_metres(own))
            for at, own in enumerate(corners.reshape(3, 4, -1).T)
        ]
    except GaitError as error:
        notes.append(Note("warning", f"The force plates were not read: {error}."))
        return []
