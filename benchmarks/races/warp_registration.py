"""Warp registration against fdasrsf."""

import fdasrsf
import numpy as np
import xarray as xr
from scipy.interpolate import PchipInterpolator

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, warped_knees
from benchmarks.races import Race


def local_warps(rng: np.random.Generator, count: int) -> np.ndarray:
    """Monotone cubics through uneven knots, in opposite pairs. Neither runner's warps are made so."""
    warps = []
    for _ in range(count // 2):
        knots = np.r_[0, np.arange(20, 100, 20) + rng.uniform(-5, 5, 4), 100]
        moved = knots + np.r_[0, rng.uniform(-3.5, 3.5, 4), 0]
        warps.append(PchipInterpolator(knots, moved)(PERCENT))
    return np.concatenate([warps, 2 * PERCENT - np.array(warps)])


def race() -> Race:
    rng = np.random.default_rng(0)
    warps = local_warps(rng, 50)
    curves = as_curves(warped_knees(warps) * rng.normal(1, 0.1, (50, 1)))

    def theirs() -> np.ndarray:
        model = fdasrsf.fdawarp(curves.values.T.copy(), PERCENT / 100)
        model.srsf_align(grid_dim=4, verbose=False)  # several times faster than its default grid of 10
        return 100 * model.gam.T

    def agree(ours: xr.Dataset, peer: np.ndarray) -> str:
        our_error, peer_error = (np.sqrt(np.mean((found - warps) ** 2)) for found in (ours.warp.values, peer))
        assert our_error <= peer_error < 0.5
        return f"RMS error of the warps {our_error:.3f}% of the cycle, against {peer_error:.3f}%"

    work = "warp registration, 50 curves"
    return Race(work, "fdasrsf", 50, lambda: ga.register(curves, "cycle", "warp"), theirs, agree)
