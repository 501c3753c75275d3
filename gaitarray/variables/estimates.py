"""A mean with its standard error, interval and t test."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from gaitarray.core.apply import Array
from gaitarray.core.ragged import masked_moments, varies
from gaitarray.variables.samples import count


class Estimate(NamedTuple):
    """A mean, the square of its standard error, and that error's degrees of freedom."""

    mean: Array
    variance: Array
    freedom: Array

    @classmethod
    def of(cls, x: Array) -> "Estimate":
        mean, variance = masked_moments(x, np.isfinite(x), -1)
        n = count(x)
        return cls(mean, variance / n, np.where(n > 1, n - 1, np.nan))

    def with_interval(self, level: float) -> tuple[Array, Array, Array]:
        half = stdtrit(self.freedom, 0.5 + level / 2) * np.sqrt(self.variance)
        return self.mean, self.mean - half, self.mean + half

    def test(self, size: Array) -> tuple[Array, Array]:
        """t against zero and its two-sided p; NaN if the error is mere rounding of values of this size."""
        error = np.sqrt(self.variance)
        t = np.where(varies(error, size), self.mean / error, np.nan)
        return t, 2 * stdtr(self.freedom, -np.abs(t))
