"""Sample entropy: how well a few strides foretell the next."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_array, check_count, check_positive
from gaitarray.core.doubts import warn_of_doubts
from gaitarray.core.series import clock_inputs
from gaitarray.variables.series import Measure, over_series

_FEWEST, _ENOUGH = 32, 200  # strides
_COARSEST = 0.25  # of the tolerance, which rounding then shifts by up to an eighth


def sample_entropy(
    x: xr.DataArray,
    dim: str = "cycle",
    m: int = 2,
    r: float = 0.2,
    *,
    start_time: xr.DataArray | None = None,
    trial: xr.DataArray | None = None,
    stride_time: xr.DataArray | None = None,
    join: bool = False,
) -> xr.Dataset:
    """Measure the irregularity of a series of strides, as −ln(A / B).

    B counts the pairs of stretches of `m` strides that agree to within `r` SDs in every stride, and A those
    that still do a stride later. No stretch is paired with itself.

    Parameters
    ----------
    x : xarray.DataArray
        Values such as ``cube.stride_time``.
    dim : str
        The strides.
    m : int
        The length of the stretches.
    r : float
        The tolerance, in SDs of the series (divisor n).
    start_time, trial, stride_time, join
        As for `dfa`.

    Returns
    -------
    xarray.Dataset
        `entropy`, NaN where no pair agrees; `n`, the strides used; and `doubt`, which names what is wrong:
        ``short`` (under 200 strides; under 32 it is NaN), ``rounded`` (to over a quarter of the tolerance),
        ``outliers``, ``cut`` or ``joined``.

    References
    ----------
    Richman and Moorman (2000), Am J Physiol Heart Circ Physiol 278:H2039.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> independent = xr.DataArray(np.random.default_rng(0).normal(1.1, 0.02, 2000), dims="cycle")
    >>> round(float(ga.sample_entropy(independent, "cycle").entropy), 1)
    2.2
    """
    check_array(x, "x", dim)
    check_count(m, "m")
    check_positive(r, "r")
    measure = Measure(
        partial(_entropy, m=m, r=r), {"entropy": Out()}, _FEWEST + m - 2, _ENOUGH, _COARSEST * r
    )
    clock = clock_inputs(x, dim, start_time=start_time, stride_time=stride_time, trial=trial)
    result = over_series(measure, x, dim, clock, join)
    return warn_of_doubts(describe(result, "sample_entropy", x.name, dim=dim, m=m, r=r, join=join))


def _entropy(x: Array, m: int, r: float) -> tuple[Array]:
    from gaitarray.variables.series_kernels import matches

    shorter, longer = matches(x, np.argsort(x[:, :-m], axis=-1), int(m), r * x.std(axis=-1))
    return (np.where(longer > 0, np.log(shorter / longer), np.nan),)
