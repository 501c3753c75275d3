"""PARAFAC against tensorly, whose ten starts run on its own Tucker core."""

from functools import partial

import numpy as np
import tensorly
import xarray as xr
from tensorly.decomposition import parafac, tucker

import gaitarray as ga
from benchmarks.races import Race


def race() -> Race:
    cube = ga.datasets.simulate(n_subjects=2000, n_cycles=1, chunks=100)
    ankle = cube.position.sel(joint="ankle", axis=["forward", "up"], cycle=0).compute()
    consensus = ga.generalized_procrustes(ankle.sel(condition="unbraced"), ["subject", "side"]).consensus
    tensor = ga.procrustes(ankle, consensus).residual.values[..., :100, :].reshape(2000, 6, 200)
    x = xr.DataArray(tensor, dims=["subject", "state", "time"])

    def error(model, values) -> float:
        return np.sum((tensorly.cp_to_tensor(model) - values) ** 2)

    def compressed() -> float:
        # The quickest of the cores, starts and tolerances tried that come within 1e-6 of the optimum.
        core, bases = tucker(tensor, [16, 6, 16], n_iter_max=2, init="random", random_state=0)
        fit = partial(parafac, rank=3, n_iter_max=2000, linesearch=True)
        starts = [fit(core, init="random", random_state=start, tol=1e-5) for start in range(10)]
        weights, factors = min(starts, key=lambda model: error(model, core))
        expanded = [basis @ factor for basis, factor in zip(bases, factors, strict=True)]
        return 1 - error(fit(tensor, init=(weights, expanded), tol=1e-6), tensor) / np.sum(tensor**2)

    def agree(ours: xr.Dataset, theirs: float) -> str:
        gap = float(ours.explained) - theirs
        assert abs(gap) < 1e-6, gap
        return f"explained variance {abs(gap):.0e} apart"

    return Race(
        work="PARAFAC, 2,000 × 6 × 200, rank 3, 10 starts",
        peer="tensorly, compressed",
        target=2,
        ours=lambda: ga.parafac(x, rank=3, n_starts=10),
        theirs=compressed,
        agree=agree,
    )
