"""The scores that healthy newcomers get: each control's against the others, kept as quantiles alone."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_CYCLE
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm import held
from gaitarray.core.norm_matching import regressed
from gaitarray.core.ragged import complete
from gaitarray.curves.similarity import linear_fit
from gaitarray.norms import deviation_index
from gaitarray.norms.bands import confidence_band
from gaitarray.norms.controls import FEWEST, Controls
from gaitarray.norms.dysfunction import dysfunction_index
from gaitarray.norms.fitting import Fitted
from gaitarray.norms.gait_features import LENGTH, ORDER
from gaitarray.norms.key_angles import GAIT_VARIABLES, key_angles
from gaitarray.norms.profile import gait_profile
from gaitarray.norms.references import over_visits
from gaitarray.norms.spread import moments_of, sd_limits
from gaitarray.shapes.procrustes import procrustes

_QUANTILES = np.array([0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975])

_LIMBS = ("subject", "side", "condition")
_PLANES = dict.fromkeys(plane for plane, _ in GAIT_VARIABLES.values())


def _quantiles(scores: xr.DataArray) -> xr.DataArray:
    """Of the controls' limbs, each with its cycles averaged."""
    scores = cycle_mean(scores).reset_coords(drop=True)
    dims = [dim for dim in _LIMBS if dim in scores.dims]
    enough = scores.notnull().any(dims[1:]).sum("subject") >= FEWEST
    return scores.where(enough, 0).quantile(_QUANTILES, dims, keep_attrs=True).where(enough)


def of_angles(found: dict[str, xr.DataArray], fitted: dict[str, Fitted], controls: Controls) -> xr.Dataset:
    """For each fit: the quantiles of linear fits, GPS and GDI, and what the GDI needs."""
    angles = xr.Dataset({plane: found[plane] for plane in _PLANES if plane in found})
    names = [
        name
        for name, (plane, joint) in GAIT_VARIABLES.items()
        if plane in fitted and joint in held(fitted[plane].figures, plane)
    ]
    fits = []
    for fit, terms in controls.fits.items():
        expected = {}
        for key, fold in {"left_out": controls.fold, "kept_in": 0}.items():
            coefficients = {plane: fitted[str(plane)].coefficients[fit].isel(fold=fold) for plane in angles}
            expected[key] = xr.Dataset({plane: regressed(terms, one) for plane, one in coefficients.items()})
        figures: dict[str, xr.DataArray] = {}
        if "angle" in angles:
            lines = linear_fit(angles["angle"], expected["left_out"]["angle"])
            figures |= {f"{name}_quantile": _quantiles(lines[name]) for name in ("a1", "a0", "r2")}
        if names:
            figures |= _profile(angles - expected["left_out"], names)
        if len(names) == len(GAIT_VARIABLES):
            figures |= _deviation_index(angles - expected["kept_in"], angles - expected["left_out"])
        fits.append(xr.Dataset(figures))
    common = [name for name in fits[0].data_vars if all(name in one for one in fits)]
    scores = xr.concat([one[common] for one in fits], "fit").assign_coords(fit=list(controls.fits))
    return scores.assign(gdi_n=scores["gdi_n"].isel(fit=0, drop=True)) if "gdi_n" in scores else scores


def _profile(residuals: xr.Dataset, names: list[str]) -> dict[str, xr.DataArray]:
    zero = xr.zeros_like(residuals.isel(dict.fromkeys(PER_CYCLE, 0), drop=True))
    profile = gait_profile(residuals, zero, variables=names)
    scores = ["gvs", "gps", "gps_overall"] if len(names) == len(GAIT_VARIABLES) else ["gvs"]
    return {f"{name}_quantile": _quantiles(profile[name]) for name in scores}


def _deviation_index(kept_in: xr.Dataset, left_out: xr.Dataset) -> dict[str, xr.DataArray]:
    inside, outside = (
        deviation_index.vectors(key_angles(one, "cube", ORDER)).transpose(*PER_CYCLE, ...)
        for one in (kept_in, left_out)
    )
    g: Array = inside.values.reshape(inside.sizes["subject"], -1, inside.sizes["cycle"], LENGTH)
    valid = complete(g)
    if (people := valid.any(axis=(1, 2)).sum()) < FEWEST:
        return {}
    weights = deviation_index.cycle_weights(valid)
    log_mean, log_sd = deviation_index.log_moments(g[valid], weights)
    logs = xr.apply_ufunc(np.log, (outside**2).sum("element", skipna=False)) / 2
    figures = {
        "gdi_log_mean": xr.DataArray(log_mean),
        "gdi_log_sd": xr.DataArray(log_sd),
        "gdi_n": xr.DataArray(people),
        "gdi_quantile": _quantiles(100 - 10 * (logs - log_mean) / log_sd),
    }
    if people >= deviation_index.FEWEST_FOR_MODES:
        modes, rest = deviation_index.modes_of(g[valid], weights)
        figures["gdi_mode"] = xr.DataArray(modes.astype(np.float32), dims=["mode", "element"])
        figures["gdi_rest"] = xr.DataArray(rest)
    return figures


def of_dysfunction(angle: xr.DataArray, sides: xr.Dataset) -> xr.DataArray:
    """Each control's confidence band, or bare mean curve, in a band as wide in SDs about the others' mean."""
    angle = angle.reset_coords(drop=True)
    means = cycle_mean(angle, ["percent"])
    own = over_visits(means)
    others = sd_limits(own, moments_of(own), own, 1.0)
    sd = sides["angle_side_sd"]
    width = ((sides["angle_upper"] - sides["angle_side_mean"]) / sd.where(sd > 0)).max("percent")
    centre, reach = (others["upper"] + others["lower"]) / 2, width * (others["upper"] - others["lower"]) / 2
    band = xr.Dataset({"lower": centre - reach, "upper": centre + reach})
    return _quantiles(
        dysfunction_index(confidence_band(angle, "cycle"), band).fillna(dysfunction_index(means, band))
    )


def of_procrustes(paths: xr.DataArray, aligned: xr.DataArray) -> xr.DataArray:
    """Each control's distances from the mean of the others' aligned shapes."""
    sums, counts = aligned.sum(_LIMBS[1:]), aligned.count(_LIMBS[1:])
    others = (sums.sum("subject") - sums) / (counts.sum("subject") - counts).where(lambda n: n > 0)
    return _quantiles(procrustes(paths, others, space="space")["distance"])
