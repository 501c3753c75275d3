"""TOML in and out. The standard library only reads it."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from os import PathLike
from typing import Any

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
    return "\n".join(_lines(table, "")).lstrip() + "\n"


def _lines(table: Mapping[Any, Any], prefix: str) -> Iterator[str]:
    nested = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    yield from _pairs({key: value for key, value in table.items() if key not in nested})
    for key, value in nested.items():
        if not value or not all(isinstance(one, Mapping) for one in value.values()):
            yield f"\n[{prefix}{_key(key)}]"
        yield from _lines(value, f"{prefix}{_key(key)}.")


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key))


def _value(value: Any) -> str:
    if isinstance(value, str | PathLike):
        return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return str(value) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return value.isoformat()
