"""The NumPy kernel of registration by smooth warps.

A warp is w(s) = the normalised integral of exp(W(s)), with W a short cosine series. Whatever the
coefficients, it then increases strictly and keeps both ends.

Least squares on the values would bend time to hide a peak that is merely higher. So values give only
a start, and the final warps match the square roots of the slopes, whose zeros are the peaks and valleys.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from gaitarray.core.apply import Array
from gaitarray.core.ragged import complete, masked_mean, varies
from gaitarray.curves.fourier import fourier_basis

_TERMS = 10  # cosines in W
_HARMONICS = 20  # of the curves, while the warps are sought
_STIFFNESS = 0.05  # the weight of roughness at penalty=1, for each unit of misfit
_LEAST_MISFIT = 1e-4  # keeps a warp determined where curves are flat and agree exactly
_LARGEST_STEP = 0.5  # in W
_TOLERANCE = 1e-3  # in W: about a hundredth of a percent of the cycle

# What is compared, and its derivatives by a warp's terms, from the same of a curve's values.
_Features = Callable[[Array, Array], tuple[Array, Array]]


def register_warps(x: Array, penalty: float) -> tuple[Array, Array]:
    """Register curves (slice, curve, time) to their mean: the registered curves, and their warps.

    Warps run from 0 to 1 over the samples, and average to the identity. A missing curve gives NaN.
    A flat curve has no warp, and stays as it is.
    """
    present = complete(x)[..., None]
    filled = np.where(present, x, 0)
    usable = varies(np.ptp(filled, axis=-1, keepdims=True), filled[..., :1])
    warps = _centre(_fit_warps(_spline(_denoise(filled)), usable, penalty), usable)
    registered, _ = _evaluate(_spline(filled), warps)
    return np.where(present, registered, np.nan), np.where(usable, warps, np.nan)


def _denoise(x: Array) -> Array:
    """A Fourier fit beside a parabola, which takes up the jump and the kink where the two ends meet."""
    time = np.linspace(0, 1, x.shape[-1])
    basis, _ = np.linalg.qr(np.column_stack([fourier_basis(time, _HARMONICS), time, time**2]))
    return x @ basis @ basis.T


def _spline(x: Array) -> Array:
    """Cubic pieces (slice, curve, interval, coefficient) over the samples' numbers."""
    pieces = CubicSpline(np.arange(x.shape[-1]), x, axis=-1).c
    return np.ascontiguousarray(pieces.transpose(2, 3, 1, 0))


def _evaluate(spline: Array, times: Array) -> tuple[Array, Array]:
    """Each curve's value and slope at its own times, which run from 0 to 1."""
    intervals = spline.shape[-2]
    piece = np.clip((times * intervals).astype(int), 0, intervals - 1)
    u = times * intervals - piece
    first = intervals * np.arange(spline.shape[0] * spline.shape[1]).reshape(*spline.shape[:2], 1)
    a, b, c, d = np.moveaxis(spline.reshape(-1, 4).take(first + piece, axis=0), -1, 0)
    return ((a * u + b) * u + c) * u + d, ((3 * a * u + 2 * b) * u + c) * intervals


def _fit_warps(spline: Array, usable: Array, penalty: float) -> Array:
    """Damped steps towards the renewed mean. Each slice stops by itself, so none depends on another."""
    intervals = spline.shape[-2]
    frequency = np.pi * np.arange(1, min(_TERMS, intervals - 1) + 1)
    basis = np.cos(np.outer(frequency, np.arange(intervals) + 0.5) / intervals)
    roughness = penalty * _STIFFNESS * frequency**2 / 2  # of each term: the integral of W'(s) squared
    terms = np.zeros((*spline.shape[:2], len(basis)))
    for features, rounds in ((_values, 5), (_root_slopes, 60)):
        active = np.flatnonzero(usable.sum(axis=(1, 2)) > 1)
        gain, last = np.ones(usable[active].shape), np.zeros_like(terms[active])
        for _ in range(rounds):
            if not len(active):
                break
            step = _step(spline[active], usable[active], terms[active], basis, roughness, features)
            turned_back = np.vecdot(step, last)[..., None] < 0
            gain = np.where(turned_back, gain / 2, np.minimum(1.2 * gain, 1))
            change = _about_mean(gain * step, usable[active])
            terms[active] += change
            moving = np.abs(change).max(axis=(1, 2)) > _TOLERANCE
            active, gain, last = active[moving], gain[moving], step[moving]
    return _integral(_increments(terms, basis))


def _step(
    spline: Array, usable: Array, terms: Array, basis: Array, roughness: Array, features: _Features
) -> Array:
    """A Gauss-Newton step for the terms of every warp."""
    compared, jacobian = features(*_warped(spline, terms, basis))
    # Curves are compared at zero mean and unit norm, so no warp gains by hiding an offset or a gain.
    shapes, norms = _standardise(compared, usable)
    residuals = shapes - _standardise(shapes.sum(axis=1, keepdims=True), np.True_)[0]
    jacobian = (jacobian - jacobian.mean(axis=-1, keepdims=True)) / norms[..., None]
    jacobian -= (jacobian @ shapes[..., None]) * shapes[..., None, :]

    # The worse a curve can be fitted, the less its misfit says of timing, and the stiffer its warp.
    stiffness = (np.vecdot(residuals, residuals)[..., None] + _LEAST_MISFIT) * roughness
    gradient = jacobian @ residuals[..., None] + (stiffness * terms)[..., None]
    hessian = jacobian @ jacobian.mT + stiffness[..., None] * np.eye(len(basis))
    step = -np.linalg.solve(hessian, gradient)[..., 0]
    step /= np.maximum(np.abs(step @ basis).max(axis=-1, keepdims=True) / _LARGEST_STEP, 1)
    return _about_mean(step, usable)


def _warped(spline: Array, terms: Array, basis: Array) -> tuple[Array, Array]:
    """The warped curves, and their derivatives (slice, curve, term, time) by each term."""
    increments = _increments(terms, basis)
    warps = _integral(increments)
    values, slopes = _evaluate(spline, warps)
    jacobian = _integral(increments[..., None, :] * basis)
    jacobian -= jacobian[..., -1:] * warps[..., None, :]
    return values, jacobian * slopes[..., None, :]


def _values(values: Array, jacobian: Array) -> tuple[Array, Array]:
    return values, jacobian


def _root_slopes(values: Array, jacobian: Array) -> tuple[Array, Array]:
    """Signed square roots of the slopes, rounded off below the mean slope so as not to magnify noise."""
    slopes = np.diff(values)
    softened = slopes**2 + np.abs(slopes).mean(axis=-1, keepdims=True) ** 2 + np.finfo(float).tiny
    scale = 1 / np.sqrt(np.sqrt(softened))
    return slopes * scale, np.diff(jacobian) * (scale * (1 - slopes**2 / (2 * softened)))[..., None, :]


def _about_mean(step: Array, usable: Array) -> Array:
    """A warp common to all curves aligns nothing, so steps have none."""
    return np.where(usable, step - masked_mean(step, usable, axis=1)[:, None], 0)


def _standardise(x: Array, usable: Array | np.bool_) -> tuple[Array, Array]:
    """Curves of zero mean and unit norm, and the norms. Those that have no shape become zero."""
    centred = x - x.mean(axis=-1, keepdims=True)
    norms = np.sqrt(np.vecdot(centred, centred))[..., None]
    norms = np.where(usable & (norms > 0), norms, np.inf)
    return centred / norms, norms


def _increments(terms: Array, basis: Array) -> Array:
    rates = np.exp(terms @ basis)
    return rates / rates.sum(axis=-1, keepdims=True)


def _integral(increments: Array) -> Array:
    sums = np.zeros((*increments.shape[:-1], increments.shape[-1] + 1))
    increments.cumsum(axis=-1, out=sums[..., 1:])
    return sums


def _centre(warps: Array, usable: Array) -> Array:
    """Compose each warp with the inverse of its slice's mean warp. Linear pieces keep it increasing."""
    size = warps.shape[-1]
    time = np.linspace(0, 1, size)
    mean = np.where(usable.any(axis=1), masked_mean(warps, usable, axis=1), time)[:, None]
    piece = np.clip((mean[..., None, :] <= time[:, None]).sum(axis=-1) - 1, 0, size - 2)
    share = (time - np.take_along_axis(mean, piece, -1)) / np.take_along_axis(np.diff(mean), piece, -1)
    centred = np.take_along_axis(warps, piece, -1) + share * np.take_along_axis(np.diff(warps), piece, -1)
    centred[..., -1] = 1
    return centred
