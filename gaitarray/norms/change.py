"""Changes between a person's visits, beside what repeated measurement gives."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from gaitarray.core.attributes import describe
from gaitarray.core.baselines import baseline_of
from gaitarray.core.checks import check_positive
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import PARTS, STRIDE
from gaitarray.norms.key_angles import GAIT_VARIABLES, available_variables, key_angles
from gaitarray.norms.measures import PARAMETER_UNITS, measures

UNITS = {"gps": "degree", "gdi": "1"} | PARAMETER_UNITS | dict.fromkeys(GAIT_VARIABLES, "degree")

_MDC_IN_SEMS = 1.96 * math.sqrt(2)


def first_visit(visits: Sequence[str], named: str | None) -> str:
    """The one that is `named`, else one whose label says so. By the alphabet, post comes before pre."""
    return str(named) if named in visits else baseline_of(visits)


def visit_change(
    cube: xr.Dataset, scores: Mapping[str, xr.DataArray], baseline: str, sem: Mapping[str, float]
) -> xr.Dataset:
    """Each visit minus the `baseline`, on `measure`, with the minimal detectable change (Weir 2005).

    The measures are the `scores` of each cycle, the stride parameters, and the key angles, whose change is
    the RMS difference of their mean curves. `sem` has the lab's standard errors between visits. One visit's
    strides cannot stand in for those, since they share a placement of markers.
    """
    check_sem(sem)
    names = available_variables(cube)
    used = [
        name for name in cube if name in PARAMETER_UNITS or any(name in GAIT_VARIABLES[one] for one in names)
    ]
    found = measures(cube[used].reset_coords(drop=True), weigh=False)
    numbers = [x.reset_coords(drop=True).expand_dims(measure=[name]) for name, x in scores.items()]
    numbers += [found.pop(STRIDE).rename({PARTS[STRIDE]: "measure"})] if STRIDE in found else []
    changes = [_since(cycle_mean(xr.concat(numbers, "measure")), baseline)] if numbers else []
    if names:
        curves = cycle_mean(key_angles(xr.Dataset(found), "cube", names), ["percent"])
        rms = (_since(curves, baseline) ** 2).mean("percent", skipna=False) ** 0.5
        changes.append(rms.rename(gait_variable="measure"))
    if not changes:
        raise GaitError("The data has no stride parameter or key angle whose change could be told.")
    change = xr.concat(changes, "measure").drop_attrs().transpose("subject", "side", "condition", "measure")
    labels = change["measure"].values.tolist()
    errors = xr.DataArray([float(sem.get(name, np.nan)) for name in labels], dims="measure")
    result = xr.Dataset({"change": change, "sem": errors, "mdc": _MDC_IN_SEMS * errors})
    result["in_mdc"] = abs(change) / result["mdc"]
    units = np.array([UNITS[name] for name in labels])
    return describe(result.assign_coords(unit=("measure", units)), "visit_change", baseline=baseline)


def check_sem(sem: object) -> None:
    """Require a positive number for each of some measures."""
    if not isinstance(sem, Mapping):
        raise GaitError(f"sem must map measures to standard errors, as in {{'gps': 0.6}}, not {sem!r}.")
    for name, value in sem.items():
        if name not in UNITS:
            raise GaitError(f"sem has no measure {name!r}. The measures are {listing(UNITS, len(UNITS))}.")
        check_positive(value, f"The sem of {name}")


def _since(x: xr.DataArray, baseline: str) -> xr.DataArray:
    return x.drop_sel(condition=baseline) - x.sel(condition=baseline, drop=True)
