import numpy as np
import pingouin
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga

SHROUT_FLEISS = xr.DataArray(
    [[9.0, 2, 5, 8], [6, 1, 3, 2], [8, 4, 6, 8], [7, 1, 2, 6], [10, 5, 6, 9], [6, 2, 4, 7]],
    dims=["subject", "rater"],
)
FORMS = {"1,1": 0.1657, "2,1": 0.2898, "3,1": 0.7148, "1,k": 0.4428, "2,k": 0.6201, "3,k": 0.9093}


@pytest.mark.parametrize("form", FORMS)
def test_shrout_and_fleiss(form):
    assert ga.icc(SHROUT_FLEISS, "subject", "rater", form).icc == pytest.approx(FORMS[form], abs=5e-5)


@pytest.mark.parametrize("shape", [None, (15, 2), (9, 5)])
def test_estimates_and_intervals_equal_pingouin(shape, monkeypatch):
    x = SHROUT_FLEISS
    if shape:
        rng = np.random.default_rng(0)
        x = xr.DataArray(rng.normal(rng.normal(0, 2, (shape[0], 1)) + np.arange(shape[1]) / 3), dims=x.dims)
    for option in [name for name in pingouin.options if name.startswith("round.column.CI")]:
        monkeypatch.delitem(pingouin.options, option)
    peer = pingouin.intraclass_corr(x.to_dataframe("score").reset_index(), "subject", "rater", "score")
    for form, (_, row) in zip(FORMS, peer.iterrows(), strict=True):
        result = ga.icc(x, "subject", "rater", form)
        assert (result.icc, result.statistic, result.p_value) == pytest.approx((row.ICC, row.F, row.pval))
        assert [result.lower, result.upper] == pytest.approx(row.filter(like="CI95").item(), abs=1e-9)


def test_error_and_difference_of_two_trials():
    result = ga.icc(SHROUT_FLEISS[:, :2], "subject", "rater")
    change = SHROUT_FLEISS[:, 1] - SHROUT_FLEISS[:, 0]
    assert result.typical_error == pytest.approx(change.std(ddof=1) / np.sqrt(2))
    assert result.mean_difference == pytest.approx(change.mean())


@given(st.integers(0, 6), st.integers(0, 4))
def test_absent_raters_and_incomplete_subjects_are_left_out(row, column):
    ragged = np.insert(np.insert(SHROUT_FLEISS.values, row, [1, 99, np.nan, 4], 0), column, np.nan, 1)
    result = ga.icc(xr.DataArray(ragged, dims=SHROUT_FLEISS.dims), "subject", "rater")
    xr.testing.assert_allclose(result, ga.icc(SHROUT_FLEISS, "subject", "rater"))


@pytest.mark.parametrize("form", FORMS)
def test_perfect_agreement_is_1_and_no_variance_is_nan(form):
    same = SHROUT_FLEISS[:, [0, 0, 0]] / 7
    result = ga.icc(same, "subject", "rater", form)
    assert [result.icc, result.lower, result.upper] == pytest.approx([1, 1, 1])
    for table in (0 * same + 0.1, SHROUT_FLEISS[:1], SHROUT_FLEISS[:, :1]):
        assert ga.icc(table, "subject", "rater", form).icc.isnull()


def test_curves_point_by_point(two_devices):
    curve = ga.icc(two_devices, "subject", "condition")
    point = ga.icc(two_devices.isel(percent=40).mean("cycle"), "subject", "condition")
    xr.testing.assert_allclose(curve.isel(percent=40), point)
    assert (curve.n == 11).all()


@pytest.mark.parametrize(("across", "form"), [("subject", "2,1"), ("visit", "2,1"), ("rater", "ICC2")])
def test_wrong_calls(across, form):
    with pytest.raises(ga.GaitError, match=f"{across}|{form}"):
        ga.icc(SHROUT_FLEISS, "subject", across, form)


@pytest.mark.parametrize(
    ("form", "variance"), [("1,1", 6.26), ("2,1", 6.26), ("3,1", 1.02), ("3,k", 1.02 / 4)]
)
def test_minimal_detectable_change_from_shrout_and_fleiss_mean_squares(form, variance):
    result = ga.icc(SHROUT_FLEISS, "subject", "rater", form)
    assert result["sem"] == pytest.approx(variance**0.5, abs=2e-3)
    assert result.mdc / result["sem"] == pytest.approx(1.96 * 2**0.5, abs=1e-4)
