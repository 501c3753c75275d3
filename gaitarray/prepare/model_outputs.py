"""A model's angles, moments and powers as the cube has them: Plug-in Gait's planes, signs and units."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare import planes
from gaitarray.prepare.anatomy import plain
from gaitarray.prepare.planes import Joints, MomentUnit
from gaitarray.prepare.trial import ANGLES, MOMENTS, Channel

UPPER_BODY = ("thorax", "spine", "neck", "head", "shoulder", "elbow", "wrist")
NEEDS_MASS = "Give the body mass in kg, as in mass=70, or in a column mass of subjects=."

_JOINTS = {"footprogress": "foot", "footprogression": "foot"} | {
    joint: joint for joint in ("pelvis", "hip", "knee", "ankle", *UPPER_BODY)
}
_LABEL = re.compile(
    rf"(?P<side>left|right|lt|rt|l|r)(?P<joint>{'|'.join(_JOINTS)})(?:joint)?"
    r"(?P<kind>angle|moment|power)s?(?P<suffix>[a-z0-9]*)"
)
_RATE = re.compile("vel|acc|dot|speed")
_MOMENT_UNITS = {"nmkg": planes.NM_KG, "nmmkg": planes.NMM_KG, "nm": planes.NM, "nmm": planes.NMM_KG}
_MOST_POWER = 30.0  # W/kg; a sprinter's ankle reaches it


class Output(NamedTuple):
    """What a label such as ``LKneeAngles`` names. `kind` is angle, moment or power."""

    kind: str
    side: str
    joint: str


@lru_cache(4096)
def output_named(label: str) -> tuple[Output, str] | None:
    """The output that a label names, and what follows its name, as ``theia`` in ``LeftHipAngles_Theia``."""
    match = _LABEL.fullmatch(plain(label))
    if not match or _RATE.search(match["suffix"]):
        return None
    side = "left" if match["side"][0] == "l" else "right"
    return Output(match["kind"], side, _JOINTS[match["joint"]]), match["suffix"]


def to_channels(
    series: Mapping[Output, tuple[Array, str]], mass: float | None, notes: list[Note]
) -> dict[Channel, Array]:
    """Split series (time, 3), each with its units as the file spells them, into the cube's variables."""

    def of_kind(kind: str) -> dict[tuple[str, str], Array]:
        return {
            (one.side, one.joint): np.multiply(values, _scale(kind, units), dtype=float)
            for one, (values, units) in series.items()
            if one.kind == kind
        }

    angles, moments, powers = map(of_kind, ("angle", "moment", "power"))
    axis = planes.sagittal_axis(angles) or 0
    channels = _split(angles, ANGLES, axis)
    if axis:
        notes.append(
            Note("info", f"The angles' sagittal axis is {'XYZ'[axis]}: knees and hips swing about it.")
        )
    if moments:
        axis = axis if (own := planes.moment_axis(moments)) is None else own
        if axis:
            notes.append(Note("info", f"The moments' sagittal axis is {'XYZ'[axis]}, by the legs' movement."))
        units = next(units for one, (_, units) in series.items() if one.kind == "moment")
        channels |= per_kilogram(_split(moments, MOMENTS, axis), _MOMENT_UNITS.get(plain(units)), mass, notes)
    channels |= _powers(powers, mass, notes)
    return channels


def per_kilogram(
    moments: Mapping[Channel, Array], stated: MomentUnit | None, mass: float | None, notes: list[Note]
) -> dict[Channel, Array]:
    """Moments in N m/kg; none if that needs a mass and there is none."""
    unit = planes.moment_unit({key[1:]: x for key, x in moments.items() if key[0] == "moment"}, stated)
    if unit != stated:
        notes.append(Note("info", f"By their size the moments are in {unit.name}."))
    divisor = 1 if unit.per_kilogram else mass
    if divisor is None:
        notes.append(Note("warning", f"The moments are in {unit.name}, and were left out. {NEEDS_MASS}"))
        return {}
    if not unit.per_kilogram:
        notes.append(Note("info", f"The moments were divided by a body mass of {divisor:g} kg."))
    return {key: values * (unit.factor / divisor) for key, values in moments.items()}


def _scale(kind: str, units: str) -> float:
    return 180 / np.pi if kind == "angle" and plain(units).startswith("rad") else 1


def _split(series: Joints, names: tuple[str, ...], sagittal: int) -> dict[Channel, Array]:
    return {
        (name, side, joint): values[:, axis]
        for (side, joint), values in series.items()
        for name, axis in zip(names, planes.PLANES[sagittal], strict=True)
    }


def _powers(series: Joints, mass: float | None, notes: list[Note]) -> dict[Channel, Array]:
    """A power is a scalar in one component, or its three parts. Files write W for W/kg too."""
    totals = {
        ("power", side, joint): np.where(np.isnan(values).all(1), np.nan, np.nansum(values, axis=1))
        for (side, joint), values in series.items()
    }
    peaks = [planes.peak(values) for (_, _, joint), values in totals.items() if joint not in UPPER_BODY]
    if not peaks or np.median(peaks) < _MOST_POWER:
        return totals
    if mass is None:
        notes.append(Note("warning", f"By their size the powers are in W, and were left out. {NEEDS_MASS}"))
        return {}
    notes.append(Note("info", f"By their size the powers are in W, and were divided by {mass:g} kg."))
    return {key: values / mass for key, values in totals.items()}
