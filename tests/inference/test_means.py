import numpy as np
import pingouin
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga


def subjects(values):
    return xr.DataArray(np.array(values, float), dims="subject")


def test_unpaired_equals_scipy(patients):
    peak = patients.angle.sel(joint="knee", side="right").max("percent")
    a, b = peak[peak.group == "parkinson"], peak[peak.group == "control"]
    result, peer = ga.compare_means(a, b, level=0.9), stats.ttest_ind(a, b, equal_var=False)
    assert (result.statistic, result.p_value, result.df) == pytest.approx((*peer, peer.df))
    assert (result.lower, result.upper) == pytest.approx(peer.confidence_interval(0.9))
    assert (result.lower_b, result.upper_b) == pytest.approx(stats.ttest_1samp(b, 0).confidence_interval(0.9))
    hedges = pingouin.compute_effsize(a.values, b.values, eftype="hedges")
    assert result.effect_size == pytest.approx(hedges, rel=1e-4)


def test_paired_uses_complete_pairs():
    a, b = np.random.default_rng(0).normal(size=(2, 12))
    result = ga.compare_means(subjects([*a, 50]), subjects([*b, np.nan]), paired=True)
    assert (result.statistic, result.p_value) == pytest.approx(tuple(stats.ttest_rel(a, b)))
    assert (result.n_a, result.mean_a) == pytest.approx((12, a.mean()))
    result = ga.compare_means(subjects(a), subjects(b), paired=True, standardize="differences")
    assert result.effect_size == pytest.approx(float(result.statistic) / np.sqrt(12) * (1 - 3 / 43), rel=1e-3)


def test_a_paired_effect_counts_sds_between_people():
    rng = np.random.default_rng(1)
    before = xr.DataArray(rng.normal(size=(4000, 10)), dims=["run", "subject"])
    after = before + 2 + rng.normal(0, 0.05, before.shape)
    assert ga.compare_means(after, before, paired=True).effect_size.mean() == pytest.approx(2, rel=0.02)


def test_a_persons_legs_are_one_observation(patients):
    peak = patients.angle.sel(joint="hip", subject=patients.group == "control").max("percent")
    order = xr.DataArray(np.random.default_rng(2).random((2000, 42)).argsort(), dims=["run", "subject"])
    shuffled = peak.drop_vars(["subject", "group"]).isel(subject=order)
    a, b = shuffled.isel(subject=slice(15)), shuffled.isel(subject=slice(15, 30))
    test, pooled = (ga.compare_means(a, b, ["subject", "side"], pool=pool) for pool in (False, True))
    assert 0.035 < (test.p_value < 0.05).mean() < 0.065
    assert (pooled.p_value < 0.05).mean() > 0.1
    assert (test.n_a[0], pooled.n_a[0]) == (15, 30)


def test_a_pair_of_means_rests_on_the_same_legs():
    b = xr.DataArray([[10.0, 0], [11, 1], [12, 3]], dims=["subject", "side"])
    a = (b + xr.DataArray([1, 2, 3], dims="subject")).where(b > 0)
    assert ga.compare_means(a, b, ["subject", "side"], paired=True).mean_difference == pytest.approx(2)


def test_no_variance_or_one_subject_gives_no_test():
    a = subjects([0.1, 0.7, 1.3])
    assert ga.compare_means(a, a + 0.1, paired=True).p_value.isnull()
    assert ga.compare_means(a, a[:1]).p_value.isnull()


def test_pairs_must_be_the_same_subjects(study):
    with pytest.raises(ga.GaitError, match="disagree along 'subject'"):
        ga.compare_means(study.stride_time[:5], study.stride_time[5:], paired=True)
