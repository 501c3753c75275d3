"""Warnings for curves that no walker has. They apply to any cube, from a recording or from a table."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_JOINT, VARIABLES
from gaitarray.core.records import Note

_PER_KILOGRAM = {"moment": 10.0, "power": 50.0}
_RADIANS = (0.2, 2.5)  # a walking leg's largest range, if it is in radians
_LEAST_KNEE_RANGE = 25.0  # degrees; a braced or stiff knee says little about its sign or its side


def check_cycles(cube: xr.Dataset) -> tuple[xr.Dataset, list[Note]]:
    """Hold a cube's cycles against the body: the cube that is left, and what was rejected or doubted."""
    return cube, curve_warnings(cube)


def curve_warnings(cube: xr.Dataset) -> list[Note]:
    """Warn of an inverted knee, radians taken for degrees, swapped sides, and kinetics not per kilogram.

    The mean curves of each subject, side and condition are judged. This computes lazy data.
    """
    faults: dict[str, Array] = {}
    if "angle" in cube.variables:
        faults |= _angle_faults(_mean_curves(cube, "angle"), cube.variables["joint"].values.tolist())
    for name, most in _PER_KILOGRAM.items():
        if name in cube.variables:
            reason = f"The {name} exceeds {most:g} {VARIABLES[name].units}: it seems not to be per kilogram."
            faults[reason] = np.fmax.reduce(np.abs(_mean_curves(cube, name)), axis=(-2, -1)) > most
    notes = []
    for reason, found in faults.items():
        for place in np.argwhere(found):
            subject, side, condition = (
                str(cube[dim].values[at]) for dim, at in zip(PER_JOINT, place, strict=False)
            )
            notes.append(Note("warning", reason, subject=subject, condition=condition, side=side))
    return notes


def _mean_curves(cube: xr.Dataset, name: str) -> Array:
    curves = cube.variables[name].transpose(*PER_JOINT).values
    valid = np.isfinite(curves).all(-1, keepdims=True)
    count = valid.sum(-2)
    return curves.sum(-2, where=valid) / np.where(count, count, np.nan)


def _angle_faults(means: Array, joints: list[str]) -> dict[str, Array]:
    """For each fault, where it is found among curves (subject, side, condition, joint, percent)."""
    legs = [index for index, joint in enumerate(joints) if joint in ("hip", "knee", "ankle")]
    if not legs:
        return {}
    widest = np.fmax.reduce(np.ptp(means[..., legs, :], axis=-1), axis=-1)
    largest = np.fmax.reduce(np.abs(means[..., legs, :]).max(-1), axis=-1)
    faults = {
        "The leg's angles stay within a few degrees: they look like radians. Convert them to degrees.": (
            (widest > _RADIANS[0]) & (widest < _RADIANS[1]) & (largest < 2 * np.pi)
        )
    }
    if "knee" in joints:
        knee = means[..., joints.index("knee"), :]
        low, high, middle = knee.min(-1), knee.max(-1), np.median(knee, axis=-1)
        moves = high - low > _LEAST_KNEE_RANGE
        hangs = middle - low > 1.5 * (high - middle)  # a knee is near its straightest most of the time
        inverted = moves & hangs & ((low < -_LEAST_KNEE_RANGE) | (middle > 120))  # or given as 180 - flexion
        peak = knee.argmax(-1) / (knee.shape[-1] - 1)
        early = moves & (high - middle > 1.5 * (middle - low)) & (peak > 0.1) & (peak < 0.4)
        faults |= {
            "The knee's curve looks inverted: flexion should be positive, with its peak in swing.": inverted,
            "The knee bends most in the first half of the cycle: left and right may be swapped, "
            "or the cycles do not start at this foot's strike.": early,
        }
    return faults
