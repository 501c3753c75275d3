"""Shift registration against scikit-fda."""

import numpy as np
import xarray as xr
from skfda import FDataBasis
from skfda.preprocessing.registration import LeastSquaresShiftRegistration
from skfda.representation.basis import FourierBasis

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee
from benchmarks.races import Race


def race() -> Race:
    delays = np.random.default_rng(0).uniform(-3, 3, 1000)  # scikit-fda's steps slow down beyond this
    curves = as_curves(knee(PERCENT - delays[:, None]))

    def theirs() -> np.ndarray:
        # Its fastest form: a short basis, not a grid, and the fewest steps that come within 0.1%.
        basis = FourierBasis((0, 100), n_basis=13)
        coefficients = curves.values @ np.linalg.pinv(basis(PERCENT)[..., 0])
        model = LeastSquaresShiftRegistration(max_iter=2, extrapolation="periodic", grid_points=PERCENT)
        model.fit_transform(FDataBasis(basis, coefficients))
        return model.deltas_

    def agree(ours: xr.Dataset, deltas: np.ndarray) -> str:
        error = np.abs(ours["shift"].values - deltas).max()
        assert error < 0.1
        return f"shifts within {error:.2f}% of the cycle"

    work = "shift registration, 1,000 curves"
    return Race(work, "scikit-fda", 50, lambda: ga.register(curves, "cycle"), theirs, agree)
