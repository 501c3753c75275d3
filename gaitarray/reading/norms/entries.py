"""One mean and SD of a published table, and what its label means."""

import re
from typing import NamedTuple

from gaitarray.core.apply import Array
from gaitarray.core.norm import STRIDE
from gaitarray.core.norm_matching import DIMENSIONLESS_SPEED
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import squeezed

TRAIT = "trait"


class Entry(NamedTuple):
    """A curve, or with no `percent` one number. `context` is the name of its sheet and column."""

    label: str
    mean: Array
    sd: Array
    percent: Array | None
    context: str = ""
    choice: str = ""
    limits: tuple[float, float] | None = None


# In each table the first pattern to match a whole word wins.
_KINDS = {
    "moment": "moments?|mom|torques?",
    "power": "powers?",
    "force": "forces?|grfs?",
    "emg": "emg|muscles?",
    "angle": "angles?|rotations|kinematics",
}
_JOINTS = {
    "pelvis": "pelvi[sc]",
    "hip": "hips?",
    "knee": "knees?",
    "ankle": r"ankles?|dorsi(flex\w*)?|plantar(flex\w*)?",
    "foot": "foot",
    "trunk": "trunk|thorax",
}
_PLANES = {
    "_transverse": r"transverse|transversal|int|internal|rot|rotation|rotator|progress\w*",
    "_frontal": r"frontal|coronal|a[bd]d?|a[bd]duct\w*|obl\w*|up|valg\w*|var|varus|(in|e)ver\w*",
    "": r"sagittal|flx|fle?x\w*|ext|extens\w+|tilt|ant|dor|dorsi\w*|plantar\w*|pitch",
}
_LETTERS = {"": "x", "_frontal": "y", "_transverse": "z"}
_AXES = {
    "forward": r"ant\w*|ap|fore\w*|forward",
    "up": "vert|vertical|up",
    "lateral": r"lat|lateral|ml|medi\w+",
}
_SIDES = {"left": "left|l", "right": "right|r"}
_OTHER_QUANTITIES = {"other": r"velocit\w+|accelerations?|positions?|lengths?|work|impulse"}
_NUMBERS = {
    "stride_time": "(stride|cycle|gaitcycle)(time|duration)",
    "stride_length": "stridelength",
    "stride_velocity": "(walking|gait|stride)?(speed|velocity)",
    "step_length": "steplength",
    "step_width": "(step|stride)width",
    "toe_off": "(ipsilateral)?(foot|toe)off|stance(phase)?",
    "double_support": "(total)?double(limb)?support",
    "cadence": "cadence",
}
_TRAITS = {DIMENSIONLESS_SPEED: "(non)?dimension(less|al)speed", "age": "age"}


def words_of(text: str) -> list[str]:
    """The words of ``HipAbAdduct_X`` or ``Hip Ab/Adduction``, in lower case."""
    return re.findall(
        r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text).casefold()
    )


def _found(table: dict[str, str], *texts: str) -> str | None:
    for words in map(words_of, texts):
        for name, pattern in table.items():
            if any(re.fullmatch(pattern, word) for word in words):
                return name
    return None


def side_in(text: str) -> str | None:
    """The side that a label names."""
    return _found(_SIDES, text)


def names_a_curve(text: str) -> bool:
    """Whether the text says something of which curve it is, rather than of a speed or a centre."""
    tables = (_KINDS, _JOINTS, _PLANES, _LETTERS, _AXES, _SIDES)
    return any(_found(table, text) is not None for table in tables) or _number_named(text) is not None


def meaning(entry: Entry) -> tuple[str, str] | None:
    """The signal and its part; for one number, `STRIDE` or `TRAIT` and its name. None if it is unknown."""
    if entry.percent is None:
        return _number_named(entry.label)
    label = _bare(entry.label)
    kind = _found(_KINDS, label, entry.context) or "angle"
    if kind == "emg":
        muscle = [word for word in words_of(label) if word not in ("emg", "left", "right", "l", "r")]
        return ("emg", "_".join(muscle)) if muscle else None
    if kind == "force":
        axis = None if _found(_JOINTS, label) else _found(_AXES, label)
        return ("force", axis) if axis else None
    joint = _found(_JOINTS, label, entry.context)
    plane = _found(_PLANES, label)
    for fallback in (_found(_LETTERS, label), _found(_PLANES, entry.context.replace("Rotations", "")), ""):
        plane = fallback if plane is None else plane
    if not joint or _found(_OTHER_QUANTITIES, label) or (kind == "power" and plane):
        return None
    # Vicon's "FootRotation" is that of the ankle, and a foot has no moment of its own.
    if joint == "foot" and (kind != "angle" or squeezed(label).endswith("footrotation")):
        joint = "ankle"
    return f"{kind}{plane}", joint


def _bare(label: str) -> str:
    return re.sub(r"[(\[].*[)\]]\s*$", "", split_unit(label)[0])


def _number_named(label: str) -> tuple[str, str] | None:
    word = re.sub("^(left|right)", "", squeezed(_bare(label)))
    for kind, table in {STRIDE: _NUMBERS, TRAIT: _TRAITS}.items():
        for name, pattern in table.items():
            if re.fullmatch(pattern, word):
                return kind, name
    return None
