"""The way a walker faces in each frame, as a unit complex number. It follows turns, but not the swing."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.signals import mean, moving_sum, present, runs
from gaitarray.prepare.vectors import horizontal, unit

_WINDOW = 1.1  # s; about a stride, so that the pelvis's own swing averages out
_SWING = np.radians(8)  # the most that the pelvis is taken to be turned off the heading
_NO_DEPTH = 1e-4  # of the motion along a walk


def follow_pelvis(lines: list[Array], pointing: Array | None, interval: float) -> Array | None:
    """From `lines` across the pelvis, best first. Which way is the front, the feet's `pointing` says.

    Where one is hidden the next stands in, and last the feet, each turned by its usual difference.
    """
    half = round(_WINDOW / 2 / interval)
    facings = [unit(-1j * horizontal(line)) for line in lines]
    if pointing is not None:
        if facings and mean((facings[0] * pointing.conj()).real) < 0:
            facings = [-facing for facing in facings]
        facings.append(unit(moving_sum(pointing, half)))
    if not facings:
        return None
    facing = facings[0]
    for other in facings[1:]:
        facing = np.where(np.isfinite(facing), facing, other * unit(np.nansum(facing * other.conj())))
    heading = np.full(len(facing), complex(np.nan, np.nan))
    for start, stop in runs(np.isfinite(facing)):
        heading[start:stop] = np.exp(1j * _without_swing(np.unwrap(np.angle(facing[start:stop])), half))
    return heading


def _without_swing(angle: Array, half: int) -> Array:
    """A moving mean. At each end it is the nearest stride's mean, unless that lags behind a turn."""
    half = min(half, len(angle) - 1)

    def beyond(inward: Array) -> Array:
        anchor = np.clip(inward[: 2 * half + 1].mean(), inward[0] - _SWING, inward[0] + _SWING)
        return 2 * anchor - inward[1 : half + 1]

    padded = np.concatenate([beyond(angle)[::-1], angle, beyond(angle[::-1])])
    return moving_sum(padded, half)[half : half + len(angle)] / (2 * half + 1)


def follow_swings(heels: list[Array], interval: float) -> Array:
    """With no marker to tell front from back: a foot moves fastest when it swings forward."""
    steps = np.nan_to_num(np.gradient(horizontal(np.array(heels)), axis=1))
    return unit(moving_sum((steps * np.abs(steps) ** 2).sum(0), round(2 * _WINDOW / interval)))


def follow_in_plane(along: complex, pointing: Array, interval: float) -> Array:
    """Seen from the side, a walker faces one way `along` the picture or the other."""
    return along * np.sign(moving_sum((pointing * np.conj(along)).real, round(_WINDOW / interval)))


def picture_line(paths: list[Array]) -> complex | None:
    """If no point ever moves in depth, as with a single camera, the level direction in which they do."""
    moves = np.concatenate([horizontal(own - own[:1]) for path in paths if len(own := path[present(path)])])
    along = np.exp(0.5j * np.angle(np.sum(moves**2)))
    turned = moves * along.conjugate()
    return complex(along) if np.abs(turned.imag).max() < _NO_DEPTH * np.abs(turned.real).max() else None
