"""What a norm takes from a cube: its signals and stride parameters, scaled so that people can be compared."""

import math

import numpy as np
import xarray as xr

from gaitarray.core.attributes import units_of
from gaitarray.core.checks import check_curves, count_phases
from gaitarray.core.cube import GRAVITY, VARIABLES
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import BODY_WEIGHTS, OF_PEAK, PARTS, STRIDE, same_units
from gaitarray.core.norm_matching import trait
from gaitarray.core.signals import signals_of

_BOOKKEEPING = ("trial", "start_time")
_CONVERSIONS = {
    **dict.fromkeys(("rad", "radian", "radians"), ("degree", 180 / math.pi)),
    "N mm/kg": ("N m/kg", 1e-3),
    "N/kg": (BODY_WEIGHTS, 1 / GRAVITY),
    "ms": ("s", 1e-3),
    "mm": ("m", 1e-3),
    "cm": ("m", 1e-2),
}
PARAMETER_UNITS = {
    name: variable.units
    for name, variable in VARIABLES.items()
    if "percent" not in variable.dims and name not in _BOOKKEEPING
} | {"cadence": "steps/min"}


def check_cube(cube: object, name: str = "cube") -> xr.Dataset:
    """Require a cube, or one named variable of it."""
    if isinstance(cube, xr.DataArray) and cube.name in VARIABLES:
        return cube.to_dataset()
    if not isinstance(cube, xr.Dataset):
        raise GaitError(f"{name} must be a Dataset such as read gives, not {type(cube).__name__}.")
    return cube


def measures(cube: xr.Dataset, weigh: bool) -> dict[str, xr.DataArray]:
    """Each signal, and the stride parameters as one more, all with the dims `cycle` and their part.

    With `weigh`, forces in newtons become body weights; they are NaN for a person of unknown mass.
    """
    found = {}
    for signal in signals_of(cube):
        x = _converted(cube[signal.name])
        check_curves(x, signal.name)
        count_phases(x, signal.name)
        if signal.part not in x.coords:
            raise GaitError(f"{signal.name} has no coordinate {signal.part!r}. Select without drop=True.")
        found[signal.name] = x
    if weigh and "force" in found and units_of(found["force"]) == "N":
        found["force"] = _in_body_weights(found["force"], trait(cube, "mass"))
    if "emg" in found:
        found["emg"] = _of_peak(found["emg"])
    if parameters := _stride_parameters(cube):
        found[STRIDE] = xr.Dataset(parameters).to_dataarray(PARTS[STRIDE]).drop_attrs(deep=False)
    return {
        name: x.expand_dims([dim for dim in (PARTS[name], "cycle") if dim not in x.dims]).rename(name)
        for name, x in found.items()
    }


def with_parameter_units(x: xr.Dataset) -> xr.Dataset:
    """Stride parameters share their variables, so their units stand in a coordinate."""
    units = [PARAMETER_UNITS[label] for label in x[PARTS[STRIDE]].values]
    return x.assign_coords(parameter_unit=(PARTS[STRIDE], np.array(units)))


def _converted(x: xr.DataArray) -> xr.DataArray:
    units = units_of(x) or VARIABLES[str(x.name)].units
    units, factor = _CONVERSIONS.get(units, (units, 1))
    return (x if factor == 1 else x * factor).assign_attrs(units=units)


def _in_body_weights(force: xr.DataArray, mass: xr.DataArray | None) -> xr.DataArray:
    weight = np.nan if mass is None else GRAVITY * mass.where(mass > 0)
    return (force / weight).assign_attrs(units=BODY_WEIGHTS)


def _of_peak(emg: xr.DataArray) -> xr.DataArray:
    """Electrodes differ in gain, so each visit's mean envelope gets a peak of 1."""
    peak = cycle_mean(emg, ["percent"]).max("percent", skipna=False)
    return (emg / peak.where(peak > 0)).assign_attrs(units=OF_PEAK)


def _stride_parameters(cube: xr.Dataset) -> dict[str, xr.DataArray]:
    found = {name: _converted(cube[name]) for name in PARAMETER_UNITS if name in cube and name in VARIABLES}
    found = {name: x for name, x in found.items() if same_units(units_of(x), PARAMETER_UNITS[name])}
    if "stride_time" in found:
        found["cadence"] = 120 / found["stride_time"].where(found["stride_time"] > 0)
    return found
