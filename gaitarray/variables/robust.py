"""Classical and robust summaries of a gait variable, its outliers, and how much one outlier matters."""

from functools import partial

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_choice, check_positive
from gaitarray.core.ragged import masked_moments
from gaitarray.variables.samples import (
    COUNT,
    as_numbers,
    as_rows,
    batch_size,
    count,
    independent,
    over_samples,
    quantile,
)

_ESTIMATORS = ("mean", "sd", "cv", "median", "iqr", "mad")
_CONTAMINANTS = 101


def summarize(x: xr.DataArray, dim: Dims = "cycle") -> xr.Dataset:
    """Summarise a gait variable by classical and by robust estimators.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first.

    Returns
    -------
    xarray.Dataset
        `n`, `mean`, `sd` (divisor n − 1), `cv` (SD over mean, as a fraction), `median`, `iqr`, and
        `mad`, the unscaled median of ``|x - median|``. A spread needs two values.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> summary = ga.summarize(xr.DataArray([1.0, 1.1, 1.2, 1.1, 3.0], dims="cycle"), "cycle")
    >>> round(float(summary.sd), 2), round(float(summary.mad), 2)
    (0.85, 0.1)
    """
    x = independent(x, dim)
    result = over_samples(_summary, x, dim, {"n": COUNT, **_estimator_outputs(x)})
    return describe(result, "summarize", dim=dim)


def outliers(
    x: xr.DataArray, dim: Dims = "cycle", *, method: str = "median", factor: float = 1.5
) -> xr.DataArray:
    """Flag the values that lie far from the rest, measured in interquartile ranges.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str or list of str
        The observations. With ``"subject"``, subjects are flagged by the mean of their cycles.
    method : {"median", "tukey"}
        Measure from the median, as Chau et al. do, or from the nearer quartile. Of normal values,
        the first flags 4.3% and the second 0.7%.
    factor : float
        The distance beyond which a value is an outlier.

    Returns
    -------
    xarray.DataArray
        True for an outlier, False for any other value and for a missing one.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> ga.outliers(xr.DataArray([1.0, 1.1, 1.2, 1.1, 3.0], dims="cycle")).values
    array([False, False, False, False,  True])
    """
    check_choice(method, "method", ["median", "tukey"])
    check_positive(factor, "factor")
    x, dims = independent(x, dim), as_dims(dim)
    kernel = partial(_outliers, method=method, factor=factor)
    flags = apply(kernel, {"x": (x, dims)}, {"outlier": Out(dims, dtype=bool)}, batch=batch_size(x, dim))
    return describe(flags["outlier"].transpose(*x.dims), "outliers", dim=dim, method=method, factor=factor)


def sensitivity_curve(
    x: xr.DataArray, dim: Dims = "cycle", *, contaminants: ArrayLike | None = None
) -> xr.Dataset:
    """Show how far one more value z moves each estimator T.

    ``SC(z) = (n + 1) (T(x, z) - T(x))``. It is unbounded for the mean, SD and CV, and bounded for
    the median, IQR and MAD.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str or list of str
        The observations. With ``"subject"``, each subject's cycles are averaged first.
    contaminants : sequence of float, optional
        The values of z. By default each slice gets 101, from one range below its least value to
        one range above its greatest.

    Returns
    -------
    xarray.Dataset
        `z`, `mean`, `sd`, `cv`, `median`, `iqr` and `mad` on dim `contaminant`, whose labels are
        the given contaminants or else their numbers; and `n`.

    References
    ----------
    Chau, Young and Redekop (2005), J NeuroEng Rehabil 2:22.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> times = xr.DataArray([1.0, 1.1, 1.2, 1.1, 1.3], dims="cycle")
    >>> curve = ga.sensitivity_curve(times, contaminants=[2, 20])
    >>> curve.sd.values.round(1), curve.mad.values.round(1)
    (array([ 1.5, 45.5]), array([0., 0.]))
    """
    x = independent(x, dim)
    given = None if contaminants is None else as_numbers(contaminants, "contaminants").astype(float)
    labels = np.arange(_CONTAMINANTS) if given is None else given
    outputs = {"n": COUNT, "z": Out(["contaminant"], units_of(x)), **_estimator_outputs(x, "contaminant")}
    kernel = partial(_sensitivity, contaminants=given)
    result = over_samples(kernel, x, dim, outputs, len(labels), new_dims={"contaminant": labels})
    return describe(result, "sensitivity_curve", dim=dim)


def _estimator_outputs(x: xr.DataArray, *dims: str) -> dict[str, Out]:
    return {name: Out(dims, "1" if name == "cv" else units_of(x)) for name in _ESTIMATORS}


def _summary(ordered: Array, n: Array) -> tuple[Array, ...]:
    mean, variance = masked_moments(ordered, np.isfinite(ordered), -1)
    sd = np.sqrt(variance)
    lower, median, upper = (quantile(ordered, n, fraction) for fraction in (0.25, 0.5, 0.75))
    mad = quantile(np.sort(np.abs(ordered - median[..., None]), axis=-1), n, 0.5)
    iqr, mad = np.where(n > 1, [upper - lower, mad], np.nan)
    return n, mean, sd, np.where(mean != 0, sd / mean, np.nan), median, iqr, mad


def _outliers(x: Array, method: str, factor: float) -> Array:
    rows = as_rows(x)
    ordered, n = np.sort(rows, axis=-1), count(rows)
    lower, median, upper = (quantile(ordered, n, fraction)[:, None] for fraction in (0.25, 0.5, 0.75))
    distance = np.abs(rows - median) if method == "median" else np.maximum(lower - rows, rows - upper)
    # Values on a clock's grid often lie on the fence itself, where rounding must not decide.
    return (distance > factor * (upper - lower) + 1e-12 * np.abs(median)).reshape(x.shape)


def _sensitivity(ordered: Array, n: Array, contaminants: Array | None) -> tuple[Array, ...]:
    if contaminants is None:
        least, greatest = ordered[:, :1], quantile(ordered, n, 1)[:, None]
        z = least + (greatest - least) * np.linspace(-1, 2, _CONTAMINANTS)
    else:
        z = np.broadcast_to(contaminants, (len(n), len(contaminants)))
    copies = np.broadcast_to(ordered[:, None], (*z.shape, ordered.shape[-1]))
    grown = np.sort(np.concatenate([copies, z[..., None]], axis=-1), axis=-1)
    before, after = np.array(_summary(ordered, n)[1:]), np.array(_summary(grown, count(grown))[1:])
    return n, z, *((n[:, None] + 1) * (after - before[..., None]))
