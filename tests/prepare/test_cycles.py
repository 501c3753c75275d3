import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitarray as ga
from benchmarks.events import c3d_files
from gaitarray.prepare.trial import Event, build_trial
from tests.prepare import marionette
from tests.prepare.cubes import counts, cycles, reasons
from tests.prepare.marionette import without_events


@pytest.mark.parametrize(
    ("name", "count", "stride_time", "peak", "percent"),
    [
        ("HC002D06", [2, 2], [0.925, 0.905], [53.1, 56.6], [70, 71]),
        ("HC030A22", [4, 4], [1.107, 1.115], [53.9, 45.5], [73, 73]),
        ("treadmill_events", [10, 10], [1.134, 1.133], [70.9, 73.4], [73, 73]),
        ("FunctionalWalk", [2, 2], [1.067, 1.058], [57.9, 56.9], [70, 70]),
    ],
)
def test_stored_events_give_the_known_values(real, name, count, stride_time, peak, percent):
    cube = cycles(real(name))
    knee = cube.angle.sel(joint="knee").mean("cycle")
    assert counts(cube) == count
    np.testing.assert_allclose(cube.stride_time.mean("cycle"), stride_time, atol=6e-4)
    np.testing.assert_allclose(knee.max("percent"), peak, atol=0.05)
    assert knee.idxmax("percent").values.tolist() == percent


def test_every_real_walk_gives_a_valid_cube_with_no_warning_of_its_curves(real, data):
    names = [path.stem for path in c3d_files(data) if "Static" not in path.parts]
    assert len(names) == 28
    for name in names:
        cube = ga.to_cycles(real(name))
        xr.testing.assert_identical(cube, ga.as_cube(cube))
        assert cube.sizes["side"] == 2, name
        assert not any(
            word in reasons(cube, "warning") for word in ("swapped", "inverted", "radians", "units")
        )


def test_a_long_treadmill_walk_has_consecutive_strides_at_the_belts_speed(real):
    cube = cycles(real("vanderzee"))
    assert all(55 <= count <= 59 for count in counts(cube))
    np.testing.assert_allclose(cube.stride_velocity.mean("cycle"), 0.7, atol=0.02)
    steady = cube.isel(cycle=slice(3, 50))  # the walker hops at 2 s and at 55 s
    np.testing.assert_allclose(steady.start_time.diff("cycle"), steady.stride_time[:, :-1])
    assert "hop" in reasons(cube, "rejected")


@pytest.mark.parametrize("treadmill", [False, True])
def test_stride_parameters_are_the_simulated_walkers(treadmill):
    cube = cycles(marionette.trial(treadmill=treadmill))
    known = {
        "stride_time": marionette.STRIDE_TIME,
        "stride_length": marionette.STRIDE_LENGTH,
        "stride_velocity": marionette.SPEED,
        "step_length": marionette.STRIDE_LENGTH / 2,
        "step_width": marionette.WIDTH,
        "toe_off": 62,
        "double_support": 24,
    }
    for name, value in known.items():
        np.testing.assert_allclose(cube[name].isel(cycle=slice(4)), value, rtol=1e-6, err_msg=name)
    assert ("treadmill at 1.09 m/s" in reasons(cube, "info")) == treadmill


def test_a_belt_that_speeds_up_is_followed():
    walk = marionette.recording(seconds=30)
    travel = np.outer(0.6 * walk.time + 0.015 * walk.time**2, [1, 0, 0])
    walk.markers = {label: values - travel for label, values in walk.markers.items()}
    lengths = cycles(build_trial(walk)).stride_length.isel(cycle=slice(2, -3))
    np.testing.assert_allclose(lengths, marionette.STRIDE_LENGTH, rtol=0.02)


def test_angles_and_positions_are_the_simulated_walkers():
    cube = cycles(marionette.trial()).isel(cycle=1)
    angle, segment, position = cube.angle, cube.segment_angle, cube.position
    leg = np.linalg.norm(position.sel(joint="ankle") - position.sel(joint="hip"), axis=-1)
    np.testing.assert_allclose(angle.sel(joint="knee"), 2 * np.degrees(np.arccos(leg / 0.92)), atol=0.1)
    np.testing.assert_allclose(angle.sel(joint="pelvis"), 10)
    np.testing.assert_allclose(angle.sel(joint="hip"), segment.sel(segment="thigh") + 10)
    np.testing.assert_allclose(angle.sel(joint="ankle"), -segment.sel(segment="shank"), atol=1e-9)
    np.testing.assert_allclose(segment.sel(segment="foot"), 90)
    np.testing.assert_allclose(position.sel(joint="ankle", percent=0), [[0.33, 0.08, 0.07]] * 2, atol=1e-9)


@given(st.sampled_from(list(Rotation.create_group("O").as_matrix())), st.floats(0, 360), st.booleans())
def test_the_labs_axes_change_nothing(axes, heading, treadmill):
    trial = without_events(marionette.trial(seconds=3, plates=True, treadmill=treadmill))
    turn = axes @ Rotation.from_euler("z", heading, degrees=True).as_matrix()
    turned = trial.assign(
        {
            name: trial[name].copy(data=trial[name].values @ turn.T)
            for name in ("marker_position", "plate_force")
        }
    )
    xr.testing.assert_allclose(ga.to_cycles(turned), ga.to_cycles(trial), atol=1e-4)


def test_paths_follow_the_walker_round_a_turn(real):
    ankle = cycles(real("HC030A22")).position.sel(joint="ankle")
    assert (np.ptp(ankle.sel(axis="forward").values, axis=-1) > 0.35).all()
    assert (abs(ankle.sel(axis="lateral")) < 0.2).all()


def test_the_hips_regression_is_near_plug_in_gaits_centres(real):
    trial = real("PiG")
    model, regressed = (
        cycles(one).position.sel(joint="hip") for one in (trial, trial.drop_sel(marker=["LFEP", "RFEP"]))
    )
    assert 0 < abs(model - regressed).max() < 0.03


def test_forces_are_forward_up_and_outward():
    force = cycles(marionette.trial(plates=True)).force.isel(cycle=1)
    braking = -0.2 * np.cos(np.pi * 0.2 / marionette.STANCE)
    np.testing.assert_allclose(
        force.sel(percent=20) / marionette.WEIGHT, [[braking, 1, -0.05]] * 2, atol=1e-3
    )
    assert (force.sel(percent=80) == 0).all()


@pytest.mark.parametrize("name", ["PiG", "HC030A22", "treadmill_events"])
def test_real_forces_carry_the_weight_and_kinetics_are_kept_only_on_plates(real, name):
    cube = cycles(real(name))
    load = cube.force.sel(axis="up").mean("percent") / (9.81 * real(name).body_mass)
    peak = cube.moment.sel(joint="ankle").max("percent")
    assert 2 <= load.count() < cube.stride_time.count()
    assert abs(load - 0.5).max() < 0.06
    assert (peak.notnull() == load.notnull()).all()
    assert 0.8 < peak.min() < peak.max() < 2
    assert "force plates" in reasons(cube, "rejected")


def test_a_foot_partly_beside_its_plate_gives_no_force():
    walk = marionette.recording(seconds=2.2, plates=True)
    heel = walk.markers["LHEE"][50, 0]
    corners = np.array([[0.1, -1, 0], [-0.5, -1, 0], [-0.5, 1, 0], [0.1, 1, 0]]) + np.array([heel, 0, 0])
    walk.plates[0] = walk.plates[0]._replace(corners=corners)
    assert cycles(build_trial(walk)).force.notnull().any(["cycle", "percent", "axis"]).values.tolist() == [
        0,
        1,
    ]


def test_moments_with_no_force_under_the_foot_are_rejected_without_plates_too():
    walk = marionette.recording(seconds=3)
    walk.outputs["moment", "left", "ankle"] = np.where(walk.time < 1.3, 1.0, 0.02)
    moment = cycles(build_trial(walk)).moment.sel(side="left", joint="ankle", percent=0)
    np.testing.assert_equal(moment.values, [1, np.nan])


@pytest.mark.parametrize("lost", [[8], [8, 9, 10, 11], list(range(8, 20))])
def test_missed_events_are_mended_or_their_cycles_rejected(real, lost):
    whole, gappy = cycles(real("treadmill_events")), real("treadmill_events").drop_isel(event=lost)
    mended, stored = cycles(gappy), cycles(gappy, events="stored")
    np.testing.assert_allclose(mended.start_time, whole.start_time, atol=0.015)
    assert "mended" in reasons(mended, "info")
    assert stored.stride_time.max() < 1.2
    assert "The cycle" in reasons(stored, "rejected")


def test_a_lone_double_cycle_is_mended():
    walk = marionette.recording(seconds=2.8)
    walk.events = [Event(0.3, "left", "strike"), Event(2.5, "left", "strike")]
    assert counts(cycles(build_trial(walk))) == [2, 1]


def test_strides_that_a_lab_left_unmarked_stay_out():
    trial = marionette.trial(seconds=9)
    assert counts(cycles(trial.isel(event=slice(7, 17)))) == [2, 1]
    assert counts(cycles(trial.isel(event=slice(7, 17)), events="detect")) == counts(cycles(trial))


@pytest.mark.parametrize(("name", "origin"), [("HC036A23", "were detected"), ("HC039A31", "too few")])
def test_the_record_says_where_events_came_from(real, name, origin):
    assert origin in reasons(cycles(real(name)), "info")


def test_cycles_outside_the_frames_or_across_missing_frames_are_rejected():
    trial = marionette.trial()
    assert "outside" in reasons(cycles(trial.sel(time=slice(1, 5))), "rejected")
    cut = cycles(trial.drop_isel(time=range(200, 230)), events="stored")
    assert counts(cut) == [4, 3]
    assert "Frames are missing" in reasons(cut, "rejected")


def test_a_short_gap_is_filled_and_a_long_one_loses_one_curve(real):
    trial = real("HC002D06").copy(deep=True)
    whole = cycles(trial)
    knee = trial.angle.sel(side="left", joint="knee").values
    knee[70:78] = knee[140:160] = np.nan
    cube = cycles(trial)
    lost = (cube.angle.isnull() & whole.angle.notnull()).sum("percent")
    assert lost.sum() == lost.sel(side="left", joint="knee", cycle=1) == 101
    assert abs(cube.angle - whole.angle).max() < 0.5
    assert "A gap leaves out angle of knee." in reasons(cube, "rejected")
    assert cycles(trial, max_gap=0.25).angle.count() == whole.angle.count()


def test_angles_are_unwrapped_before_they_are_interpolated():
    walk = marionette.recording()
    walk.outputs["angle_transverse", "left", "hip"] = (100 * walk.time + 180) % 360 - 180
    rotation = cycles(build_trial(walk)).angle_transverse.sel(side="left", joint="hip")
    np.testing.assert_allclose(rotation.diff("percent"), 1.1, atol=1e-3)
    assert (abs(rotation.mean("percent")) <= 180).all()


def test_the_filter_removes_a_ripple_and_shifts_nothing():
    walk = marionette.recording()
    walk.outputs["angle", "left", "knee"] = np.sin(2 * np.pi * walk.time) + np.sin(2 * np.pi * 30 * walk.time)
    cube = cycles(build_trial(walk), cutoff=6).sel(side="left", joint="knee", cycle=1)
    np.testing.assert_allclose(cube.angle, np.sin(2 * np.pi * (1.4 + 0.011 * cube.percent)), atol=0.005)
    assert "6 Hz" in reasons(cube, "info")


def test_a_file_of_exactly_one_cycle_gives_it(data):
    trial = ga.read_trial(data / "opensim/normal_gait.mot")
    knee = cycles(trial, points=51).angle.sel(joint="knee", cycle=0)
    np.testing.assert_allclose(knee.sel(side="right"), trial.angle.sel(side="right", joint="knee"))
    assert abs(knee.diff("side")).max() < 7


def test_the_upper_body_is_kept_on_request(real):
    assert cycles(real("HC002D06")).joint.values.tolist() == ["pelvis", "hip", "knee", "ankle", "foot"]
    assert cycles(real("HC002D06"), joints=["elbow", "knee"]).joint.values.tolist() == ["knee", "elbow"]


def test_unknown_labels_can_be_explained():
    trial = without_events(marionette.trial())
    meanings = {"left_heel": "LHEE", "right_heel": "RHEE", "left_toe": "LTOE", "right_toe": "RTOE"}
    renamed = trial.assign_coords(marker=[f"M{label}" for label in trial.marker.values])
    with pytest.raises(ga.GaitError, match=r"MLHEE.*markers="):
        ga.to_cycles(renamed)
    cube = cycles(renamed, markers={landmark: f"M{label}" for landmark, label in meanings.items()})
    xr.testing.assert_allclose(cube.stride_length, cycles(trial).stride_length)


def test_swapped_labels_and_swapped_events_are_noticed():
    trial = marionette.trial()
    swap = str.maketrans("LR", "RL")
    labels = [label[0].translate(swap) + label[1:] for label in trial.marker.values]
    swapped = cycles(without_events(trial).assign_coords(marker=labels))
    assert "left markers are on the walker's right" in reasons(swapped, "warning")
    sides = np.where(trial.event_side == "left", "right", "left")
    assert "events fit the other side" in reasons(
        cycles(trial.assign_coords(event_side=("event", sides))), "warning"
    )
    assert not reasons(cycles(trial), "warning")


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_misstated_units_are_mended_with_a_warning(factor):
    trial = marionette.trial()
    cube = cycles(trial.assign(marker_position=trial.marker_position * factor))
    xr.testing.assert_allclose(cube, cycles(trial))
    assert "units" in reasons(cube, "warning")


def test_feet_alone_cannot_mend_their_units_but_doubt_them(real):
    feet = real("HC002D06")[["marker_position", "event_time"]].sel(marker=["LHEE", "RHEE", "LTOE", "RTOE"])
    assert "units" not in reasons(cycles(feet), "warning")
    assert "units" in reasons(cycles(feet.assign(marker_position=1000 * feet.marker_position)), "warning")


def test_any_order_of_dims_and_lazy_trials_work():
    trial = marionette.trial(plates=True)
    shuffled = trial.transpose("lab_axis", "time", ...).chunk(time=100)
    xr.testing.assert_identical(ga.to_cycles(shuffled), ga.to_cycles(trial))


def test_a_trial_without_cycles_says_why(real):
    with pytest.raises(ga.GaitError, match="standing"):
        ga.to_cycles(real("HC002D02"))
    with pytest.raises(ga.GaitError, match="too short"):
        ga.to_cycles(marionette.trial(seconds=1.2))


@pytest.mark.parametrize(
    "options",
    [
        {"points": 2},
        {"events": "zeni"},
        {"angles": "model"},
        {"max_gap": -1},
        {"cutoff": 50},
        {"joints": "knee"},
        {"markers": {"left_hoof": "LHEE"}},
        {"markers": {"left_heel": "M7"}},
    ],
)
def test_a_wrong_option_is_named(options):
    with pytest.raises(ga.GaitError, match=next(iter(options))):
        ga.to_cycles(marionette.trial(seconds=3), **options)


def test_a_cube_is_not_a_trial(study):
    with pytest.raises(ga.GaitError, match="read_trial"):
        ga.to_cycles(study)
