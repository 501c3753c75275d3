"""p-values, thresholds and intervals from the null maxima of |z|. Resamples are the last axis."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator
from gaitarray.inference.sandwich import t_of


def p_value(observed: Array, null: Array) -> Array:
    """The share of resamples at least as extreme, counting the sample itself as one."""
    beyond = (null >= observed[..., None]).sum(axis=-1)
    return np.where(np.isnan(observed), np.nan, (beyond + 1) / (null.shape[-1] + 1))


def threshold(null: Array, alpha: float) -> Array:
    """What a statistic exceeds exactly when its p is at most `alpha`. Infinite with too few resamples."""
    count = null.shape[-1]
    rank = count - int(alpha * (count + 1) + 1e-9)
    if rank == count:
        return np.where(np.isnan(null[..., 0]), np.nan, np.inf)
    return np.partition(null, rank, axis=-1)[..., rank].astype(float)


def interval(effect: Array, error: Array, df: Array, limit: Array) -> tuple[Array, Array]:
    """The effects that the data would not reject at this threshold of |z|."""
    half = error * t_of(limit, df)
    return effect - half, effect + half


def joinable(null: Array, resampled: Array) -> Array:
    """Nulls (..., test, resample) for a joint maximum: those that no flips gave are made independent."""
    if resampled.all():
        return null
    null = null.copy()
    for test in range(null.shape[-2]):
        rows, lone = null[..., test, :], ~resampled[..., test]
        if lone.any():
            rows[lone] = rows[lone][:, generator(0, test).permutation(null.shape[-1])]
    return null


def step_down(observed: Array, null: Array, alpha: float) -> tuple[Array, Array]:
    """Westfall and Young's adjusted p for tests (test,), and thresholds that agree with it. NaN is no test.

    Every test has the whole family's threshold, which makes intervals simultaneous. Only a test that is
    rejected once others are out of the family has the lower threshold of the round that rejects it.
    """
    adjusted, limits = np.full((2, len(observed)), np.nan)
    order = np.argsort(-observed)[: np.count_nonzero(~np.isnan(observed))]
    if not len(order):
        return adjusted, limits
    remaining = np.maximum.accumulate(null[order[::-1]], axis=0)[::-1]
    adjusted[order] = np.maximum.accumulate(p_value(observed[order], remaining))
    limits[order] = threshold(remaining[0], alpha)
    start = 0
    while start < len(order):
        limit = threshold(remaining[start], alpha)
        if not (count := int(np.count_nonzero(observed[order[start:]] > limit))):
            break
        limits[order[start : start + count]] = limit
        start += count
    return adjusted, limits
