"""From a body's joint centres: their paths, segment angles and sagittal joint angles, as time series."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.body import LEFTWARD, Body, dot, unit
from gaitarray.prepare.signals import mean

_SEGMENTS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle")}


def sides_are_mirrored(body: Body) -> bool:
    """Whether the markers called left lie on the walker's right."""
    across = body.across()
    return across is not None and mean(body.local(across).imag) < 0


def positions(body: Body, side: str) -> dict[str, Array]:
    """Each joint's (axis, time): forward of the pelvis, above the lab's origin, and outward."""
    if body.pelvis is None:
        return {}
    outward = LEFTWARD[side] * (-1 if sides_are_mirrored(body) else 1)
    centres = {"pelvis": body.pelvis} | {
        joint: at for (own, joint), at in body.centres.items() if own == side
    }
    local = {joint: body.local(centre - body.pelvis) for joint, centre in centres.items()}
    return {joint: np.array([z.real, centres[joint][:, 2], outward * z.imag]) for joint, z in local.items()}


def segment_angles(body: Body, side: str) -> dict[str, Array]:
    """Degrees from the downward vertical, positive with the far end forward; a level foot has 90."""
    return {
        name: np.degrees(np.arctan2(body.local(vector).real, -vector[:, 2]))
        for name, vector in _segments(body, side).items()
    }


def joint_angles(body: Body, side: str) -> dict[str, Array]:
    """Flexion of hip and knee, dorsiflexion and anterior tilt, in degrees.

    The hip turns about the pelvis's own side-to-side axis, the knee and the ankle about the leg's.
    """
    segments, line = _segments(body, side), body.pelvis_line()
    leftward = np.stack([-body.heading.imag, body.heading.real, np.zeros(len(body.heading))], axis=1)
    across = body.across() if line is not None else None
    hip_axis = leftward if across is None else unit(across) * (-1 if sides_are_mirrored(body) else 1)
    angles = {}
    if line is not None:
        level = np.cross(hip_axis, [0, 0, 1])
        angles["pelvis"] = _turn(level, line, hip_axis)
        if "thigh" in segments:
            angles["hip"] = 90 - _turn(line, segments["thigh"], hip_axis)
    if {"thigh", "shank"} <= segments.keys():
        angles["knee"] = _turn(segments["thigh"], segments["shank"], hip_axis)
    if {"shank", "foot"} <= segments.keys():
        angles["ankle"] = _turn(segments["foot"], segments["shank"], hip_axis) - 90
    return angles


def _segments(body: Body, side: str) -> dict[str, Array]:
    centres = body.centres
    segments = {
        name: centres[side, lower] - centres[side, upper]
        for name, (upper, lower) in _SEGMENTS.items()
        if (side, upper) in centres and (side, lower) in centres
    }
    if (side, "foot") in centres and (heel := body.first(side, "heel")) is not None:
        segments["foot"] = centres[side, "foot"] - heel
    return segments


def _turn(start: Array, end: Array, axis: Array) -> Array:
    """The right-handed angle about a unit `axis` between two vectors' projections."""
    return np.degrees(
        np.arctan2(dot(np.cross(start, end), axis), dot(start, end) - dot(start, axis) * dot(end, axis))
    )
