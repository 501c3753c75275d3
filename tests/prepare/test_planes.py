from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.prepare import planes
from gaitarray.prepare.points import Series, sort_points

TIME = np.linspace(0, 2, 200)
SWING = np.sin(np.pi * TIME)[:, None] ** 2
KNEE, HIP, ANKLE = SWING * [60, 8, 20], SWING * [45, 12, 15], SWING * [1.5, 0.2, 0.1]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_sagittal_axis_is_found_in_any_order(order):
    angles = {("left", "knee"): -KNEE[:, order], ("right", "hip"): HIP[:, order]}
    assert planes.sagittal_axis(angles) == order.index(0)
    assert planes.moment_axis({("left", "ankle"): ANKLE[:, order]}) == order.index(0)


def test_a_stiff_knee_or_a_turn_of_the_circle_moves_no_axis():
    stiff = {("left", "knee"): SWING * [10, 3, 28], ("left", "hip"): HIP}
    assert planes.sagittal_axis(stiff) in (0, None)
    assert planes.sagittal_axis({("left", "knee"): SWING * [1, 2, 9]}) is None
    assert planes.sagittal_axis({("left", "knee"): np.add(KNEE, [0, 0, 350]) % 360 - 180}) == 0


def test_a_spike_or_a_knees_frontal_moment_moves_no_axis():
    ankle = ANKLE.copy()
    ankle[50, 2] = 40
    assert planes.moment_axis({("left", "ankle"): ankle}) == 0
    assert planes.moment_axis({("left", "knee"): SWING * [0.2, 0.7, 0.1]}) is None


@given(
    st.floats(0.7, 3.5),
    st.floats(45, 110),
    st.sampled_from(["Nmm", "Nm", "N.mm/kg", "Nm/kg", ""]),
    st.integers(0, 3),
)
def test_moments_are_per_kilogram_whatever_the_file_calls_them(peak, mass, stated, truth):
    factor = (1, 1000, mass, 1000 * mass)[truth]
    series = [Series("LAnkleMoment", ANKLE / 1.5 * peak * factor, stated)]
    moment = sort_points(TIME, series, mass=mass).outputs["moment", "left", "ankle"]
    assert moment.max() == pytest.approx(peak, rel=1e-3)


def test_an_unloaded_legs_small_moments_keep_their_unit():
    series = [Series("LAnkleMoment", 25 * ANKLE, "Nmm"), Series("LHipMoment", 200 * ANKLE, "Nmm")]
    assert sort_points(TIME, series, mass=70).outputs["moment", "left", "hip"].max() == pytest.approx(
        0.3, 0.01
    )


def test_whole_moments_and_powers_wait_for_a_mass():
    series = [Series("LAnkleMoment", 70 * ANKLE, "Nm"), Series("LAnklePower", SWING * [0, 0, 280], "W")]
    without = sort_points(TIME, series)
    assert not without.outputs
    assert [note.kind for note in without.notes if "mass=" in note.reason] == ["warning"] * 2
    outputs = sort_points(TIME, series, mass=70).outputs
    assert [outputs[name, "left", "ankle"].max() for name in ("moment", "power")] == pytest.approx(
        [1.5, 4], 0.01
    )


@pytest.fixture(scope="module")
def model(data):
    return ga.read_trial(data / "field/twins/model.c3d")


@pytest.mark.parametrize("twin", ["sides_spelt_out", "moment_in_y", "moment_unit"])
def test_twins_give_the_models_outputs(data, model, twin):
    trial = ga.read_trial(data / f"field/twins/{twin}.c3d")
    for name in ("angle", "angle_frontal", "moment", "moment_frontal", "moment_transverse", "power"):
        np.testing.assert_allclose(trial[name], model[name], atol=1e-5)
    ankle = ga.to_cycles(trial).moment.sel(joint="ankle").mean(["side", "cycle"])
    assert ankle.max() == pytest.approx(1.64, abs=0.05)


def test_reversed_moments_get_a_warning(model):
    def warned(trial):
        return ga.quality(ga.to_cycles(trial)).query("kind == 'warning'").reason.str.contains("signs").sum()

    assert warned(model) == 0
    assert warned(model.assign(moment=-model.moment)) == 2
    assert (
        warned(model.assign(moment_frontal=model.moment_frontal.where(model.side == "left", lambda x: -x)))
        == 1
    )


def test_noise_under_a_foot_in_the_air_keeps_no_moment(data, model):
    noisy = 0.01 * model.moment
    noisy[..., ::40] = 0.3
    cube = ga.to_cycles(model.assign(moment=noisy))
    assert not {"moment", "moment_frontal", "power"} & set(cube)
    brushed = ga.read_trial(data / "exports/nexus_walk.csv").drop_dims("plate")
    assert "moment" not in ga.to_cycles(brushed)
