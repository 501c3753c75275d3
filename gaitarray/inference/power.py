"""The chance of finding an effect, from a pilot study's curves."""

from collections.abc import Sequence
from functools import partial
from numbers import Real

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_array, check_choice, check_count, check_fraction, check_observed_along
from gaitarray.core.errors import GaitError
from gaitarray.core.ragged import complete, varies
from gaitarray.core.seeds import check_seed, generator
from gaitarray.inference import maxima
from gaitarray.inference.cells import Cells
from gaitarray.inference.gaps import whole_observations
from gaitarray.inference.permutation import Between, Paired, slices_at_once

_IN_THE_TAIL = 25  # resamples beyond a simulated study's threshold; more would add under a point of power
_LEAST_PILOT = 3


def statistical_power(
    pilot: xr.DataArray,
    effect: float | xr.DataArray,
    n: int | Sequence[int],
    dim: str = "subject",
    paired: bool = False,
    *,
    alpha: float = 0.05,
    n_simulations: int = 1000,
    seed: int = 0,
) -> xr.Dataset:
    """Predict how often `linear_model` would find an effect, in studies of several sizes.

    Each simulated study draws its subjects from the pilot's residuals, adds the effect, and is tested. The
    prediction is as uncertain as the pilot's spread, which a dozen people tell only to about 20%.

    Parameters
    ----------
    pilot : xarray.DataArray
        One group's curves on `percent`, or single numbers. If `paired`, each subject's change between two
        visits or sides, such as ``post - pre``. Only the spread counts, not the mean.
    effect : float or xarray.DataArray
        The true difference, in the pilot's units: the same over the whole cycle, or a curve on `percent`.
    n : int or list of int
        Subjects in each of two groups, or pairs if `paired`.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    paired : bool
    alpha : float
        The two-sided level of the test.
    n_simulations : int
        Studies for each `n`. A thousand give the power to 1.6 points or better (one standard error).
    seed : int

    Returns
    -------
    xarray.Dataset
        `power`, from 0 to 1, on `n`; and `n_pilot`. A pilot of under 3 subjects, or with no variance, gives
        NaN.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(20, 3).angle.sel(side="left", condition="unbraced", joint="knee")
    >>> power = ga.statistical_power(knee, effect=5, n=[6, 40], n_simulations=100).power
    >>> (power > 0.8).values.tolist()
    [False, True]
    """
    check_array(pilot, "pilot", dim)
    check_observed_along(dim)
    sizes = np.ravel(n).tolist()
    for size in sizes or [n]:
        check_count(size, "n", least=2)
    check_choice(paired, "paired", [False, True])
    check_fraction(alpha, "alpha")
    check_count(n_simulations, "n_simulations")
    check_seed(seed)
    recorded: dict[str, object] = {}
    if isinstance(effect, Real):
        recorded, effect = {"effect": effect}, xr.DataArray(float(effect))
    check_array(effect, "effect")
    assert isinstance(effect, xr.DataArray)

    curve = ["percent"] * ("percent" in pilot.dims)
    if "percent" in effect.dims and not curve:
        raise GaitError("effect is a curve, but pilot has no dim 'percent'. Give the effect as a number.")
    result = apply(
        partial(_power, sizes=sizes, paired=paired, alpha=alpha, n_simulations=n_simulations, seed=seed),
        {
            "pilot": (whole_observations(pilot, dim, "pilot"), [dim, *curve]),
            "effect": (effect, curve * ("percent" in effect.dims)),
        },
        {"power": Out(["n"]), "n_pilot": Out(dtype=int)},
        new_dims={"n": sizes},
        batch=1,
    )
    settings = {"paired": paired, "alpha": alpha, "n_simulations": n_simulations, "seed": seed, **recorded}
    return describe(result, "statistical_power", pilot.name, method="wild_bootstrap", dim=dim, **settings)


def _power(
    pilot: Array,
    effect: Array,
    sizes: Sequence[int],
    paired: bool,
    alpha: float,
    n_simulations: int,
    seed: int,
) -> tuple[Array, Array]:
    rows = pilot.reshape(pilot.shape[1], -1)
    rows, effect = rows[complete(rows)], effect.ravel()
    power, count = np.full((1, len(sizes)), np.nan), np.array([len(rows)])
    if len(rows) < _LEAST_PILOT or not complete(effect) or not varies(rows.std(axis=0), rows).any():
        return power, count
    residuals = (rows - rows.mean(axis=0)) * np.sqrt(len(rows) / (len(rows) - 1))
    pool = np.concatenate([residuals, -residuals])
    n_resamples = round(_IN_THE_TAIL / alpha) - 1
    for index, size in enumerate(sizes):
        design, total = (Paired(size), size) if paired else (Between((size, size)), 2 * size)
        picks = _picks(len(rows), (n_simulations, total), generator(seed, size))
        step, found = slices_at_once(4 * total * pool.shape[-1], n_resamples), 0
        for start in range(0, n_simulations, step):
            studies = pool[picks[start : start + step]]
            studies[:, :size] += effect
            cells = Cells.fit(design, studies)
            null = cells.maxima(n_resamples, seed + start)
            found += int(
                (maxima.p_value(np.fmax.reduce(np.abs(cells.found.z[:, 0]), -1), null) <= alpha).sum()
            )
        power[0, index] = found / n_simulations
    return power, count


def _picks(count: int, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Subjects or their mirror images, each as seldom as can be: twins would overstate the power."""
    rounds = -(-shape[1] // count)
    subjects = (
        np.array([rng.choice(rounds * count, shape[1], replace=False) for _ in range(shape[0])]) % count
    )
    return subjects + count * rng.integers(2, size=shape)
