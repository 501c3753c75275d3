"""The t-max test against spm1d's nonparametric two-sample test."""

import numpy as np
import spm1d

import gaitarray as ga
from benchmarks.races import Race

PERMUTATIONS = 10_000


def with_threshold(test, permutations):
    """spm1d's `inference` without its second pass, for clusters, which our tests do not make."""
    np.random.seed(0)  # noqa: NPY002 (spm1d draws from the global stream)
    test.mgr.permute(niter=permutations, two_tailed=True)
    test.zstar = test.mgr.inference(0.05, two_tailed=True)
    return test


def race() -> Race:
    knee = ga.datasets.simulate(40, 1).angle.sel(side="left", condition="unbraced", joint="knee", cycle=0)
    a, b = knee[:20], knee[20:]

    def theirs():
        return with_threshold(spm1d.stats.nonparam.ttest2(a.values, b.values), PERMUTATIONS)

    def agree(ours, peer):
        np.testing.assert_allclose(ours.t, peer.z, atol=1e-9)
        np.testing.assert_allclose(ours.threshold, peer.zstar, rtol=0.03)
        return f"same t; thresholds {ours.threshold.item():.2f} and {peer.zstar:.2f}"

    return Race(
        work="t-max test, 20 v 20 curves, 10,000 resamples",
        peer="spm1d",
        target=30,
        ours=lambda: ga.compare_curves(a, b, "subject", "tmax", n_resamples=PERMUTATIONS - 1),
        theirs=theirs,
        agree=agree,
    )
