"""Score new subjects on a fitted PARAFAC model."""

import json
import math

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_array, check_choice
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import observations
from gaitarray.shapes.modes import dims_of
from gaitarray.shapes.parafac_starts import khatri_rao


def parafac_scores(x: xr.DataArray, model: xr.Dataset, mode: str = "subject") -> xr.Dataset:
    """Find new subjects' loadings by least squares, holding the model's other loadings fixed.

    Parameters
    ----------
    x : xarray.DataArray
        New data, prepared as the model's was. Missing cells are left out.
    model : xarray.Dataset
        From `parafac`, or from an archive.
    mode : str
        The mode whose levels are new.

    Returns
    -------
    xarray.Dataset
        `score` on `component`, on the scale of the model's own loadings, and `explained`, the share of
        each subject's sum of squares that the model accounts for.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate().angle.sel(joint="knee")
    >>> model = ga.parafac(knee.isel(subject=slice(8)), rank=2)
    >>> ga.parafac_scores(knee.isel(subject=[8, 9]), model).score.shape
    (2, 2)
    """
    check_array(x, "x")
    if not isinstance(model, xr.Dataset | xr.DataTree) or model.attrs.get("analysis") != "parafac":
        raise GaitError("model must be the Dataset that parafac returned, with its attributes.")
    modes = json.loads(model.attrs["modes"])
    check_choice(mode, "mode", modes)
    x = observations(x, dims_of(modes))
    del modes[mode]
    fixed = dims_of(modes)
    inputs = {"x": (x, fixed), "weight": (model["weight"], ["component"])}
    inputs |= {
        f"{name}_loading": (model[f"{name}_loading"], [*dims, "component"]) for name, dims in modes.items()
    }

    batch = max(1_000_000 // math.prod(model.sizes[dim] for dim in fixed), 1)
    result = apply(_least_squares, inputs, {"score": Out(["component"]), "explained": Out()}, batch=batch)
    return describe(result, "parafac_scores", mode=mode)


def _least_squares(values: Array, weight: Array, *loadings: Array) -> tuple[Array, Array]:
    count, rank = weight.shape
    design = khatri_rao([factor.reshape(count, -1, rank) for factor in (weight, *loadings)])
    values = values.reshape(count, -1)
    observed = np.isfinite(values) & np.isfinite(design).all(-1)
    design, values = np.where(observed[..., None], design, 0), np.where(observed, values, 0)
    gram, projected = design.swapaxes(-1, -2) @ design, (values[..., None, :] @ design)[..., 0, :]
    solvable = np.linalg.matrix_rank(gram, hermitian=True) == gram.shape[-1]
    score = (np.linalg.pinv(gram, hermitian=True) @ projected[..., None])[..., 0]
    score[~solvable] = np.nan
    return score, np.vecdot(score, projected) / np.vecdot(values, values)
