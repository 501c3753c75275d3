"""Simulated knee curves whose timing is known, for the races of curves."""

import numpy as np
import xarray as xr

PERCENT = np.linspace(0, 100, 101)


def knee(percent: np.ndarray) -> np.ndarray:
    """A periodic curve with a small peak in stance and a large one in swing, in degrees."""
    stance, swing = (np.cos(2 * np.pi * (percent - peak) / 100) - 1 for peak in (14, 73))
    return 3 + 16 * np.exp(5 * stance) + 58 * np.exp(2.2 * swing)


def as_curves(values: np.ndarray) -> xr.DataArray:
    return xr.DataArray(values, {"percent": PERCENT}, ["cycle", "percent"])


def random_warps(rng: np.random.Generator, count: int, size: float = 0.35) -> np.ndarray:
    """Warps that average to the identity, made of sines. They are much like those that `register` fits."""
    orders = np.arange(1, 5)
    slopes = rng.uniform(-size, size, (count // 2, len(orders))) / orders
    waves = 100 * np.sin(np.outer(orders, PERCENT) * np.pi / 100) / (np.pi * orders[:, None])
    return PERCENT + np.concatenate([slopes, -slopes]) @ waves


def warped_knees(warps: np.ndarray) -> np.ndarray:
    """The curves that `warps` register exactly."""
    return knee(np.array([np.interp(PERCENT, warp, PERCENT) for warp in warps]))
