"""The bootstrap prediction band against the definition, written as a loop over resamples."""

import numpy as np

import gaitarray as ga
from benchmarks.races import Race


def looped_constant(curves, level=0.9, n_resamples=1000):
    rng = np.random.default_rng(0)
    distances = np.empty((n_resamples, len(curves)))
    for row in distances:
        resample = curves[rng.integers(len(curves), size=len(curves))]
        row[:] = (np.abs(curves - resample.mean(axis=0)) / resample.std(axis=0)).max(axis=1)
    return np.quantile(distances, level)


def race() -> Race:
    knee = ga.datasets.simulate(42, 1).angle.sel(side="left", condition="unbraced", joint="knee", cycle=0)
    curves = np.ascontiguousarray(knee)

    def agree(band, constant):
        np.testing.assert_allclose(band.constant, constant, rtol=0.02)
        return f"constants {band.constant.item():.2f} and {constant:.2f}"

    return Race(
        work="prediction band, 42 curves, 1,000 resamples",
        peer="a NumPy loop over resamples",
        target=5,
        ours=lambda: ga.prediction_band(knee, "subject"),
        theirs=lambda: looped_constant(curves),
        agree=agree,
    )
