import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga
from benchmarks.draws import draw
from tests.curves.samples import walks


def trial(n=24, points=5, missing=True):
    """Simulated: two unequal arms, two visits, an age on which they differ, and some visits lost."""
    rng = np.random.default_rng(n)
    y = xr.concat([2 * walks(n, 0, points) + walks(n, seed, points) for seed in (1, 2)], "condition")
    treated = np.arange(n) < n // 3
    y = y.assign_coords(
        condition=["post", "pre"],
        group=("subject", np.where(treated, "brace", "control")),
        age=("subject", rng.normal(50, 8, n) + 6 * treated),
    )
    if missing:
        y[0, [0, 9, 10]] = y[1, [1, 12]] = np.nan
    return y.rename("angle").assign_attrs(units="degree")


def table(y):
    rows = y.to_dataframe("y").dropna().reset_index()
    return rows.assign(g=(rows.group == "brace") - 0.5, c=(rows.condition == "post") - 0.5)


def fit(y, formula, **options):
    return ga.linear_model(y, formula, **{"n_resamples": 199} | options)


def test_effects_and_errors_equal_statsmodels_with_a_row_a_subject():
    smf = pytest.importorskip("statsmodels.formula.api")
    y = trial().sel(condition="pre")
    ours = fit(y, "group * age").isel(percent=3)
    peer = smf.ols("y ~ g * center(age)", table(y.isel(percent=3))).fit(cov_type="HC2")
    np.testing.assert_allclose(ours.effect, peer.params[1:])
    np.testing.assert_allclose(ours.standard_error, peer.bse[1:])


def test_with_missing_visits_they_are_the_cluster_sandwich_of_leverage_scaled_residuals():
    smf = pytest.importorskip("statsmodels.formula.api")
    from scipy.linalg import fractional_matrix_power
    from statsmodels.stats.sandwich_covariance import cov_cluster

    y = trial().isel(percent=3)
    ours, rows = fit(y, "group * condition + age"), table(y)
    peer = smf.ols("y ~ g + c + age + g:c", rows).fit()
    x, scaled = peer.model.exog, peer.resid.to_numpy().copy()
    left_over = np.eye(len(x)) - x @ np.linalg.pinv(x)
    for own in rows.groupby("subject").indices.values():
        scaled[own] = fractional_matrix_power(left_over[np.ix_(own, own)], -0.5) @ scaled[own]
    scores = x * scaled[:, None], peer.normalized_cov_params.to_numpy()
    covariance = cov_cluster(scores, rows.subject.to_numpy(), use_correction=False)
    np.testing.assert_allclose(ours.effect, peer.params[1:])
    np.testing.assert_allclose(ours.standard_error, np.sqrt(np.diag(covariance))[1:])
    assert list(ours.term) == ["group", "condition", "age", "group:condition"]
    assert list(ours.contrast) == ["brace - control", "post - pre", "age", "(brace - control) × (post - pre)"]
    assert ours.n == 24 and ours.lower.units == "degree" and "percent" not in ours.dims


def test_simple_designs_give_welchs_and_the_paired_t():
    y = trial(missing=False)
    post, pre = y.values
    change = post - pre
    for result, contrast, expected in [
        (fit(y[1], "group"), 0, stats.ttest_ind(pre[:8], pre[8:], equal_var=False)),
        (fit(y, "condition"), 0, stats.ttest_rel(post, pre)),
        (fit(y[0] - y[1], "1"), 0, stats.ttest_rel(post, pre)),
        (fit(y, "group * condition"), 2, stats.ttest_ind(change[:8], change[8:], equal_var=False)),
        (fit(y, "group / condition"), 2, stats.ttest_rel(post[:8], pre[:8])),
    ]:
        np.testing.assert_allclose(result.t.isel(contrast=contrast), expected.statistic)
        np.testing.assert_allclose(result.df.isel(contrast=contrast), expected.df)
        z = stats.norm.isf(expected.pvalue / 2)
        assert (result.statistic.isel(term=-1) >= z - 0.02).all()


def test_a_main_effect_beside_an_interaction_is_the_plain_average_whatever_the_baseline():
    y = trial()
    cells = y.groupby("group").mean()
    result = fit(y, "group * condition")
    other = fit(y, "group * condition", baseline={"group": "brace"})
    expected = (cells.sel(condition="post") - cells.sel(condition="pre")).mean("group")
    np.testing.assert_allclose(result.effect.sel(contrast="post - pre"), expected)
    np.testing.assert_allclose(other.effect.sel(contrast="control - brace"), -result.effect[0])
    np.testing.assert_array_equal(result.p_value, other.p_value)


@pytest.mark.parametrize(
    ("formula", "contrasts"),
    [
        ("y ~ C(dose)", ["5 - 0", "10 - 0", "10 - 5"]),
        ("C(dose, Treatment(10))", ["0 - 10", "5 - 10", "5 - 0"]),
        ("np.log(age) + center(dose)", ["np.log(age)", "center(dose)"]),
        ("group / age", ["brace - control", "age | control", "age | brace"]),
        ("group / condition", ["brace - control", "post - pre | control", "post - pre | brace"]),
        ("smokes + drinks", ["smokes: True - False", "drinks: True - False"]),
    ],
)
def test_contrasts_are_named(formula, contrasts):
    index = xr.DataArray(np.arange(24), dims="subject")
    y = trial().assign_coords(dose=index % 3 * 5, smokes=index % 2 == 0, drinks=index % 5 < 2)
    assert list(fit(y, formula).contrast.values) == contrasts


def test_a_covariate_may_change_between_visits():
    speed = xr.DataArray(np.random.default_rng(0).random((24, 2)), dims=["subject", "condition"])
    y = trial().assign_coords(speed=speed)
    moved = y + 3 * y.speed
    np.testing.assert_allclose(
        (fit(moved, "condition + speed").effect - fit(y, "condition + speed").effect).T,
        [[0, 3]] * 5,
        atol=1e-9,
    )
    apart = fit(y, "speed")
    xr.testing.assert_allclose(apart.sel(condition="pre"), fit(y.sel(condition="pre"), "speed"))


@pytest.mark.parametrize(("n", "offset", "alpha"), [(13, 9, 0.01), (20, 4, 0.05), (30, 0, 0.2), (30, 5, 0.2)])
def test_intervals_agree_with_the_verdict_and_move_with_the_effect(n, offset, alpha):
    y = trial(n)[1].assign_coords(group=("subject", np.array(["a", "b", "c"])[np.arange(n) % 3]))
    plain, result = (fit(y + size * (y.group == "b"), "group + age", alpha=alpha) for size in (0, offset))
    excluded = (result.lower > 0) | (result.upper < 0)
    for term in result.term.values:
        own = result.sel(term=term)
        np.testing.assert_array_equal(
            excluded.sel(contrast=result.contrast_term == term).any("contrast"), own.significant
        )
        assert own.significant.any() == (own.p_value <= alpha)
    np.testing.assert_array_equal(excluded.any("percent"), result.p_adjusted <= alpha)
    np.testing.assert_allclose(result.upper[0] - plain.upper[0], offset, atol=1e-4)


def test_intervals_cover_a_real_difference(patients):
    knee = patients.angle.sel(side="right", joint="knee", percent=slice(None, None, 4))
    groups = [knee[knee.group == name] for name in ("parkinson", "control")]
    sample = xr.concat(
        [draw(x, n, 1000, replace=True) for x, n in zip(groups, (8, 20), strict=True)], "subject"
    )
    result = fit(sample.assign_coords(group=("subject", ["patient"] * 8 + ["control"] * 20)), "group")
    truth = groups[0].mean("subject") - groups[1].mean("subject")
    assert 0.92 <= ((result.lower <= truth) & (truth <= result.upper)).all("percent").mean() <= 0.98


def test_equivalence_needs_the_whole_interval_inside_the_margin():
    y = trial().sel(condition="pre")
    result = fit(y, "group")
    reach = np.maximum(abs(result.lower), abs(result.upper))
    equivalent = fit(y, "group", margin=float(reach.median()) * 1.0001).equivalent
    np.testing.assert_array_equal(equivalent, reach <= reach.median())
    assert "equivalent" not in result


def test_few_subjects_get_students_interval_or_a_wider_one():
    change = walks(5, 0, 9)
    expected = stats.ttest_1samp(change[:, 4], 0).confidence_interval()
    one, whole = (ga.linear_model(x, "1") for x in (change[:, 4], change))
    np.testing.assert_allclose([one.lower[0], one.upper[0]], expected, rtol=0.03)
    assert whole.threshold == pytest.approx(stats.norm.isf((1 - 0.95 ** (1 / 9)) / 2), abs=0.01)


def test_the_threshold_is_close_to_spm1ds(patients):
    spm1d = pytest.importorskip("spm1d")
    knee = patients.angle.sel(side="right", joint="knee", subject=patients.group == "control")[:30]
    ours = fit(knee.assign_coords(group=("subject", list("ab") * 15)), "group", n_resamples=4999)
    np.random.seed(0)  # noqa: NPY002 (spm1d draws from the global stream)
    peer = spm1d.stats.nonparam.ttest2(knee.values[::2], knee.values[1::2])
    limit = peer.inference(0.05, two_tailed=True, iterations=2000).zstar
    assert ours.threshold == pytest.approx(stats.norm.isf(stats.t.sf(limit, 28)), rel=0.05)


def test_amputees_by_their_affected_side(patients, data):
    sides = pd.read_csv(data / "subjects" / "amputees.csv", index_col=0)["Affected side"].str.lower()
    people = pd.read_csv(data / "patients" / "Amputee_Data.csv", usecols=["SessionID", "SubjectStudyID"])
    marks = people.drop_duplicates().set_index("SessionID").SubjectStudyID.map(sides).fillna("")
    knee = patients.angle.sel(joint="knee", subject=patients.group != "parkinson")
    knee = knee.assign_coords(affected_side=("subject", marks[knee.subject.values].to_numpy(str)))
    result = fit(ga.by_affected(knee), "group").sel(contrast="amputee - control", percent=15)
    np.testing.assert_allclose(result.effect, [-14.4, -2.7], atol=0.05)
    assert result.upper.sel(side="affected") < 0 < result.upper.sel(side="unaffected")


def test_a_constant_point_counts_only_if_it_differs():
    y = trial().sel(condition="pre").dropna("subject")
    y[:, 0], y[:, 1] = 1, 1.0 * (y.group == "brace")
    result = fit(y, "group")
    assert result.significant.values[0, :2].tolist() == [False, True]
    assert result.p_value == 1 / 200 and result.lower[0, 1] == pytest.approx(1)


def test_a_gap_is_not_dropped_in_silence():
    y = trial()
    y[1, 5, 2] = np.nan
    with pytest.warns(ga.GaitWarning, match="y has gaps .* in 1 "):
        fit(y, "group")


def test_what_the_data_cannot_tell_is_nan_and_named():
    y = trial()
    with pytest.warns(ga.GaitWarning, match="cannot be tested"):
        result = fit(y.where((y.group == "brace") | (y.condition == "pre")), "group * condition")
    assert result.p_value.isnull().all()
    lone = y.assign_coords(group=("subject", ["lone"] + ["a", "b"] * 11 + [""]))
    with pytest.warns(ga.GaitWarning, match="'lone - a', 'lone - b'"):
        result = fit(lone, "group")
    assert result.effect.sel(contrast="b - a").notnull().all() and result.p_value.notnull().all()


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("grp", {}, "neither a dim nor a coordinate.*'group'"),
        ("group +", {}, "Cannot read"),
        ("group + (1 | subject)", {}, "stay together"),
        ("subject", {}, "holds the observations"),
        ("percent", {}, "along one"),
        ("speed ~ group", {}, "only the right side"),
        ("0 + group", {}, "intercept"),
        ("group:condition", {}, "main effects"),
        ("age + I(2 * age)", {}, "rank-deficient"),
        ("poly(age, 2)", {}, "Write each as a term"),
        ("np.log(group)", {}, "Cannot evaluate"),
        ("I(0 * age)", {}, "nothing to compare"),
        ("group", {"baseline": {"group": "sham"}}, "must be one of"),
        ("group", {"baseline": {"sex": "f"}}, "lacks"),
        ("group", {"margin": -1}, "margin"),
        (None, {}, "must be text"),
    ],
)
def test_wrong_calls_are_explained(formula, options, message):
    with pytest.raises(ga.GaitError, match=message):
        fit(trial(), formula, **options)
