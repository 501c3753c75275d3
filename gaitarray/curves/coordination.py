"""How two joints or segments move together: continuous relative phase, and vector coding."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_curves
from gaitarray.core.doubts import DOUBT, doubts, warn_of_doubts
from gaitarray.core.errors import GaitError
from gaitarray.core.nesting import has_nested_cycles
from gaitarray.core.ragged import complete, masked_mean, varies
from gaitarray.curves.timing import closes, phases_if_whole

_PATTERNS = ("proximal", "in-phase", "distal", "anti-phase")  # from 0°, every 45°
_ANGLE = Out(["percent"], "degree")
_SUMMARY = {"mean": _ANGLE, "variability": _ANGLE, "n": Out(dtype=int)}
_STILL = 0.2  # the mean step at one point, as a share of its mean length over the cycle
_WIDEST_GAP = 0.35  # between the ends of one whole cycle, as a share of its range


def relative_phase(a: xr.DataArray, b: xr.DataArray, dim: str = "cycle") -> xr.Dataset:
    """Measure by how much one curve's phase leads another's, along the cycle.

    Each cycle is centred on its mid-range, and its phase is the angle of its analytic signal. That needs
    whole cycles, and means most for curves with one swing a cycle, such as the thigh's and the shank's.

    Parameters
    ----------
    a, b : xarray.DataArray
        Curves on `percent`, such as two segments of ``cube.segment_angle``.
    dim : str
        The observations to summarize. With ``"subject"``, each subject's circular mean is taken first.

    Returns
    -------
    xarray.Dataset
        `angle`, the phase of `a` less that of `b`, from −180 to 180°; its circular `mean` and
        `variability`, √(2(1 − R)) in degrees; `n`; and `doubt`, which is ``partial`` where curves that are
        no whole cycles gave NaN.

    References
    ----------
    Lamb and Stöckl (2014), On the use of continuous relative phase, Clin Biomech 29:484.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> turn = xr.DataArray(np.linspace(0, 2 * np.pi, 101), dims="percent")
    >>> round(float(ga.relative_phase(np.sin(turn), np.sin(turn - np.pi / 6)).angle.mean()))
    30
    """
    _check_pair(a, b, dim)
    kernel = partial(_relative_phase, phases=phases_if_whole(a))
    result = _summarized(kernel, a, b, dim, {"doubt": DOUBT})
    return warn_of_doubts(describe(result, "relative_phase", dim=dim), "samples")


def vector_coding(a: xr.DataArray, b: xr.DataArray, dim: str = "cycle") -> xr.Dataset:
    """Give the direction of each step in the plot of one angle against another: the coupling angle.

    Parameters
    ----------
    a, b : xarray.DataArray
        The proximal and the distal curve, on `percent` and in the same units. Part of a cycle will do.
    dim : str
        The observations to summarize. With ``"subject"``, each subject's circular mean is taken first.

    Returns
    -------
    xarray.Dataset
        `angle`, ``atan2(Δb, Δa)`` from 0 to 360° for the step to the next point (the last repeats the one
        before); its circular `mean` and `variability`, √(2(1 − R)) in degrees; `n`; the mean's `pattern`,
        in bins of 45°: ``in-phase``, ``anti-phase``, or the one that moves, ``proximal`` or ``distal``; and
        `still`, true where both hardly move, so that the direction is noise and the variability false.

    References
    ----------
    Chang, Van Emmerik and Hamill (2008), J Biomech 41:3101.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> rising = xr.DataArray([0.0, 1, 2, 3], dims="percent")
    >>> result = ga.vector_coding(rising, -rising)
    >>> float(result["mean"][0]), str(result.pattern.values[0])
    (315.0, 'anti-phase')
    """
    more = {"pattern": Out(["percent"], None, "U10"), "still": Out(["percent"], None, bool)}
    _check_pair(a, b, dim)
    if units_of(a) and units_of(b) and units_of(a) != units_of(b):
        raise GaitError(f"a is in {units_of(a)} and b in {units_of(b)}. A direction needs the same units.")
    return describe(_summarized(_vector_coding, a, b, dim, more), "vector_coding", dim=dim)


def _check_pair(a: xr.DataArray, b: xr.DataArray, dim: str) -> None:
    for name, x in {"a": a, "b": b}.items():
        check_curves(x, name, *[dim] * (dim != "cycle"))


def _summarized(
    kernel: Callable, a: xr.DataArray, b: xr.DataArray, dim: str, more: dict[str, Out]
) -> xr.Dataset:
    """Run a kernel on curves (slice, observation, cycle, time). A lone curve is its own sample."""
    dims = [dim, "cycle"] if has_nested_cycles(a, dim) else [dim] * (dim in a.dims or dim in b.dims)
    core = [*dims, "percent"]
    outputs = {"angle": Out(core, "degree")} | _SUMMARY | more
    batch = max(500_000 // int(np.prod([a.sizes.get(one, 1) for one in core])), 1)
    return apply(partial(_nested, kernel), {"a": (a, core), "b": (b, core)}, outputs, batch=batch)


def _nested(kernel: Callable, a: Array, b: Array) -> tuple[Array, ...]:
    shape = (len(a), a.shape[1] if a.ndim > 2 else 1, -1, a.shape[-1])
    angle, *summary = kernel(a.reshape(shape), b.reshape(shape))
    return angle.reshape(a.shape), *summary


def _relative_phase(a: Array, b: Array, phases: int | None) -> tuple[Array, ...]:
    from scipy.signal import hilbert

    present = complete(a) & complete(b)
    whole = closes(a, _WIDEST_GAP) & closes(b, _WIDEST_GAP) & (phases is not None)
    # Where most are parts of a cycle, the rest only happen to end near their start.
    whole &= 2 * (whole & present).sum(axis=(1, 2), keepdims=True) > present.sum(axis=(1, 2), keepdims=True)
    analytic = []
    for x in a, b:
        low, high = x.min(axis=-1, keepdims=True), x.max(axis=-1, keepdims=True)
        centred = np.where(varies(high - low, high), x - (low + high) / 2, np.nan)
        analytic.append(hilbert(centred[..., :phases]).take(np.arange(x.shape[-1]), axis=-1, mode="wrap"))
    direction = np.where((present & whole)[..., None], _unit(analytic[0] * analytic[1].conj()), np.nan)
    mean, variability, n = _circular(direction)
    doubt = doubts(partial=np.asarray((present & ~whole).any(axis=(1, 2))))
    return np.angle(direction, deg=True), np.angle(mean, deg=True), variability, n, doubt


def _vector_coding(a: Array, b: Array) -> tuple[Array, ...]:
    steps = np.diff(a + 1j * b)
    steps = np.where(complete(steps)[..., None], np.concatenate([steps, steps[..., -1:]], axis=-1), np.nan)
    mean, variability, n = _circular(_unit(steps))
    angle, mean_angle = (np.angle(one, deg=True) % 360 for one in (_unit(steps), mean))
    bins = np.nan_to_num(mean_angle / 45 + 0.5).astype(int) % len(_PATTERNS)
    pattern = np.where(np.isnan(mean_angle), "", np.array(_PATTERNS)[bins])
    length = np.abs(_mean_of_known(_mean_of_known(steps, 2), 1))
    return angle, mean_angle, variability, n, pattern, length < _STILL * length.mean(axis=-1, keepdims=True)


def _circular(direction: Array) -> tuple[Array, Array, Array]:
    """The mean of unit vectors (slice, observation, cycle, time), their angular deviation and count."""
    own = _unit(_mean_of_known(direction, 2))
    mean, known = _mean_of_known(own, 1), np.isfinite(own)
    deviation = np.degrees(np.sqrt(2 * np.maximum(1 - np.abs(mean), 0)))
    return _unit(mean), np.where(known.sum(axis=1) > 1, deviation, np.nan), known.any(axis=-1).sum(axis=1)


def _mean_of_known(x: Array, axis: int) -> Array:
    return masked_mean(x, np.isfinite(x), axis)


def _unit(z: Array) -> Array:
    """NaN where there is no direction."""
    return z / np.abs(z)
