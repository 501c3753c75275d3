import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga


def cycles(values):
    return xr.DataArray(np.array(values, float), dims="cycle")


def by_scipy(x):
    return {
        "mean": np.mean(x),
        "sd": np.std(x, ddof=1),
        "cv": stats.variation(x, ddof=1),
        "median": np.median(x),
        "iqr": stats.iqr(x),
        "mad": stats.median_abs_deviation(x),
    }


@given(st.lists(st.floats(0.5, 100), min_size=2, max_size=30), st.integers(0, 30))
def test_summaries_equal_scipy_whatever_is_missing(values, place):
    summary = ga.summarize(cycles([*values[:place], np.nan, np.inf, *values[place:]]), "cycle")
    assert summary.n == len(values)
    assert {name: float(summary[name]) for name in by_scipy(values)} == pytest.approx(by_scipy(values))


def test_one_value_has_no_spread_and_a_zero_mean_no_cv():
    summary = ga.summarize(cycles([3, np.nan]))
    assert summary["median"] == 3
    assert summary[["sd", "cv", "iqr", "mad"]].to_dataarray().isnull().all()
    assert ga.summarize(cycles([-1, 1])).cv.isnull()


def test_subjects_weigh_the_same_whatever_their_cycles():
    x = xr.DataArray([[1, 1, 1], [4, np.nan, np.nan]], dims=["subject", "cycle"], attrs={"units": "s"})
    nested, pooled = ga.summarize(x, "subject"), ga.summarize(x, ["subject", "cycle"])
    assert (nested.n, nested["mean"], nested.sd.units) == (2, 2.5, "s")
    assert (pooled.n, pooled["mean"]) == (4, 1.75)


def test_robust_spreads_hold_under_real_artefacts(child, parkinson):
    for x in (child, parkinson.sel(subject="park11")):
        raw, clean = ga.summarize(x), ga.summarize(x.where(~ga.outliers(x)))
        inflation = raw / clean
        assert min(inflation.sd, inflation.cv) > 2
        assert max(inflation.iqr, inflation.mad) < 1.4


def test_the_two_outlier_rules():
    x = cycles([-4, 2, 3, 4, 5, 6, 7, 12, 14, np.nan])  # quartiles 3, 5 and 7
    assert list(x[ga.outliers(x)]) == [-4, 12, 14]
    assert list(x[ga.outliers(x, method="tukey")]) == [-4, 14]
    assert list(x[ga.outliers(x, factor=2)]) == [-4, 14]


@given(st.integers(50, 300))
def test_a_value_on_the_fence_is_no_outlier(frames):
    assert not ga.outliers(cycles((frames + np.array([-3, -1, 0, 1, 3])) / 100)).any()


def test_sensitivity_curve_follows_its_definition():
    x = np.random.default_rng(0).normal(1.4, 0.1, 17)
    curve = ga.sensitivity_curve(cycles([*x, np.nan]))
    assert curve.z[0] < x.min() < x.max() < curve.z[-1]
    for index in range(0, 101, 10):
        point = curve.isel(contaminant=index)
        for name, value in by_scipy([*x, point.z.item()]).items():
            assert point[name].item() == pytest.approx(18 * (value - by_scipy(x)[name]), abs=1e-12)


def test_only_robust_estimators_are_bounded(child):
    near, far = (ga.sensitivity_curve(child, contaminants=z).squeeze() for z in (10, 100))
    assert far.sd > 9 * near.sd
    assert (far.iqr, far.mad) == (near.iqr, near.mad)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ga.summarize(x, "stride"), "no dim 'stride'"),
        (lambda x: ga.outliers(x, method="sd"), "method"),
        (lambda x: ga.outliers(x, factor=0), "factor"),
        (lambda x: ga.sensitivity_curve(x, contaminants=[np.nan]), "contaminants"),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises(ga.GaitError, match=message):
        call(cycles([1, 2, 3]))
