"""Numbers, people and norms in a clinic's words."""

import math
from collections.abc import Iterable

import xarray as xr

from gaitarray.core.norm import BODY_WEIGHTS, OF_PEAK
from gaitarray.core.norm_matching import covariates_of
from gaitarray.plot.wording import name_of, plain, printable, with_decimals

SMALL_NORM = 15  # people
KINDS = {"angle": "angles", "moment": "moments", "power": "powers", "force": "ground forces", "emg": "EMG"}

_UNITS = {"degree": "°", "percent": "%", "1": "", BODY_WEIGHTS: "BW", OF_PEAK: "of peak", "year": "years"}
_DECIMALS = {"degree": 1, "percent": 1, "1": 0, "N": 0, "steps/min": 0, "year": 0, "kg": 0}
_TRAITS = {
    "age": ("age", "year"),
    "mass": ("mass", "kg"),
    "height": ("height", "m"),
    "leg_length": ("leg length", "m"),
    "stride_velocity": ("speed", "m/s"),
    "dimensionless_speed": ("dimensionless speed", ""),
}
_MEASURES = {"stride_velocity": "Speed", "toe_off": "Foot off", "gdi": "GDI"}


def unit_sign(units: str) -> str:
    """Units as an axis gives them."""
    return _UNITS.get(units, plain(units))


def figure_of(value: float, units: str, signed: bool = False) -> str:
    """A number with the decimals that its units deserve."""
    return with_decimals(value, _DECIMALS.get(units, 2), signed)


def amount(value: float, units: str, signed: bool = False) -> str:
    """A number with its units."""
    sign = unit_sign(units) if math.isfinite(value) else ""
    return figure_of(value, units, signed) + "\u00a0" * (sign not in ("°", "%", "")) + sign


def listed(items: Iterable[str], most: int = 6) -> str:
    """Distinct items; the end of a long list is count."""
    words = list(dict.fromkeys(items))
    return (
        ", ".join(words) if len(words) <= most else f"{', '.join(words[:most])} and {len(words) - most} more"
    )


def measure_name(name: str) -> str:
    """A stride parameter or a score."""
    return _MEASURES.get(name, name_of(name))


def trait_name(name: str) -> str:
    """Age, size or speed."""
    return _TRAITS.get(name, (plain(name), ""))[0]


def trait_span(name: str, low: float, high: float) -> str:
    """A range of age, size or speed, or the one value where its ends print alike."""
    units = _TRAITS.get(name, ("", ""))[1]
    alike = figure_of(low, units) == figure_of(high, units)
    return f"{figure_of(low, units)} to " * (not alike) + amount(high, units)


def norm_span(norm: xr.Dataset, name: str) -> str:
    """The controls' range of a trait."""
    return trait_span(name, *(float(norm[f"trait_{end}"].sel(trait=name)) for end in ("min", "max")))


def one_line(text: object, longest: int = 300) -> str:
    """A file's own words, on one line."""
    words = " ".join(printable(str(text)).split())
    return words if len(words) <= longest else f"{words[:longest]}…"


def norm_title(norm: xr.Dataset) -> str:
    """The norm's name."""
    return one_line(norm.attrs.get("title") or "without a title", 120)


def about_norm(norm: xr.Dataset) -> str:
    """Its name, who was measured and how, and whose work it is."""
    if "n_subjects" in norm.attrs:
        traits = [name for name in ("age", "stride_velocity") if name in norm.indexes.get("trait", ())]
        spans = [f"{trait_name(name)} {norm_span(norm, name)}" for name in traits]
        who = ", ".join([f"n\u00a0=\u00a0{norm.attrs['n_subjects']}", *spans])
    else:
        who = "a table of means and SDs"
    parts = [f"Norm: {norm_title(norm)} ({who})"]
    if covariates := covariates_of(norm):
        parts.append(f"It is matched for {listed(map(trait_name, covariates))}")
    for key in ("source", "measurement"):
        if (text := one_line(norm.attrs.get(key, "")).rstrip(".")) and text not in norm_title(norm):
            parts.append(f"{key.capitalize()}: {text}")
    return ". ".join(parts) + "."
