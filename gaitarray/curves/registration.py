"""Registration: take the differences in timing out of a set of curves."""

import math
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_choice, check_curves, check_positive, count_phases
from gaitarray.core.nesting import observations
from gaitarray.curves.shifts import register_shifts
from gaitarray.curves.timing import sample_times

_BATCH_CURVES = 600


def register(curves: xr.DataArray, dim: Dims, method: str = "shift", *, penalty: float = 1.0) -> xr.Dataset:
    """Align curves in time to their own mean.

    Finds for each curve x a warp w that minimises the integral of ``(x(w(s)) - mean(s)) ** 2``, and renews
    the mean until it settles; smooth warps go on to match slopes. Never register before an analysis of
    timing.

    Parameters
    ----------
    curves : xarray.DataArray
        Whole cycles on `percent`.
    dim : str or list of str
        The curves to align with each other. With ``"subject"``, each subject's cycles are averaged and
        those means are aligned, so the result has no `cycle`. ``["subject", "cycle"]`` aligns every cycle.
    method : {"shift", "warp"}
        ``"shift"``: ``w(s) = s + shift``, round the cycle. ``"warp"``: a smooth, strictly increasing w with
        fixed ends. It matches the curves' slopes, so that it aligns peaks and leaves their heights alone.
    penalty : float
        For ``"warp"``, the cost of roughness. Ten times more gives stiffer warps, a tenth freer ones.

    Returns
    -------
    xarray.Dataset
        `registered`, that is x(w(s)); `warp`, that is w(s), in percent; `shift`, the mean of w(s) - s, in
        percent of the cycle and **positive for a curve that came late**; and `n`, the count of curves.
        Shifts average to zero, and warps to the identity. A flat curve is kept, with NaN for both.

    References
    ----------
    Chau, Young and Redekop (2005). Managing variability in the summary and comparison of gait data.
    Journal of NeuroEngineering and Rehabilitation 2, 22.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> percent = xr.DataArray(np.arange(101), dims="percent")
    >>> delay = xr.DataArray([-3.5, 1.0, 2.5], dims="cycle")
    >>> ga.register(np.sin(2 * np.pi * (percent - delay) / 100), "cycle")["shift"].values.round(3)
    array([-3.5,  1. ,  2.5])
    """
    dims = as_dims(dim)
    check_curves(curves, "curves", *dims)
    check_choice(method, "method", ("shift", "warp"))
    check_positive(penalty, "penalty")
    times, phases = sample_times(curves), count_phases(curves)
    curves = observations(curves, dims, ["percent"])
    core = [*dims, "percent"]
    result = apply(
        partial(_register, method=method, times=times, phases=phases, penalty=penalty),
        {"curves": (curves, core)},
        {
            "registered": Out(core, units_of(curves)),
            "warp": Out(core, "percent"),
            "shift": Out(dims, "percent"),
            "n": Out(dtype=int),
        },
        batch=max(_BATCH_CURVES // math.prod(curves.sizes[one] for one in dims), 1),
    )
    options = {"penalty": penalty} if method == "warp" else {}
    return describe(
        result.transpose(*curves.dims), "register", curves.name, method=method, dim=" ".join(dims), **options
    )


def _register(x: Array, method: str, times: Array, phases: int, penalty: float) -> tuple[Array, ...]:
    flat = x.reshape(len(x), -1, len(times))
    if method == "shift":
        registered, shifts = register_shifts(flat, phases)
        shifts = 100 * shifts
        warps = times + shifts[..., None]
    else:
        from gaitarray.curves.warps import register_warps  # SciPy's splines are slow to import

        registered, warps = register_warps(flat, penalty)
        warps = times[0] + (times[-1] - times[0]) * warps
        shifts = np.mean(warps - times, axis=-1)
    n = np.isfinite(registered[..., 0]).sum(axis=-1)
    return registered.reshape(x.shape), warps.reshape(x.shape), shifts.reshape(x.shape[:-1]), n
