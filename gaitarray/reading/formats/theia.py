"""Segments' poses, as Theia3D writes them into C3D files, turned into joint centres and angles.

A segment's x axis points to the right, y forward and z up, and its origin is its proximal joint.
"""

from collections.abc import Mapping

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.core.records import Note
from gaitarray.prepare.anatomy import find_landmarks
from gaitarray.prepare.signals import median
from gaitarray.prepare.trial import ANGLES, Channel, Recording
from gaitarray.reading.formats.c3d_file import C3dFile

_ORIGINS = {"thigh": "HJC", "shank": "KJC", "foot": "AJC", "toes": "TOE"}
_JOINTS = {"hip": ("pelvis", "thigh", 1), "knee": ("thigh", "shank", -1), "ankle": ("shank", "foot", 1)}
_INWARD = {"left": -1, "right": 1}  # the sign of adduction about y, and of internal rotation about z


def add_segments(recording: Recording, file: C3dFile) -> None:
    """Give a recording the joint centres and the angles that it lacks, from the file's segments."""
    stored = file.rotations(len(recording.time))
    poses = {label.lower().removesuffix("_4x4"): _rigid(pose) for label, pose in stored.items()}
    if not any(f"{side[0]}_shank" in poses for side in SIDES):
        unread = Note("info", f"{len(poses)} segments' rotations were not read: they lack Theia3D's names.")
        recording.notes += [unread] * bool(poses)
        return
    if not find_landmarks(recording.markers):
        recording.markers |= _centres(poses, file)
        recording.notes.append(Note("info", "Joint centres are the origins of Theia3D's segments."))
    if not any(name == "angle" for name, _, _ in recording.outputs):
        recording.outputs |= _joint_angles(poses)
        reason = "Angles come from the segments' rotations, in the order flexion, adduction, rotation."
        recording.notes.append(Note("info", reason))
    # Scripts that export these leave them in the lab's axes, each with signs of its own.
    if lab_angles := _lab_angles(poses):
        recording.outputs |= lab_angles
        reason = "The pelvis's angles and the feet's progression come from the segments' rotations."
        recording.notes.append(Note("info", reason))


def _rigid(pose: Array) -> Array:
    """A segment that was not tracked has zeros, or rests at the lab's origin."""
    axes = pose[:, :3, :3]
    tracked = (np.abs(axes @ axes.swapaxes(1, 2) - np.eye(3)).max((1, 2)) < 0.01) & pose[:, :3, 3].any(1)
    return np.where(tracked[:, None, None], pose, np.nan)


def _centres(poses: Mapping[str, Array], file: C3dFile) -> dict[str, Array]:
    centres = {"PELO": poses["pelvis"][:, :3, 3]} if "pelvis" in poses else {}
    for side in "LR":
        for segment, label in _ORIGINS.items():
            if (pose := poses.get(f"{side.lower()}_{segment}")) is not None:
                centres[side + label] = pose[:, :3, 3]
    # Programs that copy the poses state the points' unit, and may leave the poses in another.
    heights = np.concatenate([np.abs(centre[:, 2]) for centre in centres.values()])
    metres = 1e-3 if median(heights) > 10 else 1
    centres = {label: metres * centre for label, centre in centres.items()}
    for side in "LR":
        heel = file.numbers(f"THEIA3D:{side}HEEL_POS")
        if len(heel) == 3 and f"{side}AJC" in centres:
            heel *= 1e-3 if np.abs(heel).max() > 1 else 1
            centres[f"{side}HEE"] = centres[f"{side}AJC"] + poses[f"{side.lower()}_foot"][:, :3, :3] @ heel
    return {label: centre for label, centre in centres.items() if np.isfinite(centre).any()}


def _joint_angles(poses: Mapping[str, Array]) -> dict[Channel, Array]:
    angles = {}
    for side, inward in _INWARD.items():
        for joint, (above, below, flexion) in _JOINTS.items():
            parent, child = (poses.get(f"{side[0]}_{name}", poses.get(name)) for name in (above, below))
            if parent is not None and child is not None:
                turns = _cardan(parent[:, :3, :3].swapaxes(1, 2) @ child[:, :3, :3])
                for name, sign, turn in zip(ANGLES, (flexion, inward, inward), turns, strict=True):
                    angles[name, side, joint] = sign * turn
    return angles


def _lab_angles(poses: Mapping[str, Array]) -> dict[Channel, Array]:
    """The pelvis's angles and the feet's progression, against the lab axis that the walker faces most."""
    if "pelvis" not in poses or np.isnan(poses["pelvis"]).all():
        return {}
    x, y, _ = np.nanmean(poses["pelvis"][:, :3, 1], axis=0)
    x, y = (np.sign(x), 0) if abs(x) > abs(y) else (0, np.sign(y))
    facing = np.array([[y, -x, 0], [x, y, 0], [0, 0, 1]])
    turns, angles = _cardan(facing @ poses["pelvis"][:, :3, :3]), {}
    for side, inward in _INWARD.items():
        for name, sign, turn in zip(ANGLES, (-1, -inward, inward), turns, strict=True):
            angles[name, side, "pelvis"] = sign * turn
        if (foot := poses.get(f"{side[0]}_foot")) is not None:
            right, forward, _ = facing @ foot[:, :3, 1].T
            angles["angle_transverse", side, "foot"] = inward * np.degrees(np.arctan2(-right, forward))
    return angles


def _cardan(axes: Array) -> Array:
    """Degrees about x, then the new y, then the new z. Unlike SciPy's, these let a gap through."""
    x, z = np.arctan2(-axes[:, 1, 2], axes[:, 2, 2]), np.arctan2(-axes[:, 0, 1], axes[:, 0, 0])
    return np.degrees([x, np.arcsin(axes[:, 0, 2].clip(-1, 1)), z])
