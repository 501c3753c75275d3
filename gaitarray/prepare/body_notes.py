"""The record of how a body was found from its markers: what was used, what is lost, and what is in doubt."""

from collections.abc import Collection, Iterator

import numpy as np

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import listing
from gaitarray.core.records import Note
from gaitarray.prepare.body import Body
from gaitarray.prepare.centres import LATERAL, LIKE_MARKED_HEEL, MIDWAY, REGRESSION, TROCHANTER, landmarks_of
from gaitarray.prepare.signals import mean, median
from gaitarray.prepare.trial import LEG
from gaitarray.prepare.vectors import horizontal, length

_SAME_THIGH = 1.5  # degrees RMS

# The points that each angle rests on.
_NEEDS = {
    "pelvis": ("pelvis",),
    "hip": ("pelvis", "hip", "knee"),
    "knee": ("hip", "knee", "ankle"),
    "ankle": ("knee", "ankle", "heel", "toe"),
}
_MOST_LEAN = 30.0  # degrees
_LEAST_PASSING = 0.3  # of the shank's length


def describe_body(body: Body, from_markers: Collection[str], has_model: bool) -> list[Note]:
    """Notes on a body whose markers are to give the angles of the joints `from_markers`."""
    lacking = {side: _lacking(body, side) for side in SIDES}
    lost = {side: [j for j in from_markers if lacking[side].intersection(_NEEDS[j])] for side in SIDES}
    computed = [joint for joint in from_markers if any(joint not in own for own in lost.values())]
    doubts = [*_doubts_of_axes(body), *_doubts_of_centres(body, computed)]
    if has_model and (mixed := [joint for joint in computed if joint != "pelvis"]):
        doubts.append(
            f"The model has no angle of the {', '.join(mixed)}, so the markers give it, which may differ by "
            "several degrees. Set angles='model' to leave it out, or angles='markers' for one method."
        )
    return [
        *(Note("info", line) for line in _sources(body, computed)),
        *_losses(body, lacking, lost),
        *(Note("warning", doubt) for doubt in doubts),
    ]


def part_name(part: str) -> str:
    """A part of the body in words."""
    return {"back": "back of the pelvis", "foot": "front of the foot"}.get(part, part)


def _sources(body: Body, computed: list[str]) -> Iterator[str]:
    if computed:
        yield f"Sagittal angles come from the markers' segments: {', '.join(computed)}."
    origins = []
    for name, part in body.parts.items():
        used = (key for side in part.paths for key in landmarks_of(name, part.choice.definition, side))
        labels = dict.fromkeys(body.landmarks.labels[key] for key in used if key in body.landmarks.labels)
        origins.append(
            f"{part_name(name)}, {part.choice.definition}" + f" ({listing(labels)})" * bool(labels)
        )
    yield f"Joint centres: {'; '.join(origins) or 'none'}."
    if body.landmarks.rebuilt:
        yield f"Gaps in {', '.join(sorted(body.landmarks.rebuilt))} were filled from the rest of the pelvis."
    if body.landmarks.mirrored:
        yield f"{', '.join(body.landmarks.mirrored)} has no marker, and is its twin's mirror image."
    if body.side_view:
        yield "The points have no depth, as from one camera: angles lie in the picture; steps have no width."


def _lacking(body: Body, side: str) -> set[str]:
    centres = body.centres
    has = {joint: (side, joint) in centres for joint in LEG} | {
        "pelvis": body.pelvis_line() is not None,
        "heel": f"{side}_heel" in body.points,
        "toe": (side, "foot") in centres,
    }
    return {point for point, found in has.items() if not found}


def _losses(body: Body, lacking: dict[str, set[str]], lost: dict[str, list[str]]) -> Iterator[Note]:
    """Where the model gives the angles, a missing marker costs only positions and segments."""
    advice = f" If one of {listing(body.unknown, 12)} is there, name it with markers=." * bool(body.unknown)
    for side in ("",) if lacking["left"] == lacking["right"] else SIDES:
        points, joints = lacking[side or "left"], lost[side or "left"]
        if points := points if joints else points - {"pelvis"}:  # its tilt is in no position
            what = f"the angle of {', '.join(joints)}" if joints else "the positions and segments there"
            reason = f"The markers do not locate the {', '.join(sorted(points))}, which leaves out {what}."
            yield Note("rejected" if joints else "info", reason + advice, side=side)


def _thigh_stays(body: Body) -> bool:
    """Whether a side with a better hip has the same thigh by both, as when they lie above one another."""
    hip, turns = body.parts["hip"], []
    for side, used in hip.paths.items():
        if used is not hip.best[side] and (knee := body.centres.get((side, "knee"))) is not None:
            a, b = (body.local(one - knee).real + 1j * (one - knee)[:, 2] for one in (used, hip.best[side]))
            turns.append(mean(np.angle(a * b.conj(), deg=True) ** 2) ** 0.5)
    return bool(turns) and all(turn < _SAME_THIGH for turn in turns)


def _doubts_of_centres(body: Body, computed: list[str]) -> Iterator[str]:
    for name, part in body.parts.items():
        # A heel that is placed as on the other foot is judged by its strikes.
        harmless = part.choice.definition == LIKE_MARKED_HEEL or (name == "hip" and _thigh_stays(body))
        if part.is_second_best and not harmless:
            yield (
                f"One side lacks a marker for the {part_name(name)}, so both take a second-best one, "
                f"{part.choice.definition}. Angles may differ by several degrees from a full set's."
            )
    if body.uses("hip", TROCHANTER):
        yield (
            "The trochanter stands in for the hip's centre, which may shift thigh and knee by several "
            "degrees. If the pelvis has markers, name its asis, and psis or sacrum, with markers=."
        )
    for bare, marked in (("knee", "ankle"), ("ankle", "knee")):
        if "knee" in computed and _has_only_lateral(body, bare) and body.uses(marked, MIDWAY):
            yield (
                f"The {marked}s have medial markers and the {bare}s have none, so the shank lies askew. "
                "Angles may differ by several degrees from a full set's."
            )
    spines = [side for side in SIDES if f"{side}_asis" in body.landmarks.labels]
    if len(spines) == 1 and (computed or body.uses("hip", REGRESSION)):
        yield (
            f"Only the {spines[0]} anterior spine has a marker, so the pelvis's axis is second best. "
            "Angles may differ by several degrees from a full set's."
        )


def _has_only_lateral(body: Body, joint: str) -> bool:
    """Medial markers that one side or another trial lacks have a warning of their own."""
    part = body.parts.get(joint)
    return part is not None and part.choice.offered == (LATERAL,) and not part.is_second_best


def _doubts_of_axes(body: Body) -> Iterator[str]:
    if body.in_pixels:
        yield "The points seem to be in pixels, which leaves out positions and lengths."
    elif body.scale != 1:
        yield f"The markers' units cannot be right for a walker: they were multiplied by {body.scale:g}."
    if body.is_mirrored():
        yield "The left markers are on the walker's right: the sides are swapped, or a lab axis is mirrored."
    if body.lean > _MOST_LEAN:
        yield f"The legs lean {body.lean:.0f}° from the nearest axis: if none is vertical, angles are tilted."
    if body.side_view and _is_seen_end_on(body):
        yield "The one camera seems to face the walker's front or back, so its angles are not sagittal."


def _is_seen_end_on(body: Body) -> bool:
    """From the side, each ankle is well ahead of the other in turn."""
    centres = body.centres
    if not {("left", "ankle"), ("right", "ankle"), ("left", "knee")} <= centres.keys():
        return False
    along = body.heading[np.abs(body.heading).argmax()]
    apart = (horizontal(centres["left", "ankle"] - centres["right", "ankle"]) / along).real
    passing = min(np.fmax.reduce(apart), np.fmax.reduce(-apart))
    return not passing > _LEAST_PASSING * median(length(centres["left", "knee"] - centres["left", "ankle"]))
