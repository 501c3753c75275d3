"""What the names of columns and signals mean."""

import re
import unicodedata
from collections.abc import Iterable

from gaitarray.core import cube
from gaitarray.core.cube import JOINTS
from gaitarray.reading.tables.units import split_unit

Meaning = dict[str, str]

EMG = "emg curve"  # as the reader calls it: in a table of strides, ``emg`` is one number a cycle
VARIABLES = {EMG if name == "emg" else name: variable for name, variable in cube.VARIABLES.items()}


def synonyms(**spellings: str) -> dict[str, str]:
    """Each name under itself and under its other spellings."""
    return {
        word: name for name, words in spellings.items() for word in [name.replace("_", ""), *words.split()]
    }


# A column's role, by its name. Of two columns for one role, the earlier spelling wins.
_ROLES = synonyms(
    subject="subj sub participant patient person proband volunteer individual animal id pid sid",
    side="leg limb lr foot laterality bodyside",
    condition="cond visit session task device system timepoint treatment intervention speed",
    joint="",
    segment="",
    muscle="",
    variable="signal measure parameter quantity channel",
    plane="dim dimension component",
    axis="direction",
    trial="",
    cycle="stride gaitcycle replication repetition replicate rep curve step",
    unit="units",
    group="cohort diagnosis",
    affected_side="affected affectedleg affectedlimb pareticside involvedside injuredside",
    percent="gc gcpc normalizedtime normalisedtime normtime timenorm timenormalized timenormalised",
    time="t timestamp",
    frame="frames sample samples point node phase",
    value="values val degrees",
)
ROLES = tuple(dict.fromkeys(_ROLES.values()))
TIME_ROLES = ("percent", "time", "frame")
_ROLE_SUFFIXES = ("", "name", "label", "id", "studyid", "code", "no", "nr", "num", "number", "index", "idx")
_ROLE_NAMES = {
    word + suffix: (role, rank * len(_ROLE_SUFFIXES) + order)
    for order, suffix in reversed(list(enumerate(_ROLE_SUFFIXES)))
    for rank, (word, role) in enumerate(_ROLES.items())
}

SIDE_WORDS = synonyms(left="l lt lft links gauche sx", right="r rt rgt rechts droite dx")
PLANE_WORDS = synonyms(
    sagittal="sag flexion flex flexext flexionextension fe tilt dorsiflexion dorsi dorsiplantarflexion",
    frontal="coronal adduction add obliquity varus inversion abdadd addabd",
    transverse="transversal rotation rot internalrotation progress progression",
)
AXIS_WORDS = synonyms(forward="anterior ap anteroposterior foreaft", up="vertical", lateral="ml mediolateral")
_JOINT_WORDS = synonyms(**dict.fromkeys(JOINTS, "") | {"pelvis": "pelvic"})
_FURTHER_JOINTS = "trunk thorax spine neck head shoulder elbow wrist stifle hock carpus tarsus fetlock"
_VARIABLE_WORDS = synonyms(
    **dict.fromkeys(VARIABLES, "")
    | {
        "angle": "angles ang",
        "moment": "moments torque",
        "power": "powers",
        "force": "grf groundreactionforce",
        "stride_time": "strideinterval strideduration cycletime cycleduration gaitcycletime stridetimecycle",
        "stride_velocity": "stridespeed speed velocity gaitspeed walkingspeed gaitvelocity",
        "step_width": "stridewidth",
        "toe_off": "footoff",
        "double_support": "totaldoublesupport",
    }
)
del _VARIABLE_WORDS["trial"], _VARIABLE_WORDS[EMG]

_WORDS = {
    word: (field, name)
    for field, words in {
        "side": SIDE_WORDS,
        "plane": PLANE_WORDS | {letter: letter for letter in "xyz"},
        "axis": AXIS_WORDS,
        "joint": _JOINT_WORDS | {joint: joint for joint in _FURTHER_JOINTS.split()},
        "segment": synonyms(thigh="", shank=""),
        "variable": _VARIABLE_WORDS,
        "": synonyms(joint="mean avg average plane side"),
    }.items()
    for word, name in words.items()
}
_COUNTED = synonyms(cycle="stride rep step curve", trial="", subject="subj sub s p participant patient")
_ALTERNATIVES = "|".join(sorted(_WORDS, key=len, reverse=True))
_PART = re.compile(rf"(?P<counted>{'|'.join(sorted(_COUNTED, key=len, reverse=True))})\d+|{_ALTERNATIVES}")
_OF_CYCLE = "(gait|cycle|stride|time|gc|of|the|normali[sz]ed|norm)*"
_PERCENT = re.compile(f"{_OF_CYCLE}((percentage|percent|perc|pct){_OF_CYCLE})+")
_LONGEST_NAME = 120
_SPREAD = re.compile(r"(\d?sds?|std|stdev|stddev|deviation)")


def squeezed(name: str) -> str:
    """A name without case, blanks and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold().replace("%", "percent"))


def name_words(name: str) -> list[str]:
    """The words of ``LegLength_cm`` or ``Größe (m)``, in small letters and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200].replace("%", " percent "))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.findall(r"[^\W_]+", bare)


def is_spread(name: str) -> bool:
    """Whether a name has a word for a standard deviation."""
    return any(map(_SPREAD.fullmatch, name_words(name)))


def is_statistic(name: str) -> bool:
    """Whether a name is no more than ``mean`` or ``SD``."""
    return squeezed(name) in ("mean", "avg", "average") or bool(_SPREAD.fullmatch(squeezed(name)))


def ranked_role(name: str) -> tuple[str, int] | None:
    """The role that a column's name suggests, and a rank that is lower for a surer name."""
    word = squeezed(name[:_LONGEST_NAME])
    word = "percent" if _PERCENT.fullmatch(word) else word
    return _ROLE_NAMES.get(word) or _ROLE_NAMES.get(squeezed(split_unit(name)[0]))


def role_named(name: str) -> str:
    """The role that a column's name suggests; empty if none."""
    return (ranked_role(name) or ("", 0))[0]


def meaning_of(name: str) -> Meaning | None:
    """The labels in a name such as ``LKneeAngles_X`` or ``knee_left (deg)``; None if any part is unknown."""
    bare, unit = split_unit(name)
    if len(bare) > _LONGEST_NAME:
        return None
    text, meaning, position = squeezed(bare), {"unit": unit} if unit else {}, 0
    while position < len(text):
        if not (part := _PART.match(text, position)):
            return None
        field, label = _WORDS.get(part[0]) or _counted(part, bare)
        if field and meaning.setdefault(field, label) != label:
            return None
        position = part.end()
    return meaning if _is_coherent(meaning) else None


def _is_coherent(meaning: Meaning) -> bool:
    """Whether the labels can go together: a knee has no stride velocity."""
    of_a_part = {"joint", "segment", "muscle", "plane", "axis"} & set(meaning)
    return bool(set(meaning) - {"unit"}) and not (
        of_a_part and is_per_cycle(meaning.get("variable", "angle"))
    )


def is_per_cycle(variable: str) -> bool:
    """Whether a variable is one number a cycle, as all are that the cube does not define."""
    return variable not in VARIABLES or "percent" not in VARIABLES[variable].dims


def template(pattern: str, fields: Iterable[str]) -> re.Pattern[str]:
    """A regular expression for a name with ``*`` wildcards and ``{field}`` places."""
    places = {f"{{{field}}}": f"(?P<{field}>.+?)" for field in fields} | {"*": ".*"}
    pieces = re.split(r"(\{\w+\}|\*)", pattern)
    expression = "".join(places.pop(p, re.escape(p)) if p != "*" else ".*" for p in pieces)
    return re.compile(expression, re.IGNORECASE)


def _counted(part: re.Match[str], name: str) -> tuple[str, str]:
    """``cycle3`` is cycle 3, while ``S01`` is subject ``S01``, spelled as in the name."""
    field, digits = _COUNTED[part["counted"]], part[0][len(part["counted"]) :]
    spelled = re.search(rf"{part['counted']}[\W_]*{digits}", name, re.IGNORECASE)
    return field, spelled[0] if field == "subject" and spelled else digits
