"""What a study may adjust for: a column of its table of subjects, or a stride parameter."""

import numpy as np
import xarray as xr

from gaitarray.core.errors import listing
from gaitarray.pipeline.context import Context, PlanError

_SUBJECT = ("subject", "condition")
_NO_COVARIATES = ("subject", "group", "affected_side")


def covariate_names(run: Context) -> list[str]:
    """The names that `covariate` knows."""
    columns = [
        str(name)
        for name, x in run.cube.coords.items()
        if "subject" in x.dims and set(x.dims) <= set(_SUBJECT) and name not in _NO_COVARIATES
    ]
    strides = run.results.get("stride_summary")
    return columns + ([] if strides is None else strides["variable"].values.tolist())


def covariate(run: Context, name: str) -> xr.Variable:
    """On subject and condition: numbers with NaN, or labels with an empty one, where it is not known."""
    if name not in (known := covariate_names(run)):
        raise PlanError(
            f"There is no covariate {name!r}. "
            + (f"This study has {listing(known, 20)}. " if known else "")
            + "A table of subjects (--subjects FILE) gives one for each of its columns."
        )
    if name in run.cube.coords:
        x = run.cube[name].variable.compute()
    else:
        x = run.results["stride_summary"]["median"].sel(variable=name).variable.compute().mean("side")
    x = x.astype(float) if x.dtype.kind in "fiu" else x.astype(object).fillna("").astype(str)
    return x.set_dims({dim: run.cube.sizes[dim] for dim in _SUBJECT})


def is_known(x: np.ndarray) -> np.ndarray:
    """Where a covariate has a value."""
    return np.isfinite(x) if x.dtype.kind == "f" else x != ""
