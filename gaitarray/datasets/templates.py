"""The simulator's typical curves, and what each brace does to them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from gaitarray.core.apply import Array

HARMONICS = 10
CONDITIONS = ("unbraced", "knee_brace", "ankle_brace")
_GRID = np.arange(200) / 2


class Channel(NamedTuple):
    """A curve through key points {percent: value}, and how far subjects and cycles stray from it."""

    points: dict[int, float]
    offset_sd: float
    shape_sd: float


# fmt: off
CHANNELS = {
    ("angle", "pelvis"): Channel({0: 10.5, 14: 9.4, 30: 9.6, 44: 10.6, 64: 9.4, 80: 9.6}, 3.0, 0.4),
    ("angle", "hip"): Channel({0: 30, 10: 26, 30: 5, 52: -9, 60: -3.5, 72: 18, 86: 31, 95: 29.5}, 3.5, 0.9),
    ("angle", "knee"): Channel(
        {0: 3, 13: 16, 26: 9, 39: 3.5, 50: 9, 60: 34, 72: 62, 85: 33, 96: 1}, 2.5, 1.5),
    ("angle", "ankle"): Channel(
        {0: 0, 6: -5, 16: 3, 30: 8, 45: 12, 54: 4, 63: -14, 74: 0, 84: 4.5, 94: 1}, 1.8, 1.6),
    ("angle_frontal", "pelvis"): Channel({0: 0.5, 13: 4, 34: -0.5, 50: -0.5, 63: -4, 84: 0.5}, 1.0, 0.6),
    ("angle_frontal", "hip"): Channel({0: 0, 15: 6.5, 42: 3.5, 64: -6, 86: -0.5}, 1.8, 0.9),
    ("angle_frontal", "knee"): Channel({0: 1, 20: 1.5, 50: 0.5, 73: 5, 90: 2}, 2.0, 1.0),
    ("angle_frontal", "ankle"): Channel({0: 1, 20: -1.5, 45: 0, 62: 3, 80: 0}, 1.2, 0.6),
    ("angle_frontal", "foot"): Channel({0: 3, 15: 0, 42: 0, 63: 6, 82: 1}, 1.2, 0.8),
    ("angle_transverse", "pelvis"): Channel({0: 5, 25: 1.5, 50: -5, 75: -1.5}, 1.5, 0.9),
    ("angle_transverse", "hip"): Channel({0: -4, 15: 1, 48: 3, 68: -1, 88: -2}, 4.0, 1.5),
    ("angle_transverse", "knee"): Channel({0: -8, 20: -2, 52: 0, 75: -5}, 4.0, 1.5),
    ("angle_transverse", "ankle"): Channel({0: 0, 20: -6, 45: -3, 62: 4, 80: -4}, 3.0, 1.5),
    ("angle_transverse", "foot"): Channel({0: -9, 20: -8, 45: -8, 60: -5, 78: -14}, 3.5, 0.9),
    ("moment", "hip"): Channel({0: 0.3, 7: 0.6, 28: 0, 50: -0.8, 64: -0.25, 80: 0, 93: 0.3}, 0.02, 0.06),
    ("moment", "knee"): Channel(
        {0: -0.2, 14: 0.5, 30: 0, 42: -0.25, 57: 0.15, 70: 0.04, 82: -0.03, 93: -0.25}, 0.02, 0.05),
    ("moment", "ankle"): Channel(
        {0: 0, 5: -0.12, 18: 0.35, 32: 0.8, 47: 1.45, 56: 0.7, 63: 0, 72: 0, 82: 0, 92: 0}, 0.01, 0.04),
    ("height", "pelvis"): Channel({0: -0.015, 28: 0.017, 52: -0.016, 78: 0.017}, 0.002, 0.002),
    # In body weights, against percent of stance.
    ("force", "forward"): Channel({0: 0, 17: -0.19, 50: 0, 85: 0.21}, 0.0, 0.012),
    ("force", "up"): Channel({0: 0.7, 23: 1.12, 48: 0.76, 77: 1.12}, 0.0, 0.03),
    ("force", "lateral"): Channel({0: 0.01, 22: -0.05, 50: -0.03, 78: -0.05}, 0.0, 0.006),
}
# fmt: on


class _Effect(NamedTuple):
    """A change to one curve: its range is scaled about `pivot`, then bumps (percent, width, size) add."""

    gain: float = 1.0
    pivot: float = 0.0
    bumps: tuple[tuple[float, float, float], ...] = ()


# The braced leg's gains follow the ranges of motion reported for the study of Hsiao-Wecksler et al. (2010).
# The other leg vaults over the stiff knee, and pushes off harder beside the stiff ankle.
_EFFECTS = {
    ("right", "knee_brace"): {
        ("angle", "hip"): _Effect(0.88, 10),
        ("angle", "knee"): _Effect(0.33),
        ("angle", "ankle"): _Effect(0.69, 2),
        ("angle_frontal", "pelvis"): _Effect(bumps=((74, 10, 6),)),
        ("angle_frontal", "hip"): _Effect(bumps=((78, 10, -4),)),
        ("moment", "knee"): _Effect(0.7),
    },
    ("left", "knee_brace"): {
        ("angle", "hip"): _Effect(1.06, 10, ((70, 9, 12),)),
        ("angle", "knee"): _Effect(bumps=((13, 7, 8), (76, 8, 14))),
        ("angle", "ankle"): _Effect(bumps=((30, 9, -10),)),
        ("height", "pelvis"): _Effect(bumps=((30, 9, 0.04),)),
    },
    ("right", "ankle_brace"): {
        ("angle", "hip"): _Effect(1.15, 4),
        ("angle", "knee"): _Effect(0.89, 6),
        ("angle", "ankle"): _Effect(0.24, 1),
        ("moment", "ankle"): _Effect(0.8),
    },
    ("left", "ankle_brace"): {
        ("angle", "knee"): _Effect(bumps=((14, 7, 3), (76, 9, 4))),
        ("angle", "ankle"): _Effect(bumps=((62, 6, -4),)),
    },
}


@cache
def coefficients(side: str, condition: str) -> Array:
    """Each channel's typical curve as (term, channel): the mean, then cosine and sine of each harmonic."""
    effects = _EFFECTS.get((side, condition), {})
    curves = [
        _changed(_through(channel.points), effects.get(key, _Effect())) for key, channel in CHANNELS.items()
    ]
    return np.linalg.lstsq(basis(_GRID / 100), np.transpose(curves), rcond=None)[0]


def basis(phase: Array) -> Array:
    """The Fourier terms at each phase (0 to 1), on a new last axis."""
    turn = np.exp(2j * np.pi * phase)
    waves = np.cumprod(np.broadcast_to(turn[..., None], (*phase.shape, HARMONICS)), axis=-1)
    return np.concatenate([np.ones((*phase.shape, 1)), np.ascontiguousarray(waves).view(float)], axis=-1)


def _through(points: dict[int, float]) -> Array:
    closed = points | {100: points[0]}
    return CubicSpline(list(closed), list(closed.values()), bc_type="periodic")(_GRID)


def _changed(curve: Array, effect: _Effect) -> Array:
    changed = effect.pivot + effect.gain * (curve - effect.pivot)
    for centre, width, size in effect.bumps:
        changed += size * np.exp(-0.5 * (((_GRID - centre + 50) % 100 - 50) / width) ** 2)
    return changed
