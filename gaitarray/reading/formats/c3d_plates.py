"""C3D force plates of types 1 to 4: from analog counts to force and centre of pressure in lab axes."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.trial import Plate
from gaitarray.reading.formats.c3d_file import C3dFile

_CHANNELS = {1: 6, 2: 6, 3: 8, 4: 6}
_LEAST_LOAD = 10.0  # N; under it the centre of pressure is noise


def read_plates(file: C3dFile, analog: Array, metres: float | None) -> tuple[list[Plate], list[Note]]:
    """The plates that can be read, and a warning for each that cannot. `metres` is the unit, if stated."""
    plates, notes = [], []
    types = file.numbers("FORCE_PLATFORM:TYPE")[: max(int(file.number("FORCE_PLATFORM:USED", 0)), 0)]
    for index, kind in enumerate(types if analog.size else []):
        try:
            with np.errstate(all="ignore"):
                plates.append(_plate(file, analog, index, kind, metres))
        except GaitError as error:
            notes.append(Note("warning", f"Force plate {index + 1} was not read: {error}."))
    return plates, notes


def plate_channels(file: C3dFile) -> Array:
    """The analog channels, counted from 0, that force plates use."""
    return (
        file.numbers("FORCE_PLATFORM:CHANNEL") - 1 if file.number("FORCE_PLATFORM:USED", 0) else np.empty(0)
    )


def _plate(file: C3dFile, analog: Array, index: int, kind: float, metres: float | None) -> Plate:
    if kind not in _CHANNELS:
        raise GaitError(f"its type is {kind:g}, and only types 1 to 4 are known")
    signals = _scaled(file, analog, _entry(file, "CHANNEL", index, 1, _CHANNELS[int(kind)]))
    if kind == 4:
        signals = _entry(file, "CAL_MATRIX", index, 2, 36).reshape(6, 6).T @ signals
    corners = _entry(file, "CORNERS", index, 2, 12).reshape(4, 3)
    metres = metres or plate_metres(corners)
    force, cop = _on_surface(kind, signals, _entry(file, "ORIGIN", index, 1, 3))
    cop[:, ~(np.abs(force[2]) > _LEAST_LOAD)] = np.nan
    axes = plate_axes(corners)
    force[~(np.abs(force) < 1e9)] = np.nan
    cop = (axes[:2].T @ cop).T + corners.mean(0)
    return Plate((axes.T @ force).T, cop * metres, corners=corners * metres)


def _entry(file: C3dFile, name: str, index: int, n_dims: int, size: int) -> Array:
    """One plate's part of a parameter whose first `n_dims` dims describe a plate."""
    parameter = file.parameters.get(f"FORCE_PLATFORM:{name}")
    stride = int(np.prod(parameter.shape[:n_dims])) if parameter else 0
    values = file.numbers(f"FORCE_PLATFORM:{name}")[index * stride : (index + 1) * stride]
    if name == "CAL_MATRIX" and parameter and len(values) > size and min(parameter.shape[:2]) >= 6:
        values = values.reshape(-1, parameter.shape[0])[:6, :6].ravel()  # padded for a larger plate
    if len(values) < size or np.isnan(values[:size]).any():
        raise GaitError(f"its {name} is missing")
    return values[:size]


def _scaled(file: C3dFile, analog: Array, numbers: Array) -> Array:
    if numbers.min() < 1 or numbers.max() > min(len(analog), len(file.numbers("ANALOG:SCALE"))):
        raise GaitError("it names analog channels that the file lacks")
    return file.calibrated(analog, numbers.astype(int) - 1)


def _on_surface(kind: float, signals: Array, origin: Array) -> tuple[Array, Array]:
    """Force (3, sample), and centre of pressure (2, sample) from the surface's middle, in plate axes."""
    if kind == 1:
        return signals[:3], signals[3:5]
    if kind == 3:  # Kistler's four sensors; the origin holds their distances from the middle
        x12, x34, y14, y23, z1, z2, z3, z4 = signals
        force = np.array([x12 + x34, y14 + y23, z1 + z2 + z3 + z4])
        moment = np.array([origin[1] * (z1 + z2 - z3 - z4), origin[0] * (z2 + z3 - z1 - z4)])
        origin = np.array([0, 0, -abs(origin[2])])
    else:
        force, moment = signals[:3], signals[3:5]
        origin = -origin if origin[2] > 0 else origin  # the surface is above the sensor, and z points down
    cop = np.array([origin[2] * force[0] - moment[1], origin[2] * force[1] + moment[0]]) / force[2]
    return force, cop - origin[:2, None]


def plate_metres(corners: Array) -> float:
    """The unit of a plate's corners, by its size: plates and belts measure 0.3 to 3 m across."""
    across = np.linalg.norm(corners[0] - corners[2])
    return 1e-3 if across > 300 else 1e-2 if across > 5 else 1


def plate_axes(corners: Array) -> Array:
    """The plate's axes in the lab's, a row each. Corners run from its (+x, +y) quadrant to (+x, -y)."""
    x = corners[0] - corners[1]
    z = np.cross(x, corners[0] - corners[3])
    if not np.linalg.norm(z) > 0:
        raise GaitError("its corners span no surface")
    axes = np.array([x, np.cross(z, x), z])
    return axes / np.linalg.norm(axes, axis=1, keepdims=True)
