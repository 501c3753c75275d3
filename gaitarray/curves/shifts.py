"""NumPy kernels for periodic shifts of curves. Time is the last axis, and shifts are in cycles.

A curve x with shift d is registered as x(s + d): a positive shift says that the curve came late.
`phases` is as in `gaitarray.curves.fourier`.
"""

from functools import cache

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import masked_mean, varies

_HARMONICS = 20  # those that decide a shift; gait has only noise above them
_GRID = 128  # trial shifts a cycle: over six to a period of the highest harmonic
_ROUNDS = 100
_TOLERANCE = 1e-8


def register_shifts(x: Array, phases: int) -> tuple[Array, Array]:
    """Register curves (..., curve, time) to their own mean: the registered curves, and shifts of mean 0.

    A missing curve gives NaN. A flat curve has no shift, and stays as it is.
    """
    flat = x.reshape(-1, *x.shape[-2:])
    series = np.fft.rfft(flat[..., :phases])
    spectra, usable = _spectra(flat, series, phases)
    shifts = _centre(_refine(spectra, _coarse_shifts(spectra)), usable)
    registered = _shift_series(flat, series, np.nan_to_num(shifts), phases)
    return registered.reshape(x.shape), shifts.reshape(x.shape[:-1])


def shift_onto(x: Array, reference: Array, phases: int) -> tuple[Array, Array]:
    """Move each curve to where it best matches its reference: the curves, and shifts within half a cycle."""
    series = np.fft.rfft(x[..., :phases])
    spectra, usable = _spectra(x, series, phases)
    template, usable_template = _spectra(reference, np.fft.rfft(reference[..., :phases]), phases)
    cross = spectra * template.conj()
    shifts = _correlation_peak(cross)
    for _ in range(8):  # Newton's steps from within half a grid step
        shifts = shifts + _newton_step(cross * _phasors(shifts, cross.shape[-1]))
    shifts = np.where(usable & usable_template, _wrap(shifts), np.nan)
    return _shift_series(x, series, np.nan_to_num(shifts), phases), shifts


def _shift_series(x: Array, series: Array, shifts: Array, phases: int) -> Array:
    """Evaluate x(s + shift) from its Fourier `series`, which is overwritten; NaN if any value is missing.

    A real cycle ends a little away from its start, and a Fourier series rings at that jump. So the ramp
    that opens the gap is shifted apart, as a line: past its end, a curve goes on from where it stopped.
    """
    size = x.shape[-1]
    gap = x[..., -1:] - x[..., :1] if size > phases else np.zeros(1)
    ramp = gap * np.fft.rfft(np.arange(phases) / phases)
    series -= ramp
    series[..., 1:] *= _phasors(shifts, phases // 2)
    series += ramp
    series[..., 0] += phases * gap[..., 0] * shifts
    shifted = np.empty_like(x, order="C")
    np.fft.irfft(series, phases, out=shifted[..., :phases])
    shifted[..., phases:] = shifted[..., : size - phases] + gap
    shifted[~np.isfinite(series[..., 0])] = np.nan  # every sample is part of that sum
    return shifted


def _spectra(x: Array, series: Array, phases: int) -> tuple[Array, Array]:
    """The harmonics from the first up, and which curves have a phase. The others' harmonics are zero."""
    spectra = series[..., 1 : 1 + min(_HARMONICS, (phases - 1) // 2)]
    power = np.vecdot(spectra, spectra).real
    usable = np.isfinite(x[..., -1]) & np.isfinite(power) & varies(np.sqrt(power), series[..., 0].real)
    return np.where(usable[..., None], spectra, 0), usable


def _phasors(shifts: Array, count: int) -> Array:
    """exp(2 pi i k shift) for k = 1 to `count`, as powers: far cheaper than an exponential each."""
    powers = np.empty((count, *np.shape(shifts)), complex)
    powers[0] = np.exp(2j * np.pi * shifts)
    known = 1
    while known < count:
        more = min(known, count - known)
        np.multiply(powers[:more], powers[known - 1], out=powers[known : known + more])
        known += more
    return np.moveaxis(powers, 0, -1)


def _correlation_peak(cross: Array) -> Array:
    """The trial shift of greatest correlation, from cross-spectra."""
    count = cross.shape[-1]
    parts = np.ascontiguousarray(cross).reshape(-1, count).view(float)
    return np.argmax(parts @ _trial_waves(count), axis=-1).reshape(cross.shape[:-1]) / _GRID


@cache
def _trial_waves(count: int) -> Array:
    """Takes the real and imaginary parts of a cross-spectrum to the correlation at each trial shift."""
    return _phasors(-np.arange(_GRID) / _GRID, count).copy().view(float).T


def _newton_step(cross: Array) -> Array:
    """One step up the correlation, from cross-spectra at the present shifts; at most a grid step."""
    frequency = 2 * np.pi * np.arange(1, cross.shape[-1] + 1)
    slope, curvature = -(cross @ frequency).imag, (cross @ frequency**2).real
    return np.clip(slope / np.maximum(np.abs(curvature), 1e-300), -1 / _GRID, 1 / _GRID)


def _against_mean(spectra: Array) -> Array:
    return spectra * spectra.sum(axis=-2, keepdims=True).conj()


def _coarse_shifts(spectra: Array) -> Array:
    """Move each curve to its correlation peak with the mean, and renew the mean, until all are near it."""
    shifts = np.zeros(spectra.shape[:-1])
    active, aligned = np.arange(len(spectra)), spectra
    for _ in range(_ROUNDS):
        step = _correlation_peak(_against_mean(aligned))
        shifts[active] += step
        moved = np.abs(_wrap(step)).max(axis=-1) > 1.5 / _GRID
        if not moved.any():
            break
        active, aligned = active[moved], aligned[moved] * _phasors(step[moved], spectra.shape[-1])
    return shifts


def _refine(spectra: Array, start: Array) -> Array:
    """Newton's steps towards the renewed mean. Each slice stops by itself, so none depends on another."""
    shifts = start.copy()
    active = np.arange(len(spectra))
    for _ in range(_ROUNDS):
        step = _newton_step(_against_mean(spectra * _phasors(shifts[active], spectra.shape[-1])))
        shifts[active] += step
        moving = np.abs(step).max(axis=-1) > _TOLERANCE
        if not moving.any():
            break
        active, spectra = active[moving], spectra[moving]
    return shifts


def _centre(shifts: Array, usable: Array) -> Array:
    """Shifts of mean zero. They lie on a circle, which is cut opposite to where they gather."""
    direction = np.where(usable, np.exp(2j * np.pi * shifts), 0).sum(axis=-1, keepdims=True)
    around = _wrap(shifts - np.angle(direction) / (2 * np.pi))
    return np.where(usable, around - masked_mean(around, usable, axis=-1)[..., None], np.nan)


def _wrap(shifts: Array) -> Array:
    return shifts - np.round(shifts)
