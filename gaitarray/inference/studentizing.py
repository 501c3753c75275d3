"""The wild bootstrap's inner loop."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


@compiled(fastmath=True, error_model="numpy")
def studentize(sums: Array, totals: Array, mix: Array, signs: Array, freedoms: Array, out: Array) -> None:
    """`z_of` squared, from sums (slice, sum, point, resample). Innermost loops run over the resamples."""
    count = out.shape[-1]
    one, least = np.float32(1), np.float32(1e-7)  # the observed variance is 1
    effect, part = np.empty(count, np.float32), np.empty(count, np.float32)
    variance, spread = np.empty(count, np.float32), np.empty(count, np.float32)
    for index in range(out.shape[0]):
        for point in range(out.shape[1]):
            for r in range(count):
                effect[r] = variance[r] = spread[r] = 0
            for k in range(len(mix)):
                row, weight = sums[index, k, point], mix[k]
                if weight:
                    for r in range(count):
                        effect[r] += weight * row[r]
            for stratum in range(len(freedoms)):
                total, share = totals[index, stratum, point], one / freedoms[stratum]
                for r in range(count):
                    part[r] = total
                for k in range(len(mix)):
                    row, weight = sums[index, k, point], signs[stratum, k]
                    if weight:
                        for r in range(count):
                            part[r] += weight * row[r] * row[r]
                for r in range(count):
                    value = max(part[r], least)
                    variance[r] += value
                    spread[r] += value * value * share
            row = out[index, point]
            for r in range(count):
                row[r] = _squared_z(
                    effect[r] * effect[r] / variance[r], variance[r] * variance[r] / spread[r]
                )


@compiled(fastmath=True, error_model="numpy", inline="always")
def _squared_z(squared_t: np.float32, df: np.float32) -> np.float32:
    """A call of log1p would keep the loop from vectorising, so it is the series of 8 artanh(u)."""
    one = np.float32(1)
    root = np.sqrt(one + squared_t / df)
    fourth_root = np.sqrt(root)
    u = squared_t / (df * (root + one) * (fourth_root + one) * (fourth_root + one))
    v = u * u
    series = one + v * (
        np.float32(1 / 3) + v * (np.float32(1 / 5) + v * (np.float32(1 / 7) + v / np.float32(8)))
    )
    shrink = (df + np.float32(1 / 8)) / (df + np.float32(3 / 8))
    return np.float32(8) * u * series * df * shrink * shrink
