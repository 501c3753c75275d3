"""Running, crouch, turns, video and bare angles, each read with no option."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks import events as benchmark
from gaitarray.prepare.trial import Recording, build_trial
from tests.prepare.cubes import counts, cycles, reasons


def test_running_events_are_within_25_ms_of_the_forces(data):
    errors = benchmark.running_errors(data)
    assert len(errors) > 50
    assert errors.error.abs().max() < 25


@pytest.mark.parametrize("names", [benchmark.RUN[:1], benchmark.RUN[1:], benchmark.RUN])
def test_a_runner_leaves_the_ground_at_34_percent(field, names):
    cube = cycles(field(*names))
    assert counts(cube) == [14, 13]
    assert float(cube.toe_off.mean()) == pytest.approx(34, abs=1)
    assert (cube.double_support.fillna(0) == 0).all()
    assert "angle" not in cube or not (cube.angle == 0).any()


def test_a_runners_angles_give_the_strike_of_their_own_cycle(data):
    mean = pd.read_csv(data / "field/z_is_sagittal.txt", sep="\t")[:-1]
    outputs = {
        ("angle", side, joint.lower()): np.tile(mean[f"{side[0].upper()}{joint}AngleZ"], 4)
        for side in ["left"]
        for joint in ("Hip", "Knee", "Ankle")
    }
    cube = cycles(build_trial(Recording(np.arange(400) * 0.0075, outputs=outputs)))
    np.testing.assert_allclose(cube.start_time, [[0.75, 1.5]], atol=0.025)
    np.testing.assert_allclose(cube.toe_off, 38, atol=4)


def test_fast_walking_is_not_taken_for_running(data):
    fast = [(name, benchmark.as_angles(trial)) for name, trial in benchmark.load(data, ["emg/2014025/fast"])]
    for method in "angles", "markers":
        assert benchmark.event_errors(fast, method).error.abs().max() < 45


def test_twitching_markers_do_not_make_a_walk_a_run(field):
    trial = field("opencap_markers.trc")
    whole, steady = (
        cycles(one).sel(side="right", cycle=0) for one in (trial, trial.sel(time=slice(1, None)))
    )
    assert float(whole.start_time) == pytest.approx(float(steady.start_time), abs=0.01)


def test_a_crouch_is_one_cycle(field):
    cube = cycles(field("crouch.mot"))
    knee = cube.angle.sel(joint="knee", side="left")
    np.testing.assert_allclose(cube.stride_time, [[1], [1]])
    np.testing.assert_allclose([knee.min(), knee.max()], [55, 82], atol=0.7)


def test_hip_and_knee_are_enough(field):
    cube = cycles(field("hip_and_knee.csv"))
    np.testing.assert_allclose(cube.stride_time.mean("cycle"), 1.33, atol=0.015)
    np.testing.assert_allclose(cube.angle.sel(joint="knee").mean("cycle").max("percent"), [46, 51], atol=1)
    assert not reasons(cube, "warning") + reasons(cube, "rejected")


def test_strikes_from_angles_need_neither_pelvis_nor_ankle(real):
    angles = real("HC030A22")[["angle"]]
    xr.testing.assert_equal(cycles(angles.sel(joint=["hip", "knee"])).start_time, cycles(angles).start_time)


def test_events_from_a_knee_alone_are_doubted(real):
    assert "knee alone" in reasons(cycles(real("HC030A22")[["angle"]].sel(joint=["knee"])), "warning")


def test_one_cameras_view_of_a_sprint_ends_where_the_runner_is_lost(field):
    cube = cycles(field("side_view.trc"))
    knee = cube.angle.sel(joint="knee")
    assert counts(cube) == [3, 3]
    np.testing.assert_allclose(cube.stride_time, 0.52, atol=0.05)
    np.testing.assert_allclose([knee.min(), knee.max()], [28, 115], atol=4)
    assert "faster than a body can" in reasons(cube, "rejected")


def test_a_walk_out_and_back_has_all_its_strides_and_a_heading_that_follows(field):
    cube = cycles(field("turning_back.mot"))
    assert sum(counts(cube)) == 13
    np.testing.assert_allclose(cube.stride_time.mean(), 1.1, atol=0.01)
    assert abs(cube.angle_transverse.sel(joint="pelvis")).max() < 25


@pytest.mark.parametrize("name", ["HC030A22", "HC033A22", "HC036A23"])
def test_plug_in_gaits_pelvis_keeps_its_tilt_through_a_turn(real, name):
    cube = cycles(real(name))
    tilt = cube.angle.sel(joint="pelvis") - cycles(real(name), angles="markers").angle.sel(joint="pelvis")
    assert abs(tilt.mean("percent")).max() < 3
    assert abs(cube.angle_frontal.sel(joint="pelvis").mean("percent")).max() < 7
    assert abs(cube.angle_transverse.sel(joint="pelvis").mean("percent")).max() < 12
    assert abs(cube.angle_transverse.sel(joint="foot").mean("percent")).max() < 50


def test_the_foots_angles_to_the_room_do_not_pass_for_the_walkers_after_a_turn(real):
    straight, turn = (cycles(real(name)).angle_frontal.sel(joint="foot") for name in ("HC002D06", "HC030A22"))
    assert straight.notnull().all() and turn.isnull().any()
    without_a_pelvis = cycles(real("HC030A22").drop_sel(joint="pelvis"))
    assert "its heading in the room" in reasons(without_a_pelvis, "warning")


def test_a_cycle_in_mid_turn_has_its_tilt_without_the_rest_of_the_trial(real):
    place = {"joint": "pelvis", "side": "right"}
    alone = cycles(real("HC032A18").isel(time=slice(83, 270))).angle.sel(place).isel(cycle=0)
    assert abs(alone - cycles(real("HC032A18")).angle.sel(place).isel(cycle=1)).max() < 1


@pytest.mark.parametrize("heading", [0, 90, 180])
def test_a_pelvis_that_is_held_askew_stays_so(real, heading):
    trial = real("HC002D06").sel(joint=["pelvis", "hip", "knee"])[["angle_transverse", "event_time"]]
    turn = xr.DataArray([1, -1], {"side": trial.side}) * (trial.joint == "pelvis")
    askew = cycles(trial.assign(angle_transverse=trial.angle_transverse + (15 + heading) * turn))
    difference = askew.angle_transverse - cycles(trial).angle_transverse - 15 * turn
    assert abs(difference).max() < 1e-6


def test_what_is_no_walk_is_doubted_or_refused(field):
    assert "check that they are strides" in reasons(cycles(field("sports2d_angles.mot")), "warning")
    time = np.arange(0, 8, 0.01)
    bend = 40 * (1 - np.cos(np.pi * time))
    squats = {("angle", side, "knee"): bend for side in ("left", "right")}
    with pytest.raises(ga.GaitError, match="Both feet land together"):
        ga.to_cycles(build_trial(Recording(time, outputs=squats)))
