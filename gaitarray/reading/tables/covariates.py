"""Columns of mass, height, leg length and age: their names, and their values in the cube's units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitarray.core.cube import COVARIATES
from gaitarray.prepare.measures import UNITS
from gaitarray.reading.tables.table import Column, Table
from gaitarray.reading.tables.vocabulary import name_words, synonyms
from gaitarray.reading.text.numerals import any_number, is_missing

_NAMES = synonyms(
    mass="bodymass weight bodyweight wt bm bw gewicht korpergewicht masse poids peso massa masa",
    height="bodyheight stature standingheight ht grosse groesse korpergrosse taille altura estatura altezza",
    leg_length="leglen limblength lowerlimblength beinlange beenlengte",
    age="alter edad idade eta leeftijd ageatvisit ageattest ageatbaseline ageatassessment",
)
_FILLERS = {"subject", "participant", "patient", "mean", "average", "avg"}
_SIDES = {"left", "right", "l", "r"}
_WITH_UNIT = re.compile(r"([\d.,]+) ?([a-z]+)\.?")
_FEET_AND_INCHES = re.compile(r"(\d) ?(?:'|’|\u2032|ft) ?(\d\d?(?:\.\d+)?) ?(?:\"|”|″|''|in)?")
# What a person or an animal in a gait lab can measure, and the values that leave no doubt of their unit.
_MOST = {"mass": 1500, "height": 2.6, "leg_length": 1.5, "age": 120}
_TELLTALE = {
    "height": {"m": (0, 2.6), "cm": (85, 260), "mm": (500, 2600)},
    "leg_length": {"m": (0, 1.5), "cm": (45, 150), "mm": (200, 1500)},
}
_CODES_FOR_MISSING = (999, 9999)
_HEAVY = 125  # kg: a sample's median above this is likelier in pounds


class Covariate(NamedTuple):
    """What a column's name says. `sided` marks one leg's length."""

    name: str
    unit: str
    sided: bool


def covariate_named(name: str) -> Covariate | None:
    """The covariate in a name such as ``Body weight (lb)``, ``height_cm`` or ``Age in years``."""
    words = [word for word in name_words(name) if word not in _FILLERS]
    bare = [word for word in words if word not in _SIDES]
    for end in range(len(bare), 0, -1):
        found, rest = _NAMES.get("".join(bare[:end])), list(dict.fromkeys(bare[end:]))
        rest = rest[1:] if rest[:1] == ["in"] and len(rest) > 1 else rest
        if found and (bare == words or found == "leg_length"):
            known = not rest or (len(rest) == 1 and rest[0] in UNITS[COVARIATES[found]])
            return Covariate(found, "".join(rest), bare != words) if known else None
    return None


def covariate_values(table: Table, column: Column, covariate: Covariate) -> np.ndarray:
    """A column in the cube's units. A cell that cannot be right is NaN, with a warning."""
    name, cells = covariate.name, column.labels.names
    factors = UNITS[COVARIATES[name]]
    first = np.unique(column.labels.codes, return_index=True)[1]
    plain = dict(zip(column.labels.codes[first], column.values[first], strict=True))
    read = [_quantity(cell, plain.get(code, np.nan)) for code, cell in enumerate(cells)]
    numbers = np.array([number for number, _ in read])
    numbers[np.isin(numbers, _CODES_FOR_MISSING) & (covariate.unit != "mm" or name == "height")] = np.nan
    units = [unit or covariate.unit for _, unit in read]
    if not all(units) and np.isfinite(numbers).any():
        units = _with_evident_units(table, column, name, numbers, units)
    values = np.round(numbers * [factors.get(unit, np.nan) if unit else 1.0 for unit in units], 10)
    values[~((values > 0) & (values <= _MOST[name]))] = np.nan
    if name in _TELLTALE and np.isfinite(values).any():
        values[values < np.nanmedian(values) / 5] = np.nan
    if lost := [code for code, cell in enumerate(cells) if np.isnan(values[code]) and not is_missing(cell)]:
        rows = np.flatnonzero(np.isin(column.labels.codes, lost))
        table.warn(
            f"{column.name!r} has {len(rows)} value(s) that are no {name}, which were left out: first "
            f"{column.labels.at(rows)[0][:20]!r}, line {table.lines[rows[0]] + 1}. Check them and their unit."
        )
    return values[column.labels.codes]


def _quantity(cell: str, number: float) -> tuple[float, str]:
    """A cell's number, and the unit that it carries itself, as ``72 kg`` and ``5'11"`` do."""
    if not np.isinf(number):
        return number, ""
    if found := _FEET_AND_INCHES.fullmatch(cell):
        return 12 * float(found[1]) + float(found[2]), "in"
    found = _WITH_UNIT.fullmatch(cell.lower())
    return any_number(found[1] if found else cell) or np.nan, found[2] if found else ""


def _with_evident_units(
    table: Table, column: Column, name: str, numbers: np.ndarray, units: Sequence[str]
) -> list[str]:
    """Lengths tell their unit by their size, each for itself; a doubtful one follows the others."""
    typical = np.nanmedian(numbers)
    if name not in _TELLTALE:
        if name == "mass" and typical > _HEAVY:
            table.warn(
                f"{column.name!r} is about {typical:.0f}, and was taken for kg. If it is not, "
                f"name it '{column.name} (lb)'."
            )
        return list(units)

    def evident(value: float) -> str:
        return next((unit for unit, (low, high) in _TELLTALE[name].items() if low < value < high), "")

    if not (usual := evident(typical)):
        raise table.error(
            f"{column.name!r} is about {typical:.4g}, which does not tell its unit. "
            f"Name it '{column.name} (cm)' or '{column.name} (in)'."
        )
    table.inform(f"{column.name!r} states no unit, and its size says {usual}.")
    return [unit or evident(number) or usual for number, unit in zip(numbers, units, strict=True)]
