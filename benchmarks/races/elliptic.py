"""Elliptic Fourier coefficients of a phase portrait of 20 simulated cycles."""

import numpy as np
import pyefd
import xarray as xr

import gaitarray as ga
from benchmarks.races import Race


def race() -> Race:
    cube = ga.datasets.simulate(n_subjects=1, n_cycles=20).isel(subject=0, side=0, condition=0, segment=1)
    portrait = ga.phase_portrait(cube.segment_angle, cube.stride_time)
    points = np.stack([portrait.angle.values.ravel(), portrait.velocity.values.ravel()], axis=-1)
    contour = xr.DataArray(points, dims=["point", "axis"])
    closed = np.concatenate([points, points[:1]])

    def agree(ours: xr.Dataset, theirs: np.ndarray) -> str:
        np.testing.assert_allclose(ours.coefficients, theirs, rtol=0, atol=1e-8)
        return f"coefficients within {np.abs(ours.coefficients.values - theirs).max():.0e}"

    return Race(
        work="elliptic Fourier, 4,000 points, 500 harmonics",
        peer="pyefd",
        target=20,
        ours=lambda: ga.elliptic_fourier(contour, 500),
        theirs=lambda: pyefd.elliptic_fourier_descriptors(closed, order=500),
        agree=agree,
    )
