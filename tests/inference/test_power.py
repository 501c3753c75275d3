import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga
from tests.curves.samples import walks


@pytest.mark.parametrize("paired", [False, True])
def test_one_number_has_the_power_of_the_t_test(paired):
    power = pytest.importorskip("statsmodels.stats.power")
    pilot = xr.DataArray(7 + 2 * stats.norm.ppf(np.linspace(0.001, 0.999, 500)), dims="subject")
    solver = power.TTestPower() if paired else power.TTestIndPower()
    expected = [solver.power(1.4 / float(pilot.std()), n, 0.05) for n in (12, 30)]
    result = ga.statistical_power(pilot, 1.4, [12, 30], paired=paired, n_simulations=2000)
    np.testing.assert_allclose(result.power.sel(n=[12, 30]), expected, atol=0.035)


def test_an_effect_may_be_a_curve_and_none_gives_the_level():
    pilot = walks(60, 0, 11)
    effect = xr.DataArray([[0] * 11, [2] + [0] * 10, [0] * 10 + [2]], dims=["case", "percent"])
    none, early, late = ga.statistical_power(pilot, effect, 12, n_simulations=500).power.sel(n=12)
    assert 0.025 < none < 0.075
    assert early > 0.9 and late < 0.5  # random walks spread as they go


@pytest.mark.parametrize("pilot", [walks(2, 0), 0 * walks(9, 0) + 0.1])
def test_a_pilot_that_tells_no_spread_gives_nan(pilot):
    assert ga.statistical_power(pilot, 1, 10).power.isnull().all()


@pytest.mark.parametrize(
    ("effect", "n", "message"),
    [(1, 1, "n must be"), (1, [], "n must be"), (1, 2.5, "n must be"), ("big", 9, "effect must be")],
)
def test_wrong_calls_are_explained(effect, n, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.statistical_power(walks(9, 0), effect, n)
