"""What is known of subjects, as the cube's coordinates on `subject`, or on `subject` and `condition`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

ALWAYS = ""  # in place of a condition
# Rounding, clothes and a birthday explain this much.
_TOLERANCE = {"mass": 1.5, "height": 0.02, "leg_length": 0.02, "age": 1.0}


@dataclass
class Facts:
    """One coordinate's known values, all text or all numbers, by subject and condition."""

    values: dict[tuple[str, str], Any] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)

    @property
    def is_text(self) -> bool:
        """Whether the values are labels."""
        return any(isinstance(value, str) for value in self.values.values())

    def coordinate(self, subjects: Sequence[str], conditions: Sequence[str]) -> xr.Variable:
        """On `subject` alone unless someone's value changes. Empty or NaN where nothing is known."""
        known: dict[str, set] = {subject: set() for subject in subjects}
        for (subject, _), value in self.values.items():
            known[subject].add(value)
        blank, kind = ("", str) if self.is_text else (np.nan, float)
        if all(len(own) < 2 for own in known.values()):
            values = [next(iter(own), blank) for own in known.values()]
            return xr.Variable("subject", np.array(values, kind), self.attrs)
        table = [[self.at(subject, condition, blank) for condition in conditions] for subject in subjects]
        return xr.Variable(("subject", "condition"), np.array(table, kind), self.attrs)

    def at(self, subject: str, condition: str, default: Any = None) -> Any:
        """A subject's value in a condition."""
        return self.values.get((subject, condition), self.values.get((subject, ALWAYS), default))


def agree(name: str, one: Any, other: Any) -> bool:
    """Whether two values of a coordinate could be the same measurement."""
    if isinstance(one, str) or isinstance(other, str):
        return str(one).casefold() == str(other).casefold()
    return math.isclose(one, other, abs_tol=_TOLERANCE.get(name, 0) + 1e-9)


def facts_of(cube: xr.Dataset) -> dict[str, Facts]:
    """The coordinates that describe subjects."""
    found = {}
    for name, coord in cube.coords.variables.items():
        if name == "subject" or set(coord.dims) - {"condition"} != {"subject"} or coord.dtype.kind in "mM":
            continue
        conditions = cube["condition"].values.tolist() if coord.ndim > 1 else [ALWAYS]
        rows = coord.transpose("subject", ...).values.reshape(-1, len(conditions)).tolist()
        values = {
            (str(subject), str(condition)): value
            for subject, row in zip(cube["subject"].values.tolist(), rows, strict=True)
            for condition, value in zip(conditions, row, strict=True)
            if value == value and value not in ("", None)
        }
        found[str(name)] = Facts(values, dict(coord.attrs))
    return found
