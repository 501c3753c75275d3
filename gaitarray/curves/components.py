"""Functional principal components: the few ways in which a sample's curves differ."""

import json
import math
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_count, check_curves
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import observations
from gaitarray.core.norm import same_units
from gaitarray.core.ragged import complete, masked_mean
from gaitarray.curves.timing import sample_times

_FITTED = ("mean", "mode", "sd", "explained", "distinct", "n")
_NEGLIGIBLE = 1e-12  # of the curves' mean square


def fpca(
    curves: xr.DataArray,
    dim: str = "subject",
    n_components: int = 3,
    *,
    across: Dims | None = None,
    model: xr.Dataset | None = None,
) -> xr.Dataset:
    """Find the modes of variation of curves, or score new curves on the modes of others.

    The modes are the eigenfunctions of the curves' covariance, integrated by trapezoids. Each has an RMS of
    1, and its largest value is positive. A curve is `mean` plus the sum of `score` times `mode`.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. A curve with any NaN is missing.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    n_components : int
        How many modes to keep. Those that the sample cannot give are NaN.
    across : str or list of str, optional
        Dims whose curves form one observation, such as ``"joint"``. They are not scaled, so a joint weighs
        as much as it varies. Other dims get a model each.
    model : xarray.Dataset, optional
        An earlier result. Nothing is fitted then: the curves are scored on its modes, with its options.

    Returns
    -------
    xarray.Dataset
        On `component`, from 1: `mode`; `score` and its `sd`, in the curves' units; `explained`, a share of
        the variance; and `distinct`, false where a neighbour explains so nearly as much that another sample
        would mix the two modes. Also `mean`, `n`, and each curve's RMS `residual`.

    References
    ----------
    Ramsay and Silverman (2005), Functional Data Analysis, chapter 8.
    North et al. (1982), Sampling errors in the estimation of empirical orthogonal functions.

    Examples
    --------
    >>> import gaitarray as ga
    >>> angle = ga.datasets.simulate().angle.sel(side="right", joint=["hip", "knee"])
    >>> normal = ga.fpca(angle.sel(condition="unbraced", drop=True), "subject", 2, across="joint")
    >>> ga.fpca(angle, "subject", model=normal).score.dims
    ('subject', 'condition', 'component')
    """
    if model is not None:
        across = _across_of(model)
    item = [*(as_dims(across, "across") if across else ()), "percent"]
    check_curves(curves, "curves", dim, *item[:-1])
    if dim in item:
        raise GaitError(f"across and dim both name {dim!r}. A dim holds curves' parts or observations.")
    check_count(n_components, "n_components")
    if model is not None and not same_units(units_of(curves), units := units_of(model["mean"])):
        raise GaitError(f"curves is in {units_of(curves)!r}, and the model in {units!r}. Convert it.")
    x, like = observations(curves, dim, item), Out(units=units_of(curves))
    weights = _trapezoids(sample_times(x), [x.sizes[one] for one in item])
    batch = max(2_000_000 // (weights.size * x.sizes[dim]), 1)
    if model is None:
        model = apply(
            partial(_fit, weights=weights, n_components=n_components),
            {"curves": (x, [dim, *item])},
            {
                "mean": Out(item, like.units),
                "mode": Out(["component", *item]),
                "sd": Out(["component"], like.units),
                "explained": Out(["component"]),
                "distinct": Out(["component"], None, bool),
                "n": Out(dtype=int),
            },
            new_dims={"component": np.arange(1, n_components + 1)},
            batch=batch,
        )
    fitted = model[list(_FITTED)].reset_coords(drop=True)  # the labels are those of the curves scored
    result = fitted.assign(_scores(x, fitted, item, weights).data_vars)
    options = {"dim": dim, "n_components": fitted.sizes["component"], "across": item[:-1]}
    return describe(result, "fpca", curves.name, **options)


def _across_of(model: xr.Dataset) -> list[str]:
    if not isinstance(model, xr.Dataset) or model.attrs.get("analysis") != "fpca":
        raise GaitError("model must be the Dataset that fpca returned.")
    return list(json.loads(model.attrs["across"]))


def _trapezoids(times: Array, shape: list[int]) -> Array:
    """Weights that sum to 1 over one observation."""
    weights = np.diff(np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]]))
    return np.broadcast_to(weights / weights.sum() / math.prod(shape[:-1]), shape)


def _fit(x: Array, weights: Array, n_components: int) -> tuple[Array, ...]:
    x, root = x.reshape(*x.shape[:2], -1), np.sqrt(weights.ravel())
    valid = complete(x)[..., None]
    n, mean = valid.sum(axis=1), masked_mean(x, valid, 1)
    _, singular, axes = np.linalg.svd(np.where(valid, x - mean[:, None], 0) * root, full_matrices=False)
    spare = max(n_components + 1 - singular.shape[-1], 0)
    variance = np.pad(singular**2, [(0, 0), (0, spare)]) / (n - 1)
    modes = np.pad(axes, [(0, 0), (0, spare), (0, 0)])[:, :n_components] / root
    modes *= np.sign(np.take_along_axis(modes, np.abs(modes).argmax(axis=-1)[..., None], -1))
    total, own = variance.sum(axis=-1, keepdims=True), variance[:, :n_components]
    own = np.where(own > _NEGLIGIBLE * (total + mean**2 @ root[:, None] ** 2), own, np.nan)
    # North's rule: a variance is uncertain by the root of 2 / n of itself.
    clear_of_next = variance[:, 1 : n_components + 1] < own * (1 - np.sqrt(2 / n))
    distinct = clear_of_next & np.pad(clear_of_next[:, :-1], [(0, 0), (1, 0)], constant_values=True)
    modes = np.where(np.isnan(own)[..., None], np.nan, modes).reshape(len(x), -1, *weights.shape)
    return mean.reshape(-1, *weights.shape), modes, np.sqrt(own), own / total, distinct, n[:, 0]


def _scores(x: xr.DataArray, model: xr.Dataset, item: list[str], weights: Array) -> xr.Dataset:
    """One observation at a time, so that a large sample's chunks need not be joined."""
    inputs = {
        "curves": (x, item),
        "model.mean": (model["mean"], item),
        "model.mode": (model["mode"], ["component", *item]),
    }
    outputs = {"score": Out(["component"], units_of(x)), "residual": Out(units=units_of(x))}
    return apply(partial(_score, weights=weights), inputs, outputs)


def _score(x: Array, mean: Array, modes: Array, weights: Array) -> tuple[Array, Array]:
    x, mean, modes = (one.reshape(*one.shape[: -weights.ndim], -1) for one in (x, mean, modes))
    score = np.vecdot(modes, ((x - mean) * weights.ravel())[..., None, :])
    rest = x - mean - (np.nan_to_num(score)[..., None, :] @ np.nan_to_num(modes))[..., 0, :]
    return score, np.sqrt(rest**2 @ weights.ravel())
