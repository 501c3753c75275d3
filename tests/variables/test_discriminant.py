import numpy as np
import pytest
import xarray as xr
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from statsmodels.multivariate.manova import MANOVA

import gaitarray as ga
from benchmarks.discrimination import JOINTS, fitted, validate


def sample(names=("control", "stroke"), n=30):
    rng = np.random.default_rng(0)
    code = np.arange(n) % (len(names) + 1) % len(names)  # the first group is twice as large
    values = rng.normal(0.7 * code[:, None, None], 1, (n, 2, 3)) @ rng.normal(size=(3, 3))
    group = ("subject", np.array(names)[code])
    return xr.DataArray(values, {"group": group}, ["subject", "side", "feature"])


@pytest.mark.parametrize("names", [("control", "stroke"), ("a", "b", "c"), (0, 1, 2, 3)])
def test_wilks_equals_statsmodels_on_subject_means(names):
    x = sample(names)
    design = np.column_stack([np.ones(30), *(x.group == name for name in names[1:])])
    test = MANOVA(x.mean("side").values, design).mv_test([("group", np.eye(len(names))[1:])])
    peer = test.results["group"]["stat"].loc["Wilks' lambda"]
    result = ga.discriminate(x, "group", ["subject", "side"], equal_var=True)
    assert (result.wilks_lambda, result.p_value) == pytest.approx((peer["Value"], peer["Pr > F"]))


def test_one_feature_of_two_groups_gets_welchs_test():
    x = sample(("a", "b")).isel(side=0, feature=[0])
    peer = stats.ttest_ind(x[x.group == "a"], x[x.group == "b"], equal_var=False)
    assert ga.discriminate(x, "group").p_value == pytest.approx(peer.pvalue[0])


@pytest.mark.parametrize("sizes", [(8, 30), (8, 8, 30)])
def test_a_few_patients_who_vary_more_are_not_called_different(sizes):
    groups = xr.DataArray(np.repeat(range(len(sizes)), sizes), dims="subject")
    noise = np.random.default_rng(0).normal(size=(2000, sum(sizes), 3))
    x = xr.DataArray(noise, dims=["run", "subject", "feature"]) * xr.where(groups == 0, 2, 1)
    ours, pooled = (ga.discriminate(x, groups, equal_var=equal).p_value < 0.05 for equal in (False, True))
    assert 0.03 < ours.mean() < 0.07
    assert pooled.mean() > 0.15


@pytest.mark.parametrize("names", [("control", "stroke"), ("a", "b", "c")])
def test_predictions_equal_refitting_without_each_subject(names):
    x = sample(names)
    model = LinearDiscriminantAnalysis(priors=np.ones(len(names)) / len(names))
    rows, truth = x.values.reshape(60, 3), x.group.values.repeat(2)
    wanted = cross_val_predict(model, rows, truth, groups=np.arange(60) // 2, cv=LeaveOneGroupOut())
    result = ga.discriminate(x, x.group, ["subject", "side"])
    assert list(result.predicted.values.ravel()) == list(wanted)
    assert result.specificity == np.mean(wanted[truth == names[0]] == names[0])
    assert result.sensitivity == np.mean(wanted[truth != names[0]] != names[0])

    visits = xr.DataArray(rows, {"person": ("subject", np.arange(60) // 2)}, ["subject", "feature"])
    by_person = ga.discriminate(visits, xr.DataArray(truth, dims="subject"), person="person")
    assert list(by_person.predicted.values) == list(wanted)
    assert (by_person.n, by_person.p_value) == pytest.approx((30, float(result.p_value)))


def test_proportional_priors_favour_the_larger_group():
    x = sample(n=300).isel(side=0)
    equal, proportional = (ga.discriminate(x, "group", priors=one) for one in ("equal", "proportional"))
    assert proportional.specificity > equal.specificity
    assert proportional.sensitivity < equal.sensitivity


def test_controls_are_negative_unless_told():
    x = sample(("control", "amputee")).isel(side=0)
    default, swapped = ga.discriminate(x, "group"), ga.discriminate(x, "group", positive="control")
    assert default.attrs["positive"] == "amputee"
    assert (default.sensitivity, default.specificity) == (swapped.specificity, swapped.sensitivity)


def test_redundant_features_and_unlabelled_subjects_change_nothing():
    x = sample().isel(side=0).assign_coords(feature=list("abc"))
    features = x.to_dataset("feature").assign(constant=lambda f: 0 * f.a + 1, twice=lambda f: 2 * f.b)
    groups = x.group.astype(object).where(np.arange(30) > 0)
    result, wanted = ga.discriminate(features, groups), ga.discriminate(x[1:], "group")
    assert result.predicted[0] == ""
    xr.testing.assert_allclose(result.isel(subject=slice(1, None)), wanted)


def test_more_features_than_subjects_give_nan():
    result = ga.discriminate(sample(n=6), "group", across=["side", "feature"])
    assert result.p_value.isnull()
    assert result.sensitivity.isnull()


def test_lazy_labels_stay_lazy():
    x = sample()
    result = ga.discriminate(x.chunk(subject=7), "group")
    assert result.predicted.chunks is not None
    xr.testing.assert_allclose(result.compute(), ga.discriminate(x, "group"))


def test_linear_fit_tells_patients_from_controls(data):
    fit = fitted(data)
    amputees, parkinson = (validate(fit, group, JOINTS) for group in ("amputee", "parkinson"))
    assert min(amputees.sensitivity, amputees.specificity) > 0.94
    assert min(parkinson.sensitivity, parkinson.specificity) > 0.7
    assert parkinson.n == 42 + 22


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": "diagnosis"}, "coordinates"),
        ({"groups": xr.DataArray(["a"] * 30, dims="subject")}, "two groups"),
        ({"groups": "group", "positive": "amputee"}, "positive"),
        ({"groups": "group", "person": xr.DataArray(np.arange(30) // 2, dims="subject")}, "different groups"),
    ],
)
def test_wrong_calls(options, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.discriminate(sample(), **options)
