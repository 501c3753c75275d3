"""A variable's values in the cube's units."""

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.prepare import planes
from gaitarray.prepare.model_outputs import NEEDS_MASS
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables import units
from gaitarray.reading.tables.variables import by_joint
from gaitarray.reading.tables.vocabulary import EMG, VARIABLES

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
_FAMILIES = {"degree": "angle", "N m/kg": "moment"}  # units= for the first holds for the other planes
_BODY_WEIGHTS = (0.5, 4)  # the peak of a vertical force in them


class LacksMass(GaitError):
    """Kinetics cannot be converted without a body mass."""


def with_masses(labels: pd.DataFrame, options: TableOptions) -> pd.DataFrame:
    """`labels` with each curve's body mass, NaN where it is not known."""
    masses = {subject: options.mass_of(subject) or np.nan for subject in labels.subject.unique()}
    return labels.assign(mass=labels.subject.map(masses).astype(float))


def with_evident_units(
    labels: pd.DataFrame, curves: np.ndarray, options: TableOptions, notes: list[Note]
) -> pd.DataFrame:
    """Name the units of moments in N m and of forces in body weights, which their size betrays."""
    unit, blank = labels.unit, labels.unit == ""
    moments = labels.variable.str.startswith("moment") & blank
    if moments.any() and "moment" not in options.units:
        sagittal = by_joint(labels, curves, moments & (labels.variable == "moment"))
        unit = unit.mask(moments & (planes.moment_unit(sagittal, None) == planes.NM), "Nm")
    forces = (labels.variable == "force") & blank
    if "force" not in options.units and in_body_weights(curves[(forces & (labels.axis == "up")).to_numpy()]):
        if labels.mass[forces].notna().any():
            unit = unit.mask(forces, "BW")
        else:
            notes.append(Note("warning", f"The forces look like body weights, not newtons. {NEEDS_MASS}"))
    return labels.assign(unit=unit)


def in_body_weights(vertical: np.ndarray) -> bool:
    """Whether vertical ground forces have the size of body weights."""
    return bool(vertical.size) and _BODY_WEIGHTS[0] < planes.peak(vertical) < _BODY_WEIGHTS[1]


def converted(
    variable: str,
    values: np.ndarray,
    labels: pd.DataFrame,
    name: str,
    options: TableOptions,
    notes: list[Note],
) -> tuple[np.ndarray, str]:
    """The values and their units, given each curve's `unit` and `mass`."""
    if variable not in VARIABLES:
        return values, labels.unit.iloc[0] or "1"
    key, target = "emg" if variable == EMG else variable, VARIABLES[variable].units
    override = options.units.get(key, options.units.get(_FAMILIES.get(target, key)))
    if variable == EMG:
        target = units.emg_unit(str(override or labels.unit.iloc[0]))
    if target == "degree" and (coded := np.isin(np.abs(values), _CODES_FOR_MISSING)).any():
        notes.append(
            Note("warning", f"{variable} values such as {values[coded][0]:g} were taken for missing.")
        )
        values = np.where(coded, np.nan, values)
    factors = np.ones(len(values))
    for unit in labels.unit.unique():
        rows, unit = (labels.unit == unit).to_numpy(), str(override or unit)
        factors[rows] = _factors(key, unit, target, labels[rows], name, notes)
    if (factors != 1).any():
        values = (values.T * factors).T
    if variable in _TOO_LARGE and not override and not np.isnan(values).all():
        limit, likely = _TOO_LARGE[variable]
        if (typical := np.nanmedian(np.abs(values))) > limit:
            raise GaitError(
                f"{name}: {variable} is about {typical:.4g}, which cannot be {target}. "
                f"Give its units, as in units={{{variable!r}: {likely!r}}}."
            )
    return values, target


def _factors(
    variable: str, unit: str, target: str, labels: pd.DataFrame, name: str, notes: list[Note]
) -> np.ndarray | float:
    if (factor := units.factor(unit, target)) is not None:
        if factor != 1:
            notes.append(Note("info", f"Converted {variable} from {unit} to {target}."))
        return factor
    if (by_mass := units.factor_with_mass(unit, target, labels.mass.to_numpy())) is None:
        raise units.unconvertible(name, variable, unit, target)
    if labels.mass.isna().all():
        raise LacksMass(
            f"{name}: {variable} is in {unit!r}, and the cube needs {target}. {NEEDS_MASS} "
            f"If {unit!r} is wrong, give units={{{variable!r}: ...}}."
        )
    notes.append(Note("info", f"Converted {variable} from {unit} to {target}, by the body mass."))
    for subject in labels.subject[labels.mass.isna()].unique():
        notes.append(Note("warning", f"{variable} was left out. {NEEDS_MASS}", subject=subject))
    return by_mass
