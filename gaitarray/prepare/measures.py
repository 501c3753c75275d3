"""The walker's mass, height, leg length and age, among the numbers that a recording states."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gaitarray.core.cube import COVARIATES, GRAVITY
from gaitarray.core.records import Note


def _spelt(*units: tuple[float, str]) -> dict[str, float]:
    return {word: factor for factor, words in units for word in words.split()}


_LENGTHS = _spelt(
    (1.0, "m meter meters metre metres"),
    (0.01, "cm cms centimeters centimetres"),
    (0.001, "mm millimeters millimetres"),
    (0.0254, "in inch inches"),
    (0.3048, "ft feet"),
)
UNITS = {
    "kg": _spelt(
        (1.0, "kg kgs kilo kilos kilogram kilograms"),
        (0.45359237, "lb lbs pound pounds"),
        (0.001, "g grams"),
        (1 / GRAVITY, "n newton newtons"),
    ),
    "m": _LENGTHS,
    "year": _spelt(
        (1.0, "y yr yrs year years yo a jahre ans anos anni"),
        (1 / 12, "mo mos month months monate mois meses"),
        (7 / 365.25, "wk wks week weeks"),
        (1 / 365.25, "d day days"),
    ),
}
"""For each of the cube's units, the factors from others."""

# From a toddler to the largest adult. No range spans a factor of ten, so a length's size tells its unit.
_RANGES = {"mass": (5, 300), "height": (0.6, 2.4), "leg_length": (0.2, 1.3), "age": (0.5, 115)}
_NAMES = {
    "mass": "(body)?(mass|weight)",
    "height": "(body)?height|stature",
    "leg_length": "(l|r|left|right)?leglength(l|r|left|right)?",
    "age": "age",
}
_LEG_SHARE = (0.35, 0.65)  # of the height


def plausible(name: str, value: float, unit: str = "") -> float | None:
    """A mass, height, leg length or age in the cube's unit; None if no walker has it.

    A length whose `unit` is not given, or cannot be right, is in m, cm or mm: whichever fits.
    """
    factors = UNITS[COVARIATES[name]]
    tried = [factors.get(unit.strip().lower(), 1), *((1, 0.01, 0.001) if factors is _LENGTHS else ())]
    low, high = _RANGES[name]
    return next((round(value * factor, 4) for factor in tried if low <= value * factor <= high), None)


def measures_among(stated: Iterable[tuple[str, float, str]], notes: list[Note]) -> dict[str, float]:
    """The walker's measures among a file's names, values and units. The two legs' lengths are averaged."""
    found = defaultdict(list)
    for label, value, unit in stated:
        key = re.sub("[^a-z]", "", label.lower())
        name = next((name for name, spellings in _NAMES.items() if re.fullmatch(spellings, key)), None)
        if name is None or not value > 0:  # programs write 0 for what nobody entered
            continue
        if (converted := plausible(name, value, unit)) is None:
            notes.append(Note("info", f"The file's {name} is no walker's, and was left out."))
        else:
            found[name].append(converted)
    measures = {name: own[0] for name, own in found.items()}
    if "leg_length" in found:
        measures["leg_length"] = round(float(np.mean(found["leg_length"])), 4)
    share = measures.get("leg_length", np.nan) / measures.get("height", np.nan)
    if share < _LEG_SHARE[0] or share > _LEG_SHARE[1]:
        height, leg = measures.pop("height"), measures.pop("leg_length")
        reason = f"A height of {height:g} m and a leg of {leg:g} m cannot both be right: both were left out."
        notes.append(Note("info", reason))
    return measures
