import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga
from benchmarks.knees import PERCENT


def people(seed, count, prefix):
    values = np.random.default_rng(seed).normal(size=(count, 2, 101))
    subjects = [f"{prefix}{number}" for number in range(count)]
    return xr.DataArray(values, {"subject": subjects, "side": ["left", "right"], "percent": PERCENT})


def asymmetry(x):
    return x.sel(side="right", drop=True) - x.sel(side="left", drop=True)


def mirrored(x, subjects):
    """The same people, with the sides of some swapped and the affected one marked."""
    swap = x.subject.isin(subjects)
    swapped = x.where(~swap, x.assign_coords(side=["right", "left"]).sortby("side"))
    return swapped.assign_coords(affected_side=xr.where(swap, "left", "right"))


def equation_two(curve, reference, n_sd=1):
    mean, sd = reference.mean("subject"), reference.std("subject", ddof=1)
    upper, lower = mean + n_sd * sd, mean - n_sd * sd
    return (curve - upper).where(curve > upper, (curve - lower).where(curve < lower, 0))


def assert_same(actual, wanted):
    np.testing.assert_allclose(actual, wanted.transpose(*actual.dims), atol=1e-9)


@settings(max_examples=8)
@given(st.integers(0, 1000), st.integers(2, 9), st.sampled_from([1, 2]))
def test_deviations_follow_the_papers_equations(seed, count, n_sd):
    curves, reference = people(seed, 3, "P"), people(seed + 1, count, "C")
    assert_same(
        ga.individual_deviation(curves, reference, n_sd=n_sd).deviation, equation_two(curves, reference, n_sd)
    )
    result = ga.symmetry_deviation(curves, reference, n_sd=n_sd)
    assert_same(result.deviation, equation_two(asymmetry(curves), asymmetry(reference), n_sd))
    assert_same(abs(result.peak), abs(result.deviation).max("percent"))
    assert (result.n == count).all()


@pytest.mark.parametrize("analysis", [ga.individual_deviation, ga.symmetry_deviation])
def test_a_member_is_judged_by_the_others(analysis):
    everybody = mirrored(people(0, 7, "S"), ["S1", "S4"])
    reference = everybody[[4, 2, 1, 0, 5]].drop_vars("affected_side").copy()
    reference.loc["S2", :, 30] = np.nan
    result = analysis(everybody, reference)
    for subject in everybody.subject.values:
        others = reference.drop_sel(subject=subject, errors="ignore")
        wanted = analysis(everybody.sel(subject=subject), others, leave_out=False)
        xr.testing.assert_allclose(result.sel(subject=subject), wanted)
        xr.testing.assert_allclose(analysis(everybody.sel(subject=subject), reference), wanted)
    assert (analysis(everybody, reference, leave_out=False).n == 4).all()


def test_too_small_a_norm_gives_nan_and_an_exact_one_zero():
    two = people(0, 2, "S")
    assert ga.individual_deviation(two, two)[["deviation", "peak", "lower"]].to_dataarray().isnull().all()
    alike = people(0, 3, "S").copy(data=np.full((3, 2, 101), 0.1))
    result = ga.individual_deviation(alike, alike)
    assert (result.deviation == 0).all()
    assert result.peak_time.isnull().all()


def test_each_side_is_averaged_over_its_own_cycles():
    cycles = xr.concat([people(seed, 3, "P") for seed in range(3)], "cycle")
    cycles[2, :, 0] = np.nan
    assert_same(ga.symmetry_deviation(cycles, people(9, 4, "C")).curve, asymmetry(cycles.mean("cycle")))


def test_braces_show_with_the_right_sign_and_timing(study):
    result = ga.symmetry_deviation(study.angle, study.angle.sel(condition="unbraced"))
    knee = result.sel(condition="knee_brace", joint="knee")
    assert ((knee.peak < -20) & (abs(knee.peak_time - 73) < 8)).all()
    push_off = result.deviation.sel(condition="ankle_brace", joint="ankle", percent=63)
    assert (push_off > 3).all()
    assert (abs(result.peak.sel(condition="unbraced", joint="knee")) < abs(knee.peak) / 3).all()


@pytest.mark.parametrize("options", [{}, {"method": "pointwise"}, {"method": "tmax", "n_resamples": 99}])
def test_swapping_the_affected_side_flips_the_sign(options):
    bias = xr.DataArray([0, 3], {"side": ["left", "right"]})
    curves, reference = people(0, 5, "P") - bias, people(1, 8, "C") + bias
    marks = np.array(["left", "right", "right", "left", "right"])
    one, other = (
        ga.symmetry_deviation(curves.assign_coords(affected_side=("subject", sides)), reference, **options)
        for sides in (marks, np.where(marks == "left", "right", "left"))
    )
    assert_same(one.deviation, -other.deviation)
    left, right = (ga.symmetry_deviation(curves, reference, affected_side=side, **options) for side in "LR")
    assert_same(left.deviation, -right.deviation)
    assert (right.peak < 0).all()


@pytest.mark.parametrize("options", [{}, {"method": "pointwise", "paired": True}])
def test_patients_affected_on_either_side_are_analysed_together(options):
    after, before = people(0, 6, "S"), people(1, 6, "S")
    wanted = ga.symmetry_deviation(after, before, **options).deviation
    after, before = mirrored(after, ["S0", "S3"]), mirrored(before, ["S0", "S3"])
    assert_same(ga.symmetry_deviation(after, before, **options).deviation, wanted)
    after, before = after.drop_vars("affected_side"), before.drop_vars("affected_side")
    sides = dict.fromkeys(after.subject.values, "right") | {"S0": "left", "S3": "left"}
    assert_same(ga.symmetry_deviation(after, before, affected_side=sides, **options).deviation, wanted)


def test_a_labs_bias_between_sides_is_no_asymmetry():
    bias = xr.DataArray([0, 50], {"side": ["left", "right"]})
    curves = (people(0, 6, "P") + bias).assign_coords(
        affected_side=("subject", ["left", "left", "right"] * 2)
    )
    reference = people(1, 12, "C") + bias
    assert abs(ga.symmetry_deviation(curves, reference).peak).max() < 6
    assert abs(ga.symmetry_deviation(curves, reference, method="pointwise").difference).max() < 3


@pytest.mark.parametrize("paired", [False, True])
def test_pointwise_limits_are_scipys_interval(paired):
    curves, reference = people(0, 6, "S")[:, 0] + 1, people(1, 6, "S")[:, 0]
    curves[2, 5] = np.nan
    result = ga.individual_deviation(curves, reference, method="pointwise", paired=paired, alpha=0.1)
    a, b = curves.drop_isel(subject=2), reference.drop_isel(subject=2) if paired else reference
    test = (stats.ttest_rel if paired else stats.ttest_ind)(a.values, b.values)
    low, high = test.confidence_interval(0.9)
    np.testing.assert_allclose(result.deviation, np.clip(0, low, high), atol=1e-9)
    np.testing.assert_array_equal(result.deviation != 0, test.pvalue < 0.1)


def test_real_amputees_deviate_exactly_where_tmax_is_significant(patients):
    amputees, controls = (
        patients.angle.sel(subject=patients.group == name) for name in ("amputee", "control")
    )
    result = ga.individual_deviation(amputees, controls, method="tmax", n_resamples=499)
    assert ((abs(result.deviation) > 0) == result.significant).all()
    assert "knee" in set(ga.regions(result).joint)


def test_nothing_assumes_a_leg_or_labels():
    stifle = xr.DataArray(people(0, 4, "dog").values, dims=["subject", "side", "percent"])
    assert (ga.individual_deviation(stifle, stifle[:3]).n == 3).all()


def test_a_lazy_coordinate_of_sides_stays_lazy():
    x = mirrored(people(0, 4, "S"), ["S1"])
    lazy = x.chunk(subject=2)
    assert lazy.affected_side.chunks
    xr.testing.assert_allclose(ga.symmetry_deviation(lazy, lazy).compute(), ga.symmetry_deviation(x, x))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ga.individual_deviation(x, x.mean("subject")), "reference has no dim 'subject'"),
        (lambda x: ga.individual_deviation(x, x[:, :1]), "disagree along 'side'"),
        (lambda x: ga.individual_deviation(x, x[[0, 0, 1]]), "repeats"),
        (lambda x: ga.individual_deviation(x, x, method="neyman"), "method"),
        (lambda x: ga.individual_deviation(x, x, n_sd=0), "n_sd"),
        (lambda x: ga.symmetry_deviation(x[:, :1], x), "'left' and 'right'"),
        (lambda x: ga.symmetry_deviation(x, x, affected_side="both"), "'both'"),
        (lambda x: ga.symmetry_deviation(x, x, affected_side={"s1": "left"}), "'s1'"),
        (lambda x: ga.symmetry_deviation(x, x, affected_side=["left"] * 3), "dict"),
    ],
)
def test_wrong_calls_are_named(call, message):
    with pytest.raises(ga.GaitError, match=message):
        call(people(0, 3, "S"))


def test_an_asymmetry_says_which_plane_it_is_of(study):
    hip = study.angle_frontal.sel(joint="hip")
    for reference in hip.sel(condition="unbraced"), ga.read_norm("adults"):
        assert ga.symmetry_deviation(hip, reference).attrs["variable"] == "angle_frontal"
