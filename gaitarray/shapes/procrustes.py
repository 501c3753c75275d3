"""Ordinary and generalized Procrustes analysis of paths over a cycle."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_array, check_choice, check_count, check_curves
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import has_nested_cycles
from gaitarray.core.norm import consensus_for, is_norm
from gaitarray.core.scheduling import read_after
from gaitarray.shapes.consensus import Superimposer
from gaitarray.shapes.superimposition import Fit, align


def generalized_procrustes(
    shapes: xr.DataArray,
    dim: Dims,
    *,
    scale: bool = True,
    rotate: bool = True,
    space: str = "axis",
    max_rounds: int = 20,
) -> xr.Dataset:
    """Find the consensus of many shapes.

    Each round moves, scales and turns (never mirrors) every shape onto the last consensus, and takes
    their mean. This gives the full Procrustes mean. It is set at the sample's mean place, orientation
    and size, so that all is upright and in the data's units.

    Parameters
    ----------
    shapes : xarray.DataArray
        Paths on `percent` and `space`. A shape with any NaN is missing.
    dim : str or list of str
        The sample. ``["subject", "cycle"]`` weighs every cycle alike. ``"subject"`` first finds each
        subject's own consensus and weighs those alike.
    scale, rotate : bool
        Whether size and orientation are removed.
    space : str
        The dim of the 2 or 3 coordinates; ``"joint"`` makes a cyclogram of two joints' angles.
    max_rounds : int
        Gait paths settle in about five. See `converged`.

    Returns
    -------
    xarray.Dataset
        `consensus`, `aligned`, the count `n`, and `converged`.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2, doi:10.3390/sym2021135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> ankle = ga.datasets.simulate().position.sel(joint="ankle", axis=["forward", "up"])
    >>> result = ga.generalized_procrustes(ankle.sel(condition="unbraced"), dim=["subject", "cycle"])
    >>> result.consensus.dims, result.n.values
    (('side', 'percent', 'axis'), array([210, 210]))
    """
    dims = as_dims(dim)
    check_curves(shapes, "shapes", *dims)
    check_count(max_rounds, "max_rounds", least=2)
    if space in dims:
        raise GaitError(f"dim names the sample, so it cannot include {space!r}, which holds the coordinates.")
    solver = Superimposer(
        ("percent", space), units_of(shapes), _fit(shapes, space, scale, rotate), max_rounds
    )
    split = [one for one in dims if shapes.chunks and len(shapes.chunksizes[one]) > 1]
    if has_nested_cycles(shapes, dims):
        result = solver.in_memory(solver.in_memory(shapes, ["cycle"])["consensus"], dims)
    elif split and len(dims) > 1:
        outer = "subject" if "subject" in split else split[0]
        result = solver.over_chunks(shapes, outer, [one for one in dims if one != outer])
    else:
        result = solver.in_memory(shapes, dims, with_aligned=True)
    if "aligned" not in result:
        again = read_after(shapes, result["consensus"])
        result["aligned"] = procrustes(again, result["consensus"], scale=scale, rotate=rotate, space=space)[
            "aligned"
        ]
    result["aligned"] = result["aligned"].variable.transpose(*shapes.dims)
    return describe(
        result,
        "generalized_procrustes",
        dim=dim,
        scale=scale,
        rotate=rotate,
        space=space,
        max_rounds=max_rounds,
    )


def procrustes(
    shapes: xr.DataArray,
    reference: xr.DataArray | xr.Dataset,
    *,
    scale: bool = True,
    rotate: bool = True,
    space: str = "axis",
) -> xr.Dataset:
    """Align each shape to a reference, and give what is left over.

    The shift t, scale b and rotation R (never a reflection) minimise the sum over the cycle of
    ``|b x R + t - reference|²``.

    Parameters
    ----------
    shapes : xarray.DataArray
        Paths on `percent` and `space`.
    reference : xarray.DataArray or xarray.Dataset
        Paths too, usually a consensus; or a norm, which has the consensus of each joint centre's path on the
        axes ``forward`` and ``up``, and of the cyclogram of ``hip`` and ``knee``.
    scale, rotate : bool
        Whether size and orientation are removed.
    space : str
        The dim of the 2 or 3 coordinates.

    Returns
    -------
    xarray.Dataset
        `aligned`; `residual` (aligned − reference) and its `rms` length, in the reference's units;
        `distance`, the root sum of squared residuals over the reference's centroid size; and the
        `scale` and `rotation` (degrees) that were applied. In two dimensions the rotation is
        positive from the first axis towards the second.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2, doi:10.3390/sym2021135.

    Examples
    --------
    >>> import gaitarray as ga
    >>> path = ga.datasets.simulate(1).position.sel(joint="ankle", axis=["forward", "up"])[0, 0, 0, 0]
    >>> fit = ga.procrustes(2 * path + 1, path)
    >>> round(float(fit.scale), 6), round(float(fit.distance), 6)
    (0.5, 0.0)
    """
    check_curves(shapes, "shapes")
    reference = _given_or_consensus(reference, shapes, space)
    check_curves(reference, "reference", space)
    core, units = ["percent", space], units_of(reference) or units_of(shapes)
    outputs = {
        "aligned": Out(core, units),
        "residual": Out(core, units),
        "distance": Out(),
        "rms": Out(units=units),
        "scale": Out(),
        "rotation": Out(units="degree"),
    }
    kernel = partial(align, fit=_fit(shapes, space, scale, rotate))
    result = apply(kernel, {"shapes": (shapes, core), "reference": (reference, core)}, outputs)
    return describe(result, "procrustes", scale=scale, rotate=rotate, space=space)


def _given_or_consensus(reference: Any, shapes: xr.DataArray, space: str) -> xr.DataArray:
    if not is_norm(reference):
        return reference
    check_curves(shapes, "shapes", space)
    return consensus_for(reference, shapes, space)


def _fit(shapes: xr.DataArray, space: str, scale: bool, rotate: bool) -> Fit:
    if space not in shapes.dims and "joint" in shapes.dims:
        raise GaitError(
            f"shapes has no dim {space!r}. Pass cube.position, or two joints' angles with space='joint'."
        )
    check_array(shapes, "shapes", space)
    if shapes.sizes[space] not in (2, 3):
        raise GaitError(f"shapes has {shapes.sizes[space]} coordinates along {space!r}. Select 2 or 3.")
    check_choice(scale, "scale", [False, True])
    check_choice(rotate, "rotate", [False, True])
    percent = shapes["percent"].values
    repeats_first = "percent" not in shapes.coords or np.isclose(abs(percent[-1] - percent[0]), 100)
    return Fit(len(percent) - int(repeats_first), bool(scale), bool(rotate))
