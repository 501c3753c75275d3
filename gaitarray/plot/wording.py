"""The words on a figure: quantities, units, directions and labels."""

import math
import re
from collections.abc import Hashable

import xarray as xr

from gaitarray.core.cube import AXES, JOINTS, SEGMENTS, SIDES, UNKNOWN, VARIABLES
from gaitarray.core.signals import SIGNALS

PERCENT = "Gait cycle (%)"
MISSING = "–"

_NUMBER = re.compile(r"\d+(?:\.\d+)?")
_LONGEST = 44  # characters of one label
_UNITS = {"degree": "°", "percent": "%", "^2": "²"}
_OWN_LABELS = {*SIDES, *JOINTS, *SEGMENTS, *AXES}
_NAMED_BY_US = ("variable", "parameter", "landmark", "measure", "gait_variable")
_NAMES = {
    "a1": "Amplitude a1",
    "a0": "Offset a0",
    "r2": "R²",
    "angle_frontal": "Frontal angle",
    "angle_transverse": "Transverse angle",
    "moment_frontal": "Frontal moment",
    "moment_transverse": "Transverse moment",
    "emg": "EMG",
    "effect_size": "Effect size",
    "p_value": "p",
    "p_holm": "p (Holm)",
    "toe_off": "Toe-off",
    "wilks_lambda": "Wilks' lambda",
    "gps_overall": "Overall GPS",
    "n": "n",
} | {
    name: name.upper()
    for name in ("sd", "cv", "iqr", "mad", "icc", "cmc", "rms", "rmse", "gps", "gvs", "bic")
}
_BY_UNITS = {"degree": "angle", "N m/kg": "moment", "W/kg": "power", "N": "force", "m": "position"}


def printable(text: str) -> str:
    """Text from a file must neither break a line nor send the terminal an escape code."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def capitalised(text: str) -> str:
    """With a capital first, and the other letters as they are."""
    return text[:1].upper() + text[1:]


def in_sentence(name: str) -> str:
    """A title without its capital."""
    return name[:1].lower() + name[1:] if name[1:2].islower() else name


def without_numbers(text: str) -> str:
    """What notes of one kind have in common."""
    return _NUMBER.sub("", text)


def count(n: int, noun: str) -> str:
    """So many of a noun whose plural takes an s."""
    return f"{int(n):,} {noun}{'s' * bool(n != 1)}"


def with_decimals(value: float, decimals: int, signed: bool = False) -> str:
    """A number as a paper prints it."""
    if not math.isfinite(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:{'+' * signed},.{decimals}f}".replace("-", "−")


def plain(label: object) -> str:
    """A user's label on one line, without control characters, its middle left out if it is very long."""
    text = printable(f"{label:g}" if isinstance(label, float) else str(label))
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}…{text[1 - _LONGEST // 2 :]}"


def name_of(variable: Hashable) -> str:
    """A variable's name as words."""
    words = plain(variable).replace("_", " ") if str(variable)[:1].isalpha() else plain(variable)
    return _NAMES.get(str(variable), capitalised(words))


def label_of(dim: Hashable, label: object) -> str:
    """One label along `dim`. Only the library's own words are reworded; a user's stay as they are."""
    text = plain(label)
    if dim in _NAMED_BY_US:
        return name_of(label)
    if dim in ("side", "joint", "segment", "axis") and text in (*_OWN_LABELS, UNKNOWN):
        return "" if text == UNKNOWN else text.capitalize()
    if not isinstance(label, str) or (dim == "subject" and text.isdigit()):
        return f"{name_of(dim)} {text}"
    return text or f"No {dim}"


def joined(*labels: str) -> str:
    """Several labels as one."""
    return " · ".join(label for label in labels if label)


def scalar(data: xr.Dataset | xr.DataArray, name: Hashable) -> object:
    """The label that a selection has left as a scalar coordinate, or None."""
    coord = data.coords.variables.get(name)
    return coord.values.item() if coord is not None and coord.ndim == 0 else None


def with_units(name: str, units: object) -> str:
    """An axis label."""
    text = "" if units in (None, "1") else plain(units)
    for long, short in _UNITS.items():
        text = text.replace(long, short)
    return f"{name} ({text})" if text else name


def units_in(data: xr.Dataset, name: str) -> object:
    """A variable's units; those of stacked stride parameters stand in the coordinate `unit`."""
    return data.variables[name].attrs.get("units") or scalar(data, "unit")


def quantity(data: xr.Dataset, name: str) -> str:
    """Label the axis of `name`, a curve in the input's units, with what is negative and what positive."""
    units = units_in(data, name)
    variable = data.attrs.get("variable")
    if variable is None or variable not in VARIABLES:
        variable = _BY_UNITS.get(str(units), variable or "value")
    label = with_units(name_of(variable), units)
    direction = SIGNALS[variable].directions.get(str(scalar(data, "joint"))) if variable in SIGNALS else None
    return f"{label}\n← {direction[0]}    {direction[1]} →" if direction else label


def number(value: float) -> str:
    """A tick label, with a true minus sign."""
    return f"{round(value, 12) + 0.0:.6g}".replace("-", "−")


def p_text(p: float, name: str = "p") -> str:
    """A p value as papers print it."""
    if not math.isfinite(p):
        return "no test"
    return f"{name} < 0.001" if p < 0.001 else f"{name} = {p:.3f}" if p < 0.1 else f"{name} = {p:.2f}"


def level_text(result: xr.Dataset) -> str:
    """Name a band by its level and kind, as far as it records them."""
    kind = {"prediction_band": "prediction band", "confidence_band": "confidence band"}
    name = kind.get(result.attrs.get("analysis", ""), "band")
    return f"{100 * result.attrs['level']:g}% {name}" if "level" in result.attrs else name
