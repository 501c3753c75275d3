"""Stride-to-stride interaction: whether one stride's deviation is made good by a later one."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_array, check_choice, check_count, check_fraction
from gaitarray.core.ragged import masked_moments, varies
from gaitarray.core.stride_pairs import LAGS, pair_strides, pairing_inputs
from gaitarray.variables.estimates import Estimate
from gaitarray.variables.samples import COUNT, as_rows, batch_size, count, one_a_subject

_FEWEST_PAIRS = 3


def stride_interaction(
    x: xr.DataArray,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    *,
    stride_time: xr.DataArray | None = None,
    n_trials: int | None = None,
    two_steps: bool | None = None,
) -> xr.Dataset:
    """Split stride-to-stride variability into an adjusting and a resulting part.

    The two sides' strides are interleaved in time, and every third is paired with the one 0.5, 1,
    1.5 and 2 strides later. `adjusting` is the variance of the pairs' differences and `resulting`
    that of their sums. Their `ratio` estimates ``(1 - ρ) / (1 + ρ)`` for the correlation ρ at that lag.
    No pair spans a gap, a missing stride or two trials.

    Error in the timing of heel strikes alone gives the ratios 1, 3, 1, 1, so a high ratio at lag 1
    is no proof of motor control.

    Parameters
    ----------
    x : xarray.DataArray
        A stride variable on dim `cycle`, and on `side` if there are two: ``cube.stride_velocity``.
    start_time, trial, stride_time : xarray.DataArray, optional
        The cube's variables, which say what strides follow each other. Without `start_time`,
        neighbours along `cycle` do, and only whole lags have a result, as with one side.
    n_trials : int, optional
        Give a result for each of the first `n_trials` trials, on a dim `trial`, instead of pooling
        them. ``icc(result.ratio, "subject", "trial", form="3,1")`` then measures their agreement.
    two_steps : bool, optional
        Whether a value spans both steps of its stride, as a stride's time, length and velocity do. It then
        shares a step with the other side's next value, so independent steps give a ratio of 1/3 at lag 0.5.
        By default it does if the name of `x` starts with ``stride``.

    Returns
    -------
    xarray.Dataset
        `adjusting`, `resulting`, `ratio` and `n`, the count of pairs, on dim `lag`; NaN below 3 pairs.
        The coordinate `chance` is the typical ratio of independent steps, which `stride_interaction_test`
        allows for.

    References
    ----------
    Laessoe, Jensen and Madeleine (2017), Examination of the gait pattern based on adjusting and
    resulting components of the stride-to-stride variability: proof of concept.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=1).isel(subject=0, condition=0)
    >>> ga.stride_interaction(cube.stride_velocity, start_time=cube.start_time, trial=cube.trial).n.values
    array([14, 14, 13, 13])
    """
    inputs = pairing_inputs(x, start_time=start_time, stride_time=stride_time, trial=trial)
    check_choice(two_steps, "two_steps", [None, False, True])
    two_steps = str(x.name).startswith("stride") if two_steps is None else two_steps
    new_dims = {"lag": np.array(LAGS)}
    if n_trials is not None:
        check_count(n_trials, "n_trials")
        new_dims = {"trial": np.arange(n_trials), **new_dims}
    dims = list(new_dims)
    variance = Out(dims, units_of(x) and f"({units_of(x)})^2")
    outputs = {"adjusting": variance, "resulting": variance, "ratio": Out(dims), "chance": Out(dims)}
    result = apply(
        partial(_interaction, n_trials=n_trials, two_steps=two_steps),
        inputs,
        outputs | {"n": Out(dims, dtype=int)},
        new_dims=new_dims,
        batch=batch_size(x, "cycle", 2 * len(LAGS) * (n_trials or 1)),
    )
    result["lag"].attrs["units"] = "stride"
    return describe(result.set_coords("chance"), "stride_interaction", n_trials=n_trials, two_steps=two_steps)


def stride_interaction_test(
    ratio: xr.DataArray, dim: Dims = "subject", *, method: str = "log", level: float = 0.95
) -> xr.Dataset:
    """Test a group's stride interaction ratios against chance, by a one-sample t test.

    Parameters
    ----------
    ratio : xarray.DataArray
        The `ratio` of `stride_interaction`.
    dim : str or list of str
        The observations. Any other dim that is named with ``"subject"`` is averaged within subjects.
    method : {"log", "published"}
        ``"log"`` tests the logarithm of the ratio over its coordinate `chance`, if it has that.
        ``"published"`` tests the ratio itself, whose mean exceeds 1 even for independent strides.
    level : float
        The confidence of the interval.

    Returns
    -------
    xarray.Dataset
        `mean` (geometric for ``"log"``), `lower`, `upper`, `statistic`, the two-sided `p_value`, and `n`.

    References
    ----------
    Laessoe, Jensen and Madeleine (2017), as for `stride_interaction`.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> test = ga.stride_interaction_test(xr.DataArray([2.0, 3.0, 4.5], dims="subject"))
    >>> round(float(test["mean"]), 2), round(float(test.p_value), 3)
    (3.0, 0.043)
    """
    dims = as_dims(dim)
    check_array(ratio, "ratio", *dims)
    check_choice(method, "method", ["log", "published"])
    check_fraction(level, "level")
    if "chance" in ratio.coords and method == "log":
        ratio = ratio.copy(data=(ratio.variable / ratio["chance"].variable).data)
    excess, dims = one_a_subject(_log(ratio) if method == "log" else ratio - 1, dims)
    outputs = {**dict.fromkeys(["mean", "lower", "upper", "statistic", "p_value"], Out()), "n": COUNT}
    kernel = partial(_group_test, logarithm=method == "log", level=level)
    result = apply(kernel, {"ratio": (excess, dims)}, outputs, batch=batch_size(excess, dims))
    return describe(result, "stride_interaction_test", method=method, dim=dim, level=level)


def _interaction(*arrays: Array, n_trials: int | None, two_steps: bool) -> tuple[Array, ...]:
    first, second, shared, shared_step, trial = pair_strides(*arrays)
    valid = np.isfinite(first)
    overlap = shared + two_steps * shared_step / 2
    if n_trials is not None:
        valid = valid[:, None] & (trial[:, None] == np.arange(n_trials)[:, None, None])
        first, second, overlap = first[:, None], second[:, None], overlap[:, None]
    n = valid.sum(axis=-1)
    _, adjusting = masked_moments(first - second, valid, -1)
    size, resulting = masked_moments(first + second, valid, -1)
    adjusting, resulting = np.where(n >= _FEWEST_PAIRS, [adjusting, resulting], np.nan)
    ratio = np.where(varies(np.sqrt(resulting), size), adjusting / resulting, np.nan)
    # A shared stride cancels from the mean difference and doubles in the mean sum, biasing both variances.
    overlap = (overlap * valid).sum(axis=-1) / n
    chance = np.where(n >= _FEWEST_PAIRS, (n - 1 + overlap) / (n - 1 - overlap), np.nan)
    if two_steps:
        chance[..., LAGS.index(0.5)] /= 3  # half of each stride is the other's, so they correlate by 0.5
    return adjusting, resulting, ratio, chance, n


def _log(ratio: xr.DataArray) -> xr.DataArray:
    return xr.apply_ufunc(np.log, ratio.where(ratio > 0), dask="allowed")


def _group_test(excess: Array, logarithm: bool, level: float) -> tuple[Array, ...]:
    excess = as_rows(excess)
    estimate = Estimate.of(excess)
    interval = np.array(estimate.with_interval(level))
    return *(np.exp(interval) if logarithm else interval + 1), *estimate.test(np.ones(1)), count(excess)
