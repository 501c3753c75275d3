"""A linear fit has to read every sample, so its peer is one copy of the array."""

import numpy as np
import xarray as xr

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee
from benchmarks.races import Race


def race() -> Race:
    rng = np.random.default_rng(0)
    reference = xr.DataArray(knee(PERCENT), {"percent": PERCENT})
    values = rng.normal(1, 0.1, (100_000, 1)) * reference.values + rng.normal(0, 2, (100_000, len(PERCENT)))
    curves = as_curves(values)

    def agree(fit: xr.Dataset, copy: np.ndarray) -> str:
        error = np.abs(np.polyfit(reference, copy.T, 1) - [fit.a1, fit.a0]).max()
        assert error < 1e-10
        return f"a1 and a0 within {error:.0e} of numpy.polyfit"

    return Race(
        "linear fit, 100,000 curves",
        "one copy of the array",
        0.25,
        lambda: ga.linear_fit(curves, reference),
        values.copy,
        agree,
    )
