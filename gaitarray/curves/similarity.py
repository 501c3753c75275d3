"""How alike curves are: the linear fit method, and the coefficient of multiple correlation."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_choice, check_curves, count_phases
from gaitarray.core.nesting import observations
from gaitarray.core.norm_matching import given_or_expected
from gaitarray.core.ragged import complete, masked_moments, varies
from gaitarray.curves.shifts import shift_onto

_POOR_R2 = 0.5
_FEW_PAIRS = 2000  # as of one person, who should not wait a second for Numba to load


def linear_fit(
    curves: xr.DataArray,
    reference: xr.DataArray | xr.Dataset,
    *,
    method: str = "least_squares",
    align: bool = False,
) -> xr.Dataset:
    """Describe each curve as a scaled and offset copy of a reference: ``curve = a1 * reference + a0``.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. All other dims broadcast, so each cycle gets its own fit.
    reference : xarray.DataArray or xarray.Dataset
        Curves, such as the controls' mean; or a norm, whose expected curves are used.
    method : {"least_squares", "orthogonal"}
        ``"orthogonal"`` minimises perpendicular distances, for two curves of equal standing such as left
        and right: swapping them then inverts `a1`.
    align : bool
        First shift each curve in time to where it correlates best with its reference.

    Returns
    -------
    xarray.Dataset
        `a1` (amplitude), `a0` (offset) and `r2` (shape), ideally 1, 0 and 1; `poor_fit`, true where `r2`
        is under 0.5 and so `a1` and `a0` mean little; `pearson`, `rmse`, `mean_difference` (curve minus
        reference) and `rom_ratio` (curve over reference). With `align`, also `shift`, in percent of the
        cycle and positive for a late curve.

    References
    ----------
    Iosa et al. (2014). Assessment of waveform similarity in clinical gait data: the linear fit method.
    BioMed Research International, 214156.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_subjects=2).angle.sel(joint="knee", side="left", condition="unbraced")
    >>> normal = knee.mean(["subject", "cycle"])
    >>> fit = ga.linear_fit(0.3 * normal + 15, normal)
    >>> print(f"{fit.a1:.2f} {fit.a0:.2f} {fit.r2:.2f}")
    0.30 15.00 1.00
    """
    check_curves(curves, "curves")
    reference = given_or_expected(reference, curves)
    check_curves(reference, "reference")
    check_choice(method, "method", ("least_squares", "orthogonal"))
    check_choice(align, "align", (False, True))
    units = units_of(curves)
    outputs = {
        "a1": Out(),
        "a0": Out(units=units),
        "r2": Out(),
        "pearson": Out(),
        "rmse": Out(units=units),
        "mean_difference": Out(units=units),
        "rom_ratio": Out(),
        "poor_fit": Out(units=None, dtype=bool),
    }
    kernel = partial(_fit, orthogonal=method == "orthogonal")
    if align:
        kernel = partial(_aligned_fit, orthogonal=method == "orthogonal", phases=count_phases(curves))
        outputs["shift"] = Out(units="percent")
    inputs = {"curves": (curves, ["percent"]), "reference": (reference, ["percent"])}
    fit = apply(kernel, inputs, outputs, batch=4096 if align else None)
    return describe(fit, "linear_fit", method=method, align=align)


def _aligned_fit(y: Array, x: Array, orthogonal: bool, phases: int) -> tuple[Array, ...]:
    shifted, shifts = shift_onto(y, x, phases)
    return *_fit(shifted, x, orthogonal), 100 * shifts


def _fit(y: Array, x: Array, orthogonal: bool) -> tuple[Array, ...]:
    mean_y, mean_x, var_y, var_x, covariance, square_error, range_y, range_x = _moments(y, x)
    var_x = np.where(varies(range_x, mean_x), var_x, np.nan)
    flat = ~varies(range_y, mean_y) & np.isfinite(covariance + var_x)
    pearson = np.clip(covariance / np.sqrt(var_x * np.where(flat, np.nan, var_y)), -1, 1)
    a1 = np.tan(np.arctan2(2 * covariance, var_x - var_y) / 2) if orthogonal else covariance / var_x
    r2 = pearson**2
    rom_ratio = np.where(np.isnan(var_x), np.nan, range_y / range_x)
    poor = flat | (r2 < _POOR_R2)
    return a1, mean_y - a1 * mean_x, r2, pearson, np.sqrt(square_error), mean_y - mean_x, rom_ratio, poor


def _moments(y: Array, x: Array) -> Array:
    """What `pair_moments` gives, which is several times as fast once it is loaded."""
    if np.broadcast(y[..., 0], x[..., 0]).size > _FEW_PAIRS:
        from gaitarray.curves.pair_moments import pair_moments

        return pair_moments(y, x)
    y, x = np.broadcast_arrays(y.astype(float), x.astype(float))
    dy, dx = (one - one.mean(axis=-1, keepdims=True) for one in (y, x))
    means = [one.mean(axis=-1) for one in (y, x, dy * dy, dx * dx, dy * dx, (y - x) ** 2)]
    return np.where(complete(y + x), [*means, np.ptp(y, axis=-1), np.ptp(x, axis=-1)], np.nan)


def cmc(curves: xr.DataArray, dim: Dims, *, remove_offset: bool = False) -> xr.Dataset:
    """Kadaba's coefficient of multiple correlation: how well repeated curves agree.

    For N curves of T points, ``cmc = sqrt(1 - within / total)``. `within` is the variance about the mean
    curve, on T(N - 1) degrees of freedom, and `total` the variance about the grand mean, on NT - 1.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`.
    dim : str or list of str
        The repetitions: ``"cycle"`` within a visit, ``["condition", "cycle"]`` across visits. With
        ``"subject"``, each subject's cycles are averaged first.
    remove_offset : bool
        First subtract each curve's own mean, such as a replaced marker changes.

    Returns
    -------
    xarray.Dataset
        `cmc`, 1 for identical curves; `r2`, the quantity under the root; and `n`. Where curves differ by
        more than they move, `r2` is negative and `cmc` is NaN.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_subjects=2).angle.sel(joint="knee", condition="unbraced")
    >>> bool((ga.cmc(knee, "cycle").cmc > 0.95).all())
    True
    """
    dims = as_dims(dim)
    check_curves(curves, "curves", *dims)
    check_choice(remove_offset, "remove_offset", (False, True))
    result = apply(
        partial(_multiple_correlation, remove_offset=remove_offset),
        {"curves": (observations(curves, dims, ["percent"]), [*dims, "percent"])},
        {"cmc": Out(), "r2": Out(), "n": Out(dtype=int)},
        batch=32,
    )
    return describe(result, "cmc", dim=" ".join(dims), remove_offset=remove_offset)


def _multiple_correlation(x: Array, remove_offset: bool) -> tuple[Array, Array, Array]:
    points = x.shape[-1]
    x = x.reshape(len(x), -1, points)
    valid = complete(x)
    n = valid.sum(axis=-1)
    size = np.where(valid, np.abs(x[..., 0]), 0).max(axis=-1)
    if remove_offset:
        x = x - x.mean(axis=-1, keepdims=True)
    mean, variance = masked_moments(x, valid[..., None], axis=1)
    within = variance.mean(axis=-1)
    total = points * ((n - 1) * within + n * mean.var(axis=-1)) / (n * points - 1)
    r2 = np.where(varies(np.sqrt(total), size), 1 - within / total, np.nan)
    return np.sqrt(r2), r2, n
