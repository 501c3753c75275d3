"""Fit every curve of a signal, and label the figures as a norm holds them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import units_of
from gaitarray.core.norm import ASPECTS, PARTS, STRIDE
from gaitarray.core.ragged import complete
from gaitarray.norms.controls import FEWEST, Controls
from gaitarray.norms.regression import Cycles, fit_curve
from gaitarray.norms.sides import limb_of

_CYCLES_USED = ("all", "one")


class Fitted(NamedTuple):
    """A signal's `figures` for the norm, and each fit's coefficients on `fold`, which no norm may hold."""

    figures: xr.Dataset
    coefficients: dict[str, xr.DataArray]


def fit_signal(name: str, x: xr.DataArray, controls: Controls) -> Fitted:
    """The mean, spread and left-out scores of each of the signal's curves, plain and matched."""
    part = PARTS[name]
    curves = x.expand_dims("percent") if name == STRIDE else x
    fits = {fit: _fit_parts(curves, part, terms, controls) for fit, terms in controls.fits.items()}
    plain, units = fits["plain"], {"units": units_of(x)} if units_of(x) else {}
    figures = {
        "mean": plain["coefficients"].isel(fold=0, term=0).assign_attrs(units),
        "sd": plain["sd"].sel(aspect="curve", drop=True).assign_attrs(units),
        "n": plain["n"].fillna(0).astype(int),
        "cycles": plain["cycles"],
        "shape_sd": plain["sd"].sel(aspect="shape", drop=True).assign_attrs(units),
    }
    for figure in ("cycle_share", "score"):
        figures[figure] = xr.concat([one[figure] for one in fits.values()], "fit").assign_coords(
            fit=list(fits)
        )
    if "matched" in fits:
        figures["coefficient"] = fits["matched"]["coefficients"].isel(fold=0).assign_attrs(units)
        figures["log_variance"] = fits["matched"]["log_variance"]
    held = xr.Dataset(figures)
    if name == STRIDE:
        held = held.drop_vars(["shape_sd", "score", "cycles_used"]).isel(percent=0, aspect=0, drop=True)
    held = held.rename({figure: f"{name}_{figure}" for figure in held.data_vars})
    return Fitted(held, {fit: one["coefficients"] for fit, one in fits.items()})


def _fit_parts(x: xr.DataArray, part: str, terms: xr.DataArray, controls: Controls) -> xr.Dataset:
    y, design = controls.flat(x, part, "percent").astype(float), controls.flat(terms, "term")
    person, fold = controls.flat(controls.person), controls.flat(controls.fold)
    limb = 2 * controls.walk.ravel() + controls.flat(limb_of(controls.present["side"]))
    order = np.argsort(limb, kind="stable")
    in_spread = controls.traits["term_in_spread"].values if design.shape[1] > 1 else np.ones(1, bool)
    dims = {
        "coefficients": ("fold", "term", "percent"),
        "sd": ("aspect", "percent"),
        "log_variance": ("aspect", "term", "percent"),
        "cycle_share": ("aspect", "percent"),
        "score": ("aspect", "cycles_used", "walk", "limb"),
        "cycles": (),
        "n": (),
    }
    sizes = {"fold": controls.folds + 1, "term": design.shape[1], "walk": controls.walk.max() + 1}
    sizes |= {"percent": y.shape[-1], "aspect": 2, "cycles_used": 2, "limb": 2}
    out: dict[str, Array] = {
        name: np.full((y.shape[1], *(sizes[dim] for dim in own)), np.nan) for name, own in dims.items()
    }
    for index in range(y.shape[1]):
        rows = order[(complete(y[:, index]) & complete(design))[order]]
        people = len(np.unique(person[rows]))
        if people < FEWEST + 2 * (design.shape[1] - 1):
            continue
        with np.errstate(all="ignore"):
            cycles = Cycles(y[rows, index], design[rows], limb[rows], person[rows], fold[rows])
            fit = fit_curve(cycles, controls.folds, in_spread)
        for name in ("coefficients", "sd", "log_variance", "cycle_share", "cycles"):
            out[name][index] = getattr(fit, name)
        out["score"][index][..., fit.limbs // 2, fit.limbs % 2] = fit.scores
        out["n"][index] = people
    coords: dict = {dim: x[dim].variable for dim in (part, "percent") if dim in x.coords}
    coords |= {"aspect": list(ASPECTS), "cycles_used": list(_CYCLES_USED)}
    return xr.Dataset({name: ((part, *dims[name]), values) for name, values in out.items()}, coords)
