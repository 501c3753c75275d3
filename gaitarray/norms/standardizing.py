"""A visit's mean curves of one signal, in the norm's SDs."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.norm import PARTS, STRIDE, fitted_to, warn
from gaitarray.core.ragged import complete, masked_mean
from gaitarray.norms.regression import centred, floored, widening

_ALONG_THE_CYCLE = ("observed", "expected", "sd", "z", "shape_z")


def standardized(name: str, x: xr.DataArray, norm: xr.Dataset, terms: xr.DataArray | None) -> xr.Dataset:
    """The figures of `compare_to_norm` for one signal, with `scarcity` and `matched` for the rank test."""
    model = _model(name, x, norm)
    if name == STRIDE:
        x = x.expand_dims("percent")
    if terms is None:
        terms = xr.DataArray(np.full(model.sizes["term"], np.nan), dims="term")
    terms = terms if "cycle" in terms.dims else terms.expand_dims(cycle=x.sizes["cycle"])
    inputs = {"cube": (x, ["cycle", "percent"]), "covariates": (terms, ["cycle", "term"])}
    for figure, values in model.items():
        core: list[str] = [dim for dim in ("fit", "aspect", "term", "percent") if dim in values.dims]
        inputs[f"the norm's {figure}"] = values, core
    units = {figure: "1" if figure.endswith("z") else units_of(x) for figure in _ALONG_THE_CYCLE}
    outputs = {figure: Out(["percent"], unit) for figure, unit in units.items()}
    outputs |= dict.fromkeys(["offset", "shape_rms"], Out(units=units_of(x)))
    outputs |= {"n": Out(dtype=int), "scarcity": Out(), "matched": Out(dtype=bool)}
    kernel = partial(_standardized, has_covariates=f"{name}_coefficient" in norm)
    result = apply(kernel, inputs, outputs, batch=1024)
    if name == STRIDE:
        return result.isel(percent=0).drop_vars(["shape_z", "offset", "shape_rms"])
    return result


def _model(name: str, x: xr.DataArray, norm: xr.Dataset) -> xr.Dataset:
    """What the kernel needs of the norm, on the data's parts and points. What a table lacks is NaN."""
    absent = xr.full_like(norm[f"{name}_mean"], np.nan)
    dims = {
        "mean": (),
        "sd": (),
        "shape_sd": (),
        "coefficient": ("term",),
        "log_variance": ("aspect", "term"),
        "cycle_share": ("fit", "aspect"),
    }
    sizes = {"aspect": 2, "percent": 1, "term": norm.sizes.get("term", 1), "fit": norm.sizes.get("fit", 1)}
    model = {}
    for figure, own in dims.items():
        values = fitted_to(norm.get(f"{name}_{figure}", absent), x, PARTS[name])
        values = values.drop_vars(own, errors="ignore")
        model[figure] = values.expand_dims(
            {dim: sizes[dim] for dim in (*own, "percent") if dim not in values.dims}
        )
    cycles = norm.get(f"{name}_cycles", xr.ones_like(norm[PARTS[name]], float))
    return xr.Dataset(model | {"cycles": fitted_to(cycles, x, PARTS[name])})


def _standardized(
    x: Array,
    terms: Array,
    mean: Array,
    sd: Array,
    shape_sd: Array,
    coefficients: Array,
    log_variance: Array,
    cycle_share: Array,
    usual: Array,
    has_covariates: bool,
) -> tuple[Array, ...]:
    valid = complete(x)
    n = valid.sum(axis=-1)
    observed = masked_mean(x, valid[..., None], axis=1)
    # A side without this curve is still shown what its cycles' covariates would lead one to expect.
    counted = complete(terms) & (valid | (n == 0)[:, None])
    at = masked_mean(terms, counted[..., None], axis=1)
    matched = complete(at) & complete(coefficients, 2)
    if has_covariates and complete(terms).any() and (~matched & (n > 0) & complete(mean)).any():
        warn(
            "Some curves are held against all the controls: their covariates, or the controls', are unknown."
        )

    expected = np.where(matched[:, None], np.einsum("bk,bkt->bt", at, coefficients), mean)
    variance = np.where(
        matched[:, None, None],
        np.exp(np.einsum("bk,bakt->bat", at, log_variance)),
        floored(np.stack([sd, shape_sd], axis=1) ** 2),
    )
    share = np.nan_to_num(cycle_share[np.arange(len(x)), matched.astype(int)])
    count = np.where(n > 0, n, usual)
    spread = np.sqrt(variance * widening(share, count[:, None], usual[:, None]))
    difference = observed - expected
    shape = centred(difference)
    scarcity = np.where(usual > 1 + 1e-9, np.maximum(1 / count - 1 / usual, 0) / (1 - 1 / usual), 0)
    along = observed, expected, spread[:, 0], difference / spread[:, 0], shape / spread[:, 1]
    return *along, difference.mean(axis=-1), np.sqrt((shape**2).mean(axis=-1)), n, scarcity, matched & (n > 0)
