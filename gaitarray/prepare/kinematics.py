"""From a body's joint centres: their paths, segment angles and sagittal joint angles, as time series."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.body import Body
from gaitarray.prepare.vectors import dot, spatial, unit

_SEGMENTS = {"thigh": ("hip", "knee"), "shank": ("knee", "ankle")}


def positions(body: Body, side: str) -> dict[str, Array]:
    """Each joint's (axis, time): forward of the pelvis, above the lab's origin, and outward."""
    if body.pelvis is None or body.in_pixels:
        return {}
    outward = body.outward(side)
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

    All turn about the pelvis's side-to-side axis; without that, about the level one across the heading.
    """
    segments, line = _segments(body, side), body.pelvis_line()
    across = body.across() if line is not None or body.landmarks.leftward("asis") is not None else None
    axis = spatial(1j * body.heading) if across is None else unit(across) * body.outward("left")
    angles = {}
    if line is not None:
        level = np.cross(axis, [0, 0, 1])
        angles["pelvis"] = _turn(level, line, axis)
        if "thigh" in segments:
            angles["hip"] = 90 - _turn(line, segments["thigh"], axis)
    if {"thigh", "shank"} <= segments.keys():
        angles["knee"] = _turn(segments["thigh"], segments["shank"], axis)
    if {"shank", "foot"} <= segments.keys():
        angles["ankle"] = _turn(segments["foot"], segments["shank"], axis) - 90
    return angles


def _segments(body: Body, side: str) -> dict[str, Array]:
    centres = body.centres
    segments = {
        name: centres[side, lower] - centres[side, upper]
        for name, (upper, lower) in _SEGMENTS.items()
        if (side, upper) in centres and (side, lower) in centres
    }
    if (side, "foot") in centres and (heel := body.points.get(f"{side}_heel")) is not None:
        segments["foot"] = centres[side, "foot"] - heel
    return segments


def _turn(start: Array, end: Array, axis: Array) -> Array:
    """The right-handed angle about a unit `axis` between two vectors' projections."""
    return np.degrees(
        np.arctan2(dot(np.cross(start, end), axis), dot(start, end) - dot(start, axis) * dot(end, axis))
    )
