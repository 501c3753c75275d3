"""Butterworth filters, run forward and back over each stretch between gaps. Time is the first axis.

They equal SciPy's `sosfiltfilt`. Importing that takes three times as long as reading a patient's files.
"""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import present, reflected, runs

_PERIODS = 3  # of the lowest edge, by which a stretch is continued at each end
_DIED_AWAY = np.log(1e-16)


def low_pass(values: Array, interval: float, cutoff: float) -> Array:
    """Of order 2, up to `cutoff` Hz."""
    edge = np.tan(np.pi * cutoff * interval)
    return _filtered(values, edge * _unit_poles(2), np.array([edge**2]), round(_PERIODS / cutoff / interval))


def band_pass(values: Array, interval: float, low: float, high: float) -> Array:
    """Of order 4, from `low` to `high` Hz."""
    lower, upper = np.tan(np.pi * np.array([low, high]) * interval)
    middles = (upper - lower) / 2 * _unit_poles(4)
    apart = np.sqrt(middles**2 - lower * upper)
    poles, numerator = np.append(middles + apart, middles - apart), [(upper - lower) ** 4, 0, 0, 0, 0]
    return _filtered(values, poles, np.array(numerator), round(_PERIODS / low / interval))


def _unit_poles(order: int) -> Array:
    return 1j * np.exp(1j * np.pi * (np.arange(order) + 0.5) / order)


def _filtered(values: Array, poles: Array, numerator: Array, pad: int) -> Array:
    """By the analog filter with these `poles`. Each pass starts as if its first value had always held."""
    response = _impulse_response(poles, numerator, 3 * len(values))
    gain = (numerator[-1] / np.prod(-poles)).real
    filtered = np.full_like(values, np.nan, float)
    for start, stop in runs(present(values)):
        margin = min(pad, stop - start - 1)
        part = np.ascontiguousarray(reflected(values[start:stop], margin).T)
        count = part.shape[-1]
        size = _fast_size(count + min(len(response), count))
        spectrum = np.fft.rfft(response[:count], size)
        for _ in range(2):
            level = part[..., :1]
            moved = np.fft.irfft(np.fft.rfft(part - level, size) * spectrum, size)
            part = moved[..., count - 1 :: -1] + gain * level
        filtered[start:stop] = part.T[margin : count - margin]
    return filtered


def _impulse_response(poles: Array, numerator: Array, longest: int) -> Array:
    """By partial fractions. The bilinear transform turns each r / (s - p) into a geometric series."""
    residues = np.polyval(numerator, poles) / (poles[:, None] - poles + np.eye(len(poles))).prod(1)
    rates = np.log((1 + poles) / (1 - poles))
    count = int(longest / max(longest * rates.real.max() / _DIED_AWAY, 1)) + 1
    series = (np.exp(np.arange(count)[:, None] * rates) * (residues / (1 - poles))).real.sum(1)
    return np.convolve(series, [1, 1])


def _fast_size(least: int) -> int:
    """The next length that is a power of two times a small factor."""
    return min(factor << ((least - 1) // factor).bit_length() for factor in (1, 3, 5, 9, 15))
