"""Building a norm, and holding people against it."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga
from gaitarray.norms.building import summarized
from gaitarray.norms.ranks import Rank
from gaitarray.norms.regression import Cycles, fit_curve
from tests.norms.people import at_speeds, load_children, load_speeds, one_by_one

pytestmark = pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
PLANES = ["angle", "angle_frontal", "angle_transverse"]


@pytest.fixture(scope="module")
def controls(study):
    cube = study[[*PLANES, "position", "force", "stride_time"]].sel(condition="unbraced", drop=True)
    return cube.isel(cycle=slice(3)).assign_coords(mass=("subject", np.linspace(55, 90, 10)))


@pytest.fixture(scope="module")
def norm(controls, tmp_path_factory):
    """Saved and read."""
    path = tmp_path_factory.mktemp("norm") / "lab.nc"
    ga.build_norm(controls).to_netcdf(path)
    return ga.read_norm(path)


@pytest.fixture(scope="module")
def person():
    cube = ga.datasets.simulate(n_subjects=1, n_cycles=3, seed=5).sel(condition=["unbraced", "knee_brace"])
    return cube[[*PLANES, "position", "force", "stride_time"]].assign_coords(
        subject=["new"], mass=("subject", [70.0])
    )


def gaussian(people, cycles, seed, joints=("hip", "knee")):
    """Simulated smooth curves, whose cycles vary as much as their people do."""
    rng, phase = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 21)
    waves = np.array([np.ones(21), *(f(k * phase) for k in (1, 2, 3) for f in (np.sin, np.cos))])
    weights = sum(rng.standard_normal((people, 2, len(joints), n, len(waves))) for n in (1, cycles))
    coords = {"side": ["left", "right"], "joint": list(joints)}
    return ga.as_cube(xr.DataArray(weights @ waves, coords, ["subject", "side", "joint", "cycle", "percent"]))


def flagged(cube, norm):
    p = ga.compare_to_norm(cube, norm).p_value
    return float((p < 0.05).sum() / p.count())


def test_a_norm_holds_no_label_and_no_curve(controls, norm):
    assert not {"subject", "condition", "cycle", "affected_side"} & {*norm.variables, *norm.dims}
    assert not any(label in repr(norm.to_dict()) for label in controls.subject.values)
    own = controls.angle.mean("cycle").values.reshape(-1, 101)
    for x in (x for x in norm.values() if "percent" in x.dims):
        held = x.transpose(..., "percent").values.reshape(-1, 1, 101)
        assert not (abs(held - own).max(axis=-1) < 0.01).any()


def test_the_order_of_the_controls_leaves_no_trace(controls):
    angles = ga.as_cube(controls[["angle"]])
    xr.testing.assert_allclose(summarized(angles), summarized(angles.isel(subject=slice(None, None, -1))))


def test_a_saved_norm_scores_as_its_controls_do(controls, norm, person):
    angle, means = person.angle, controls.angle.mean("cycle", keep_attrs=True)
    paths, theirs = (one.position.sel(axis=["forward", "up"]) for one in (person, controls))
    own = ga.generalized_procrustes(theirs, "cycle").consensus
    band = ga.prediction_band(means, "subject")
    pairs = [
        (ga.gait_profile, person, controls),
        (ga.gait_deviation_index, person, controls),
        (ga.linear_fit, angle, means.mean(["subject", "side"])),
        (ga.individual_deviation, angle, controls.angle),
        (ga.symmetry_deviation, angle, controls.angle),
        (ga.dysfunction_index, angle, band),
        (ga.procrustes, paths, ga.generalized_procrustes(own, ["subject", "side"]).consensus),
    ]
    for analysis, data, reference in pairs:
        direct, saved = analysis(data, reference), analysis(data, norm)
        if "lower" in getattr(direct, "data_vars", ()):
            direct, saved = xr.broadcast(direct, saved)
        xr.testing.assert_allclose(saved, direct, atol=1e-8, check_dim_order=False)


def test_quantiles_are_of_controls_left_out(controls, norm):
    angles = controls[PLANES]
    scores = [
        ga.gait_profile(angles.isel(subject=index), angles.drop_isel(subject=index)).gps.mean("cycle")
        for index in range(10)
    ]
    assert norm.gps_quantile.sel(fit="plain").values == pytest.approx(np.quantile(scores, norm["quantile"]))


def test_z_and_offsets(controls, norm, person):
    limbs = controls.angle.sel(joint="hip").mean("cycle")
    mean, sd = limbs.mean(["subject", "side"]), limbs.std(["subject", "side"]) * np.sqrt(10 / 9)
    result, shifted = (ga.compare_to_norm(person.angle + by, norm).sel(joint="hip") for by in (0, 60))
    z = (person.angle.sel(joint="hip").mean("cycle") - mean) / sd
    xr.testing.assert_allclose(result.angle_z.variable, z.variable)
    assert (shifted.angle_offset - result.angle_offset).values == pytest.approx(60)
    xr.testing.assert_allclose(shifted.shape_p_value, result.shape_p_value)
    assert (shifted.p_value < 0.01).all()


def test_a_point_is_beyond_its_threshold_just_when_p_is_small(norm, person):
    scaled = person[["angle", "force"]] * xr.DataArray(np.linspace(1, 1.6, 13), dims="gain")
    result = ga.compare_to_norm(scaled, norm)
    beyond = [
        (abs(result[f"{name}_z"]) > result[f"{name}_threshold"]).any(["side", part, "percent"])
        for name, part in (("angle", "joint"), ("force", "axis"))
    ]
    assert 0 < (result.p_value < 0.05).mean() < 1
    assert ((beyond[0] | beyond[1]) == (result.p_value < 0.05)).all()


@given(st.lists(st.floats(1, 9), min_size=5, max_size=40, unique=True), st.floats(0.001, 0.5))
def test_ranks(scores, alpha):
    scores, weights = np.arange(len(scores)) / 100 + np.sort(scores), np.ones(len(scores))
    assert Rank(scores[-2], scores, weights).p_value() == pytest.approx(2 / (len(scores) + 1))
    threshold = Rank(0, scores, weights).threshold(alpha)
    assert Rank(threshold, scores, weights).p_value() == pytest.approx(alpha)


def test_p_is_uniform_with_few_cycles_and_gaps_in_the_norm():
    controls, newcomers = gaussian(400, 8, 0), gaussian(300, 8, 1)
    gaps = (controls.joint == "hip") | ((controls.side == "right") & (controls.subject.astype(int) % 2 == 0))
    norm = summarized(controls.where(gaps))
    for cube in newcomers, newcomers.isel(cycle=[0]), newcomers.isel(cycle=[0, 1], side=0, joint=1):
        assert stats.kstest(ga.compare_to_norm(cube, norm).p_value.values.ravel(), "uniform").statistic < 0.12


def test_wild_emg_does_not_hide_the_angles():
    cube = gaussian(20, 1, 2)
    emg = np.exp(gaussian(20, 1, 3, ["soleus"]).angle).rename(joint="muscle")
    norm = summarized(cube.assign(emg=emg))
    one = cube.assign(emg=1000 * emg).isel(subject=[0])
    result = ga.compare_to_norm(one, norm)
    assert result.emg_observed.max() == pytest.approx(1)
    assert result.angle_threshold < 1.3 * ga.compare_to_norm(one.angle, norm).angle_threshold


def test_matching_recovers_a_line_and_never_extrapolates():
    cube, age = gaussian(40, 1, 4) / 100, np.linspace(20, 60, 40)
    cube = (cube + xr.DataArray(age / 2, dims="subject")).assign_coords(age=("subject", age))
    norm = ga.build_norm(cube, ["age"])
    people = cube.isel(subject=[0, 1, 2]).assign_coords(age=("subject", [30, 80, np.nan]))
    with pytest.warns(ga.GaitWarning, match="age of 80 is outside the norm's range, 20 to 60"):
        result = ga.compare_to_norm(people, norm).squeeze("condition")
    assert result.angle_expected.mean(["side", "joint", "percent"]).values == pytest.approx(
        [15, 30, 20], abs=0.02
    )
    assert result.matched.values.tolist() == [True, True, False]
    assert result.outside_range.sel(trait="age").values.tolist() == [False, True, False]
    assert ga.linear_fit(cube.angle, norm).rmse.max() < 0.2
    assert ga.individual_deviation(cube.angle, norm).upper[0].mean() == pytest.approx(10, abs=0.1)
    assert 0.9 < ga.dysfunction_index(cube.angle, norm).mean() < 1
    with pytest.warns(ga.GaitWarning, match="has no age"):
        assert not ga.compare_to_norm(people.drop_vars("age"), norm).matched.any()


def test_an_age_outside_an_unmatched_norm_is_a_warning(person):
    with pytest.warns(ga.GaitWarning, match="age of 9 is outside"):
        ga.compare_to_norm(person.angle.assign_coords(age=("subject", [9])), ga.read_norm("adults"))


def test_other_points_and_units_give_the_same(norm, person):
    wanted = ga.compare_to_norm(person[["angle", "force"]], norm)
    other = person[["angle", "force"]].isel(percent=slice(None, None, 2))
    other["angle"] = np.radians(other.angle).assign_attrs(units="rad")
    other["force"] = (other.force / 70).assign_attrs(units="N/kg")
    result = ga.compare_to_norm(other.drop_vars("mass"), norm)
    for name, tolerance in {
        "angle_z": 1e-8,
        "force_z": 0.02,
    }.items():  # the least SD is of the points at hand
        same = wanted[name].sel(percent=other.percent)
        xr.testing.assert_allclose(result[name].variable, same.variable, rtol=tolerance, atol=1e-8)
    coarse = ga.gait_profile(person, norm.isel(percent=slice(None, None, 2)))
    xr.testing.assert_allclose(coarse, ga.gait_profile(person, norm))


def test_what_cannot_be_compared_is_named(norm, person):
    other = person.assign_coords(joint=["pelvis", "Hip", "stifle", "ankle", "foot"]).drop_vars("mass")
    other["angle_frontal"] = other.angle_frontal.assign_attrs(units="furlong")
    with pytest.warns(ga.GaitWarning, match="no angle of 'stifle'"):
        result = ga.compare_to_norm(other.assign(power=other.angle), norm)
    assert all(words in result.not_compared for words in ("furlong", "no power", "no mass"))
    assert result.angle_z.notnull().any(["subject", "side", "condition", "percent"]).values.tolist() == [
        1,
        1,
        0,
        1,
        1,
    ]
    assert result.p_value.notnull().all()
    with pytest.raises(ga.GaitError, match="shares nothing"):
        ga.compare_to_norm(other.angle.sel(joint=["stifle"]), norm)


def test_wrong_calls(controls, norm, person):
    calls = {
        "at least 3 people": lambda: ga.build_norm(controls.isel(subject=[0, 1])),
        "no 'age'": lambda: ga.build_norm(controls, ["age"]),
        "Code two categories": lambda: ga.build_norm(controls, ["affected_side"]),
        "needs 6 people": lambda: ga.build_norm(controls.isel(subject=slice(5)), ["mass"]),
        "from build_norm or read_norm": lambda: ga.compare_to_norm(person, controls),
        "own curves": lambda: ga.individual_deviation(person.angle, norm, method="tmax"),
        "named after its signal": lambda: ga.linear_fit(person.angle.rename("x"), norm),
        "body weight": lambda: ga.linear_fit(person.force, norm),
        "no consensus": lambda: ga.procrustes(person.position, norm),
        "459 rows": lambda: ga.gait_deviation_index(person, norm, np.eye(15)),
        "not orthonormal": lambda: ga.gait_deviation_index(person, norm, np.ones((459, 15))),
    }
    for words, call in calls.items():
        with pytest.raises(ga.GaitError, match=words):
            call()


def test_pooling_groups_is_a_warning():
    with pytest.warns(ga.GaitWarning, match="pools the groups 'a', 'b'"):
        summarized(gaussian(4, 1, 0).assign_coords(group=("subject", list("aabb"))))


def flagged_by_random_norms(cube, size, count):
    """One norm's rate varies by 5 points, so this takes many, and calls the kernels to be quick."""
    y = xr.concat([cube[plane].dropna("joint") for plane in PLANES], "joint").isel(cycle=0, condition=0)
    y, rng = y.transpose("joint", "subject", "side", "percent").values, np.random.default_rng(size)
    limb, person, flags = np.arange(2 * size), np.arange(2 * size) // 2, []
    for order in (rng.permutation(y.shape[1]) for _ in range(count)):
        theirs, peaks = [], []
        for curves in y[:, order]:
            cycles = Cycles(
                curves[:size].reshape(2 * size, -1), np.ones((2 * size, 1)), limb, person, person + 1
            )
            fit = fit_curve(cycles, size, np.ones(1, bool))
            theirs.append(fit.scores[0, 0].reshape(size, 2))
            z = (curves[size:] - fit.coefficients[0, 0]) / np.exp(fit.log_variance[0, 0] / 2)
            peaks.append(abs(z).max(axis=(1, 2)))
        threshold = Rank(0, np.max(theirs, axis=(0, 2)), np.ones(size)).threshold(0.05)
        flags.append(np.max(peaks, axis=0) > threshold)
    return np.mean(flags)


@pytest.mark.parametrize("size", [15, 30])
def test_healthy_people_left_out(data, patients, size):
    adults = ga.as_cube(patients.sel(subject=patients.group == "control")).isel(percent=slice(None, None, 2))
    for cube in adults, load_children(data):
        assert 0.02 <= flagged_by_random_norms(cube, size, 40) <= 0.08


def test_amputees_are_flagged(patients):
    assert flagged(patients.sel(subject=patients.group == "amputee"), ga.read_norm("adults")) >= 17 / 18


def test_slow_and_fast_walking(data):
    cube, rates = load_speeds(data), []
    for fold in (np.arange(39) % 2 == fold for fold in range(2)):
        others, people = cube.isel(subject=fold), cube.isel(subject=~fold)
        matched, free = summarized(others, ["speed"]), summarized(at_speeds(others, 0.35, 0.5))
        slow, fast = at_speeds(people, 0, 0.25), at_speeds(people, 0.5, 1)
        rates.append(
            [flagged(one_by_one(slow), matched), flagged(one_by_one(fast), matched), flagged(slow, free)]
        )
    slow, fast, unmatched = np.mean(rates, axis=0)
    assert slow <= 0.12 and fast <= 0.12 and unmatched > 0.5
