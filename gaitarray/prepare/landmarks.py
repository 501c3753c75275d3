"""The path of each landmark: which marker gives it, and what a rigid pelvis says of one that is hidden."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.anatomy import find_landmarks, landmark_of
from gaitarray.prepare.signals import median, present, well_seen
from gaitarray.prepare.timeline import OTHER
from gaitarray.prepare.vectors import across_axis, dot, length, unit

_FRONT, _BACK = ("left_asis", "right_asis"), ("left_psis", "right_psis", "sacrum")
_TOP = (*_FRONT, *_BACK, "left_hip_centre", "right_hip_centre", "left_trochanter", "right_trochanter")
_HIGHEST_KNEE = 0.85  # of the way from the foot to the pelvis


@dataclass
class Landmarks:
    """Paths (time, 3) and labels by landmark, such as ``left_heel``.

    `passed_over` holds the path of a better marker that the other side lacks. `rebuilt` are the landmarks
    whose gaps were filled from the rest of the pelvis, and `mirrored` those that come from their twins.
    """

    paths: dict[str, Array] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    passed_over: dict[str, Array] = field(default_factory=dict)
    rebuilt: set[str] = field(default_factory=set)
    mirrored: list[str] = field(default_factory=list)

    def middle(self, *landmarks: str) -> Array | None:
        """The mean of landmarks, if all are there."""
        if any(name not in self.paths for name in landmarks):
            return None
        first, *others = (self.paths[name] for name in landmarks)
        return sum(others, first) / len(landmarks) if others else first

    def leftward(self, name: str) -> Array | None:
        """From the right marker of a pair to the left one."""
        left, right = pair = f"left_{name}", f"right_{name}"
        return self.paths[left] - self.paths[right] if set(pair) <= self.labels.keys() else None

    def transform(self, matrix: Array) -> None:
        """Take all paths to other axes."""
        self.paths = {name: path @ matrix.T for name, path in self.paths.items()}
        self.passed_over = {name: path @ matrix.T for name, path in self.passed_over.items()}


def twin(landmark: str) -> str:
    """The same landmark on the other side."""
    side, _, name = landmark.partition("_")
    return f"{OTHER[side]}_{name}" if side in SIDES else landmark


def trace_landmarks(
    markers: Mapping[str, Array], given: Mapping[str, str] | None, clean: Callable[[Array], Array]
) -> Landmarks:
    """Each landmark's best marker, of those that both sides have. `clean` fills short gaps."""
    candidates = {
        landmark: seen
        for landmark, labels in find_landmarks(markers, given).items()
        if (seen := well_seen({label: markers[label] for label in labels}))
    }
    candidates = _without_elbows(candidates, given or {})
    found = Landmarks()
    for landmark, own in candidates.items():
        spellings = {_rank(label) for label in candidates.get(twin(landmark), ())}
        best = next(iter(own))
        label = next((label for label in own if _rank(label) in spellings), best)
        found.paths[landmark], found.labels[landmark] = clean(own[label]), label
        if label != best:
            found.passed_over[landmark] = own[best]
    _rebuild_pelvis(found)
    _mirror_pelvis(found)
    return found


def _rank(label: str) -> int | None:
    meaning = landmark_of(label)
    return meaning and meaning[1]


def _without_elbows(
    candidates: dict[str, dict[str, Array]], given: Mapping[str, str]
) -> dict[str, dict[str, Array]]:
    """Arms have epicondyles too, and some labs label them as others do the knee's."""

    def first(*landmarks: str) -> Array | None:
        return next((next(iter(candidates[name].values())) for name in landmarks if name in candidates), None)

    kept, top = dict(candidates), first(*_TOP)
    for side in SIDES:
        foot = first(f"{side}_heel", f"{side}_ankle", f"{side}_toe")
        if top is None or foot is None:
            continue
        highest = _HIGHEST_KNEE * median(length(top - foot))
        for knee in ({f"{side}_knee", f"{side}_knee_medial"} & kept.keys()) - given.keys():
            kept[knee] = {
                label: path for label, path in kept[knee].items() if not median(length(path - foot)) > highest
            }
    return {landmark: own for landmark, own in kept.items() if own}


def _rebuild_pelvis(found: Landmarks) -> None:
    """A hidden marker on the back keeps its place among the anterior spines and another one there.

    Not so an anterior spine: those on the back are too close together to carry it.
    """
    front, across = found.middle(*_FRONT), found.leftward("asis")
    if front is None or across is None:
        return
    seen = {name: found.paths[name] - front for name in _BACK if name in found.paths}
    for name, other in permutations(seen, 2):
        fillable = ~present(found.paths[name]) & present(seen[other])
        if not fillable.any():
            continue
        left = unit(across)
        backward = unit(across_axis(seen[other], left))
        axes = np.stack([left, backward, np.cross(left, backward)])
        estimate = front + np.tensordot([median(dot(seen[name], axis)) for axis in axes], axes, 1)
        found.paths[name] = np.where(fillable[:, None], estimate, found.paths[name])
        found.rebuilt.add(name)


def _mirror_pelvis(found: Landmarks) -> None:
    """A spine that has no marker is its twin's mirror image in the plane between the other two."""
    for name, others in (("psis", "asis"), ("asis", "psis")):
        have = [key for side in SIDES if (key := f"{side}_{name}") in found.labels]
        if len(have) == 1 and (across := found.leftward(others)) is not None:
            path, normal = found.paths[have[0]], unit(across)
            offset = dot(path - found.middle(f"left_{others}", f"right_{others}"), normal)
            found.paths[twin(have[0])] = path - 2 * offset[:, None] * normal
            found.mirrored.append(twin(have[0]))
