"""Skew, which flipping signs cannot imitate: where a sample plainly has it, no test is made in silence."""

import warnings

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitWarning
from gaitarray.core.ragged import complete, masked_moments, varies

_LARGE = 0.5  # mean squared skewness
_PLAIN = 4.5  # standard errors, which normal samples reach about once in a hundred
ENOUGH = 100  # observations, whose mean is near enough to normal


def skew_evidence(z: Array, n: Array | int) -> Array:
    """By how many standard errors curves are more skewed than normal ones: one way, or in places.

    `z` (slice, curve, point) is standardized, and zero but for its `n` curves. For normal curves, the
    skewness at two points correlates as the cube of their own correlation.
    """
    n = np.reshape(n, (-1, 1))
    skewness = (z * z * z).sum(axis=1) / n / np.sqrt(6 * (n - 2) / ((n + 1) * (n + 3)))
    correlation = z.mT @ z / n[..., None]
    shared = correlation * correlation * correlation
    one_way = np.abs(skewness.sum(axis=-1)) / np.sqrt(shared.sum(axis=(1, 2)) + 1e-10)
    excess = (skewness**2).sum(axis=-1) - np.trace(shared, axis1=1, axis2=2)
    return np.maximum(one_way, excess / np.sqrt(2 * (shared * shared).sum(axis=(1, 2)) + 1e-10))


def warn_of_skew(*samples: Array) -> None:
    """Samples are (slice, observation, point), padded with NaN. Lazy data warns when it is computed."""
    if any(map(_is_skewed, samples)):
        warnings.warn(
            "A sample is strongly skewed, as EMG is, or has outliers. Unless the samples are alike in size "
            "and spread, p can then be several times too small, and intervals too narrow. Look at the "
            "values; for positive ones, test the logarithm.",
            GaitWarning,
            stacklevel=1,
        )


def _is_skewed(x: Array) -> bool:
    valid = complete(x)
    n = valid.sum(axis=-1)
    if not (small := (n > 2) & (n < ENOUGH)).any():
        return False
    x, valid, n = x[small], valid[small, :, None], n[small]
    mean, variance = (one[:, None] for one in masked_moments(x, valid, axis=1, ddof=0))
    z = np.where(valid & varies(np.sqrt(variance), mean), (x - mean) / np.sqrt(variance), 0)
    large = (((z * z * z).sum(axis=1) / n[:, None]) ** 2).mean(axis=-1) > _LARGE
    return bool(large.any() and (skew_evidence(z[large], n[large]) > _PLAIN).any())
