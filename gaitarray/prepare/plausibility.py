"""Warnings for curves that no walker has. They apply to any cube, from a recording or from a table."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_JOINT
from gaitarray.core.records import Note

_RADIANS = (0.2, 2.5)  # a walking leg's largest range, if it is in radians
_LEAST_KNEE_RANGE = 25.0  # degrees; a braced or stiff knee says little about its sign or its side


def curve_warnings(cube: xr.Dataset) -> list[Note]:
    """Warn of an inverted knee, radians taken for degrees, and cycles cut at the other foot's strikes.

    The mean curves of each subject, side and condition are judged. This computes `angle`.
    """
    if "angle" not in cube.variables:
        return []
    labels = {dim: cube.variables[dim].values.tolist() for dim in PER_JOINT[:4]}
    angle = cube.variables["angle"].transpose(*PER_JOINT).values
    valid = np.isfinite(angle).all(-1, keepdims=True)
    count = valid.sum(-2)
    means = angle.sum(-2, where=valid) / np.where(count, count, np.nan)
    return [
        Note(
            "warning",
            reason,
            "",
            labels["subject"][subject],
            labels["condition"][condition],
            labels["side"][side],
        )
        for reason, found in _faults(means, labels["joint"]).items()
        for subject, side, condition in np.argwhere(found)
    ]


def _faults(means: Array, joints: list[str]) -> dict[str, Array]:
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
        inverted = moves & (
            middle - low > 1.5 * (high - middle)
        )  # a knee is nearly straight most of the time
        peak = knee.argmax(-1) / (knee.shape[-1] - 1)
        early = moves & (high - middle > 1.5 * (middle - low)) & (peak > 0.1) & (peak < 0.4)
        faults |= {
            "The knee's curve looks inverted: flexion should be positive, with its peak in swing.": inverted,
            "The knee bends most in the first half of the cycle: left and right may be swapped, "
            "or the cycles do not start at this foot's strike.": early,
        }
    return faults
