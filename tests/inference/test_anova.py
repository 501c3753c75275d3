from itertools import permutations, product

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga
from benchmarks.draws import draw, rejected
from gaitarray.inference import anova
from gaitarray.inference.neyman import normalized
from tests.curves.samples import dft, walks


def greatest_sum(f, groups):
    return np.max(
        np.cumsum(f - 1, axis=-1) / np.sqrt(2 * np.arange(1, f.shape[-1] + 1) / (groups - 1)), axis=-1
    )


def repeated_f(x):
    """The textbook F of (subject, condition, feature)."""
    n, k = x.shape[:2]
    effect = x.mean(axis=0) - x.mean(axis=(0, 1))
    error = x - x.mean(axis=1, keepdims=True) - effect
    return n * (effect**2).sum(axis=0) / (k - 1) / ((error**2).sum(axis=(0, 1)) / ((n - 1) * (k - 1)))


def repeats(n, k, points=13):
    return xr.concat([walks(n, seed, points) + 3 * walks(n, 99, points) for seed in range(k)], "condition")


def labelled(labels):
    return xr.DataArray(np.array(labels), dims="subject")


def test_between_subjects_equals_its_definition_over_every_permutation():
    curves = walks(7, 0, points=13)
    labels = np.array(list("cabacbc"))
    result = ga.curve_anova(curves, labelled(labels), "subject", null="permutation")

    def f(x, groups):
        return stats.f_oneway(*(x[groups == name] for name in "abc")).statistic

    observed = greatest_sum(f(dft(curves), labels), 3)
    null = np.array([greatest_sum(f(dft(curves), np.array(one)), 3) for one in set(permutations(labels))])
    np.testing.assert_allclose(result.f, f(curves.values, labels))
    assert result.statistic == pytest.approx(normalized(observed, 12))
    assert result.p_value == pytest.approx(np.mean(null >= observed - 1e-9))
    residual = curves.groupby(labelled(labels).rename("group")).map(lambda x: x - x.mean("subject"))
    assert result.effect_size == pytest.approx(
        1 - (residual**2).sum().item() / (7 * curves.var("subject").sum().item())
    )


def test_within_subjects_equals_its_definition_over_every_permutation():
    curves = repeats(4, 3).transpose("subject", ...)
    result = ga.curve_anova(curves, "condition", "subject")
    x = dft(curves)
    orders = product(permutations(range(3)), repeat=4)
    null = np.array([greatest_sum(repeated_f(x[np.arange(4)[:, None], order]), 3) for order in orders])
    np.testing.assert_allclose(result.f, repeated_f(curves.values))
    assert result.statistic == pytest.approx(normalized(null[0], 12))
    assert result.p_value == pytest.approx(np.mean(null >= null[0] - 1e-9))


def test_two_groups_give_the_two_sample_test():
    curves = repeats(7, 2)
    a, b = curves
    between = ga.curve_anova(xr.concat([a, b], "subject"), labelled([1] * 7 + [2] * 7), "subject")
    for result, paired in (between, False), (ga.curve_anova(curves, "condition", "subject"), True):
        expected = ga.compare_curves(a, b, "subject", paired=paired)
        np.testing.assert_allclose([result.statistic, result.p_value], [expected.statistic, expected.p_value])


@pytest.mark.parametrize(
    ("levels", "null", "least"),
    [
        (3, "permutation", 0.035),
        (6, "permutation", 0.035),
        (3, "bootstrap", 0.035),
        (6, "bootstrap", 0.02),  # conservative with so many cells of so few people
    ],
)
def test_true_nulls_are_rejected_one_time_in_twenty(levels, null, least):
    within = ga.curve_anova(
        draw(repeats(5000, levels), 8), "condition", "subject", n_resamples=199, null=null
    )
    groups = labelled(np.arange(20) % levels)
    between = ga.curve_anova(draw(walks(5000, 0, 13), 20), groups, "subject", n_resamples=199, null=null)
    assert least <= rejected(within) <= 0.065
    assert least <= rejected(between) <= 0.065


def test_a_small_group_may_vary_more():
    groups = labelled(np.repeat(list("abc"), [8, 8, 30]))
    curves = draw(walks(5000, 0, 13), 46, 1500) * xr.where(groups == "a", 2, 1)
    assert 0.03 <= rejected(ga.curve_anova(curves, groups, "subject", n_resamples=199)) <= 0.07


def test_real_groups_differ(patients):
    result = ga.curve_anova(patients.angle.sel(joint=["knee", "ankle"]), "group", "subject", n_resamples=999)
    assert (result.p_value == 0.001).all() and (result.n_groups == 3).all()


@pytest.mark.parametrize("labels", [["", *"aabbcc"], [None, *"aabbcc"], [np.nan, 0, 0, 1, 1, 2, 2]], ids=str)
def test_an_empty_label_is_in_no_group(labels):
    curves = walks(7, 0).assign_coords(group=labelled(labels))
    result = ga.curve_anova(curves, "group", "subject")
    xr.testing.assert_allclose(result, ga.curve_anova(curves[1:], "group", "subject"))
    assert (result.n, result.n_groups) == (6, 3)


def test_a_condition_that_nobody_has_and_an_incomplete_subject_are_left_out():
    curves = repeats(6, 4)
    expected = ga.curve_anova(curves[[0, 2, 3], 1:], "condition", "subject")
    curves[1], curves[2, 0, 4] = np.nan, np.nan
    with pytest.warns(ga.GaitWarning, match="curves has gaps"):
        xr.testing.assert_allclose(ga.curve_anova(curves, "condition", "subject"), expected)


@pytest.mark.parametrize("labels", ["aaaa", "abcd", [""] * 4])
def test_groups_that_cannot_be_compared_give_nan(labels):
    assert ga.curve_anova(walks(4, 0), labelled(list(labels)), "subject").p_value.isnull()


def test_no_variance_gives_nan():
    result = ga.curve_anova(0 * repeats(5, 3) + 0.1, "condition", "subject")
    assert result.p_value.isnull() and result.f.isnull().all() and result.effect_size.isnull()


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ("sex", "curves has 'condition'"),
        ("subject", "must name"),
        (list("aabb"), "xr.DataArray"),
        ("condition", "at least 2"),
    ],
)
def test_wrong_groups_are_explained(groups, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.curve_anova(repeats(4, 1), groups, "subject")


def test_an_empty_cell_that_became_text_is_no_group():
    curves = walks(12, 0).assign_coords(group=("subject", ["a", "b", "nan"] * 4))
    result = ga.curve_anova(curves, "group", "subject", n_resamples=9)
    assert (result.n, result.n_groups) == (8, 2)


def test_points_taken_a_few_at_a_time_give_the_same(monkeypatch):
    curves = repeats(7, 3)
    whole = ga.curve_anova(curves, "condition", "subject", n_resamples=99)
    monkeypatch.setattr(anova, "_VALUES_AT_ONCE", 50)
    xr.testing.assert_allclose(ga.curve_anova(curves, "condition", "subject", n_resamples=99), whole)
