"""Random samples of a population, stacked along the dim `draw`, so that one call analyses them all."""

from itertools import combinations

import numpy as np
import xarray as xr

DRAWS = 2000


def draw(curves, n, draws=DRAWS, replace=False):
    """Random samples of `n` subjects, along the new dim `draw`."""
    size = curves.sizes["subject"]
    rng = np.random.default_rng([size, n])
    picks = rng.integers(size, size=(draws, n)) if replace else rng.random((draws, size)).argsort()[:, :n]
    return pick(curves, picks)


def pick(curves, picks):
    """The subjects at each row of positions."""
    unlabelled = curves.drop_vars(["subject", "group", "affected_side"], errors="ignore")
    return unlabelled.isel(subject=xr.DataArray(picks, dims=["draw", "subject"]))


def split(sample, n):
    """The first `n` subjects, and the others."""
    return sample.isel(subject=slice(n)), sample.isel(subject=slice(n, None))


def every_split(curves, n):
    """All ways to set `n` subjects against the others."""
    everyone = range(curves.sizes["subject"])
    orders = [[*first, *np.setdiff1d(everyone, first)] for first in combinations(everyone, n)]
    return split(pick(curves, orders), n)


def rejected(result):
    """The share of draws in which the test, or any of its points, is significant at 5%."""
    significant = result.p_value <= 0.05
    return float((significant.any("percent") if "percent" in significant.dims else significant).mean())
