"""TOML in and out."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from gaitarray.core.errors import GaitError


def loads(text: str) -> dict[str, Any]:
    """Parse TOML, with a hint for the slips that Windows and word processors invite."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        advice = "Put text in quotes, and write each key once."
        if "\\" in line:
            advice = "Write a path with /, or in 'single quotes'."
        elif re.search("[“”‘’„\xa0]", line):  # noqa: RUF001
            advice = "Use straight quotes and plain blanks."
        raise GaitError(f"It is not valid TOML: {error}. {advice}") from None


def dumps(table: Mapping[str, Any]) -> str:
    """TOML for a mapping, without its entries of None."""
    return tomli_w.dumps(_plain(table))


def _plain(value: Any) -> Any:
    """Options given in Python may hold paths, NumPy's numbers, and keys that are not text."""
    if isinstance(value, Mapping):
        return {str(key): _plain(one) for key, one in value.items() if one is not None}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [_plain(one) for one in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, str | os.PathLike):
        return os.fsencode(value).decode(errors="replace")  # a file's name need not be valid Unicode
    return value
