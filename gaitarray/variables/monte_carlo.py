"""P-values from a simulated null distribution."""

from collections.abc import Iterator

import numpy as np

from gaitarray.core.apply import Array

_VALUES_A_BLOCK = 1_000_000


def block_sizes(n_resamples: int, n: int) -> Iterator[int]:
    """Split resamples of `n` values into blocks that take little memory."""
    step = max(_VALUES_A_BLOCK // n, 1)
    return (min(step, n_resamples - done) for done in range(0, n_resamples, step))


def upper_tail(null: Array, statistic: Array) -> Array:
    """The share of the sorted `null`, and of the observation itself, that is at least as large."""
    larger = len(null) - np.searchsorted(null, statistic - 1e-9)
    return np.where(np.isfinite(statistic), (larger + 1) / (len(null) + 1), np.nan)
