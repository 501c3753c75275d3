"""A model's pelvis and foot progression, which it measures against the lab, made to follow the walk.

After a quarter turn such a model gives a rotation of 90 degrees, and its tilt and obliquity change places.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare.curves import Curves
from gaitarray.prepare.signals import resample, runs
from gaitarray.prepare.strides import Stride, spans
from gaitarray.prepare.timeline import OTHER
from gaitarray.prepare.vectors import LEFTWARD
from gaitarray.prepare.walk import Walk

_PELVIS = [("angle", "pelvis"), ("angle_frontal", "pelvis"), ("angle_transverse", "pelvis")]
_ROTATION, _PROGRESSION = _PELVIS[2], ("angle_transverse", "foot")
_FOOT_TO_THE_ROOM = [("angle", "foot"), ("angle_frontal", "foot")]
_SIDEWAYS = 45.0  # degrees
_TURN = 12.0  # degrees in a cycle
_ASKEW = 30.0  # degrees from a lab axis, up to which a straight walk's pelvis is held askew
_USUAL_TILT = 10.0  # degrees


def follow_turns(walk: Walk, strides: list[Stride], curves: Curves) -> tuple[Curves, list[Note]]:
    """One side's curves, relative to the way that each cycle heads.

    A straight cycle along a lab axis heads along it, so a pelvis that is held askew stays so. Any other
    heads the way the pelvis faces over a stride.
    """
    side = strides[0].side
    in_time = _rotation(walk, side)
    if in_time is None:
        return curves, _doubts_without_a_pelvis(curves, side)
    if not curves.keys() & {*_PELVIS, _PROGRESSION}:
        return curves, []
    starts, stops = spans(strides)
    swing = _swing(in_time, round(np.median(stops - starts) / walk.interval / 2))
    points = next(iter(curves.values())).shape[1]
    rotation, swing = resample(np.array([in_time, swing]), walk.time, starts, stops, points)
    middle = rotation.mean(-1, keepdims=True)
    axis = 90 * np.round(middle / 90)
    turns = np.abs(rotation[:, -1:] - rotation[:, :1]) > _TURN
    turns |= np.abs(middle - axis) > (_TURN if turns.any() else _ASKEW)
    changed = (turns | (np.abs(axis) > 0))[:, 0]
    if not changed.any():
        return curves, []
    heading = np.nan_to_num(np.where(turns, rotation - swing, axis))
    turned = {key: _about_zero(curves[key] - heading) for key in (_ROTATION, _PROGRESSION) if key in curves}
    if all(key in curves for key in _PELVIS) and ("angle", side, "pelvis") in walk.outputs:
        pelvis = np.stack([curves[key] for key in _PELVIS], axis=-1)
        known = changed & np.isfinite(pelvis).all((1, 2))
        if known.any():
            seen = _seen_from(heading[known], pelvis[known], side)
            if walk.recording.attrs.get("model") == "OpenSim" or _oddness(seen) < _oddness(pelvis[known]):
                pelvis[known] = seen
                turned |= {key: pelvis[..., at] for at, key in enumerate(_PELVIS[:2])}
    # Unlike the pelvis's, these have no agreed order or zero from which to turn them.
    lost = [key for key in _FOOT_TO_THE_ROOM if key in curves and (key[0], side, key[1]) in walk.outputs]
    turned |= {key: np.where(changed[:, None], np.nan, curves[key]) for key in lost}
    reason = (
        f"{changed.sum()} cycle(s) turn or head another way than the model's axes. "
        "Their pelvis and foot progression are measured against the walk's heading."
    )
    reason += " Their other angles of the foot, which are to the room, are left out." * bool(lost)
    return curves | turned, [Note("info", reason, side=side)]


def _doubts_without_a_pelvis(curves: Curves, side: str) -> list[Note]:
    if _PROGRESSION not in curves or not (np.abs(curves[_PROGRESSION].mean(-1)) > _SIDEWAYS).any():
        return []
    reason = (
        f"Foot progression exceeds {_SIDEWAYS:g} degrees. If the walk turns, that is its heading in the "
        "room, which cannot be taken out without the pelvis's rotation."
    )
    return [Note("warning", reason, side=side)]


def _about_zero(curves: Array) -> Array:
    """Less whole half turns: a model may itself reverse its axes for a foot that points back."""
    return curves - 180 * np.round(curves.mean(-1, keepdims=True) / 180)


def _rotation(walk: Walk, side: str) -> Array | None:
    """The pelvis's rotation in each frame. One side's is the other's, reversed."""
    own, other = (walk.outputs.get(("angle_transverse", one, "pelvis")) for one in (side, OTHER[side]))
    return -other if own is None and other is not None else own


def _swing(rotation: Array, half: int) -> Array:
    """The rotation about its mean over a stride. A second pass evens out a turn's two ends."""
    swing = rotation.copy()
    for start, stop in runs(np.isfinite(swing)) * 2:
        padded = np.pad(swing[start:stop], half, "reflect", reflect_type="odd")
        swing[start:stop] -= uniform_filter1d(padded, 2 * half + 1)[half : half + stop - start]
    return swing


def _seen_from(heading: Array, pelvis: Array, side: str) -> Array:
    """Tilt, obliquity and rotation, taken in that order, in axes that have turned by `heading`."""
    from scipy.spatial.transform import Rotation

    signs = np.array([1, LEFTWARD[side], -LEFTWARD[side]])  # about the leftward, forward and upward axes
    in_lab = Rotation.from_euler("YXZ", (signs * pelvis).reshape(-1, 3), degrees=True)
    back = Rotation.from_euler("Z", -signs[2] * heading.reshape(-1, 1), degrees=True)
    return signs * (back * in_lab).as_euler("YXZ", degrees=True).reshape(pelvis.shape)


def _oddness(pelvis: Array) -> float:
    """A model that takes the rotation first has its tilt and obliquity right, and must be left alone.

    People differ about three times more in their mean tilt than in their obliquity.
    """
    tilt, obliquity, _ = pelvis.mean(1).T
    return float(np.sum(np.abs(tilt - _USUAL_TILT) + 3 * np.abs(obliquity)))
