"""Generalized Procrustes against ktch."""

import numpy as np
from ktch.landmark import GeneralizedProcrustesAnalysis
from scipy.spatial import procrustes

import gaitarray as ga
from benchmarks.races import Race


def race() -> Race:
    cube = ga.datasets.simulate(n_subjects=50, n_cycles=40)
    shapes = cube.position.sel(side="right", condition="unbraced", joint="ankle", axis=["forward", "up"])
    shapes = shapes.copy(data=np.ascontiguousarray(shapes))
    flat = shapes.values[:, :, :100].reshape(2000, -1)  # the last point repeats the first

    def agree(ours, theirs) -> str:
        consensus = theirs.reshape(2000, 100, 2).mean(0)
        distance = np.sqrt(procrustes(consensus, ours.consensus.values[:100])[2])
        assert distance < 1e-6
        return f"consensus shapes {distance:.0e} apart"

    return Race(
        work="generalized Procrustes, 2,000 shapes of 101 points",
        peer="ktch",
        target=100,
        ours=lambda: ga.generalized_procrustes(shapes, dim=["subject", "cycle"]),
        # Its fewest rounds already meet the check.
        theirs=lambda: GeneralizedProcrustesAnalysis(tol=1e3, n_dim=2).fit_transform(flat),
        agree=agree,
    )
