"""The definitions of joint centres, and the choice of one for both sides and for all of a person's trials."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.landmarks import Landmarks
from gaitarray.prepare.signals import mean, median, well_seen
from gaitarray.prepare.vectors import LEFTWARD, across_axis, dot, length, unit

REGRESSION, TROCHANTER, LATERAL = "the regression on the pelvis", "the trochanter", "the lateral marker"
_CENTRE, MIDWAY = "the stored centre", "the middle of the medial and lateral markers"
HEEL, LIKE_MARKED_HEEL = "the heel marker", "the place that the marker has on one foot"
_BEHIND_ANKLE, _ANKLE = "the usual place behind the ankle", "the ankle"

# For each part its definitions, best first: the landmarks whose mean it is, or none if it is derived
# from the parts above it. `back` is that of the pelvis.
DEFINITIONS: dict[str, dict[str, tuple[str, ...]]] = {
    "back": {"the posterior spines": ("left_psis", "right_psis"), "the sacrum": ("sacrum",)},
    "hip": {_CENTRE: ("hip_centre",), REGRESSION: (), TROCHANTER: ("trochanter",)},
    "knee": {_CENTRE: ("knee_centre",), MIDWAY: ("knee", "knee_medial"), LATERAL: ("knee",)},
    "ankle": {_CENTRE: ("ankle_centre",), MIDWAY: ("ankle", "ankle_medial"), LATERAL: ("ankle",)},
    "foot": {
        "the toe": ("toe",),
        "the tip of the toe": ("toe_tip",),
        "the middle of the first and fifth metatarsals": ("toe_medial", "toe_lateral"),
        "the fifth metatarsal": ("toe_lateral",),
        "the first metatarsal": ("toe_medial",),
    },
    "heel": {HEEL: ("heel",), LIKE_MARKED_HEEL: (), _BEHIND_ANKLE: (), _ANKLE: ()},
}

_SAME_PLACE, _WIDEST = 0.005, 0.3  # m
_USUAL_HEEL = np.array([-0.12, -0.14, 0])  # in a foot's axes; the median of 14 groups of public walks


class Choice(NamedTuple):
    """A part's `definition`, of those `offered` on all sides that have the part, best first."""

    definition: str
    offered: tuple[str, ...]


@dataclass
class Part:
    """A part's path on each side, by one definition.

    `is_second_best` if one side has better markers, which lie elsewhere and which the other side lacks.
    `best` is each side's path by its own best definition.
    """

    choice: Choice
    paths: dict[str, Array]
    is_second_best: bool
    best: dict[str, Array]


def landmarks_of(part: str, definition: str, side: str) -> list[str]:
    """The landmarks that a definition takes on one side."""
    return [name if part == "back" else f"{side}_{name}" for name in DEFINITIONS[part][definition]]


def locate_parts(landmarks: Landmarks, agreed: Mapping[str, str]) -> dict[str, Part]:
    """Each part that the landmarks give. Where a definition has a gap, no other stands in for it."""
    parts: dict[str, Part] = {}
    for part, definitions in DEFINITIONS.items():
        options = {
            side: well_seen({name: _path(landmarks, parts, part, name, side) for name in definitions})
            for side in SIDES
        }
        if options := {side: own for side, own in options.items() if own}:
            parts[part] = _choose(landmarks, part, options, agreed.get(part))
    return parts


def common_definition(choices: Iterable[Choice]) -> str | None:
    """The best definition of a part that all these trials offer."""
    first, *others = choices
    return next((name for name in first.offered if all(name in other.offered for other in others)), None)


def _choose(
    landmarks: Landmarks, part: str, options: dict[str, dict[str, Array]], agreed: str | None
) -> Part:
    """If the sides share no definition, the one with the worse markers goes without."""
    on_any = [name for name in DEFINITIONS[part] if any(name in own for own in options.values())]
    offered = [name for name in on_any if all(name in own for own in options.values())] or on_any
    chosen = agreed if agreed in offered else offered[0]
    paths = {side: own[chosen] for side, own in options.items() if chosen in own}
    own_best = {side: next(iter(own.values())) for side, own in options.items()}
    rivals = [(own[offered[0]], own_best[side]) for side, own in options.items() if offered[0] in own]
    rivals += [
        (landmarks.paths[name], landmarks.passed_over[name])
        for side in paths
        for name in landmarks_of(part, chosen, side)
        if name in landmarks.passed_over
    ]
    differs = any(not median(length(used - best)) < _SAME_PLACE for used, best in rivals if used is not best)
    return Part(Choice(chosen, tuple(offered)), paths, differs, own_best)


def _path(
    landmarks: Landmarks, parts: dict[str, Part], part: str, definition: str, side: str
) -> Array | None:
    if DEFINITIONS[part][definition]:
        return _between(landmarks, landmarks_of(part, definition, side))
    if definition == REGRESSION:
        spines = [landmarks.paths[key] for own in SIDES if (key := f"{own}_asis") in landmarks.paths]
        is_whole = len(spines) == 2 and "back" in parts
        return _regressed_hip(spines[0], spines[1], parts["back"].paths[side], side) if is_whole else None
    if definition == _ANKLE:
        return parts["ankle"].paths.get(side) if "ankle" in parts else None
    place = _USUAL_HEEL if definition == _BEHIND_ANKLE else _marked_heel(landmarks, parts)
    foot = _foot_axes(parts, side)
    return None if place is None or foot is None else foot[0] + np.tensordot(place, foot[1], 1)


def _between(landmarks: Landmarks, names: list[str]) -> Array | None:
    """Markers that are too far apart are not on one joint: one is mislabelled, or was taken off."""
    middle = landmarks.middle(*names)
    if middle is None or len(names) == 1:
        return middle
    return middle if median(length(middle - landmarks.paths[names[0]])) < _WIDEST / 2 else None


def _foot_axes(parts: dict[str, Part], side: str) -> tuple[Array, Array] | None:
    """The ankle, and axes as long as the shank: toward the toe, upward, and outward."""
    joints = [parts[name].paths.get(side) if name in parts else None for name in ("knee", "ankle", "foot")]
    knee, ankle, toe = joints
    if knee is None or ankle is None or toe is None:
        return None
    forward = unit(toe - ankle)
    up = unit(across_axis(knee - ankle, forward))
    outward = LEFTWARD[side] * np.cross(up, forward)
    return ankle, median(length(knee - ankle)) * np.stack([forward, up, outward])


def _marked_heel(landmarks: Landmarks, parts: dict[str, Part]) -> Array | None:
    """The place of a heel's marker in its foot's axes."""
    for side in SIDES:
        if f"{side}_heel" in landmarks.paths and (foot := _foot_axes(parts, side)):
            heel = landmarks.paths[f"{side}_heel"] - foot[0]
            return np.array([median(dot(heel, axis) / dot(axis, axis)) for axis in foot[1]])
    return None


def _regressed_hip(left_asis: Array, right_asis: Array, back: Array, side: str) -> Array:
    """Harrington's hip joint centre, from the width and depth of the pelvis."""
    front = (left_asis + right_asis) / 2
    width, depth = mean(length(left_asis - right_asis)), mean(length(front - back))
    left = unit(left_asis - right_asis)
    forward = unit(across_axis(front - back, left))
    up = np.cross(forward, left)
    up *= np.sign(mean(up[:, 2]))  # swapped labels or mirrored axes must not put the hips above the pelvis
    outward = LEFTWARD[side] * (0.33 * width + 0.0073)
    return front - (0.24 * depth + 0.0099) * forward - (0.30 * width + 0.0109) * up + outward * left
