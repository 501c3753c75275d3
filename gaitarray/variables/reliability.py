"""Intraclass correlation: how well repeated measurements agree."""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.special import fdtrc, fdtri, ndtri

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_choice, check_fraction
from gaitarray.core.errors import GaitError
from gaitarray.core.ragged import masked_mean, varies
from gaitarray.variables.samples import COUNT, batch_size, independent

_FORMS = ("1,1", "2,1", "3,1", "1,k", "2,k", "3,k")


class _Anova(NamedTuple):
    """The mean squares of a table of n subjects by k measurements."""

    n: Array
    k: Array
    subjects: Array
    measurements: Array
    error: Array


def icc(x: xr.DataArray, dim: Dims, across: str, form: str = "2,1", *, level: float = 0.95) -> xr.Dataset:
    """Measure agreement between repeated measurements by Shrout and Fleiss's intraclass correlation.

    Parameters
    ----------
    x : xarray.DataArray
        Values, or curves, which get a result at each point.
    dim : str or list of str
        The subjects. Their cycles are averaged first, unless `across` is ``"cycle"``.
    across : str
        The repeated measurements: trials, visits, raters or devices. One that no subject has is
        ignored; a subject who lacks any of the others is left out.
    form : {"1,1", "2,1", "3,1", "1,k", "2,k", "3,k"}
        The model (1: each subject has their own raters; 2: absolute agreement of raters drawn at random;
        3: consistency of these raters), then whether one measurement or the mean of all k is to be used.
    level : float
        The confidence of the interval, and of `mdc`.

    Returns
    -------
    xarray.Dataset
        `icc`, `lower`, `upper`; `statistic` (F) and `p_value` against an ICC of 0; `typical_error`, the
        root of the residual mean square, which for two measurements is the SD of their differences over
        √2; `mean_difference`, the mean change from one measurement to the next; `sem`, the standard error
        of measurement that goes with `form`; `mdc`, the minimal detectable change at `level`, which is
        1.96 √2 `sem` at 0.95; `n` and `k`.

    References
    ----------
    Iosa et al. (2014), BioMed Res Int 2014:214156, use form 2,1; Laessoe et al. (2017) use 3,1.
    Weir (2005), J Strength Cond Res 19, 231, for the SEM and the minimal detectable change.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> speed = xr.DataArray([[1.0, 1.1], [1.3, 1.3], [0.8, 0.9], [1.2, 1.1]], dims=["subject", "visit"])
    >>> round(float(ga.icc(speed, "subject", "visit").icc), 2)
    0.9
    """
    dims = as_dims(dim)
    if not isinstance(across, str) or across in dims:
        raise GaitError(f"across must name one dim other than dim, such as 'condition', not {across!r}.")
    check_choice(form, "form", _FORMS)
    check_fraction(level, "level")
    core = (*dims, across)
    x = independent(x, core)
    outputs = {
        **dict.fromkeys(["icc", "lower", "upper", "statistic", "p_value"], Out()),
        **dict.fromkeys(["typical_error", "mean_difference", "sem", "mdc"], Out(units=units_of(x))),
        **dict.fromkeys(["n", "k"], COUNT),
    }
    kernel = partial(_icc, form=form, level=level)
    result = apply(kernel, {"x": (x, core)}, outputs, batch=batch_size(x, core))
    return describe(result, "icc", dim=dim, across=across, form=form, level=level)


def _icc(x: Array, form: str, level: float) -> tuple[Array, ...]:
    table, change = _anova(x.reshape(len(x), -1, x.shape[-1]))
    n, k = table.n, table.k
    error, freedom = table.error, (n - 1) * (k - 1)
    if form[0] == "1":
        error, freedom = (table.measurements + (n - 1) * error) / n, n * (k - 1)
    bias = (table.measurements - error) / n if form[0] == "2" else 0
    joint_freedom = _satterthwaite(table) if form[0] == "2" else freedom
    tail = 0.5 + level / 2
    factors = [np.ones(len(n)), 1 / fdtri(n - 1, joint_freedom, tail), fdtri(joint_freedom, n - 1, tail)]
    between = table.subjects * np.array(factors)
    total = between + ((k - 1) * error + k * bias if form[-1] == "1" else bias)
    estimates = np.where(total <= 0, np.nan, (between - error) / total)
    statistic = table.subjects / error
    sem = np.sqrt((error + np.maximum(bias, 0)) / (1 if form[-1] == "1" else k))
    errors = np.sqrt(table.error), change, sem, ndtri(tail) * np.sqrt(2) * sem
    return *estimates, statistic, fdtrc(n - 1, freedom, statistic), *errors, n, k


def _anova(x: Array) -> tuple[_Anova, Array]:
    """The two-way analysis of the complete subjects, and the mean change between measurements."""
    columns = np.isfinite(x).sum(axis=1, keepdims=True) > 0
    rows = (np.isfinite(x) == columns).all(axis=2, keepdims=True) & columns.any(axis=2, keepdims=True)
    cells = rows & columns
    n, k = rows.sum(axis=(1, 2)), columns.sum(axis=(1, 2))
    by_subject, by_measurement = masked_mean(x, cells, 2)[:, :, None], masked_mean(x, cells, 1)[:, None]
    grand = masked_mean(by_measurement, columns, 2)[:, None]
    effects = by_subject - grand, by_measurement - grand, x - by_subject - by_measurement + grand
    squares = np.array([np.where(cells, effect**2, 0).sum(axis=(1, 2)) for effect in effects])
    usable = (n > 1) & (k > 1) & varies(np.sqrt(squares.sum(axis=0) / (n * k)), grand[:, 0, 0])
    means = np.where(usable, squares / [n - 1, k - 1, (n - 1) * (k - 1)], np.nan)
    ends = np.stack([columns.argmax(axis=2), -1 - columns[..., ::-1].argmax(axis=2)], axis=2)
    first, last = np.take_along_axis(by_measurement, ends, 2)[:, 0].T
    return _Anova(n, k, *means), (last - first) / (k - 1)


def _satterthwaite(table: _Anova) -> Array:
    """Degrees of freedom of the mix of measurement and error variance in absolute agreement."""
    n, k, subjects, measurements, error = table
    rho = (subjects - error) / (subjects + (k - 1) * error + k * (measurements - error) / n)
    bias, noise = k * rho * measurements, (n * (1 + (k - 1) * rho) - k * rho) * error
    freedom = (bias + noise) ** 2 / (bias**2 / (k - 1) + noise**2 / ((n - 1) * (k - 1)))
    return np.where(np.isnan(freedom), 1, freedom)  # perfect agreement, where any count gives 1
