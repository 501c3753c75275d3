"""A walker's landmarks and joint centres, in upright axes, with the way the body faces."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.anatomy import find_landmarks
from gaitarray.prepare.signals import mean, moving_sum, present
from gaitarray.prepare.trial import Recording

LEFTWARD = {"left": 1, "right": -1}
_HEADING_WINDOW = 1.1  # s; about a stride, so that the pelvis's own swing averages out
_LEG = (0.2, 1.5)  # m
_LEVELS = (
    ("sacrum", "pelvis", "asis", "psis", "hip_centre", "trochanter"),
    ("knee_centre", "knee"),
    ("heel", "ankle_centre", "ankle", "toe", "toe_lateral", "toe_medial"),
)


@dataclass
class Body:
    """Points are (time, 3) with z up. `heading` is a unit complex number a frame: x + iy.

    `points` holds landmarks such as ``left_heel``; `centres` holds ``(side, joint)``, the foot's being its
    toe; `origins` says where each centre came from. `rotation` takes lab axes to upright ones, and
    `scale` mends units that the file misstates.
    """

    interval: float
    rotation: Array
    scale: float
    points: dict[str, Array]
    pelvis: Array | None = None
    heading: Array = field(default_factory=lambda: np.empty(0, complex))
    centres: dict[tuple[str, str], Array] = field(default_factory=dict)
    origins: dict[tuple[str, str], str] = field(default_factory=dict)

    def first(self, side: str, *landmarks: str) -> Array | None:
        """The first of these landmarks that the side has."""
        return next(
            (self.points[key] for name in landmarks if (key := f"{side}_{name}") in self.points), None
        )

    def middle(self, *landmarks: str) -> Array | None:
        """The mean of landmarks, if all are there."""
        if any(name not in self.points for name in landmarks):
            return None
        return np.mean([self.points[name] for name in landmarks], axis=0)

    def heel(self, side: str) -> Array | None:
        """The heel, or else the ankle."""
        return self.first(side, "heel", "ankle_centre", "ankle")

    def pelvis_line(self) -> Array | None:
        """From the back of the pelvis to its front."""
        front = self.middle("left_asis", "right_asis")
        back = _fullest([self.middle("left_psis", "right_psis"), self.middle("sacrum")])
        return None if front is None or back is None else front - back

    def across(self) -> Array | None:
        """From the right of the body to its left, as the labels have it."""
        pairs = ("asis", "hip_centre", "psis", "trochanter", "knee_centre", "knee")
        return _fullest([self._between(f"right_{name}", f"left_{name}") for name in pairs])

    def _between(self, tail: str, head: str) -> Array | None:
        return self.points[head] - self.points[tail] if {head, tail} <= self.points.keys() else None

    def local(self, vector: Array) -> Array:
        """A vector's horizontal part in the body's axes: forward + i leftward."""
        return horizontal(vector) * self.heading.conj()


def horizontal(vector: Array) -> Array:
    """x + iy."""
    return vector[..., 0] + 1j * vector[..., 1]


def unit(vector: Array) -> Array:
    """Real 3-vectors or complex numbers at length one; NaN where they have no length."""
    length = np.abs(vector) if np.iscomplexobj(vector) else np.sqrt(dot(vector, vector))[..., None]
    return vector * (1 / np.where(length > 1e-12, length, np.nan))


def dot(a: Array, b: Array) -> Array:
    """Scalar products of 3-vectors."""
    return np.einsum("...i,...i", a, b)


def upright(up: Array) -> Array:
    """The rotation that takes the lab axis nearest to `up` to z."""
    axis = int(np.argmax(np.abs(up)))
    sign = -1.0 if up[axis] < 0 else 1.0
    return np.roll(np.eye(3), -1 - axis, axis=0) * np.array([[1], [sign], [sign]])


def find_body(
    recording: Recording, markers: Mapping[str, str] | None, clean: Callable[[Array], Array]
) -> Body | None:
    """The body in a recording, or None if too few of its markers are known. `clean` fills gaps."""
    points, labels = {}, {}
    for landmark, names in find_landmarks(recording.markers, markers).items():
        series = [recording.markers[name] for name in names]
        if (best := _fullest(series)) is not None:
            points[landmark] = clean(best)
            labels[landmark] = next(name for name, one in zip(names, series, strict=True) if one is best)
    up = _up(points)
    if up is None:
        return None
    rotation, height = upright(up), np.abs(up).max()
    scale = next((factor for factor in (1e3, 1e-3) if _LEG[0] < factor * height < _LEG[1]), 1.0)
    turned = {name: values @ (scale * rotation.T) for name, values in points.items()}
    body = Body(recording.interval, rotation, scale, turned)
    for side in SIDES:
        _add_centres(body, side, labels)
    body.pelvis = _pelvis(body)
    heading = _heading(body)
    if heading is None:
        return None
    body.heading = heading
    return body


def _fullest(candidates: list[Array | None] | list[Array]) -> Array | None:
    """The first candidate, unless a later one has markedly fewer gaps."""
    best, most = None, 0.0
    for series in candidates:
        if series is not None and (share := present(series).mean()) > 1.1 * most:
            best, most = series, share
            if most > 0.91:
                break
    return best


def _up(points: dict[str, Array]) -> Array | None:
    """From the feet to the pelvis, on average; with feet alone, the way they leave their resting level."""
    levels = []
    for names in _LEVELS:
        keys = (key for name in names for key in (name, f"left_{name}", f"right_{name}"))
        if (series := _fullest([points.get(key) for key in keys])) is not None:
            levels.append(series)
    if len(levels) > 1:
        rise = levels[0] - levels[-1]
        return rise[valid].mean(0) if (valid := present(rise)).any() else None
    if "left_heel" not in points or "right_heel" not in points:
        return None
    apart = points["left_heel"] - points["right_heel"]
    if (valid := present(apart)).sum() < 3:
        return None
    heel = points["left_heel"][valid]
    axis = np.argmin(np.abs(apart[valid].mean(0)) + heel.std(0))
    return np.eye(3)[axis] * np.sign(heel[:, axis].mean() - np.median(heel[:, axis]))


def _add_centres(body: Body, side: str, labels: dict[str, str]) -> None:
    def stored(*landmarks: str) -> tuple[Array | None, str]:
        keys = [f"{side}_{name}" for name in landmarks]
        names = " and ".join(labels.get(key, "") for key in keys)
        return body.middle(*keys), f"midway between {names}" if len(keys) > 1 else names

    choices = {
        "hip": lambda: [(_regressed_hip(body, side), "by regression on the pelvis"), stored("trochanter")],
        "knee": lambda: [stored("knee", "knee_medial"), stored("knee")],
        "ankle": lambda: [stored("ankle", "ankle_medial"), stored("ankle")],
        "foot": lambda: [stored("toe_medial", "toe_lateral"), stored("toe_lateral"), stored("toe_medial")],
    }
    for joint, fallbacks in choices.items():
        options = [stored("toe" if joint == "foot" else f"{joint}_centre")]
        if options[0][0] is None or present(options[0][0]).mean() < 0.5:
            options += fallbacks()
        if (centre := _fullest([series for series, _ in options])) is not None:
            body.centres[side, joint] = centre
            body.origins[side, joint] = next(origin for series, origin in options if series is centre)


def _regressed_hip(body: Body, side: str) -> Array | None:
    """Harrington's hip joint centre, from the width and depth of the pelvis."""
    line, front = body.pelvis_line(), body.middle("left_asis", "right_asis")
    if line is None or front is None:
        return None
    across = body.points["left_asis"] - body.points["right_asis"]
    width, depth = (mean(np.sqrt(dot(vector, vector))) for vector in (across, line))
    left = unit(across)
    forward = unit(line - dot(line, left)[:, None] * left)
    up = np.cross(forward, left)
    up *= np.sign(mean(up[:, 2]))  # swapped labels or mirrored axes must not put the hips above the pelvis
    outward = LEFTWARD[side] * (0.33 * width + 0.0073)
    return front - (0.24 * depth + 0.0099) * forward - (0.30 * width + 0.0109) * up + outward * left


def _pelvis(body: Body) -> Array | None:
    """Midway between the hips, or failing that a point on the pelvis's midline."""
    hips = [body.centres[side, "hip"] for side in SIDES if (side, "hip") in body.centres]
    between = (hips[0] + hips[1]) / 2 if len(hips) == 2 else None
    if between is not None and present(between).mean() > 0.5:
        return between
    pairs = [body.middle(f"left_{name}", f"right_{name}") for name in ("psis", "asis", "trochanter")]
    return _fullest([between, body.middle("pelvis"), body.middle("sacrum"), *pairs, *hips])


def _heading(body: Body) -> Array | None:
    """The way the pelvis faces, averaged over about a stride. Which way is the front, the feet say."""
    feet = [
        horizontal(body.centres[side, "foot"] - heel)
        for side in SIDES
        if (side, "foot") in body.centres and (heel := body.heel(side)) is not None
    ]
    pointing = np.nan_to_num(feet).sum(0) if feet else None
    if pointing is None and (line := body.pelvis_line()) is not None:
        pointing = horizontal(line)
    facing = pointing if (across := body.across()) is None else -1j * horizontal(across)
    if facing is None:
        return _swing_direction(body)
    if pointing is not None and mean((facing * pointing.conj()).real) < 0:
        facing = -facing
    return unit(moving_sum(facing, round(_HEADING_WINDOW / 2 / body.interval)))


def _swing_direction(body: Body) -> Array | None:
    """With no marker to tell front from back: a foot moves fastest when it swings forward."""
    heels = [horizontal(heel) for side in SIDES if (heel := body.heel(side)) is not None]
    if not heels:
        return None
    steps = np.nan_to_num(np.gradient(heels, axis=1))
    return unit(moving_sum((steps * np.abs(steps) ** 2).sum(0), round(2 * _HEADING_WINDOW / body.interval)))
