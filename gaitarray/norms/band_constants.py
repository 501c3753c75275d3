"""NumPy kernels for the constant C of a band, mean ± C SD, with the SD's divisor n.

Curves are (slice, curve, time), complete and standardized: `z` has a mean of 0 and an SD of 1 at each
point, and is 0 where nothing varies, so that such points stay out of every maximum.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.special import stdtr, stdtrit

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator

_BLOCK_VALUES = 1_000_000
_CACHED_RESAMPLES = 512
_MANY_CURVES = 1000  # resamples of more curves differ so little that fewer of them do
_FLOOR = 0.95  # resamples' distances are seldom less, as a share of the sample's own
_DOUBTFUL = 0.99  # mean² / mean square, above which single precision cannot tell the variance
_NO_VARIANCE = 1e-10  # of a resample, as a share of the sample's


def bootstrap_confidence(z: Array, level: float, n_resamples: int, seed: int) -> Array:
    """The `level` quantile of max |resample's mean - mean| / resample's SD."""
    powers = np.concatenate([z.mT, (z * z + 1e-30).mT], axis=1)
    blocks = bootstrap_weights(z.shape[1], n_resamples, seed)
    if isinstance(blocks, tuple):  # single precision finds the quantile's resample, and double measures it
        (weights,), rank = blocks, _rank(n_resamples, level)
        chosen = np.argpartition(_rough_ratios(powers, weights), rank, axis=-1)[:, rank]
        ratio = _greatest_ratio(np.vecdot(powers, weights[chosen, None]).T)
    else:
        ratios = [[_greatest_ratio(one @ weights.T) for one in powers] for weights in blocks]
        ratio = _quantile(np.hstack(ratios), level)
    return np.sqrt(ratio / (1 - ratio))


def _rough_ratios(powers: Array, weights: Array) -> Array:
    rough, single = np.empty((len(powers), len(weights))), powers.astype(np.float32)
    for start in range(0, len(weights), _CACHED_RESAMPLES):
        some = slice(start, start + _CACHED_RESAMPLES)
        shares = np.array(weights[some].T, np.float32, order="C")
        rough[:, some] = [_ratios(one @ shares).max(axis=0) for one in single]
    for index in np.flatnonzero((rough > _DOUBTFUL).any(axis=-1)):
        doubtful = rough[index] > _DOUBTFUL
        rough[index, doubtful] = _greatest_ratio(powers[index] @ weights[doubtful].T)
    return rough


def _ratios(moments: Array) -> Array:
    """Mean² / mean square, which rises with |mean| / SD. Means are the upper half, and are overwritten."""
    mean, mean_square = moments.reshape(2, -1, moments.shape[-1])
    return np.divide(np.square(mean, out=mean), mean_square, out=mean)


def _greatest_ratio(moments: Array) -> Array:
    """A point without variance stays out."""
    ratios = _ratios(moments)
    return ratios.max(axis=0, initial=0, where=ratios <= 1 - _NO_VARIANCE)


def rotation_confidence(z: Array, level: float, n_resamples: int, seed: int) -> Array:
    """A simultaneous t constant, from normal multipliers.

    The residuals of n normal curves are worth n - 1 independent curves of mean 0. Rotating them at random
    gives the exact law of the greatest |t| on n - 2 degrees of freedom, and so the pointwise tail that makes
    the band simultaneous. The constant has that tail on n - 1 degrees of freedom.
    """
    n = z.shape[1]
    directions = generator(seed, n).standard_normal((n, n_resamples))
    directions -= directions.mean(axis=0)
    directions /= np.sqrt(n * (directions**2).sum(axis=0))
    cosines = np.array([np.abs(one.T @ directions).max(axis=0) for one in z])
    cosine = _quantile(cosines, level)
    tail = stdtr(n - 2, -cosine * np.sqrt((n - 2) / (1 - cosine**2)))
    return -stdtrit(n - 1, tail) / math.sqrt(n - 1)


def bootstrap_prediction(z: Array, level: float, n_resamples: int, seed: int) -> Array:
    """The `level` quantile of max |curve - resample's mean| / resample's SD, over curves and resamples."""
    n = z.shape[1]
    blocks = list(bootstrap_weights(n, math.ceil(n_resamples * min(_MANY_CURVES / n, 1)), seed))
    weights = np.concatenate(blocks) if blocks[1:] else blocks[0]
    return np.array([_distance_quantile(one, weights, level) for one in z])


def _distance_quantile(z: Array, weights: Array, level: float) -> float:
    """Few points can lie as far out as the quantile, so only those that may pass a floor are measured.

    What that gives is never too high, and is exact if it reaches the floor. If not, it is a safe floor.
    """
    from gaitarray.norms.band_distances import distances_beyond

    moments = resampled_moments(z, z * z, weights)
    count = len(z) * len(weights)
    beyond = count - _rank(count, level)

    def quantile(floor: float) -> float:
        distances = distances_beyond(floor, z, *moments).ravel()
        far = distances[distances >= floor]
        distances = far if len(far) >= beyond else distances
        return np.partition(distances, -beyond)[-beyond] if len(distances) >= beyond else 0

    found = quantile(floor := _FLOOR * float(np.quantile(np.abs(z).max(axis=-1), level)))
    return found if found >= floor else quantile(found)


def jackknife_prediction(distances: Array, level: Array) -> Array:
    """The `level` quantile of leave-one-out distances (slice, subject, cycle); subjects weigh the same."""
    counts = np.isfinite(distances).sum(axis=-1, keepdims=True)
    n = np.count_nonzero(counts, axis=(1, 2))
    weights = np.where(np.isfinite(distances), 1 / counts, 0).reshape(len(distances), -1)
    resolved = np.minimum(level, np.maximum(1 - 1 / n, 0.9))
    constant = _weighted_quantile(distances.reshape(weights.shape), weights, resolved)
    # Further out than the sample reaches, the tail is taken to thin as Student's does.
    scale = np.sqrt((n - 2) / n)
    tail = stdtr(n - 2, -constant * scale) * (1 - level) / (1 - resolved)
    return np.where((level > resolved) & (tail > 1e-100), -stdtrit(n - 2, tail) / scale, constant)


def pointwise_confidence(n: Array, miss: Array) -> Array:
    """The constant of Student's interval for a mean, which it misses with chance `miss`."""
    return -stdtrit(n - 1, miss / 2) / np.sqrt(n - 1)


def bootstrap_weights(n: int, n_resamples: int, seed: int) -> Iterable[Array]:
    """Blocks (resample, curve) of each curve's share in a resample. Few come as a tuple of one, shared."""
    return (_kept_weights if n * n_resamples <= _BLOCK_VALUES // 2 else _weights)(n, n_resamples, seed)


@lru_cache(maxsize=4)  # a band's checks fit it again and again
def _kept_weights(n: int, n_resamples: int, seed: int) -> Iterable[Array]:
    return (np.concatenate(list(_weights(n, n_resamples, seed))),)


def _weights(n: int, n_resamples: int, seed: int) -> Iterable[Array]:
    rng = generator(seed, n)
    step = max(min(_BLOCK_VALUES // n, 250), 1)
    for start in range(0, n_resamples, step):
        count = min(step, n_resamples - start)
        drawn = rng.integers(n, size=(count, n)) + n * np.arange(count)[:, None]
        yield np.bincount(drawn.ravel(), minlength=count * n).reshape(count, n) / n


def resampled_moments(z: Array, squares: Array, weights: Array) -> tuple[Array, Array]:
    """Each resample's mean and inverse SD, as (time, resample). The inverse is 0 where nothing varies."""
    from gaitarray.norms.band_distances import invert_spread

    mean, spread = z.T @ weights.T, squares.T @ weights.T
    invert_spread(mean, spread, _NO_VARIANCE)
    return mean, spread


def _rank(count: int, level: float) -> int:
    return min(int(level * count + 1e-9), count - 1)


def _quantile(values: Array, level: float) -> Array:
    rank = _rank(values.shape[-1], level)
    return np.partition(values, rank, axis=-1)[..., rank]


def _weighted_quantile(values: Array, weights: Array, level: Array) -> Array:
    """With equal weights, NumPy's linear quantile. NaN values must have no weight."""
    order = values.argsort(axis=-1, kind="stable")
    values, weights = np.take_along_axis(values, order, -1), np.take_along_axis(weights, order, -1)
    below = np.where(weights > 0, weights.cumsum(axis=-1) - weights, np.nan)
    target = (level * np.fmax.reduce(below, axis=-1))[:, None]
    left = (below <= target).sum(axis=-1, keepdims=True) - 1
    pair = np.minimum(left + np.arange(2), values.shape[-1] - 1)
    (low, high), (start, end) = np.take_along_axis(values, pair, -1).T, np.take_along_axis(below, pair, -1).T
    return low + (high - low) * (target[:, 0] - start) / (end - start)
