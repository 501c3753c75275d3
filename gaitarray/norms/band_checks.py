"""How well a prediction band holds new subjects, and how far one stray curve moves it."""

from dataclasses import asdict
from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_count, check_curves
from gaitarray.core.nesting import has_nested_cycles, observations
from gaitarray.core.ragged import complete, masked_mean
from gaitarray.core.scheduling import read_after
from gaitarray.norms import band_kernels as kernels
from gaitarray.norms.band_kernels import Options
from gaitarray.norms.bands import smoothed
from gaitarray.norms.nested_bands import Nested
from gaitarray.variables.samples import as_numbers


def band_coverage(
    curves: xr.DataArray,
    dim: str,
    level: float = 0.9,
    n_resamples: int = 1000,
    *,
    method: str = "calibrated",
    harmonics: int | None = None,
    folds: int = 50,
    seed: int = 0,
) -> xr.Dataset:
    """Cross-validate a prediction band: the share of left-out curves that lie wholly inside it.

    Parameters
    ----------
    curves, dim, level, n_resamples, method, harmonics, seed
        As for `prediction_band`. A subject is left out with all its cycles, which are judged unsmoothed.
    folds : int
        Subjects are dealt in turn into so many folds, and each fold is left out once. With no more subjects
        than folds, that is leaving one out; with more, the cost stays linear in subjects.

    Returns
    -------
    xarray.Dataset
        `covered`, the share of each subject's curves inside the band made without it; `coverage`, the mean of
        that; `n`, the subjects judged. NaN where the others are too few for a band.

    References
    ----------
    Cacoq, Díaz Novo and Zamora Matamoros, Una metodología para la interpretación cuantitativa de la
    cinemática del ciclo de marcha.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(20, 1).angle.sel(side="left", joint="knee", condition="unbraced", cycle=0)
    >>> pointwise = ga.band_coverage(knee, "subject", method="sd")
    >>> bool(pointwise.coverage < 0.6 < ga.band_coverage(knee, "subject").coverage)
    True
    """
    check_curves(curves, "curves", dim)
    check_count(folds, "folds", least=2)
    options = Options(method, level, n_resamples, seed)
    fitted, count = smoothed(curves, harmonics), min(folds, curves.sizes[dim])
    if has_nested_cycles(curves, dim):
        covered = _nested_covered(curves, fitted, count, options)
    else:
        covered = apply(
            partial(_covered, folds=count, options=options),
            {"curves": (curves, [dim, "percent"]), "fitted": (fitted, [dim, "percent"])},
            {"covered": Out([dim])},
            batch=kernels.slices_at_once(curves.sizes[dim] * curves.sizes["percent"], options),
        )["covered"]
    outputs = {"coverage": Out(), "n": Out(dtype=int), "covered": Out([dim])}
    result = apply(_coverage, {"covered": (covered, [dim])}, outputs)
    return describe(result, "band_coverage", dim=dim, harmonics=harmonics, folds=folds, **asdict(options))


def band_sensitivity(
    curves: xr.DataArray,
    dim: str,
    level: float = 0.9,
    n_resamples: int = 1000,
    *,
    offsets: ArrayLike | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """How a band's greatest half-width changes when the curve ``mean + offset`` joins the sample.

    Parameters
    ----------
    curves, level, n_resamples, seed
        As for `prediction_band`.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    offsets : array_like, optional
        In the curves' units; -50 to 50 in steps of 5 by default.

    Returns
    -------
    xarray.Dataset
        On dim `offset`, in the curves' units: `sd` for the band of mean ± 1 SD (divisor n), and `bootstrap`
        for the published prediction band, which needs 5 curves. `n` counts the sample's own curves.

    References
    ----------
    Chau, Young and Redekop (2005), Managing variability in the summary and comparison of gait data.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(1).angle.sel(side="left", joint="knee", condition="unbraced")
    >>> (ga.band_sensitivity(knee, "cycle", offsets=[0, 50]).sd > 0).values
    array([[False,  True]])
    """
    check_curves(curves, "curves", dim)
    options = Options("bootstrap", level, n_resamples, seed)
    steps = np.linspace(-50, 50, 21) if offsets is None else as_numbers(offsets, "offsets")
    change = Out(["offset"], units_of(curves))
    result = apply(
        partial(_sensitivity, offsets=steps, options=options),
        {"curves": (observations(curves, dim, ["percent"]), [dim, "percent"])},
        {"sd": change, "bootstrap": change, "n": Out(dtype=int)},
        new_dims={"offset": steps},
        batch=kernels.slices_at_once(curves.sizes[dim] * curves.sizes["percent"], options),
    )
    return describe(result, "band_sensitivity", dim=dim, **asdict(options))


def _deal(curves: Array, folds: int) -> Array:
    """Each complete curve's fold; -1 for padding, which takes no turn."""
    valid = complete(curves)
    return np.where(valid, (valid.cumsum(axis=-1) - 1) % folds, -1)


def _greatest_deviation(curves: Array, mean: Array, sd: Array) -> Array:
    """The least constant whose band holds each of (..., curve, time)."""
    rounding = 1e-12 * (np.abs(mean) + sd).max(axis=-1, keepdims=True)
    deviation = (np.abs(curves - mean[..., None, :]) / np.maximum(sd, rounding)[..., None, :]).max(axis=-1)
    return np.where(complete(curves), deviation, np.nan)


def _covered(curves: Array, fitted: Array, folds: int, options: Options) -> Array:
    fold_of = _deal(curves, folds)
    covered = np.full(fold_of.shape, np.nan)
    for fold in range(fold_of.max() + 1):
        out = fold_of == fold
        mean, sd, constant = kernels.prediction_constant(np.where(out[..., None], np.nan, fitted), options)
        slices, rows = np.nonzero(out)
        deviation = _greatest_deviation(curves[slices, rows, None], mean[slices], sd[slices])
        covered[out] = _share_within(deviation, constant[slices])
    return covered


def _nested_covered(curves: xr.DataArray, fitted: xr.DataArray, folds: int, options: Options) -> xr.DataArray:
    nested = Nested.of(fitted)
    cycles = nested.cycles if fitted is curves else read_after(curves, nested.means)
    means = {"means": (nested.means, ["subject", "percent"])}
    fold_of = apply(partial(_deal, folds=folds), means, {"fold": Out(["subject"], dtype=int)})["fold"]
    covered = xr.full_like(fold_of, np.nan, float)
    for fold in range(folds):
        band = nested.band(options, kept=fold_of != fold)
        inputs = {"curves": (cycles, ["cycle", "percent"])} | {
            name: (band[name], ["percent"]) for name in ("mean", "sd")
        }
        deviation = apply(_greatest_deviation, inputs, {"deviation": Out(["cycle"])})["deviation"]
        inputs = {"deviation": (deviation, ["cycle"]), "constant": (band["constant"], [])}
        covered = covered.where(fold_of != fold, apply(_share_within, inputs, {"covered": Out()})["covered"])
    return covered


def _share_within(deviation: Array, constant: Array) -> Array:
    limit = constant[..., None]
    return masked_mean(deviation <= limit, ~np.isnan(deviation + limit), axis=-1)


def _coverage(covered: Array) -> tuple[Array, Array, Array]:
    judged = np.isfinite(covered)
    return masked_mean(covered, judged, axis=-1), judged.sum(axis=-1), covered


def _sensitivity(curves: Array, offsets: Array, options: Options) -> tuple[Array, Array, Array]:
    def half_widths(sample: Array) -> Array:
        _, sd, constant = kernels.prediction_constant(sample, options)
        return np.array([sd.max(axis=-1), constant * sd.max(axis=-1)])

    mean, _, n = kernels.pool(curves)
    samples = (np.concatenate([curves, mean[:, None] + offset], axis=1) for offset in offsets)
    change = np.stack([half_widths(sample) for sample in samples], axis=-1) - half_widths(curves)[..., None]
    return np.where(n[:, None] > 1, change[0], np.nan), change[1], n
