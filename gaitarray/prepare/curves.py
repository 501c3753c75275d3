"""One side's curves, cycle by cycle, and the record of where they came from."""

import math
from collections import defaultdict

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare.body_notes import describe_body
from gaitarray.prepare.kinematics import joint_angles, positions, segment_angles
from gaitarray.prepare.kinetics import ground_reactions, lacks_ground_reaction, sign_warnings
from gaitarray.prepare.signals import mean, resample, unwrap
from gaitarray.prepare.strides import Stride, spans
from gaitarray.prepare.trial import LEG, MOMENTS
from gaitarray.prepare.walk import Walk

Curves = dict[tuple[str, str], Array]
"""Arrays by variable and joint, segment or muscle; the second is empty for `force`."""

_FROM_MARKERS = ("pelvis", *LEG)
_KINETICS = (*MOMENTS, "power")


def side_curves(
    walk: Walk, strides: list[Stride], points: int, angles: str, ignored: set[str], notes: list[Note]
) -> Curves:
    """Curves (cycle, percent) or (cycle, percent, axis), but for `ignored` joints. Losses go to `notes`."""
    curves = _cut(_series(walk, strides[0].side, angles), walk.time, strides, points)
    force = ground_reactions(walk, strides, points)
    unloaded = lacks_ground_reaction(walk, strides, curves.get(("moment", "ankle")), force)
    curves = {
        key: values for key, values in curves.items() if key[0] == "segment_angle" or key[1] not in ignored
    }
    kinetics = [values for (name, _), values in curves.items() if name in _KINETICS]
    for values in kinetics:
        values[unloaded] = np.nan
    notes += sign_warnings(curves, strides[0].side)
    gaps = _gaps(curves, unloaded)
    for cycle, stride in enumerate(strides):
        reasons = [f"A gap leaves out {gaps[cycle]}."] if cycle in gaps else []
        lost = ["moment", "power"] * bool(kinetics and unloaded[cycle])
        if walk.contacts and np.isnan(force[1, cycle, 0]):
            names = ", ".join(["force", *lost])
            reasons.append(f"The foot was not wholly and alone on force plates, which leaves out {names}.")
        elif lost:
            reasons.append("The model had no force under the foot, which leaves out moment, power.")
        notes += [Note("rejected", reason, side=stride.side, start_time=stride.start) for reason in reasons]
    if walk.envelopes:
        envelopes = walk.envelopes.curves(strides[0].side, *spans(strides), points, notes)
        curves |= {("emg", muscle): values for muscle, values in envelopes.items()}
    return curves | {("force", ""): np.moveaxis(force, 0, -1)}


def _series(walk: Walk, side: str, angles: str) -> Curves:
    series = {
        (name, joint): values
        for (name, own, joint), values in walk.outputs.items()
        if own == side and not (angles == "markers" and name.startswith("angle"))
    }
    if walk.body is not None:
        series |= {("position", joint): path for joint, path in positions(walk.body, side).items()}
        series |= {("segment_angle", name): unwrap(x) for name, x in segment_angles(walk.body, side).items()}
        if wanted := _joints_from_markers(walk, angles):
            computed = joint_angles(walk.body, side)
            series |= {("angle", joint): unwrap(computed[joint]) for joint in wanted if joint in computed}
    return series


def _joints_from_markers(walk: Walk, angles: str) -> list[str]:
    modelled = {joint for name, _, joint in walk.outputs if name == "angle"}
    return [
        joint
        for joint in _FROM_MARKERS
        if angles == "markers" or (angles == "auto" and joint not in modelled)
    ]


def _cut(series: Curves, time: Array, strides: list[Stride], points: int) -> Curves:
    if not series:
        return {}
    rows = resample(np.vstack(list(series.values())), time, *spans(strides), points)
    curves, row = {}, 0
    for (name, part), values in series.items():
        if name == "position":
            cut = np.moveaxis(rows[row : row + 3], 0, -1)
            cut[np.isnan(cut[:, 0]).any(-1)] = np.nan
        else:
            cut = rows[row]
            if "angle" in name and np.fmax.reduce(np.abs(values)) > 180:  # unwrapping may have added turns
                cut -= 360 * np.round(cut.mean(-1, keepdims=True) / 360)
        curves[name, part] = cut
        row += len(values) if values.ndim > 1 else 1
    return curves


def _gaps(curves: Curves, unloaded: Array) -> dict[int, str]:
    """For each cycle that lost curves to a gap, their names. Off the plates, kinetics are lost anyway."""
    lost: dict[int, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (name, part), values in curves.items():
        for cycle, first in enumerate(values.reshape(len(values), -1)[:, 0].tolist()):
            if math.isnan(first) and not (name in _KINETICS and unloaded[cycle]):
                lost[cycle][name].append(part)
    return {
        cycle: "; ".join(f"{name} of {', '.join(parts)}" for name, parts in names.items())
        for cycle, names in lost.items()
    }


def describe_sources(walk: Walk, angles: str) -> list[Note]:
    """Which angles and joint centres were used, any filter and belt, and doubts about the markers' sides."""
    has_model = angles != "markers" and any(name == "angle" for name, _, _ in walk.outputs)
    if (angles == "model" and not has_model) or (angles == "markers" and walk.body is None):
        raise GaitError(f"angles={angles!r}, but the trial has no such source of angles. Try angles='auto'.")
    lines = ["Angles are the model's own."] * has_model
    if walk.envelopes:
        lines.append(walk.envelopes.describe())
    if walk.cutoff is not None:
        lines.append(
            f"Markers and model outputs were low-pass filtered at {walk.cutoff:g} Hz, with zero phase."
        )
    if walk.body is None:
        return [Note("info", line) for line in lines]
    if belt := mean(np.abs(walk.ground)):
        lines.append(f"The walk is on a treadmill at {belt:.2f} m/s, whose travel counts in the lengths.")
    notes = [Note("info", line) for line in lines]
    return notes + describe_body(walk.body, _joints_from_markers(walk, angles), has_model)
