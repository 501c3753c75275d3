import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture
from statsmodels.stats.diagnostic import lilliefors

import gaitarray as ga


def cycles(values):
    return xr.DataArray(np.array(values, float), dims=["run", "cycle"][-np.ndim(values) :])


def two_modes(n, seed=0):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(n) < 0.71, rng.normal(37.7, 2.4, n), rng.normal(49.1, 3.5, n))


@pytest.mark.parametrize("n", [8, 45, 900])
def test_normality_equals_statsmodels_and_scipy(n):
    x = np.random.default_rng(n).gamma(200, size=n)
    result = ga.normality(cycles(x))
    assert result.statistic == pytest.approx(lilliefors(x)[0])
    simulated = stats.goodness_of_fit(stats.norm, x, statistic="ks", n_mc_samples=4999, rng=0)
    assert result.p_value == pytest.approx(simulated.pvalue, abs=0.02)
    assert (result.skewness, result.kurtosis) == pytest.approx((stats.skew(x), stats.kurtosis(x)))
    edges = stats.norm.ppf(np.linspace(0, 1, {8: 5, 45: 10, 900: 22}[n] + 1), x.mean(), x.std(ddof=1))
    assert result.chi_square == pytest.approx(stats.chisquare(np.histogram(x, edges)[0]).statistic)


@pytest.mark.parametrize("rounded", [False, True])
def test_normality_keeps_its_error_rate(rounded):
    rng = np.random.default_rng(1)
    times = rng.normal(rng.uniform(1, 1.2, (4000, 1)), 0.02, (4000, 30))
    x = cycles(times.round(2).astype(np.float32) if rounded else times)
    result = ga.normality(x)
    assert 0.035 < (result.p_value < 0.05).mean() < 0.065
    assert 0.03 < (result.chi_square_p_value < 0.05).mean() < 0.065
    assert ((ga.normality(x, ties="keep").p_value < 0.05).mean() > 0.3) == rounded


def test_normality_finds_two_modes_even_when_rounded():
    x = cycles(two_modes(45 * 200).reshape(200, 45).round())
    assert (ga.normality(x).p_value < 0.05).mean() > 0.8


@pytest.mark.parametrize("values", [[np.nan] * 9, [1.1] * 9, [1.0]])
def test_samples_that_cannot_be_analysed_give_nan(values):
    x = cycles(values)
    assert ga.normality(x).p_value.isnull()
    assert ga.fit_gamma(x)["shape"].isnull()
    assert ga.compare_gamma(x, cycles([1, 2, 3])).p_value.isnull()
    for method in ("em", "kmeans", "histogram"):
        fit = ga.fit_mixture(x, method=method)
        assert fit.n_components == 0
        assert fit.upper.isnull()


@given(st.floats(-0.7, 5), st.integers(3, 60))
def test_gamma_equals_scipy(log_shape, n):
    x = np.random.default_rng(n).gamma(10**log_shape, 0.3, n)
    fit = ga.fit_gamma(cycles(x))
    shape, _, scale = stats.gamma.fit(x, floc=0)
    assert (fit["shape"], fit["scale"]) == pytest.approx((shape, scale), rel=1e-6)
    assert fit.log_likelihood == pytest.approx(stats.gamma.logpdf(x, shape, 0, scale).sum(), abs=1e-6)
    assert (fit.lower, fit.upper) == pytest.approx(stats.gamma.interval(0.95, shape, 0, scale), rel=1e-5)


def test_gamma_needs_positive_values():
    assert ga.fit_gamma(cycles([[0, 1, 2], [-1, -2, -3]]))["shape"].isnull().all()


def test_gamma_statistic_is_the_likelihood_ratio(child):
    def best(x):
        return stats.gamma.logpdf(x, *stats.gamma.fit(x, floc=0)).sum()

    a, b = child[100:130], child[130:170]
    result = ga.compare_gamma(a, b)
    assert result.statistic == pytest.approx(2 * (best(a) + best(b) - best(child[100:170])))
    assert result.p_value == pytest.approx(stats.chi2.sf(result.statistic, 2), abs=0.03)
    assert ga.compare_gamma(ga.fit_gamma(b), a).p_value == result.p_value


@pytest.mark.parametrize("method", ["likelihood_ratio", "mean"])
def test_gamma_test_keeps_its_error_rate_and_tells_two_children_apart(method):
    rng = np.random.default_rng(2)
    a, b = (cycles(rng.gamma(7.5, 0.2, (3000, n))) for n in (6, 23))
    assert 0.035 < (ga.compare_gamma(a, b, method=method, n_resamples=3999).p_value < 0.05).mean() < 0.065
    first = xr.Dataset({"shape": 79.19, "scale": 0.0171, "n": 24})
    second = xr.Dataset({"shape": 7.513, "scale": 0.232, "n": 23})
    assert ga.compare_gamma(first, second, method=method).p_value < 0.05


@pytest.mark.parametrize("k", [1, 2, 3])
def test_mixture_reaches_the_likelihood_of_scikit_learn(k, child, parkinson):
    samples = [two_modes(45), child.values, *(x.dropna("cycle").values for x in parkinson[:4])]
    for x in samples:
        fit = ga.fit_mixture(cycles(x), "cycle", k)
        peer = GaussianMixture(k, n_init=3, random_state=0).fit(x[:, None])
        assert fit.log_likelihood > peer.score(x[:, None]) * len(x) - 1e-3
        density = stats.norm.pdf(x[:, None], fit["mean"], fit.sd) @ fit.weight.values
        assert fit.bic == pytest.approx((3 * k - 1) * np.log(len(x)) - 2 * np.log(density).sum())


def test_critical_values_of_one_mode_equal_the_published_table():
    fit = ga.fit_mixture(cycles(40.4 + 5.1 * stats.zscore(two_modes(45))), n_components=1)
    assert (fit.lower, fit.upper) == pytest.approx((30.40, 50.40), abs=0.005)


@pytest.mark.parametrize("method", ["em", "histogram"])
def test_density_fits_recover_two_overlapping_modes(method):
    fit = ga.fit_mixture(cycles(two_modes(3000)), method=method, max_components=2, level=0.9)
    np.testing.assert_allclose(fit.weight, [0.71, 0.29], atol=0.03)
    np.testing.assert_allclose([fit["mean"], fit.sd], [[37.7, 49.1], [2.4, 3.5]], atol=0.5)
    tails = [stats.norm.cdf(edge, fit["mean"], fit.sd) @ fit.weight.values for edge in (fit.lower, fit.upper)]
    assert tails == pytest.approx([0.05, 0.95])


def test_kmeans_equals_scikit_learn():
    x = two_modes(45)
    centres = KMeans(2, n_init=10, random_state=0).fit(x[:, None]).cluster_centers_
    fit = ga.fit_mixture(cycles(x), n_components=2, method="kmeans")
    np.testing.assert_allclose(fit["mean"], np.sort(centres.ravel()))


def test_histogram_fit_is_a_least_squares_solution():
    x = two_modes(200)
    start = ga.fit_mixture(cycles(x), n_components=2)
    half = 1.75 * float(start.weight @ start.sd) / 200 ** (1 / 3)
    counted = (np.abs(x - x[:, None]) < half).mean(axis=1)

    def misfit(p):
        mass = np.diff(stats.norm.cdf(x[:, None, None] + [[-half], [half]], p[1:3], p[3:]), axis=1)
        return mass[:, 0] @ [p[0], 1 - p[0]] - counted

    fit = ga.fit_mixture(cycles(x), n_components=2, method="histogram")
    wanted = optimize.least_squares(misfit, [0.7, 38, 49, 2.5, 3.5]).x
    np.testing.assert_allclose([fit.weight[0], *fit["mean"], *fit.sd], wanted, rtol=1e-3)


def test_bic_chooses_the_count_and_ties_make_no_modes():
    normal = np.random.default_rng(3).normal(1.1, 0.02, (100, 50)).round(2)
    assert (ga.fit_mixture(cycles(normal)).n_components == 1).mean() > 0.85
    assert (ga.fit_mixture(cycles(two_modes(5000).reshape(50, 100))).n_components == 2).mean() > 0.85


def test_mixture_scales_with_its_data_and_honours_min_sd():
    x = np.append(two_modes(40), 500)
    fit, scaled = ga.fit_mixture(cycles(x)), ga.fit_mixture(cycles(x / 1000))
    np.testing.assert_allclose(scaled.sd * 1000, fit.sd, rtol=1e-6)
    assert ga.fit_mixture(cycles(x), min_sd=1.5).sd.min() == 1.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ga.normality(x, ties="drop"), "ties"),
        (lambda x: ga.fit_mixture(x, n_components=0), "n_components"),
        (lambda x: ga.fit_gamma(x, level=95), "level"),
        (lambda x: ga.compare_gamma(x, x.to_dataset(name="time")), "b is a Dataset without"),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises(ga.GaitError, match=message):
        call(cycles([1, 2, 3]))
