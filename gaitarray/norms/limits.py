"""A norm's limits for given curves: in SDs, of asymmetry, and as a band."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from gaitarray.core.attributes import units_of
from gaitarray.core.errors import GaitError
from gaitarray.core.norm import PARTS, fitted_to, signal_in
from gaitarray.core.norm_matching import terms_for
from gaitarray.norms.standardizing import standardized

BAND_LEVEL = 0.9


def norm_limits(curves: xr.DataArray, norm: xr.Dataset, n_sd: float) -> xr.Dataset:
    """`lower`, `upper` and `n`: about the matched curves, else the same side's mean, else both sides'."""
    name = signal_in(norm, curves)
    matched = _matched(name, curves, norm)
    figures = {}
    for figure in ("mean", "sd", "n"):
        pooled = fitted_to(norm.get(f"{name}_{figure}", _unknown_count(name, norm)), curves, PARTS[name])
        figures[figure] = _of_the_side(norm.get(f"{name}_side_{figure}"), name, curves, pooled)
        if matched is not None:
            own = {"mean": matched["expected"], "sd": matched["sd"], "n": pooled}[figure]
            figures[figure] = xr.where(matched["matched"], own, figures[figure])
    return _about(curves, figures["mean"], n_sd * figures["sd"], figures["n"])


def asymmetry_limits(curves: xr.DataArray, norm: xr.Dataset, signs: xr.DataArray, n_sd: float) -> xr.Dataset:
    """`lower`, `upper` and `n` of right minus left, turned round where `signs` is -1."""
    name = signal_in(norm, curves)
    if f"{name}_asymmetry_mean" not in norm:
        raise GaitError(
            f"The norm has no asymmetry of {name}: that takes both sides of each control, which no table of "
            "means and SDs has. Use individual_deviation, or a norm from build_norm."
        )
    mean, sd, n = (fitted_to(norm[f"{name}_asymmetry_{x}"], curves, PARTS[name]) for x in ("mean", "sd", "n"))
    return _about(curves, signs * mean, n_sd * sd, n)


def norm_band(curves: xr.DataArray, norm: xr.Dataset) -> xr.Dataset:
    """The band that holds all of 90% of healthy curves. A table's holds 90% at each point."""
    name = signal_in(norm, curves, "patient_band")
    mean, sd = (fitted_to(norm[f"{name}_{figure}"], curves, PARTS[name]) for figure in ("mean", "sd"))
    matched = _matched(name, curves, norm)
    edges = {}
    for edge, sign in {"lower": -1, "upper": 1}.items():
        pooled = mean + sign * _constant(name, curves, norm, "plain") * sd
        edges[edge] = _of_the_side(norm.get(f"{name}_{edge}"), name, curves, pooled)
        if matched is not None:
            own = matched["expected"] + sign * _constant(name, curves, norm, "matched") * matched["sd"]
            edges[edge] = xr.where(matched["matched"], own, edges[edge])
    return xr.Dataset(edges)


def _constant(name: str, curves: xr.DataArray, norm: xr.Dataset, fit: str) -> xr.DataArray | float:
    if f"{name}_score" not in norm:
        return float(ndtri(0.5 + BAND_LEVEL / 2))
    scores = norm[f"{name}_score"].sel(fit=fit, aspect="curve", cycles_used="all")
    known = scores.notnull().any(["walk", "limb"])
    constant = scores.where(known, 0).quantile(BAND_LEVEL, ["walk", "limb"], method="weibull").where(known)
    return fitted_to(constant, curves, PARTS[name])


def _matched(name: str, curves: xr.DataArray, norm: xr.Dataset) -> xr.Dataset | None:
    """The expected curves and SDs of each visit, whatever its count of cycles."""
    if (terms := terms_for(norm, curves)) is None:
        return None
    cycles = curves if "cycle" in curves.dims else curves.expand_dims("cycle")
    return standardized(name, cycles, norm.drop_vars(f"{name}_cycle_share"), terms).reset_coords(drop=True)


def _of_the_side(
    figure: xr.DataArray | None, name: str, curves: xr.DataArray, pooled: xr.DataArray
) -> xr.DataArray:
    if figure is None or "side" not in curves.coords:
        return pooled
    own = fitted_to(fitted_to(figure, curves, PARTS[name]), curves, "side")
    return (own if figure.dtype.kind == "f" else own.where(own > 0)).fillna(pooled)


def _unknown_count(name: str, norm: xr.Dataset) -> xr.DataArray:
    return xr.zeros_like(norm[PARTS[name]], int)


def _about(curves: xr.DataArray, mean: xr.DataArray, reach: xr.DataArray, n: xr.DataArray) -> xr.Dataset:
    units = {"units": units_of(curves)} if units_of(curves) else {}
    lower, upper = ((mean + sign * reach).drop_attrs(deep=False).assign_attrs(units) for sign in (-1, 1))
    count = n.fillna(0).astype(np.int64).assign_attrs(units="1")
    return xr.Dataset({"lower": lower, "upper": upper, "n": count}).reset_coords(drop=True)
