"""The reference of a study: the group, the condition, or both, that the others are compared with."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from gaitarray.core.errors import GaitError

# A label may hold commas and equals signs, so only the other part's own name starts a second part.
_BOTH = re.compile(r"\s*(group|condition)\s*=(.*?),\s*(?!\1)(group|condition)\s*=(.*)", re.I | re.S)


class Reference(NamedTuple):
    """At least one part is a label. As text it reads ``group=control,condition=pre``."""

    group: str | None = None
    condition: str | None = None

    @property
    def parts(self) -> dict[str, str]:
        """The labels that are given, by their coordinate."""
        return {kind: label for kind, label in self._asdict().items() if label is not None}

    def __str__(self) -> str:
        return ",".join(f"{kind}={label}" for kind, label in self.parts.items())


def parse_reference(given: object) -> Reference:
    """A reference from its text, from a mapping such as ``{"group": "control"}``, or from one such pair."""
    pairs = _pairs(given)
    parts = {
        str(kind).strip().lower(): str(label).strip() for kind, label in pairs if type(label) in (str, int)
    }
    if pairs and len(parts) == len(pairs) and parts.keys() <= set(Reference._fields) and all(parts.values()):
        return Reference(**parts)
    raise GaitError(
        f"The reference must be 'condition=NAME', 'group=NAME' or 'group=NAME,condition=NAME', not {given!r}."
    )


def _pairs(given: object) -> list[tuple[Any, Any]]:
    if isinstance(given, Reference):
        given = given.parts
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, str):
        if both := _BOTH.fullmatch(given):
            return [(both[1], both[2]), (both[3], both[4])]
        given = given.split("=", 1)
    return [(given[0], given[1])] if isinstance(given, list | tuple) and len(given) == 2 else []
