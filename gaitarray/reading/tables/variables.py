"""Which of the cube's variables each curve belongs to, and in what units."""

import numpy as np
import pandas as pd

from gaitarray.core.cube import AXES, VARIABLES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables import units
from gaitarray.reading.tables.labels import PLANES

_LETTERS = dict(zip("xyz", PLANES, strict=True))
_CODES_FOR_MISSING = (999, 9999, 99999)
# Medians that no walk reaches in the cube's units, and the units that would explain them.
_TOO_LARGE = {
    "stride_time": (20, "ms"),
    "stride_length": (10, "cm"),
    "step_length": (5, "cm"),
    "step_width": (1, "cm"),
    "stride_velocity": (15, "cm/s"),
    "position": (5, "mm"),
    "moment": (20, "Nmm/kg"),
}


def resolve(labels: pd.DataFrame, values: np.ndarray, name: str, notes: list[Note]) -> pd.DataFrame:
    """Labels whose `variable` is final, and empty for a curve that the cube has no place for."""
    of_segment = (labels.segment != "") & (labels.joint == "") & labels.variable.isin(["", "angle"])
    variable = labels.variable.mask(labels.variable == "", "angle").mask(of_segment, "segment_angle")
    component = labels.plane.where(labels.plane != "", labels.axis)
    spatial = variable.isin(["position", "force"])
    axis = labels.axis.where(labels.axis != "", labels.plane).where(spatial, "")
    if strange := sorted(set(axis[spatial]) - set(AXES)):
        raise GaitError(
            f"{name}: positions and forces need the axis {listing(AXES)}, not {listing(strange)}. Add a "
            "column 'axis', or say what the axes are, as in labels={'axis': {'z': 'up'}}."
        )
    if (component.isin(list(_LETTERS)) & ~spatial).any():
        reason = (
            "X, Y and Z are the sagittal, frontal and transverse planes; labels={'plane': ...} changes that."
        )
        notes.append(Note("info", reason))
    plane = component.map(lambda one: _LETTERS.get(one, one if one in PLANES else "sagittal"))
    plane = _with_scalar_power(plane, variable == "power", values)
    variable = variable.mask(variable == "angle", plane.map(PLANES))
    lost = variable.isin(["moment", "power", "segment_angle"]) & (plane != "sagittal")
    if lost.any():
        notes.append(Note("info", f"Only the sagittal part of {listing(variable[lost].unique())} was kept."))
    return labels.assign(variable=variable.mask(lost, ""), axis=axis)


def _with_scalar_power(plane: pd.Series, power: pd.Series, values: np.ndarray) -> pd.Series:
    """Plug-in Gait stores the power as Z, and leaves X zero or empty."""
    if power.any() and not np.nan_to_num(values[(power & (plane == "sagittal")).to_numpy()]).any():
        return plane.mask(power, plane.map({"transverse": "sagittal", "sagittal": "transverse"}))
    return plane


def converted(
    variable: str, values: np.ndarray, stated: pd.Series, name: str, options: TableOptions, notes: list[Note]
) -> np.ndarray:
    """A variable's values in the cube's units, given the units `stated` for each curve."""
    if variable not in VARIABLES:
        return values
    target = VARIABLES[variable].units
    override = options.units.get(variable, options.units.get("angle") if target == "degree" else None)
    if target == "degree" and (coded := np.isin(np.abs(values), _CODES_FOR_MISSING)).any():
        notes.append(
            Note("warning", f"{variable} values such as {values[coded][0]:g} were taken for missing.")
        )
        values = np.where(coded, np.nan, values)
    codes, spellings = pd.factorize(stated)
    factors = [units.factor(str(override or unit), target) for unit in spellings]
    for unit, factor in zip(spellings, factors, strict=True):
        if factor is None:
            raise units.unconvertible(name, variable, override or unit, target)
        if factor != 1:
            notes.append(Note("info", f"Converted {variable} from {override or unit} to {target}."))
    if set(factors) != {1}:
        values = (values.T * np.array(factors)[codes]).T
    if variable in _TOO_LARGE and not override and not np.isnan(values).all():
        limit, likely = _TOO_LARGE[variable]
        if (typical := np.nanmedian(np.abs(values))) > limit:
            raise GaitError(
                f"{name}: {variable} is about {typical:.4g}, which cannot be {target}. "
                f"Give its units, as in units={{{variable!r}: {likely!r}}}."
            )
    return values
