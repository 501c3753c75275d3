"""Random curves, and a Fourier transform by its definition, for the tests of bands and comparisons."""

import numpy as np
import xarray as xr


def walks(n, seed, points=101):
    """Random walks of mean 0: correlated in time, as gait curves are."""
    steps = np.random.default_rng(seed).normal(size=(n, points)) * 3 / np.sqrt(points)
    steps[:, 0] *= np.sqrt(points) / 3
    return xr.DataArray(steps.cumsum(axis=-1), dims=["subject", "percent"])


def dft(curves):
    """Constant, Re 1, Im 1, ... of curves whose last sample repeats the first phase."""
    phases = curves.shape[-1] - 1
    angles = [2 * np.pi * k * np.arange(phases) / phases for k in range(1, phases // 2 + 1)]
    basis = [np.ones(phases), *(wave for angle in angles for wave in (np.cos(angle), -np.sin(angle)))]
    return np.asarray(curves)[..., :phases] @ np.transpose(basis[:phases])
