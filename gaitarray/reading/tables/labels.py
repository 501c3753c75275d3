"""A table's labels in the cube's spelling."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gaitarray.core.cube import UNKNOWN
from gaitarray.core.errors import GaitError, listing
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.muscles import muscle_meaning
from gaitarray.reading.tables.vocabulary import (
    AXIS_WORDS,
    PLANE_WORDS,
    ROLES,
    SIDE_WORDS,
    VARIABLES,
    Meaning,
    meaning_of,
    squeezed,
    synonyms,
    template,
)
from gaitarray.reading.text.numerals import any_number, is_missing

PLANES = {"sagittal": "angle", "frontal": "angle_frontal", "transverse": "angle_transverse"}
_COMPONENTS = PLANE_WORDS | AXIS_WORDS | {x: x for x in "xyz"} | {squeezed(v): p for p, v in PLANES.items()}
_SIDES = SIDE_WORDS | {UNKNOWN: UNKNOWN}
_NO_SIDE = dict.fromkeys(
    synonyms(
        unknown="no n nil neither control healthy notapplicable keine",
        both="b bilat bilateral lr rl leftright beide",
    ),
    "",
)
_CLOSED = {
    "side": (_SIDES, "'left' or 'right'"),
    "affected_side": (_SIDES | _NO_SIDE, "'left', 'right' or ''"),
    "plane": (_COMPONENTS, "'sagittal', 'frontal' or 'transverse'"),
    "axis": (_COMPONENTS, "'forward', 'up' or 'lateral'"),
}
_NAMES = ("subject", "condition")


def relabel(label: str, mapping: Mapping[Any, Any]) -> str:
    """What `mapping` makes of a label: by the same text, then the same number, then a ``*`` pattern."""
    keys = {str(key): "" if new is None else str(new) for key, new in mapping.items()}
    if label in keys or not keys:
        return keys.get(label, label)
    value = any_number(label)
    for key, new in keys.items():
        if key.casefold() == label.casefold() or (value is not None and value == any_number(key)):
            return new
    patterns = (new for key, new in keys.items() if "*" in key and template(key, ()).fullmatch(label[:200]))
    return next(patterns, label)


def spelled(role: str, labels: list[str], options: TableOptions, where: str) -> list[str]:
    """The `labels` of one role after `labels=`, with sides, planes and axes in the cube's words."""
    if strange := [key for key in options.labels if key not in ROLES]:
        raise GaitError(f"labels has the key {listing(strange)}. Use one of {listing(ROLES[:14], 14)}.")
    mapping = options.labels.get(role, {})
    exact = {str(key): "" if new is None else str(new) for key, new in mapping.items()}
    given = [exact[label] if label in exact else relabel(label, mapping) if label else "" for label in labels]
    names = [label if role in _NAMES or not is_missing(label) else "" for label in given]
    if role in _CLOSED:
        words, wanted = _CLOSED[role]
        _refuse(role, [n for n in names if n and _word(n) not in words], wanted, where)
        return [words[_word(name)] if name else "" for name in names]
    if role in ("joint", "segment", "variable"):
        codes = [name for name in names if any_number(name) is not None]
        _refuse(role, codes, "a name such as 'knee'" if role != "variable" else "such as 'angle'", where)
    if role in ("condition", "group", "joint", "segment", "muscle"):
        first: dict[str, str] = {}
        return [first.setdefault(name.casefold(), name) for name in names]
    return names


def _word(label: str) -> str:
    return squeezed(label).removesuffix("leg").removesuffix("side").removesuffix("foot").removesuffix("plane")


def _refuse(role: str, labels: list[str], wanted: str, where: str) -> None:
    if labels:
        entries = ", ".join(f"{label[:40]!r}: ..." for label in sorted(set(labels))[:8])
        raise GaitError(
            f"{where} has the {role} {listing(sorted(set(labels)))}, and codes are never guessed. "
            f"Give labels={{{role!r}: {{{entries}}}}}, each with {wanted}."
        )


def part_meaning(role: str, label: str) -> Meaning:
    """All that a cell of a joint, segment, muscle or variable column says, such as ``LKneeAngles``."""
    if role == "variable" and label in VARIABLES:
        return {"variable": label}
    if role == "muscle":
        return muscle_meaning(label) or {"muscle": label}
    meaning = meaning_of(label) or {}
    if role == "segment":
        name = meaning.pop("joint", None) or meaning.get("segment", label)
        return meaning | {"segment": name}
    if role == "joint" and not {"joint", "segment", "variable"} & set(meaning):
        return {"joint": label}
    return meaning or {"variable": label}


def numeric_order(labels: np.ndarray) -> np.ndarray:
    """Ranks for distinct labels: by value if all are numbers, else as they come."""
    values = [any_number(label) if label else -1.0 for label in labels]
    return np.arange(len(labels)) if None in values else np.unique(np.array(values), return_inverse=True)[1]
