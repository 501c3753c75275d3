"""Patterns such as ``{subject}/{condition}/*.c3d``, which read labels from a file's path."""

import re
from itertools import pairwise

from gaitarray.core.errors import GaitError, listing

_FIELDS = ("subject", "condition", "group", "side", "joint", "trial")

_TOKEN = re.compile(r"(\{[^{}]*\}|\*\*/|\*+|\?)")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}
_TELLTALE = {"side": "left|right|l|r", "trial": r"(?<!\d)\d+"}  # these need no separator from a neighbour


class Pattern:
    """A path with fields and the wildcards ``*``, ``?`` and ``**/``.

    Letter case does not matter. A field ends at the first place where the rest can fit.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._tokens = [one for one in _TOKEN.split(text.replace("\\", "/").removeprefix("./")) if one]
        self._check()
        self._regex = self._compile()

    def match(self, path: str, anchored: bool = True) -> dict[str, str] | None:
        """The fields of a path, or of its last parts if not `anchored`; None if it does not fit."""
        parts = path.split("/")
        for start in [0] if anchored else reversed(range(len(parts))):
            if found := self._regex.fullmatch("/".join(parts[start:])):
                return found.groupdict()
        return None

    def _check(self) -> None:
        for token in self._tokens:
            if set(token) & set("{}") and _field(token) not in _FIELDS:
                raise GaitError(
                    f"pattern has {token!r}, which is no field. The fields are {listing(_FIELDS)}, "
                    "each in braces; use * for a part that says nothing."
                )
        if not self._tokens or self._tokens[0].startswith("/"):
            raise GaitError(
                f"pattern must be a path inside the folder, like '{{subject}}/*.c3d', not {self.text!r}."
            )
        for first, second in pairwise(self._tokens):
            if _field(first) and _field(second) and not {_field(first), _field(second)} & set(_TELLTALE):
                raise GaitError(f"pattern has nothing between {first} and {second}. Add what separates them.")

    def _compile(self) -> re.Pattern[str]:
        parts, seen, around = [], set(), ["/", *self._tokens, "/"]
        for index, token in enumerate(self._tokens):
            name = _field(token)
            if name in seen:
                parts.append(f"(?P={name})")
            elif name:
                parts.append(f"(?P<{name}>{_field_regex(name, *around[index : index + 3 : 2])})")
                seen.add(name)
            else:
                parts.append(_WILDCARDS.get(token) or ("[^/]*" if token[0] == "*" else re.escape(token)))
        return re.compile("".join(parts), re.IGNORECASE)


def _field_regex(name: str, *neighbours: str) -> str:
    """Where no separator bounds a field, its own look does: beside ``*`` it is one word."""
    starred = any(one.startswith("*") and one != "**/" for one in neighbours)
    if name in _TELLTALE and (starred or any(map(_field, neighbours))):
        return _TELLTALE[name]
    return r"(?<![^\W_])" * (neighbours[0] == "*") + r"[^\W_]+" if starred else "[^/]+?"


def _field(token: str) -> str:
    return token[1:-1].strip().lower() if token[0] + token[-1] == "{}" else ""
