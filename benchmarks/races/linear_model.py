"""The linear model against spm1d's permutation tests of a regression, and of groups by visits."""

from unittest import mock

import numpy as np
import spm1d
from scipy import stats

import gaitarray as ga
from benchmarks.races import Race
from benchmarks.races.t_max import with_threshold

RESAMPLES = 10_000
SUBJECTS = 40


def races() -> list[Race]:
    knee = ga.datasets.simulate(SUBJECTS, 2).angle.sel(
        side="left", condition="unbraced", joint="knee", drop=True
    )
    age = np.random.default_rng(0).normal(50, 10, SUBJECTS)
    knee = knee.rename(cycle="visit").assign_coords(
        age=("subject", age), group=("subject", ["a", "b"] * (SUBJECTS // 2))
    )
    return [_regression(knee.isel(visit=0)), _groups_by_visits(knee)]


def _regression(knee) -> Race:
    def theirs():
        return with_threshold(spm1d.stats.nonparam.regress(knee.values, knee.age.values), RESAMPLES)

    def agree(ours, peer):
        np.testing.assert_allclose(ours.effect[0], np.polyfit(knee.age, knee, 1)[0])
        return _thresholds(ours.threshold.values, stats.t.sf([peer.zstar], SUBJECTS - 2))

    return Race(
        work="regression on age, 40 curves, 10,000 resamples",
        peer="spm1d",
        target=30,
        ours=lambda: ga.linear_model(knee, "age", n_resamples=RESAMPLES - 1),
        theirs=theirs,
        agree=agree,
    )


def _groups_by_visits(knee) -> Race:
    subject, visit = np.divmod(np.arange(2 * SUBJECTS), 2)
    rows, percentile = knee.values.reshape(2 * SUBJECTS, -1), np.percentile

    def with_old_keyword(*args, interpolation="linear", **options):
        """spm1d passes a keyword that NumPy 2.4 lacks."""
        return percentile(*args, method=interpolation, **options)

    def theirs():
        np.random.seed(0)  # noqa: NPY002 (spm1d draws from the global stream)
        tests = spm1d.stats.nonparam.anova2onerm(rows, subject % 2, visit, subject)
        tests.permuter.build_pdf(RESAMPLES)  # again without the pass for clusters
        with mock.patch.object(np, "percentile", with_old_keyword):
            return [test.z for test in tests], tests.permuter.get_z_critical_list(0.05)

    def agree(ours, peer):
        np.testing.assert_allclose(ours.t**2, peer[0], rtol=1e-4, atol=1e-6)
        tails = stats.f.sf(peer[1], 1, SUBJECTS - 2) / 2
        return "same F; " + _thresholds(ours.threshold.values, tails)

    return Race(
        work="2 groups by 2 visits, 40 subjects, 10,000 resamples",
        peer="spm1d",
        target=100,
        ours=lambda: ga.linear_model(knee, "group * visit", n_resamples=RESAMPLES - 1),
        theirs=theirs,
        agree=agree,
    )


def _thresholds(ours, peer_tails) -> str:
    theirs = stats.norm.isf(peer_tails)
    np.testing.assert_allclose(ours, theirs, rtol=0.1)
    return "thresholds of z " + ", ".join(f"{a:.2f} and {b:.2f}" for a, b in zip(ours, theirs, strict=True))
