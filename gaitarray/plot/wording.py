"""The words on a figure: quantities, units, directions and labels."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from gaitarray.core.cube import AXES, JOINTS, SEGMENTS, SIDES, UNKNOWN, VARIABLES
from gaitarray.core.signals import SIGNALS

PERCENT = "Gait cycle (%)"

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


def plain(label: object) -> str:
    """A user's label on one line, without control characters, its middle left out if it is very long."""
    text = f"{label:g}" if isinstance(label, float) else str(label)
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}…{text[1 - _LONGEST // 2 :]}"


def name_of(variable: Hashable) -> str:
    """A variable's name as words."""
    words = plain(variable).replace("_", " ") if str(variable)[:1].isalpha() else plain(variable)
    return _NAMES.get(str(variable), words[:1].upper() + words[1:])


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
    return data[name].attrs.get("units") or scalar(data, "unit")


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
    if not np.isfinite(p):
        return "no test"
    return f"{name} < 0.001" if p < 0.001 else f"{name} = {p:.3f}" if p < 0.1 else f"{name} = {p:.2f}"


def level_text(result: xr.Dataset) -> str:
    """Name a band by its level and kind, as far as it records them."""
    kind = {"prediction_band": "prediction band", "confidence_band": "confidence band"}
    name = kind.get(result.attrs.get("analysis", ""), "band")
    return f"{100 * result.attrs['level']:g}% {name}" if "level" in result.attrs else name
