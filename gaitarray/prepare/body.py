"""A walker's landmarks and joint centres, in upright axes, with the way the body faces."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import SIDES
from gaitarray.prepare.anatomy import are_keypoints, landmark_of
from gaitarray.prepare.centres import HEEL, LATERAL, LIKE_MARKED_HEEL, Part, locate_parts
from gaitarray.prepare.heading import follow_in_plane, follow_pelvis, follow_swings, picture_line
from gaitarray.prepare.landmarks import Landmarks, trace_landmarks
from gaitarray.prepare.signals import first_well_seen, mean, median, present, well_seen
from gaitarray.prepare.trial import Recording
from gaitarray.prepare.vectors import LEFTWARD, horizontal, length, spatial, upright

_USUAL_RISE = 0.6  # m from the feet to the knees or the pelvis, to within a factor of three
_LEVELS = (
    ("hip_centre", "pelvis", "trochanter", "psis", "sacrum", "asis"),
    ("knee_centre", "knee"),
    ("ankle_centre", "ankle", "heel", "toe", "toe_tip", "toe_lateral", "toe_medial"),
)
_ACROSS_PELVIS = ("asis", "hip_centre", "psis", "trochanter")
_HALF_ANKLE = 0.1  # of the shank's length, from the lateral marker to the joint's centre
_USUAL_SHANK = 0.4  # m


@dataclass
class Body:
    """Points are (time, 3) with z up. `heading` is a unit complex number a frame: x + iy.

    `rotation` takes lab axes to upright ones, `lean` is the legs' mean angle from that vertical in degrees,
    and `scale` mends units that the file misstates. `side_view` says that the points have no depth.
    `unknown` are the labels that might be landmarks under another name.
    """

    interval: float
    rotation: Array
    scale: float
    lean: float
    landmarks: Landmarks
    parts: dict[str, Part]
    unknown: list[str]
    side_view: bool = False
    pelvis: Array | None = None
    heading: Array = field(default_factory=lambda: np.empty(0, complex))

    @property
    def points(self) -> dict[str, Array]:
        """The landmarks' paths, such as ``left_heel``."""
        return self.landmarks.paths

    @property
    def centres(self) -> dict[tuple[str, str], Array]:
        """By side and joint. The foot's is its toe."""
        joints = (joint for joint in ("hip", "knee", "ankle", "foot") if joint in self.parts)
        return {(side, joint): path for joint in joints for side, path in self.parts[joint].paths.items()}

    @property
    def in_pixels(self) -> bool:
        """Whether the points are a picture's, so that they give angles but no lengths."""
        return self.side_view and self.scale != 1

    def uses(self, part: str, definition: str) -> bool:
        """Whether the body has this part, by this definition."""
        return part in self.parts and self.parts[part].choice.definition == definition

    def heel(self, side: str) -> Array | None:
        """The heel's marker, or unless both sides have one, an estimate."""
        return self.parts["heel"].paths.get(side) if "heel" in self.parts else None

    def footprint(self, side: str) -> Array | None:
        """The heel, or if none has a marker the ankle's centre: its lateral marker would widen steps."""
        ankle, knee = (self.centres.get((side, joint)) for joint in ("ankle", "knee"))
        if ankle is None or self.uses("heel", HEEL) or self.uses("heel", LIKE_MARKED_HEEL):
            return self.heel(side)
        if self.side_view or not self.uses("ankle", LATERAL):
            return ankle
        shank = _USUAL_SHANK if knee is None else median(length(knee - ankle))
        return ankle - _HALF_ANKLE * shank * self.outward(side) * spatial(1j * self.heading)

    def pelvis_line(self) -> Array | None:
        """From the back of the pelvis to its front."""
        front = self.landmarks.middle("left_asis", "right_asis")
        return None if front is None or "back" not in self.parts else front - self.parts["back"].paths["left"]

    def across(self) -> Array | None:
        """From the right of the pelvis to its left, as the labels have it."""
        return None if self.side_view else first_well_seen(map(self.landmarks.leftward, _ACROSS_PELVIS))

    def is_mirrored(self) -> bool:
        """Whether the markers called left lie on the walker's right."""
        across = first_well_seen(map(self.landmarks.leftward, (*_ACROSS_PELVIS, "knee_centre", "knee")))
        return not self.side_view and across is not None and mean(self.local(across).imag) < 0

    def outward(self, side: str) -> int:
        """1 if the side with this label is on the walker's left, and -1 if it is on the right."""
        return LEFTWARD[side] * (-1 if self.is_mirrored() else 1)

    def local(self, vector: Array) -> Array:
        """A vector's horizontal part in the body's axes: forward + i leftward."""
        return horizontal(vector) * self.heading.conj()


def find_body(
    recording: Recording,
    markers: Mapping[str, str] | None,
    agreed: Mapping[str, str],
    clean: Callable[[Array], Array],
) -> Body | None:
    """The body in a recording, or None if too few of its markers are known. `clean` fills gaps."""
    landmarks = trace_landmarks(recording.markers, markers, clean)
    up = _up(landmarks)
    if up is None or not up.any():
        return None
    rotation, rise = upright(up), np.abs(up).max()
    scale = 10.0 ** round(np.log10(_USUAL_RISE / rise))
    lean = float(np.degrees(np.arccos(rise / length(up))))
    landmarks.transform(scale * rotation)
    parts = locate_parts(landmarks, agreed)
    from_pose, named = are_keypoints(recording.markers), set(landmarks.labels.values())
    unknown = [one for one in recording.markers if not (from_pose or one in named or landmark_of(one))]
    body = Body(recording.interval, rotation, scale, lean, landmarks, parts, unknown)
    along = _picture_line(landmarks, from_pose)
    body.side_view, body.pelvis = along is not None, _pelvis(body)
    heading = _heading(body, along)
    if heading is None:
        return None
    body.heading = heading
    return body


def _up(landmarks: Landmarks) -> Array | None:
    """From the feet to the pelvis, on average; with feet alone, the way they leave their resting level."""
    levels = []
    for names in _LEVELS:
        choices = [keys for name in names for keys in ((name,), (f"left_{name}", f"right_{name}"))]
        choices += [(f"{side}_{name}",) for name in names for side in SIDES]
        if (series := first_well_seen(landmarks.middle(*choice) for choice in choices)) is not None:
            levels.append(series)
    if len(levels) > 1:
        rise = levels[0] - levels[-1]
        return rise[valid].mean(0) if (valid := present(rise)).any() else None
    apart = landmarks.leftward("heel")
    if apart is None or (valid := present(apart)).sum() < 3:
        return None
    heel = landmarks.paths["left_heel"][valid]
    axis = np.argmin(np.abs(apart[valid].mean(0)) + heel.std(0))
    return np.eye(3)[axis] * np.sign(heel[:, axis].mean() - np.median(heel[:, axis]))


def _picture_line(landmarks: Landmarks, from_pose: bool) -> complex | None:
    """A single camera's points lie in one plane, or its pose estimator gives each a depth of its own."""
    paths = list(landmarks.paths.values())
    return picture_line(paths if from_pose else [np.concatenate(paths)])


def _pelvis(body: Body) -> Array | None:
    """Midway between the hips, or failing that a point on the pelvis's midline."""
    hips = list(body.parts["hip"].paths.values()) if "hip" in body.parts else []
    if len(hips) == 2:
        return (hips[0] + hips[1]) / 2
    middle = body.landmarks.middle
    pairs = [middle(f"left_{name}", f"right_{name}") for name in ("psis", "asis", "trochanter")]
    return first_well_seen([middle("pelvis"), middle("sacrum"), *pairs, *hips])


def _heading(body: Body, along: complex | None) -> Array | None:
    heels = {side: heel for side in SIDES if (heel := body.heel(side)) is not None}
    toes = body.parts["foot"].paths if "foot" in body.parts else {}
    feet = [horizontal(toes[side] - heel) for side, heel in heels.items() if side in toes]
    pointing = np.nan_to_num(feet).sum(0) if feet else None
    if pointing is None and (line := body.pelvis_line()) is not None:
        pointing = horizontal(line)
    lines = [body.landmarks.leftward(name) for name in _ACROSS_PELVIS]
    across = list(well_seen(dict(enumerate(lines))).values())
    if pointing is None and heels and (along is not None or not across):
        pointing = follow_swings(list(heels.values()), body.interval)
    if along is not None:
        return None if pointing is None else follow_in_plane(along, pointing, body.interval)
    return follow_pelvis(across, pointing, body.interval)
