"""Units as tables write them, and their factors to the cube's."""

import math
import re

import numpy as np

from gaitarray.core.cube import GRAVITY
from gaitarray.core.errors import GaitError, listing
from gaitarray.reading.formats.muscles import VOLTS

_FACTORS: dict[str, dict[str, float]] = {
    "degree": dict.fromkeys(("deg", "degs", "degree", "degrees", "°", "º", "grad"), 1.0)
    | dict.fromkeys(("rad", "radian", "radians"), 180 / math.pi),
    "s": dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0) | {"ms": 1e-3, "msec": 1e-3},
    "m": dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0) | {"cm": 1e-2, "mm": 1e-3},
    "m/s": {
        "m/s": 1.0,
        "m/sec": 1.0,
        "mps": 1.0,
        "cm/s": 1e-2,
        "cm/sec": 1e-2,
        "mm/s": 1e-3,
        "km/h": 1 / 3.6,
    },
    "percent": dict.fromkeys(("%", "percent", "pct", "%gc", "%cycle", "%gaitcycle", "%ofstride"), 1.0),
    "N m/kg": {"nm/kg": 1.0, "nmm/kg": 1e-3},
    "W/kg": {"w/kg": 1.0},
    "N": {"n": 1.0, "kn": 1e3},
}
_VOLTS = dict.fromkeys(("v", "volt", "volts"), "V") | {"mv": "mV"} | dict.fromkeys(("uv", "µv", "μv"), "uV")
_FACTORS |= {own: {word: VOLTS[unit] / VOLTS[own] for word, unit in _VOLTS.items()} for own in VOLTS}
# A factor, and the power of the body mass that goes with it.
_WITH_MASS = {
    "N m/kg": {"nm": (1.0, -1)},
    "W/kg": {"w": (1.0, -1)},
    "N": {"bw": (GRAVITY, 1), "%bw": (GRAVITY / 100, 1), "n/kg": (1.0, 1)},
}
_OTHERS = {"nm", "nmm", "w", "bw", "%bw", "n/kg", "kg", "hz", "deg/s", "°/s", "rad/s", "#"}
_OTHERS |= {"%mvc", "%mvic"}
_KNOWN = {unit for factors in _FACTORS.values() for unit in factors} | _OTHERS
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)[ _./]+(m_s|nm_kg|w_kg|[^ _.]+)\.?")


def is_unit(text: str) -> bool:
    """Whether a cell or a name's end spells a unit."""
    return _plain(text) in _KNOWN


def split_unit(name: str) -> tuple[str, str]:
    """``angle (deg)`` and ``angle_deg`` as the bare name and the unit, which may be empty."""
    found = _BRACKETED.fullmatch(name[:200]) or _SUFFIXED.fullmatch(name[:200].lower())
    if found and is_unit(unit := found[2].replace("_", "/")) and (unit != "v" or name.endswith((")", "]"))):
        return name[: len(found[1])].strip(), unit
    return name, ""


def factor(unit: str, target: str) -> float | None:
    """What turns a value in `unit` into one in `target`; None if nothing does."""
    return _FACTORS.get(target, {}).get(_plain(unit)) if unit and unit != target else 1.0


def factor_with_mass(unit: str, target: str, mass: np.ndarray) -> np.ndarray | None:
    """The same for units that differ by the body mass, in kg."""
    found = _WITH_MASS.get(target, {}).get(_plain(unit))
    return None if found is None else found[0] * mass ** float(found[1])


def emg_unit(unit: str) -> str:
    """The cube's spelling of an EMG's own units."""
    return _VOLTS.get(_plain(unit), unit or "1")


def unconvertible(name: str, variable: str, unit: str, target: str) -> GaitError:
    """The error for a variable in units of another kind than the cube's."""
    known = _FACTORS.get(target, [target])
    return GaitError(
        f"{name}: {variable} is in {unit!r}, and the cube needs one of {listing(known)}. Convert "
        f"it, say with columns= what it is, or give units={{{variable!r}: ...}} if {unit!r} is wrong."
    )


def _plain(unit: str) -> str:
    return re.sub(r"[\s.*·()\[\]]", "", unit.lower())
