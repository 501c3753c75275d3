"""Numbers and labels as a paper prints them."""

import math
from collections.abc import Iterable
from typing import Any

from gaitarray.core.cube import UNKNOWN
from gaitarray.plot.wording import capitalised as capitalised
from gaitarray.plot.wording import count as count
from gaitarray.plot.wording import in_sentence, name_of, with_decimals, with_units

_UNITS = {"degree": "°", "percent": "%", "1": "", "": ""}
_QUANTITIES = ("variable", "parameter", "landmark")


def number(value: float, decimals: int | None = None, signed: bool = False) -> str:
    """With three significant digits, unless `decimals` are given."""
    return with_decimals(value, decimals_for(value, 3) if decimals is None else decimals, signed)


def decimals_for(value: float, digits: int, most: int = 4) -> int:
    """The decimals that show so many significant digits, up to `most`."""
    if not value or not math.isfinite(value):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), most)


def amount(value: float, units: object, decimals: int | None = None, signed: bool = False) -> str:
    """A number with its units."""
    suffix = _UNITS.get(str(units), f"\u00a0{units}") if math.isfinite(value) else ""
    return number(value, decimals, signed) + suffix


def share(fraction: float) -> str:
    """A fraction as a whole percentage."""
    return amount(100 * fraction, "percent", 0)


def level(fraction: float) -> str:
    """A confidence level or an error rate, as it was given."""
    return f"{100 * fraction:g}%"


def spread(row: Any, decimals: int | None = None) -> str:
    """A row's mean ± SD; the mean alone of a single value."""
    return number(row.mean, decimals) + f" ± {number(row.sd, decimals)}" * math.isfinite(row.sd)


def interval(lower: float, upper: float, decimals: int | None = None) -> str:
    """Two ends, or the one value where they print alike."""
    return " to ".join(dict.fromkeys([number(lower, decimals), number(upper, decimals)]))


def p_value(p: float) -> str:
    """For a table's cell."""
    return "< 0.001" if p < 0.001 else number(p, 3 if p < 0.1 else 2)


def p_clause(p: float) -> str:
    """For a sentence."""
    return f"p {'= ' * bool(p >= 0.001)}{p_value(p)}".replace(" ", "\u00a0")


def series(items: Iterable[str], most: int = 8) -> str:
    """A, b and c; the end of a long list is counted."""
    words = list(items)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def place(row: Any) -> str:
    """A row's side and part of the body, as in "right knee"."""
    labels = (str(getattr(row, dim, "")) for dim in ("side", "joint", "segment"))
    return " ".join(label for label in labels if label not in ("", UNKNOWN))


def unit_heading(row: Any) -> str:
    """A row's quantity with its units."""
    return with_units(_quantity(row), getattr(row, "unit", None))


def measure(row: Any) -> str:
    """A row's place and quantity, to stand in a sentence."""
    return " ".join(filter(None, [place(row), in_sentence(_quantity(row))]))


def sample(row: Any) -> str:
    """Whom a row describes: a comparison, or a group in a condition."""
    group, condition = (str(getattr(row, dim, "")) for dim in ("group", "condition"))
    return getattr(row, "comparison", f"{group} ({condition})" if group and condition else group or condition)


def sample_size(row: Any) -> str:
    """The subjects in a row's test."""
    return count(row.n_a, "pair") if row.paired else f"{int(row.n_a):,} v {int(row.n_b):,}"


def _quantity(row: Any) -> str:
    """What a row measures, as a heading."""
    return next((name_of(getattr(row, dim)) for dim in _QUANTITIES if hasattr(row, dim)), "")
