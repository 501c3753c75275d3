"""Which of a model's three axes is sagittal, and what units its moments have, as the body tells them.

The functions take plain arrays by side and joint, and give one answer for both sides and all joints.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import percentiles
from gaitarray.prepare.trial import LEG

Joints = Mapping[tuple[str, str], Array]
"""Series by side and joint. Their other axes, such as frames or cycles and percent, are pooled."""

PLANES = {0: (0, 1, 2), 1: (1, 0, 2), 2: (2, 0, 1)}
"""Given the sagittal axis: the sagittal, frontal and transverse ones. If Z is sagittal, Y is up."""

_CLEARLY = 1.5  # times the next axis
_LEAST_SWING = 20.0  # degrees; a leg that moves less is standing, or too stiff to tell
_MOST_PER_KILOGRAM = 10.0  # N m/kg; a sprinter reaches 4
_MOST_WHOLE = 400.0  # N m; in N mm/kg, even a weak walker passes it


class MomentUnit(NamedTuple):
    """`factor` turns values into N m/kg if they are `per_kilogram`, and otherwise into N m."""

    name: str
    factor: float
    per_kilogram: bool


NM_KG, NMM_KG = MomentUnit("N m/kg", 1, True), MomentUnit("N mm/kg", 1e-3, True)
NM, _NMM = MomentUnit("N m", 1, False), MomentUnit("N mm", 1e-3, False)


def sagittal_axis(angles: Joints) -> int | None:
    """The axis of angles (..., 3), in degrees, about which knees and hips swing; None if none stands out.

    The hips count too, so that a stiff knee's rotation is not taken for its flexion.
    """
    legs = _of(angles, "hip", "knee")
    ranges = [[_range(axis) for axis in values.reshape(-1, 3).T] for values in legs]
    return _clear_winner(np.mean(ranges, axis=0), _LEAST_SWING) if legs else None


def moment_axis(moments: Joints) -> int | None:
    """The axis of moments (..., 3) about which the ankles push off; None if none stands out.

    Hips and knees cannot tell, since their frontal moments may be the largest.
    """
    peaks = [[peak(axis) for axis in values.reshape(-1, 3).T] for values in _of(moments, "ankle")]
    return _clear_winner(np.max(peaks, axis=0), 0) if peaks else None


def moment_unit(sagittal: Joints, stated: MomentUnit | None) -> MomentUnit:
    """The `stated` unit if the legs' sagittal moments fit it, and otherwise the one that they fit."""
    largest = max(map(peak, _of(sagittal, *LEG)), default=0)
    # With no force under the foot only the limb's own weight is left, which is no measure of the unit.
    ankle = max(map(peak, _of(sagittal, "ankle")), default=0)
    loaded = ankle > 0.5 * largest
    if largest < 0.1:
        return stated or NM_KG
    if largest < _MOST_PER_KILOGRAM:
        return stated if stated == NM and not loaded else NM_KG
    if largest < _MOST_WHOLE:
        return NM if stated == NM or (loaded and ankle > 30) else NMM_KG
    return _NMM if stated == _NMM or largest > 1000 * _MOST_PER_KILOGRAM else NMM_KG


def peak(values: Array) -> float:
    """The largest magnitude that lasts for some samples, and so is no spike."""
    return float(median_filter(np.abs(np.nan_to_num(values.ravel(), posinf=0, neginf=0)), 5).max(initial=0))


def _of(series: Joints, *joints: str) -> list[Array]:
    return [values for (_, joint), values in series.items() if joint in joints and np.isfinite(values).any()]


def _range(degrees: Array) -> float:
    """Around the circular mean, since an axis that rests near 180 degrees jumps by whole turns."""
    turns = np.exp(1j * np.radians(degrees[np.isfinite(degrees)]))
    if not turns.size:
        return 0
    return float(np.ptp(percentiles(np.angle(turns * turns.mean().conj(), deg=True), [2, 98])))


def _clear_winner(scores: Iterable[float], least: float) -> int | None:
    (best, axis), (second, _), _ = sorted(((score, axis) for axis, score in enumerate(scores)), reverse=True)
    return axis if best > max(least, _CLEARLY * second) else None
