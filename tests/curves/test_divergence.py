import nolds
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves


@pytest.fixture(scope="module")
def knee(data):
    """The left knee's strides of a long walk, cut at the recorded contacts."""
    walk = pd.read_csv(data / "dynamics" / "long_walk.csv")
    strikes = np.flatnonzero(np.diff(walk.contact_lt) > 0)
    frames = strikes[:-1, None] + np.diff(strikes)[:, None] * PERCENT / 100
    return as_curves(np.interp(frames, walk.index, walk.knee_flexion_lt_deg))


def test_a_long_walk_gives_the_exponent_of_nolds(knee):
    signal = knee.values[:30, :100].ravel()
    peer = nolds.lyap_r(signal, emb_dim=5, lag=10, min_tsep=50, tau=0.01, trajectory_len=51, fit="poly")
    result = ga.local_divergence(knee)
    assert (result.exponent, result.n, result.doubt) == (pytest.approx(peer), 30, "")


def test_other_units_change_nothing_and_other_points_little(knee):
    exponent = ga.local_divergence(knee).exponent.item()
    assert ga.local_divergence(np.radians(knee) + 3).exponent == pytest.approx(exponent)
    assert ga.local_divergence(knee[:, ::2]).exponent == pytest.approx(exponent, rel=0.03)


def test_only_an_unbroken_run_of_the_full_count_gives_a_value(knee):
    broken = knee.where(knee.cycle != 20)
    with pytest.warns(ga.GaitWarning, match="too few consecutive strides"):
        assert ga.local_divergence(broken).exponent.isnull()
    with pytest.warns(ga.GaitWarning, match="run across gaps"):
        assert ga.local_divergence(broken, join=True).exponent.notnull()
    later = ga.local_divergence(knee, trial=1 * (knee.cycle > 4))
    xr.testing.assert_allclose(later, ga.local_divergence(knee[5:]))


def test_part_cycles_give_nan(knee):
    for stance in knee[:, :61], knee[:, :61].drop_vars("percent"):
        with pytest.warns(ga.GaitWarning, match="no whole cycles"):
            assert ga.local_divergence(stance).exponent.isnull()
