from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga
from benchmarks.calibration import JOINTS
from benchmarks.draws import draw, every_split, rejected, split
from gaitarray.inference.neyman import fourier_coefficients, normalized
from tests.curves.samples import dft, walks


def neyman_by_definition(t):
    return np.max(np.cumsum(t**2 - 1) / np.sqrt(2 * np.arange(1, len(t) + 1)))


def scipy_t(a, b, paired, equal_var):
    return stats.ttest_rel(a, b) if paired else stats.ttest_ind(a, b, equal_var=equal_var)


def exact_p(a, b, statistic, paired):
    """SciPy's enumeration of every rearrangement of rows."""
    rows = np.concatenate([a, b])
    indices = np.arange(len(a)), np.arange(len(a), len(rows))
    return stats.permutation_test(
        indices,
        lambda i, j: statistic(rows[i], rows[j]),
        permutation_type="samples" if paired else "independent",
        alternative="greater",
        n_resamples=np.inf,
    ).pvalue


DESIGNS = [(4, 4, False), (3, 5, False), (6, 6, True)]


@pytest.mark.parametrize(("n_a", "n_b", "paired"), DESIGNS)
def test_neyman_equals_its_definition_over_every_permutation(n_a, n_b, paired):
    a, b = walks(n_a, 1, points=13), walks(n_b, 2, points=13) + 1
    result = ga.compare_curves(a, b, "subject", paired=paired, null="permutation", harmonics=None)

    def coefficients(x, y):
        return scipy_t(dft(x), dft(y), paired, equal_var=False).statistic

    t = coefficients(a.values, b.values)
    level = np.log(np.log(12))
    constant = 2 * level + 0.5 * np.log(level) - 0.5 * np.log(4 * np.pi)
    np.testing.assert_allclose(result.coefficients, t)
    assert result.statistic == pytest.approx(np.sqrt(2 * level) * neyman_by_definition(t) - constant)
    assert neyman_by_definition(t[: int(result.best_m)]) == neyman_by_definition(t)
    assert result.p_value == pytest.approx(
        exact_p(a, b, lambda x, y: neyman_by_definition(coefficients(x, y)), paired)
    )


@pytest.mark.parametrize("equal_var", [True, False])
@pytest.mark.parametrize(("n_a", "n_b", "paired"), DESIGNS)
def test_t_max_and_pointwise_equal_scipy(n_a, n_b, paired, equal_var):
    a, b = walks(n_a, 1, points=13), walks(n_b, 2, points=13) + 1
    expected = scipy_t(a, b, paired, equal_var)
    t_max, pointwise = (
        ga.compare_curves(a, b, "subject", method, paired, null="permutation", equal_var=equal_var, alpha=0.3)
        for method in ("tmax", "pointwise")
    )
    np.testing.assert_allclose(t_max.t, expected.statistic)
    p_value = exact_p(a, b, lambda x, y: np.abs(scipy_t(x, y, paired, equal_var).statistic).max(), paired)
    assert t_max.p_value == pytest.approx(p_value)
    np.testing.assert_allclose(pointwise.p_value, expected.pvalue)
    np.testing.assert_array_equal(pointwise.significant, expected.pvalue <= 0.3)
    np.testing.assert_allclose(pointwise.threshold, stats.t.isf(0.15, np.min(expected.df)))


@pytest.mark.parametrize("paired", [False, True])
def test_threshold_agrees_with_spm1d(paired):
    spm1d = pytest.importorskip("spm1d")
    a, b = walks(6, 1), walks(6, 2)
    test = spm1d.stats.nonparam.ttest_paired if paired else spm1d.stats.nonparam.ttest2
    peer = test(a.values, b.values).inference(0.1, two_tailed=True, iterations=-1)
    ours = ga.compare_curves(a, b, "subject", "tmax", paired, equal_var=True, alpha=0.1)
    assert ours.threshold == pytest.approx(peer.zstar, rel=0.02)


@pytest.mark.parametrize("paired", [False, True])
def test_random_permutations_approach_the_exact_p(paired):
    a, b = (walks(13, 1), walks(13, 2)) if paired else (walks(6, 1), walks(9, 2))
    exact, first, second = (
        ga.compare_curves(
            a, b, "subject", paired=paired, null="permutation", n_resamples=count, seed=seed
        ).p_value
        for count, seed in ((9999, 0), (3999, 0), (3999, 1))
    )
    assert first != second
    np.testing.assert_allclose([first, second], exact, atol=0.025)


def test_large_samples_follow_students_distribution():
    a, b = (walks(n, seed)[:, 50:51].isel(percent=[0, 0, 0]) for n, seed in ((400, 1), (300, 2)))
    result = ga.compare_curves(a, b, "subject", "tmax", n_resamples=3999)
    assert result.p_value == pytest.approx(stats.ttest_ind(a[:, 0], b[:, 0]).pvalue, abs=0.025)
    assert result.threshold == pytest.approx(1.96, abs=0.08)


@given(st.integers(2, 9), st.integers(2, 9), st.floats(0, 9), st.sampled_from([0.01, 0.05, 0.1, 1 / 3]))
def test_some_point_is_significant_exactly_when_the_curve_is(n_a, n_b, offset, alpha):
    result = ga.compare_curves(
        walks(n_a, 1), walks(n_b, 2) + offset, "subject", "tmax", False, 299, alpha=alpha
    )
    assert result.significant.any() == (result.p_value <= alpha)


@given(st.floats(1e-6, 1e6), st.floats(-100, 100), st.sampled_from(["neyman", "tmax"]))
def test_units_do_not_matter(scale, offset, method):
    a, b = walks(5, 1), walks(5, 2)
    plain, moved = (
        ga.compare_curves(x, y, "subject", method)
        for x, y in ((a, b), ((a + offset) * -scale, (b + offset) * -scale))
    )
    assert moved.p_value == pytest.approx(plain.p_value.item(), abs=2e-4)
    assert moved.statistic == pytest.approx(plain.statistic.item())


def test_the_white_noise_critical_value_for_100_coefficients():
    noise = np.random.default_rng(0).normal(size=(40_000, 100))
    sums = np.cumsum(fourier_coefficients(noise, 100) ** 2 - 1, axis=-1) / np.sqrt(2 * np.arange(1, 101))
    assert np.quantile(normalized(sums.max(axis=-1), 100), 0.95) == pytest.approx(3.86, abs=0.1)


def test_the_published_test_holds_on_white_noise_and_ignores_a_shift():
    wave = xr.DataArray(20 * np.sin(np.linspace(0, 2 * np.pi, 41)), dims="percent")
    noise = xr.DataArray(
        np.random.default_rng(0).normal(size=(500, 80, 41)), dims=["draw", "subject", "percent"]
    )
    a, b = split(noise, 40)
    late = wave.copy(data=20 * np.sin(np.linspace(0, 2 * np.pi, 41) - 0.3))
    assert 0.02 < rejected(ga.compare_curves(a + wave, b + late, "subject", null="white_noise")) < 0.09
    assert rejected(ga.compare_curves(a + wave, b + 1.1 * wave, "subject", null="white_noise")) > 0.5


@pytest.mark.parametrize("method", ["neyman", "tmax"])
def test_healthy_halves_differ_one_time_in_twenty(patients, two_devices, method):
    controls = patients.angle.sel(subject=patients.group == "control", side="right")
    for a, b in [
        *(split(draw(controls.sel(joint=joint), 20, 1000), 10) for joint in JOINTS),
        every_split(two_devices.sel(condition="MC"), 5),
    ]:
        assert 0.03 <= rejected(ga.compare_curves(a, b, "subject", method, n_resamples=199)) <= 0.07


@pytest.mark.parametrize("method", ["neyman", "tmax"])
def test_paired_nulls_are_rejected_one_time_in_twenty(method):
    pairs = draw(xr.concat([walks(5000, 1, 21), walks(5000, 2, 21)], "visit") + 5 * walks(5000, 3, 21), 10)
    result = ga.compare_curves(pairs.isel(visit=0), pairs.isel(visit=1), "subject", method, True, 199)
    assert 0.035 <= rejected(result) <= 0.065


def test_the_published_test_tells_healthy_halves_apart(patients):
    knee = patients.angle.sel(subject=patients.group == "control", side="right", joint="knee")
    assert rejected(ga.compare_curves(*split(draw(knee, 20, 100), 10), "subject", null="white_noise")) > 0.8


@pytest.mark.parametrize(
    ("joint", "harmonics", "power"), [("knee", 8, 0.7), ("knee", 6, 0.55), ("ankle", 6, 0.85)]
)
def test_parkinsons_is_found(patients, joint, harmonics, power):
    curves = patients.angle.sel(side="right", joint=joint)
    a, b = (
        draw(curves[mask], 10, 800)
        for mask in (curves.group == "control", curves.subject.str.endswith("_off"))
    )
    assert rejected(ga.compare_curves(a, b, "subject", n_resamples=199, harmonics=harmonics)) >= power


def test_coefficients_without_variance_are_left_out():
    a, b = (ga.fourier_smooth(walks(6, seed), 4) for seed in (1, 2))
    result = ga.compare_curves(a, b, "subject", null="permutation")
    assert result.coefficients.notnull().sum() == 9
    assert result.statistic == pytest.approx(
        normalized(neyman_by_definition(result.coefficients.values[:9]), 9)
    )


def test_constant_points_stay_out():
    a, b = walks(6, 1), walks(6, 2)
    varying = ga.compare_curves(a[:, :60], b[:, :60], "subject", "tmax")
    a[:, 60:], b[:, 60:] = 0.1, 0.1
    result = ga.compare_curves(a, b, "subject", "tmax")
    assert result.t[60:].isnull().all() and not result.significant[60:].any()
    xr.testing.assert_allclose(
        result.isel(percent=slice(60)).drop_vars("closed"), varying.drop_vars("closed")
    )


@pytest.mark.parametrize(
    "options", [{}, {"null": "permutation"}, {"paired": True}, {"method": "pointwise"}], ids=str
)
def test_a_constant_point_that_differs_is_found(options):
    a, b = walks(8, 1, 13), walks(8, 2, 13)
    a[:, 5], b[:, 5] = 0.1, 0.3
    result = ga.compare_curves(a, b, "subject", **{"method": "tmax", "n_resamples": 999} | options)
    assert result.significant[5] and result.t[5] == -np.inf and result.p_value.min() < 0.01


def test_a_stretched_stance_is_not_closed():
    wave = xr.DataArray(50 * np.sin(np.linspace(0, [2 * np.pi, 2], 101).T), dims=["case", "percent"])
    result = ga.compare_curves(walks(6, 1) + wave, walks(6, 2) + wave, "subject", "tmax", n_resamples=9)
    assert result.closed.values.tolist() == [True, False]


def test_a_mean_that_is_flat_but_for_noise_is_closed():
    noise = xr.DataArray(
        np.random.default_rng(0).normal(size=(2, 12, 20, 101)), dims=["set", "subject", "case", "percent"]
    )
    assert ga.compare_curves(noise[0], noise[1], "subject", "tmax", n_resamples=9).closed.mean() >= 0.8
    assert ga.linear_model(noise[0], "1", n_resamples=9).closed.mean() >= 0.8


@pytest.mark.parametrize("compare", [partial(ga.compare_curves, n_resamples=9), ga.compare_means])
def test_samples_in_different_units_get_a_warning(compare, recwarn):
    a, b = (walks(6, seed).assign_attrs(units="degree") for seed in (1, 2))
    compare(a, b.assign_attrs(units="deg"), "subject")
    assert not [one for one in recwarn if "unit" in str(one.message)]
    with pytest.warns(ga.GaitWarning, match="a is in degree and b in rad"):
        compare(a, b.assign_attrs(units="rad"), "subject")


def test_coarser_sampling_is_no_difference_but_a_stiff_knee_is(patients):
    knee = patients.angle.sel(subject=patients.group == "control", side="right", joint="knee")
    a, b = split(draw(knee, 32, 200), 12)
    coarse = a.isel(percent=slice(None, None, 2)).interp(percent=a.percent)
    test = partial(ga.compare_curves, b=b, dim="subject", n_resamples=99)
    assert rejected(test(coarse)) < 0.1 and rejected(test(0.85 * a)) > 0.9
    assert rejected(test(coarse, null="permutation", harmonics=None)) > 0.8


@pytest.mark.parametrize("method", ["neyman", "tmax"])
def test_a_small_group_may_vary_more(method):
    a, b = split(draw(walks(5000, 0, 13), 26, 1500), 6)
    assert 0.03 <= rejected(ga.compare_curves(2 * a, b, "subject", method, n_resamples=199)) <= 0.07


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"null": "white_noise"}, {"method": "tmax"}, {"method": "pointwise"}], ids=str
)
def test_slices_that_cannot_be_tested_give_nan(options, paired):
    a, b = walks(6, 1), walks(6, 2)
    alike = a[0] + 0 * a
    lone = a.where(a.subject == 0)
    result = ga.compare_curves(
        xr.concat([a, a * np.nan, lone, alike.T], "case"),
        xr.concat([b, b, b, alike.T], "case"),
        "subject",
        paired=paired,
        n_resamples=99,
        **options,
    )
    for name in ("p_value", "statistic", "effect_size"):
        assert result[name][0].notnull().all() and result[name][1:].isnull().all()
    assert result.n_a.values.tolist() == [6, 0, 1, 6]


def test_pairs_are_matched_by_label_and_lost_together():
    a, b = (walks(7, seed).assign_coords(subject=list("abcdefg")) for seed in (1, 2))
    expected = ga.compare_curves(a[1:], b[1:], "subject", paired=True)
    a[0, 5] = np.nan
    with pytest.warns(ga.GaitWarning, match="a has gaps"):
        xr.testing.assert_allclose(ga.compare_curves(a, b[::-1], "subject", paired=True), expected)
    with pytest.raises(ga.GaitError, match="disagree along 'subject'"):
        ga.compare_curves(b, b[1:], "subject", paired=True)


def test_effect_size_is_cohens_d_for_a_constant_offset():
    a = xr.DataArray(np.tile([[-1.0], [0], [1]], 5), dims=["subject", "percent"], attrs={"units": "degree"})
    result = ga.compare_curves(a, a - 2, "subject")
    np.testing.assert_allclose([result.effect_size, *result.difference], 2)
    assert result.difference.units == "degree"


def test_part_of_a_cycle_can_be_tested(study):
    stance = study.angle.sel(side="right", joint="knee", percent=slice(0, 60))
    assert (
        ga.compare_curves(
            stance.sel(condition="unbraced"), stance.sel(condition="knee_brace"), "subject"
        ).p_value
        < 0.01
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "t"}, "method must be one of"),
        ({"method": "tmax", "null": "white_noise"}, "belongs to method='neyman'"),
        ({"null": "bootstrap", "equal_var": True}, "keeps each group's spread"),
        ({"harmonics": 0}, "harmonics"),
        ({"alpha": 5}, "alpha must lie between"),
        ({"n_resamples": 0}, "n_resamples"),
        ({"paired": "no"}, "paired must be"),
    ],
)
def test_wrong_calls_are_explained(options, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.compare_curves(walks(5, 1), walks(5, 2), "subject", **options)
