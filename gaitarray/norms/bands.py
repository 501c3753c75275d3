"""Bands that hold a whole new curve, or the whole true mean."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import xarray as xr

from gaitarray.core.apply import Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_curves
from gaitarray.core.nesting import has_nested_cycles, observations
from gaitarray.curves.smoothing import fourier_smooth
from gaitarray.norms import band_kernels as kernels
from gaitarray.norms.band_kernels import Options
from gaitarray.norms.nested_bands import Nested


def prediction_band(
    curves: xr.DataArray,
    dim: str,
    level: float = 0.9,
    n_resamples: int = 1000,
    *,
    method: str = "calibrated",
    harmonics: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The band, mean ± C SD, that holds all of a new curve with probability `level`.

    The SD has divisor n. The published C is the `level` quantile of ``max |curve - mean*| / SD*`` over all
    curves and all bootstrap resamples (*).

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. A curve with any NaN is missing.
    dim : str
        The independent observations. With ``"subject"`` and a `cycle` dim, subjects weigh the same, and the
        band is for one cycle of a new subject.
    level : float
    n_resamples : int
    method : {"calibrated", "bootstrap", "sd", "bonferroni"}
        ``calibrated`` is the published ``bootstrap`` from 40 curves on. Under 10 curves, and for nested
        cycles, it takes the `level` quantile of `distance` (the jackknife); between, a blend of the two.
        ``sd`` is the pointwise normal quantile, and ``bonferroni`` Student's, corrected for the points.
    harmonics : int, optional
        Fit each curve with so many Fourier harmonics first.
    seed : int

    Returns
    -------
    xarray.Dataset
        `mean`, `sd`, `lower`, `upper`, `constant`, `constant_method` and `n`. For each input curve,
        `distance` is its greatest deviation, in SDs, from the mean of the other subjects, and `atypical` says
        that this exceeds the constant, as it does for about ``1 - level`` of ordinary curves. The band is NaN
        where nothing varies, and for under 5 observations (2 for ``sd`` and ``bonferroni``).

    References
    ----------
    Chau, Young and Redekop (2005), Managing variability in the summary and comparison of gait data.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=5).angle.sel(side="right", joint="knee")
    >>> band = ga.prediction_band(knee.sel(condition="unbraced"), "subject")
    >>> band.n.item(), band.constant_method.item(), band.atypical.dims
    (10, 'jackknife', ('subject', 'cycle'))
    """
    check_curves(curves, "curves", dim)
    options = Options(method, level, n_resamples, seed)
    curves = smoothed(curves, harmonics)
    if has_nested_cycles(curves, dim):
        band = Nested.of(curves).band(options)
    else:
        flags = {"distance": Out([dim]), "atypical": Out([dim], None, bool)}
        band = _band(kernels.prediction, curves, dim, options, flags)
    return describe(band, "prediction_band", curves.name, dim=dim, harmonics=harmonics, **asdict(options))


def confidence_band(
    curves: xr.DataArray,
    dim: str,
    level: float = 0.9,
    n_resamples: int = 1000,
    *,
    method: str = "calibrated",
    harmonics: int | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """The band, mean ± C SD, that holds all of the true mean curve with probability `level`.

    The SD has divisor n, and there is no further root of n. The published C is the `level` quantile of
    ``max |mean* - mean| / SD*`` over bootstrap resamples (*).

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. A curve with any NaN is missing.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    level : float
    n_resamples : int
    method : {"calibrated", "bootstrap", "sd", "bonferroni"}
        ``calibrated`` is the published ``bootstrap`` from 30 curves on. For fewer, where that is too wide, it
        is a simultaneous t constant, from random rotations of the residuals, and moves back towards the
        bootstrap as the curves prove skewed. ``sd`` is Student's pointwise interval, and ``bonferroni`` the
        same, corrected for the points.
    harmonics : int, optional
        Fit each curve with so many Fourier harmonics first.
    seed : int

    Returns
    -------
    xarray.Dataset
        `mean`, `sd`, `lower`, `upper`, `constant`, `constant_method` and `n`. The band is NaN where nothing
        varies, and for under 5 observations (2 for ``sd`` and ``bonferroni``).

    References
    ----------
    Cacoq, Díaz Novo and Zamora Matamoros, Una metodología para la interpretación cuantitativa de la
    cinemática del ciclo de marcha.

    Examples
    --------
    >>> import gaitarray as ga
    >>> band = ga.confidence_band(ga.datasets.simulate(n_subjects=2).angle, "cycle")
    >>> band.lower.dims
    ('subject', 'side', 'condition', 'joint', 'percent')
    """
    check_curves(curves, "curves", dim)
    options = Options(method, level, n_resamples, seed)
    curves = smoothed(observations(curves, dim, ["percent"]), harmonics)
    band = _band(kernels.confidence, curves, dim, options, {})
    return describe(band, "confidence_band", curves.name, dim=dim, harmonics=harmonics, **asdict(options))


def smoothed(curves: xr.DataArray, harmonics: int | None) -> xr.DataArray:
    """The curves that a band is made of."""
    return curves if harmonics is None else fourier_smooth(curves, harmonics)


def _band(
    kernel: Callable, curves: xr.DataArray, dim: str, options: Options, more: dict[str, Out]
) -> xr.Dataset:
    units = units_of(curves)
    return apply(
        partial(kernel, options=options),
        {"curves": (curves, [dim, "percent"])},
        kernels.pooled_outputs(units) | kernels.edge_outputs(units) | more,
        batch=kernels.slices_at_once(curves.sizes[dim] * curves.sizes["percent"], options),
    )
