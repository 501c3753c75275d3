"""Local divergence: how fast two strides that start alike drift apart."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_choice, check_count, check_curves
from gaitarray.core.doubts import DOUBT, doubts, warn_of_doubts
from gaitarray.core.errors import GaitError
from gaitarray.core.ragged import complete, varies
from gaitarray.core.series import clock_inputs, longest_run
from gaitarray.curves.timing import closes, phases_if_whole, sample_times

_SAMPLES = 100  # a stride
_ELAPSED = np.arange(_SAMPLES // 2 + 1) / _SAMPLES  # strides
_FEWEST, _ENOUGH = 5, 30  # strides


def local_divergence(
    curves: xr.DataArray,
    dim: str = "cycle",
    n_cycles: int = 30,
    *,
    dimensions: int = 5,
    delay: int = 10,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    stride_time: xr.DataArray | None = None,
    join: bool = False,
) -> xr.Dataset:
    """Estimate the short-term local divergence exponent, a largest Lyapunov exponent of finite time.

    Consecutive strides of 100 samples each are embedded with delays. Each state is followed beside its
    nearest neighbour, which must be over half a stride away in time. `exponent` is the slope of their mean
    log distance over the first half stride. It depends on every option, so compare like with like.

    Parameters
    ----------
    curves : xarray.DataArray
        Whole cycles on `percent`, such as ``cube.angle``.
    dim : str
        The strides.
    n_cycles : int
        How many are used, from the start of the longest run. The exponent rises with their count, so a
        shorter run gives NaN.
    dimensions, delay : int
        The embedding: how many copies, and how many percent of a stride apart.
    start_time, trial, stride_time, join
        As for `dfa`.

    Returns
    -------
    xarray.Dataset
        `exponent`, per stride; `divergence`, the mean log distance on `elapsed`; `n`, the strides used, or
        those there were; and `doubt`, which names what is wrong: ``short`` (too few for `n_cycles`, or
        under 30), ``joined``, or ``partial`` for curves that are no whole cycles.

    References
    ----------
    Rosenstein, Collins and De Luca (1993), Physica D 65:117.
    Bruijn et al. (2009), J Neurosci Methods 178:327.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=1, n_cycles=30).sel(joint="knee", condition="unbraced")
    >>> ga.local_divergence(cube.angle, start_time=cube.start_time, trial=cube.trial).exponent.dims
    ('subject', 'side')
    """
    check_curves(curves, "curves", dim)
    check_count(n_cycles, "n_cycles", least=_FEWEST)
    check_count(dimensions, "dimensions")
    check_count(delay, "delay")
    check_choice(join, "join", [False, True])
    if (span := (dimensions - 1) * delay) > 2 * _SAMPLES:
        raise GaitError(f"dimensions and delay span {span}% of a stride. Keep that to 200%.")
    options = {"n_cycles": n_cycles, "dimensions": dimensions, "delay": delay, "join": join}
    outputs = {"exponent": Out(units="1/stride"), "divergence": Out(["elapsed"]), "n": Out(dtype=int)}
    clock = clock_inputs(curves, dim, start_time=start_time, stride_time=stride_time, trial=trial)
    whole = phases_if_whole(curves) is not None
    result = apply(
        partial(_divergence, times=sample_times(curves), whole=whole, **options),  # type: ignore[arg-type]
        {"curves": (curves, [dim, "percent"]), **clock},
        outputs | {"doubt": DOUBT},
        new_dims={"elapsed": _ELAPSED},
        batch=64,
    )
    result["elapsed"].attrs["units"] = "stride"
    return warn_of_doubts(describe(result, "local_divergence", curves.name, dim=dim, **options))


def _divergence(
    x: Array, *clock: Array, times: Array, whole: bool, n_cycles: int, dimensions: int, delay: int, join: bool
) -> tuple[Array, ...]:
    from gaitarray.curves.divergence_kernel import mean_log_distance

    start_time, stride_time, trial = clock
    run = longest_run(complete(x), start_time, stride_time, trial, join)
    divergence, partial_cycles = np.full((len(x), len(_ELAPSED)), np.nan), (run.n > 0) & (not whole)
    for row in np.flatnonzero(whole & (run.n >= n_cycles)):
        strides = x[row, run.places[row, :n_cycles]]
        partial_cycles[row] = not closes(strides.mean(axis=0))
        if not partial_cycles[row] and varies(strides.std(axis=0).max(), np.abs(strides).max()):
            divergence[row] = mean_log_distance(_in_a_row(strides, times), dimensions, delay, len(_ELAPSED))
    centred = _ELAPSED - _ELAPSED.mean()
    short = (run.n > 0) & ((run.n < n_cycles) | (n_cycles < _ENOUGH))
    doubt = doubts(short=short, joined=run.broken & join, partial=partial_cycles)
    return divergence @ centred / (centred @ centred), divergence, np.minimum(run.n, n_cycles), doubt


def _in_a_row(strides: Array, times: Array) -> Array:
    """One signal, without each stride's last sample, which is the next one's first."""
    from scipy.interpolate import CubicSpline

    wanted = times[0] + np.arange(_SAMPLES)
    if np.array_equal(times[:_SAMPLES], wanted):
        return strides[:, :_SAMPLES].ravel()
    return CubicSpline(times, strides, axis=-1)(wanted).ravel()
