"""PARAFAC against ten starts of tensorly on the whole tensor."""

import numpy as np
import tensorly
import xarray as xr
from tensorly.decomposition import parafac

import gaitarray as ga
from benchmarks.races import Race


def race() -> Race:
    cube = ga.datasets.simulate(n_subjects=2000, n_cycles=1, chunks=100)
    ankle = cube.position.sel(joint="ankle", axis=["forward", "up"], cycle=0).compute()
    consensus = ga.generalized_procrustes(ankle.sel(condition="unbraced"), ["subject", "side"]).consensus
    tensor = ga.procrustes(ankle, consensus).residual.values[..., :100, :].reshape(2000, 6, 200)
    x = xr.DataArray(tensor, dims=["subject", "state", "time"])

    def directly() -> float:
        # The loosest tolerance, by powers of ten, at which its best start is within 1e-6 of the optimum.
        models = [
            parafac(tensor, 3, init="random", random_state=start, n_iter_max=2000, tol=1e-5, linesearch=True)
            for start in range(10)
        ]
        errors = [np.sum((tensorly.cp_to_tensor(model) - tensor) ** 2) for model in models]
        return 1 - min(errors) / np.sum(tensor**2)

    def agree(ours: xr.Dataset, theirs: float) -> str:
        gap = float(ours.explained) - theirs
        assert abs(gap) < 1e-6, gap
        return f"explained variance {abs(gap):.0e} apart"

    return Race(
        work="PARAFAC, 2,000 × 6 × 200, rank 3, 10 starts",
        peer="tensorly called directly",
        target=5,
        ours=lambda: ga.parafac(x, rank=3, n_starts=10),
        theirs=directly,
        agree=agree,
    )
