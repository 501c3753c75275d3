"""NumPy kernels of phase portraits: their points, their centroids' wandering, and their complexity."""

from functools import lru_cache

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.consecutive import first_run, timing
from gaitarray.shapes.elliptic import contours_a_batch
from gaitarray.shapes.polygon_series import ROUGH, chord_lengths, polygon_series


def trace(angle: Array, stride_time: Array, phases: int, points: int) -> tuple[Array, Array, Array]:
    """Resample cycles, and differentiate them in real time. A cycle that lacks anything is all NaN."""
    values, slopes = _spline_matrices(angle.shape[-1], phases, points)
    usable = np.isfinite(angle.sum(axis=-1) + stride_time) & (stride_time > 0)
    duration = np.where(usable, stride_time, np.nan)
    angle = angle if usable.all() else np.where(usable[..., None], angle, np.nan)
    rows, shape = angle.reshape(-1, angle.shape[-1]), (*usable.shape, points)
    velocity = (rows / duration.reshape(-1, 1)) @ slopes
    return (rows @ values).reshape(shape), velocity.reshape(shape), duration


@lru_cache(maxsize=8)
def _spline_matrices(size: int, phases: int, points: int) -> tuple[Array, Array]:
    """A cubic spline is linear in its samples. It is not periodic, since real cycles do not close."""
    from scipy.interpolate import CubicSpline

    spline, phase = CubicSpline(np.arange(size) / phases, np.eye(size), axis=1), np.arange(points) / points
    # The far tails add nothing, and as subnormal numbers they would slow the product.
    values, slopes = (np.where(np.abs(one) > 1e-20, one, 0) for one in (spline(phase), spline(phase, 1)))
    return values, slopes


def variability(
    angle: Array, velocity: Array, toe_off: Array, *times: Array, phase: str, n_cycles: int, level: float
) -> tuple[Array, ...]:
    """Drift, area, the centroids of the cycles used, their count, and the longest run."""
    weights = _phase_weights(toe_off, phase, angle.shape[-1])
    centroids = np.array([np.vecdot(one, weights) for one in (angle, velocity)]) / weights.sum(axis=-1)
    cycles, longest = first_run(timing(np.isfinite(centroids).all(axis=0), *times), n_cycles)
    enough = longest >= n_cycles
    path = np.where(enough[:, None], np.take_along_axis(centroids, cycles[None], -1), np.nan)
    drift = np.hypot(*np.diff(path, axis=-1)).sum(axis=-1)
    used = np.full_like(centroids, np.nan)
    np.put_along_axis(used, cycles[None], path, -1)
    return drift, _ellipse_area(path, level), *used, n_cycles * enough, longest


def _phase_weights(toe_off: Array, phase: str, points: int) -> Array:
    if phase == "cycle":
        return np.ones(points)
    toe_off = np.where((toe_off > 0) & (toe_off < 100), toe_off, np.nan)
    # The point at toe-off is shared, or rounding it to one phase would add drift of its own.
    stance = np.clip(toe_off[..., None] * points / 100 - np.arange(points), 0, 1)
    return stance if phase == "stance" else 1 - stance


def _ellipse_area(path: Array, level: float) -> Array:
    n = path.shape[-1]
    x, y = path - path.mean(axis=-1, keepdims=True)
    determinant = np.maximum(np.vecdot(x, x) * np.vecdot(y, y) - np.vecdot(x, y) ** 2, 0) / (n - 1) ** 2
    f_quantile = (n - 2) / 2 * ((1 - level) ** (-2 / (n - 2)) - 1)  # of F(2, n - 2), in closed form
    return 2 * np.pi * f_quantile * np.sqrt(determinant)


def complexity(
    angle: Array,
    velocity: Array,
    start_time: Array,
    stride_time: Array,
    trial: Array,
    *,
    n_cycles: int,
    harmonics: int,
    tolerance: float,
    parameter: str,
) -> tuple[Array, Array, Array]:
    """The count of harmonics that the first run of cycles needs, the cycles used, and the longest run."""
    present = np.isfinite(angle.sum(axis=-1) + velocity.sum(axis=-1))
    cycles, longest = first_run(timing(present, start_time, stride_time, trial), n_cycles)
    enough, points = np.flatnonzero(longest >= n_cycles), angle.shape[-1]
    needed = np.full(len(angle), np.nan)
    step = contours_a_batch(n_cycles * points, harmonics)
    for start in range(0, len(enough), step):
        rows = enough[start : start + step]
        run = rows[:, None], cycles[rows]
        x, y = angle[run].reshape(len(rows), -1), velocity[run].reshape(len(rows), -1)
        durations = chord_lengths(x, y) if parameter == "chord" else stride_time[run].repeat(points, axis=-1)
        series = polygon_series(x, y, durations, harmonics, ROUGH)  # only a count is wanted
        needed[rows] = _harmonics_needed(series, tolerance, x[:, 0])
    return needed, n_cycles * (longest >= n_cycles), longest


def _harmonics_needed(series: Array, tolerance: float, size: Array) -> Array:
    """By Parseval's theorem, a truncated series' squared error is the sum of the squares left out."""
    power = (np.square(series.real) + np.square(series.imag)).sum(axis=1)
    left_out = np.cumsum(power[:, ::-1], axis=-1)
    total = left_out[:, -1]
    moves = np.sqrt(total) > 1e-9 * np.abs(size)  # differentiation magnifies a still joint's rounding error
    return np.where(moves, (left_out > tolerance * total[:, None]).sum(axis=-1), np.nan)
