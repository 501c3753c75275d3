"""Three ways to fit k Gaussians to sorted, complete samples.

A fit is an array whose first axis holds weight, mean and SD, and whose last is the component.
"""

import numpy as np
from scipy.special import ndtr

from gaitarray.core.apply import Array

_TRIAL_STEPS = 20
_FINALISTS = 2


def log_likelihood(x: Array, fit: Array) -> Array:
    weight, mean, sd = fit[..., None]
    terms = np.log(weight / sd) - ((x[:, None] - mean) / sd) ** 2 / 2
    top = terms.max(axis=1)
    return (top + np.log(np.exp(terms - top[:, None]).sum(axis=1) / np.sqrt(2 * np.pi))).sum(axis=-1)


def distribution(x: Array, fit: Array) -> Array:
    """The distribution function at `x`. Components that are NaN add nothing."""
    weight, mean, sd = fit[..., None]
    return np.nansum(weight * ndtr((x[..., None, :] - mean) / sd), axis=-2)


def _by_em(x: Array, k: int, floor: Array) -> Array:
    """Try every start briefly, and take the best few to convergence."""
    if k == 1:
        return _moments(x, np.zeros((len(x), 1, 1), int), k, floor)[:, :, 0]
    fits, reached = _climbed(x, _moments(x, _partitions(x, k), k, floor), floor, _TRIAL_STEPS)
    fits, reached = _climbed(x, _best(fits, reached, _FINALISTS), floor, 2000)
    return _best(fits, reached, 1)[:, :, 0]


def _by_kmeans(x: Array, k: int, floor: Array) -> Array:
    """Lloyd's iteration from every start; the least sum of squares wins."""
    labels = _partitions(x, k)
    for _ in range(300):
        fits = _moments(x, labels, k, np.zeros(len(x)))
        nearest = np.nan_to_num(np.abs(x[:, None, None] - fits[1][..., None]), nan=np.inf).argmin(axis=2)
        if (nearest == labels).all():
            break
        labels = nearest
    squares = (fits[0] * fits[2] ** 2).sum(axis=-1)
    return _best(_moments(x, labels, k, floor), -squares, 1)[:, :, 0]


def _by_histogram(x: Array, k: int, floor: Array) -> Array:
    """Match the share of the values in a window round each value, by damped Gauss-Newton steps from EM."""
    weight, mean, sd = _by_em(x, k, floor)
    n = x.shape[-1]
    half = np.maximum(1.75 * (weight * sd).sum(axis=-1) * n ** (-1 / 3), floor)[:, None]  # Scott's width
    counted = (_count_below(x, x + half) - _count_below(x, x - half)) / n

    def fit_of(moves: Array) -> Array:
        odds, shift, stretch = np.split(moves, 3, axis=-1)
        weights = weight * np.exp(odds)
        weights /= weights.sum(axis=-1, keepdims=True)
        return np.array([weights, mean + sd * shift, np.maximum(sd * np.exp(stretch), floor[:, None])])

    def misfit(moves: Array) -> Array:
        fit = fit_of(moves)
        return distribution(x + half, fit) - distribution(x - half, fit) - counted

    moves, damping = np.zeros((len(x), 3 * k)), np.full(len(x), 1e-2)
    nudges = 1e-5 * np.eye(3 * k)[:, None]
    for _ in range(40):
        residual = misfit(moves)
        slopes = np.nan_to_num((misfit(moves + nudges) - misfit(moves - nudges)).swapaxes(0, 1) / 2e-5)
        curvature = slopes @ slopes.swapaxes(1, 2) + damping[:, None, None] * np.eye(3 * k)
        tried = moves - np.linalg.solve(curvature, slopes @ residual[..., None])[..., 0]
        better = np.square(misfit(tried)).sum(axis=-1) < np.square(residual).sum(axis=-1) * (1 - 1e-9)
        moves = np.where(better[:, None], tried, moves)
        damping = np.maximum(damping * np.where(better, 0.3, 4), 1e-6)
    return fit_of(moves)


FITS = {"em": _by_em, "kmeans": _by_kmeans, "histogram": _by_histogram}


def _partitions(x: Array, k: int) -> Array:
    """First guesses of each value's component, on axes slice, start and value."""
    n = x.shape[-1]
    rank = (np.arange(n) + 0.5) / n
    gaps = np.diff(x, axis=-1, prepend=x[:, :1])
    widest = np.argsort(np.argsort(-gaps, axis=-1, kind="stable"), axis=-1) < k - 1
    remoteness = (np.argsort(np.argsort(np.abs(x - x[:, n // 2, None]), kind="stable")) + 0.5) / n
    guesses = [
        k * rank,  # equal counts
        k * (x - x[:, :1]) / (x[:, -1:] - x[:, :1]),  # equal widths
        np.cumsum(widest, axis=-1),
        k * rank**3,  # small components in the upper tail
        k * (1 - rank) ** 3,  # and in the lower
        k * (0.5 + 0.5 * np.cbrt(2 * rank - 1) ** 7),  # and in both
        k * remoteness**4,  # a narrow core in wider shells
        np.where(remoteness > 0.9, k - 1, (k - 1) * rank),  # modes above a wide background
        np.where(remoteness > 1 - 1 / n, k - 1, (k - 1) * remoteness**4),  # one artefact apart from the rest
    ]
    return np.minimum(np.stack(np.broadcast_arrays(*guesses), axis=1).astype(int), k - 1)


def _moments(x: Array, labels: Array, k: int, floor: Array) -> Array:
    """The fit that each partition gives; NaN for a component without values."""
    values = x[:, None, None]
    member = np.broadcast_to(labels[:, :, None] == np.arange(k)[:, None], (*labels.shape[:2], k, x.shape[-1]))
    size = member.sum(axis=-1)
    mean = (member * values).sum(axis=-1) / size
    sd = np.sqrt((member * (values - mean[..., None]) ** 2).sum(axis=-1) / size)
    return np.array([size / x.shape[-1], mean, np.maximum(sd, floor[:, None, None])])


def _climbed(x: Array, fits: Array, floor: Array, steps: int) -> tuple[Array, Array]:
    from gaitarray.variables.mixture_em import climb  # Numba takes a while to load

    fits = np.moveaxis(fits, 0, 2).copy()
    reached = np.empty(fits.shape[:2])
    climb(np.ascontiguousarray(x), fits, floor, steps, 1e-6, reached)
    return np.moveaxis(fits, 2, 0), reached


def _best(fits: Array, scores: Array, keep: int) -> Array:
    """The `keep` starts with the highest scores; NaN ranks last."""
    return np.take_along_axis(fits, np.argsort(-scores, axis=-1, kind="stable")[None, :, :keep, None], 2)


def _count_below(x: Array, limits: Array) -> Array:
    """A search of sorted limits in sorted samples, for all slices at once."""
    merged = np.argsort(np.concatenate([limits, x], axis=-1), axis=-1, kind="stable")
    return np.argsort(merged, axis=-1)[:, : x.shape[-1]] - np.arange(x.shape[-1])
