"""The Gait Deviation Index: a leg's distance from normal, on a scale where controls score 100 ± 10."""

from functools import partial
from os import PathLike

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.errors import GaitError
from gaitarray.core.norm import check_norm, is_norm, warn
from gaitarray.core.norm_matching import terms_for
from gaitarray.core.ragged import complete
from gaitarray.core.seeds import generator
from gaitarray.norms.controls import FEWEST
from gaitarray.norms.gait_features import LENGTH, ORDER, gait_features
from gaitarray.norms.key_angles import KEY_ANGLE, expected_angles, interpolation, key_angles

FEWEST_FOR_MODES = 10  # people; the covariance of fewer comes too close to their own curves

_MODES = 30
_DRAWS = 4000
_CURVES = [KEY_ANGLE, "percent"]


def gait_deviation_index(
    cube: xr.Dataset, reference: xr.Dataset, basis: ArrayLike | str | PathLike[str] | None = None
) -> xr.Dataset:
    """Score each cycle's nine key angles by the Gait Deviation Index: 10 points under 100 are one SD.

    With g the angles at 0, 2, ..., 100%, ``d = |basis' (g - the controls' mean)|``, and
    ``GDI = 100 - 10 (ln d - m) / s``, for the mean m and SD s of the controls' ln d.

    Parameters
    ----------
    cube : xarray.Dataset
        With `angle`, `angle_frontal` and `angle_transverse` on `joint` and `percent`.
    reference : xarray.Dataset
        The controls' cube, in which each person weighs the same, or a norm from `build_norm`.
    basis : array or path, optional
        The published 459 × 15 gait features, or a CSV or ``.npy`` file of them. Rows run through pelvic tilt,
        obliquity and rotation; hip flexion, adduction and rotation; knee flexion; dorsiflexion; and foot
        progression. Without it g itself is used, which differs from the published index by about a point.

    Returns
    -------
    xarray.Dataset
        `gdi`, NaN where any of the nine angles is, and for under 3 controls; their `log_mean` (m), `log_sd`
        (s) and count `n`. The attribute `method` is ``"features"`` with a basis, and ``"angles"`` without.

    References
    ----------
    Schwartz and Rozumalski (2008). The Gait Deviation Index: a new comprehensive index of gait pathology.
    Gait & Posture 28, 351.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_cycles=3)
    >>> gdi = ga.gait_deviation_index(cube, cube.sel(condition="unbraced")).gdi
    >>> round(float(gdi.sel(condition="unbraced").mean())), bool(gdi.sel(condition="knee_brace").mean() < 95)
    (100, True)
    """
    features = None if basis is None else gait_features(basis)
    angles = _nine_angles(cube, "cube")
    if is_norm(reference):
        controls, features = _of_norm(cube, reference, features)
    else:
        controls = _of_cube(_nine_angles(reference, "reference"), features)
    inputs = {"cube": (vectors(angles), ["element"]), "reference": (controls["mean"], ["element"])}
    inputs |= {name: (controls[name], []) for name in ("log_mean", "log_sd")}
    result = apply(partial(_index, features=features), inputs, {"gdi": Out()})
    result = result.assign({name: controls[name].variable for name in ("log_mean", "log_sd", "n")})
    return describe(result, "gait_deviation_index", method="angles" if features is None else "features")


def _nine_angles(cube: xr.Dataset, argument: str) -> xr.DataArray:
    return key_angles(cube, argument, ORDER, score="Gait Deviation Index")


def vectors(angles: xr.DataArray) -> xr.DataArray:
    """Each cycle's nine angles at 51 points, end to end on the dim `element`."""
    kernel = partial(_vectors, weights=interpolation(angles))
    new_dims = {"element": np.arange(LENGTH)}
    return apply(kernel, {"cube": (angles, _CURVES)}, {"g": Out(["element"])}, new_dims=new_dims)["g"]


def _vectors(x: Array, weights: Array) -> Array:
    return np.where(complete(x, 2)[..., None], (x @ weights).reshape(*x.shape[:-2], LENGTH), np.nan)


def _index(g: Array, mean: Array, log_mean: Array, log_sd: Array, features: Array | None) -> Array:
    return 100 - 10 * (_log_distance(g - mean, features) - log_mean) / log_sd


def _log_distance(residuals: Array, features: Array | None) -> Array:
    return np.log(np.linalg.norm(residuals if features is None else residuals @ features, axis=-1))


def _of_cube(angles: xr.DataArray, features: Array | None) -> xr.Dataset:
    if "subject" not in angles.dims:
        raise GaitError("reference has no dim 'subject'. The index needs each control's angles, or a norm.")
    core = ["subject", "side", "cycle"]
    g = vectors(angles.reset_coords(drop=True).expand_dims([dim for dim in core if dim not in angles.dims]))
    outputs = {"mean": Out(["element"]), "log_mean": Out(), "log_sd": Out(), "n": Out(dtype=int)}
    kernel = partial(_controls, features=features)
    return apply(kernel, {"reference": (g, [*core, "element"])}, outputs, batch=1)


def _controls(g: Array, features: Array | None) -> tuple[Array | float, ...]:
    valid = complete(g[0])
    n = valid.any(axis=(1, 2)).sum()
    if n < FEWEST:  # two lie equally far from their mean, which leaves no SD
        return np.full(LENGTH, np.nan), np.nan, np.nan, n
    weights = cycle_weights(valid)
    mean = np.average(g[0, valid], axis=0, weights=weights)
    return mean, *log_moments(g[0, valid] - mean, weights, features), n


def cycle_weights(valid: Array) -> Array:
    """For the valid of (subject, limb, cycle): equal shares for people, then their limbs, then the cycles."""
    cycles = valid.sum(axis=2, keepdims=True)
    return 1 / np.broadcast_to(cycles * (cycles > 0).sum(axis=1, keepdims=True), valid.shape)[valid]


def log_moments(residuals: Array, weights: Array, features: Array | None = None) -> tuple[float, float]:
    """The mean and SD of the controls' ln d. With equal weights the SD's divisor is n - 1."""
    logs = _log_distance(residuals, features)
    return np.average(logs, weights=weights), np.sqrt(np.cov(logs, aweights=weights))


def modes_of(residuals: Array, weights: Array) -> tuple[Array, float]:
    """The leading principal axes of the controls' residuals, times their SDs, and the variance left over."""
    scaled = residuals * np.sqrt(weights / weights.sum())[:, None]
    variances, axes = np.linalg.eigh(scaled.T @ scaled)
    variances = np.maximum(variances, 0)
    return (axes * np.sqrt(variances)).T[: -_MODES - 1 : -1], variances[:-_MODES].sum()


def _of_norm(cube: xr.Dataset, norm: xr.Dataset, features: Array | None) -> tuple[xr.Dataset, Array | None]:
    check_norm(norm, "reference")
    if "gdi_log_mean" not in norm:
        raise GaitError(
            "The norm gives no Gait Deviation Index: that takes all nine angles of each control, which no "
            "table of means and SDs has. Use gait_profile."
        )
    moments = norm[["gdi_log_mean", "gdi_log_sd"]].rename(gdi_log_mean="log_mean", gdi_log_sd="log_sd")
    if features is not None and "gdi_mode" not in norm:
        warn(
            f"A norm of under {FEWEST_FOR_MODES} people can use no basis, so the angles themselves are used."
        )
        features = None
    elif features is not None:
        modes = norm["gdi_mode"].transpose("fit", "mode", "element").values
        changes = [_change_by(features, *one) for one in zip(modes, norm["gdi_rest"].values, strict=True)]
        shift, ratio = np.transpose(changes)
        moments = moments.assign(log_mean=moments["log_mean"] + shift, log_sd=moments["log_sd"] * ratio)
    terms, plain = terms_for(norm, cube), moments.isel(fit=0, drop=True)
    if terms is not None:
        plain = xr.where(terms.notnull().all("term"), moments.isel(fit=1, drop=True), plain)
    mean = vectors(expected_angles(cube, norm, ORDER, terms))
    return plain.assign(mean=mean, n=norm["gdi_n"]), features


def _change_by(features: Array, modes: Array, rest: float) -> tuple[float, float]:
    """What a basis adds to the mean of ln d, and its factor on the SD, for Gaussian controls.

    A norm has nobody's angles to project, so its own mean and SD are corrected by these.
    """
    draws = generator(0, len(modes)).standard_normal((_DRAWS, len(modes)))
    whole = np.log(draws**2 @ (modes**2).sum(axis=1) + rest) / 2
    projected = _log_distance(draws, modes @ features)
    return projected.mean() - whole.mean(), projected.std() / whole.std()
