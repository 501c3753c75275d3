"""How often a 90% confidence band holds the mean of skewed curves: python -m benchmarks.skewed_bands

Real EMG envelopes come from the folder that GAITARRAY_TEST_DATA names.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d

import gaitarray as ga
from benchmarks.calibration import confidence_coverage

SIZES = [5, 7, 10, 15, 25]
DRAWS = 1000


def skewed_populations():
    """Simulated curves of 3,000 people: lognormal, as muscles' bursts are, and as powers are."""
    noise = gaussian_filter1d(np.random.default_rng(0).normal(size=(3000, 101)), 6, mode="wrap")
    smooth = xr.DataArray(noise / noise.std(), dims=["subject", "percent"])
    bursts = np.exp(0.7 * smooth)
    return {
        "mild bursts": np.exp(0.3 * smooth),
        "bursts": bursts,
        "bursts of both signs": bursts * np.sign(smooth.percent - 50.5),
    }


def real_populations(folder):
    """Each cycle stands for a person here, since the people are too few to draw from."""
    with warnings.catch_warnings(action="ignore", category=ga.GaitWarning):
        cube = ga.read(folder / "emg", pattern="{subject}/{condition}/*.c3d")
    emg = cube.emg.sel(side="right", drop=True).rename(subject="person")
    emg = emg.stack(subject=["person", "condition", "cycle"], create_index=False).dropna("subject", how="all")
    return {"real EMG envelopes, 8 muscles": emg.reset_coords(drop=True)}


if __name__ == "__main__":
    populations = {f"simulated {name}": curves for name, curves in skewed_populations().items()}
    if folder := os.environ.get("GAITARRAY_TEST_DATA"):
        populations |= real_populations(Path(folder))
    print("| curves, method |", " | ".join(f"n = {n}" for n in SIZES), "|")
    print("| --- " * (len(SIZES) + 1) + "|")
    for name, curves in populations.items():
        for method in "calibrated", "bootstrap":
            cells = [f"{100 * confidence_coverage(curves, n, DRAWS, method=method):.1f}" for n in SIZES]
            print(f"| {name}, {method} |", " | ".join(cells), "|", flush=True)
