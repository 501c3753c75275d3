"""PARAFAC of a labelled array."""

import math
from collections.abc import Mapping

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, check_count
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import check_seed
from gaitarray.shapes.modes import Modes, dims_of, fold, loading_outputs, tensor_shape, unfold
from gaitarray.shapes.parafac_blocks import fit_by_blocks
from gaitarray.shapes.parafac_fit import fit

_LONG = 200  # levels of the first mode, past which it is reduced before the fit
_GATHERED_BYTES = 32_000_000  # a smaller lazy array is computed once, not once a pass

DIAGNOSTICS = {
    "explained": Out(),
    "core_consistency": Out(units="percent"),
    "start_agreement": Out(),
    "converged": Out(units=None, dtype=bool),
    "degenerate": Out(units=None, dtype=bool),
}


def parafac(
    x: xr.DataArray, rank: int, modes: Mapping[str, Dims] | None = None, n_starts: int = 10, *, seed: int = 0
) -> xr.Dataset:
    """Decompose an array into components, each the outer product of one loading vector a mode.

    The model ``x[i, j, k] = Σ_r weight[r] a[i, r] b[j, r] c[k, r]`` is fitted, uncentred, to the cells
    that are not NaN. Seeded starts run on a compressed tensor, and tensorly brings the best to
    convergence. Fitting is eager. A first mode of over 200 levels is reduced block by block, so a large lazy
    array stays on the workers. It is read several times: persist it if it is dear to compute.

    Parameters
    ----------
    x : xarray.DataArray
        Usually Procrustes residuals. Cycles are averaged within subjects unless a mode names `cycle`.
        Any other dim that no mode names gets a model a slice.
    rank : int
        The number of components. `parafac_scan` helps to choose it.
    modes : mapping of str to list of str, optional
        Three or more modes, each a group of dims. By default `subject`, `state` (side, condition) and
        `time` (joint, percent, axis), or one mode a dim where `x` has other dims.
    n_starts, seed : int
        The random starts.

    Returns
    -------
    xarray.Dataset
        ``<mode>_loading``, of unit length, on the mode's dims and `component` (from 1, by falling
        `weight`); `explained`, the share of the observed sum of squares; `core_consistency`, in percent;
        `start_agreement`, the share of starts that reached the best fit; `converged`; `degenerate`,
        true if two components cancel each other; and `n`, the count of observed cells.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2, doi:10.3390/sym2021135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> ankle = ga.datasets.simulate().position.sel(joint="ankle", axis=["forward", "up"])
    >>> normal = ga.generalized_procrustes(ankle.sel(condition="unbraced"), dim="subject").consensus
    >>> model = ga.parafac(ga.procrustes(ankle, normal).residual, rank=2)
    >>> model.state_loading.sel(component=1).to_series().idxmax()
    ('right', 'knee_brace')
    """
    x, folded = fold(x, modes)
    shape = check_model(x, folded, rank, n_starts, seed)
    sizes = {dim: x.sizes[dim] for dim in dims_of(folded)}

    dims, rows = dims_of(folded), None
    if x.chunks and x.nbytes > _GATHERED_BYTES and shape[0] > _LONG and x.ndim == len(dims):
        rows = x.variable.transpose(*dims).chunk(dict.fromkeys(dims[1:], -1)).data.reshape(shape[0], -1)
        x = x.copy(data=np.broadcast_to(np.nan, x.shape))  # only its labels are needed here

    def kernel(values: Array) -> list[object]:
        if shape[0] > _LONG:
            model = fit_by_blocks(
                values.reshape(shape[0], -1) if rows is None else rows, shape, rank, n_starts, seed
            )
        else:
            model = fit(values.reshape(shape), rank, n_starts, seed)
        return [*unfold(model.factors, folded, sizes), *model[1:]]

    outputs = {
        **loading_outputs(folded),
        "weight": Out(["component"], units_of(x)),
        **DIAGNOSTICS,
        "n": Out(dtype=int),
    }
    components = {"component": np.arange(1, rank + 1)}
    result = apply(kernel, {"x": (x.compute(), dims)}, outputs, new_dims=components, batch=1)
    return describe(result, "parafac", rank=rank, modes=folded, n_starts=n_starts, seed=seed)


def check_model(x: xr.DataArray, modes: Modes, rank: int, n_starts: int, seed: int) -> tuple[int, ...]:
    """Refuse a model that the array cannot carry, and give the tensor's shape."""
    check_count(rank, "rank")
    check_count(n_starts, "n_starts")
    check_seed(seed)
    shape = tensor_shape(x, modes)
    for name, size in zip(modes, shape, strict=True):
        if size < 2:
            raise GaitError(f"The mode {name!r} has one level; PARAFAC needs at least 2. Regroup the modes.")
    if rank > highest_rank(shape):
        raise GaitError(
            f"rank is {rank}, but a tensor of shape {shape} allows at most {highest_rank(shape)}."
        )
    return shape


def highest_rank(shape: tuple[int, ...]) -> int:
    """The rank that fits any tensor of this shape exactly."""
    return math.prod(shape) // max(shape)
