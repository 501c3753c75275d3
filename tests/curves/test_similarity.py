import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee

KNEE = xr.DataArray(knee(PERCENT), {"percent": PERCENT})


def noisy_knees(seed, count=2):
    return as_curves(knee(PERCENT) + np.random.default_rng(seed).normal(2, 8, (count, 101)))


@pytest.mark.parametrize("method", ["least_squares", "orthogonal"])
@pytest.mark.parametrize(("a1", "a0"), [(1, -10), (0.8, 0), (0.3, 15), (-2, 1e6)])
def test_the_papers_reshaped_knees(method, a1, a0):
    fit = ga.linear_fit(a1 * KNEE + a0, KNEE, method=method)
    np.testing.assert_allclose([fit.a1, fit.a0, fit.r2, fit.rom_ratio], [a1, a0, 1, abs(a1)], atol=1e-7)


@given(st.integers(0, 1000))
def test_fit_equals_scipy(seed):
    y, x = noisy_knees(seed)
    fit, line = ga.linear_fit(y, x), linregress(x, y)
    wanted = {"a1": line.slope, "a0": line.intercept, "pearson": line.rvalue, "r2": line.rvalue**2}
    wanted |= {"rmse": np.sqrt(((y - x) ** 2).mean()), "mean_difference": (y - x).mean()}
    for name, value in wanted.items():
        assert fit[name].item() == pytest.approx(float(value))


@given(st.integers(0, 1000))
def test_orthogonal_fit_is_the_principal_axis_and_has_no_favourite(seed):
    y, x = noisy_knees(seed)
    axis = np.linalg.eigh(np.cov(x, y))[1][:, -1]
    assert ga.linear_fit(y, x, method="orthogonal").a1.item() == pytest.approx(axis[1] / axis[0])
    assert ga.linear_fit(x, y, method="orthogonal").a1.item() == pytest.approx(axis[0] / axis[1])


@given(st.floats(-49, 49))
def test_aligning_removes_a_delay(delay):
    fit = ga.linear_fit(KNEE.copy(data=0.5 * knee(PERCENT - delay) + 4), KNEE, align=True)
    np.testing.assert_allclose([fit["shift"], fit.a1, fit.a0, fit.r2], [delay, 0.5, 4, 1], atol=1e-7)


def test_the_table_of_real_groups(patients):
    angle = patients.angle.sel(joint=["hip", "knee", "ankle"])
    fit = ga.linear_fit(angle, angle.sel(subject=angle.group == "control").mean(["subject", "side"]))
    table = {
        "control": [[1, 0, 0.99], [1, 0, 0.97], [1, 0, 0.86]],
        "parkinson": [[0.82, 8.80, 0.95], [0.85, 6.76, 0.89], [0.77, 2.61, 0.64]],
        "amputee": [[0.89, 3.02, 0.90], [0.87, -3.74, 0.82], [0.38, 2.61, 0.23]],
    }
    for group, wanted in table.items():
        means = fit[["a1", "a0", "r2"]].sel(subject=fit.group == group).mean(["subject", "side"])
        np.testing.assert_allclose(means.to_dataarray().T, wanted, atol=0.005)
    assert (fit.poor_fit == (fit.r2 < 0.5)).all()
    assert fit.poor_fit.any()


@pytest.mark.parametrize("options", [{}, {"method": "orthogonal"}, {"align": True}])
def test_flat_and_missing_curves(options):
    curves = as_curves([np.full(101, 0.1), np.where(PERCENT == 100, np.inf, KNEE), KNEE])
    fit = ga.linear_fit(curves, KNEE, **options)
    np.testing.assert_allclose(fit.a1, [0, np.nan, 1], atol=1e-12)
    np.testing.assert_allclose(fit.r2, [np.nan, np.nan, 1])
    assert fit.poor_fit.values.tolist() == [True, False, False]
    inverse = ga.linear_fit(KNEE, curves[:2], **options)
    assert inverse[["a1", "a0", "r2", "rom_ratio"]].to_dataarray().isnull().all()


def test_other_samples_are_refused():
    with pytest.raises(ga.GaitError, match="disagree along 'percent'"):
        ga.linear_fit(KNEE, KNEE[::2])


@given(st.integers(0, 1000), st.integers(2, 6))
def test_cmc_equals_kadabas_sums(seed, n):
    y = noisy_knees(seed, n).values
    within = ((y - y.mean(axis=0)) ** 2).sum() / (101 * (n - 1))
    total = ((y - y.mean()) ** 2).sum() / (101 * n - 1)
    assert ga.cmc(as_curves(y), "cycle").cmc.item() == pytest.approx(np.sqrt(1 - within / total))


def test_cmc_is_undefined_where_offsets_outweigh_motion_until_they_are_removed():
    curves = as_curves([KNEE, KNEE + 100])
    result = ga.cmc(curves, "cycle")
    assert result.r2 < 0
    assert result.cmc.isnull()
    assert ga.cmc(curves, "cycle", remove_offset=True).cmc.item() == pytest.approx(1)


@pytest.mark.parametrize("values", [[KNEE], np.full((3, 101), 0.1)])
def test_cmc_needs_two_curves_that_move(values):
    assert ga.cmc(as_curves(values), "cycle").cmc.isnull()


def test_cmc_counts_real_ragged_cycles(two_devices):
    within, across = ga.cmc(two_devices, "cycle"), ga.cmc(two_devices, ["condition", "cycle"])
    np.testing.assert_array_equal(within.n, two_devices.isel(percent=0).count("cycle"))
    assert (across.cmc < within.cmc.max("condition")).all()
    assert (ga.cmc(two_devices, "subject").n == 11).all()


def test_a_fit_is_the_same_among_few_curves_as_among_many():
    many = xr.DataArray(np.random.default_rng(0).normal(5, 2, (3000, 11)), dims=["cycle", "percent"])
    many[1, 4], many[2, 0], many[3] = np.nan, np.inf, 7
    xr.testing.assert_allclose(
        ga.linear_fit(many[:6], many[0]), ga.linear_fit(many, many[0]).isel(cycle=slice(6))
    )
