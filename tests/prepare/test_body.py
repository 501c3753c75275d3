"""From markers to axes, joint centres and angles, on real walks."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitarray as ga
from benchmarks.walk_changes import FORMS
from gaitarray.prepare.body_notes import describe_body
from gaitarray.prepare.heading import follow_pelvis
from gaitarray.prepare.kinematics import joint_angles
from gaitarray.prepare.trial import build_trial, unpack
from gaitarray.prepare.walk import Walk
from tests.prepare.cubes import cycles, reasons

EMG = "emg/2014001/free/2014001_C4_05.c3d"
MARKERS = "field/twins/markers.c3d"
SIDE_VIEW = "field/side_view.trc"


@pytest.fixture(scope="module")
def trial(data):
    return cache(lambda name: ga.read_trial(data / name))


def extremes(cube, joint):
    """The lowest and the highest of the mean curve."""
    curve = cube.angle.sel(joint=joint).mean(["side", "cycle"])
    return [float(curve.min()), float(curve.max())]


def worst(cube, other):
    """The largest RMS difference between the angles of a cycle."""
    return float(np.sqrt(((cube.angle - other.angle) ** 2).mean("percent")).max())


def renamed(trial, names):
    return trial.assign_coords(marker=[names.get(label, label) for label in trial.marker.values])


def hidden(trial, labels, frames):
    trial = trial.copy(deep=True)
    for label in labels:
        trial.marker_position.sel(marker=label).values[frames] = np.nan
    return trial


def test_an_uncropped_walk_without_heels_is_near_its_model(trial):
    markers, model = (cycles(trial(f"field/uncropped_{name}.c3d")) for name in ("markers", "model"))
    np.testing.assert_allclose(extremes(markers, "hip"), [-17, 26], atol=4)
    np.testing.assert_allclose([markers.step_width.mean(), model.step_width.mean()], 0.10, atol=0.02)
    assert not reasons(markers, "warning")


def test_a_pelvis_that_comes_late_changes_no_curve(trial):
    late, whole = cycles(trial("field/twins/pelvis_late.c3d")), cycles(trial(MARKERS))
    assert worst(late, whole) < 0.1
    assert late.angle.count() > 0.8 * whole.angle.count()


def test_a_pelvis_that_is_seen_less_than_the_knees_is_still_the_axis(trial):
    assert np.ptp(extremes(cycles(trial("c3d/BTS.c3d")), "hip")) == pytest.approx(44, abs=2)


def test_opencaps_augmented_markers_give_its_strides(trial):
    cube = cycles(trial("field/opencap_markers.trc"))
    assert cube.stride_time.count() >= 3
    assert 0.94 < cube.stride_time.min() < cube.stride_time.max() < 1.14
    assert 50 < extremes(cube, "knee")[1] < 70


def test_one_camera_gives_the_knees_of_its_picture(trial):
    run = trial(SIDE_VIEW)
    cube = cycles(run)
    knee = cube.angle.sel(joint="knee")
    assert knee.min() > 15
    assert 105 < knee.max() < 125
    hip, middle, ankle = (
        run.marker_position.sel(marker=name).values @ [1, 1j, 0] for name in ("RHip", "RKnee", "RAnkle")
    )
    right = cube.sel(side="right", cycle=1)
    times = float(right.start_time) + float(right.stride_time) * np.linspace(0, 1, 101)
    by_hand = np.interp(times, run.time, np.angle((middle - hip) / (ankle - middle), deg=True))
    np.testing.assert_allclose(right.angle.sel(joint="knee"), by_hand, atol=0.01)
    assert "step_width" not in cube


@pytest.mark.parametrize("way", ["leftward", "with depths", "in pixels"])
def test_one_cameras_angles_do_not_depend_on_how_they_were_saved(trial, way):
    run = trial(SIDE_VIEW)
    depths = np.outer([{"L": -0.1, "R": 0.1}.get(label[0], 0) for label in run.marker.values], [0, 0, 1])
    factor, shift = {
        "leftward": ([-1, 1, 1], 0),
        "with depths": (1, depths[:, None]),
        "in pixels": ([1000, -1000, 0], 0),
    }[way]
    cube = cycles(run.assign(marker_position=run.marker_position * factor + shift))
    xr.testing.assert_allclose(cube.angle.sel(joint="knee"), cycles(run).angle.sel(joint="knee"), atol=0.01)
    assert ("pixels" in reasons(cube, "warning")) == ("stride_length" not in cube) == (way == "in pixels")


def test_one_camera_in_front_of_the_walker_is_a_warning(trial):
    walk = trial(MARKERS)
    forward = (walk.marker_position.sel(marker="LHEE").std("time")).argmax("lab_axis").item()
    for depth, is_from_the_front in ((1 - forward, False), (forward, True)):
        picture = walk.assign(marker_position=walk.marker_position * (1 - np.eye(3)[depth]))
        notes = describe_body(Walk(unpack(picture)).body, ["knee"], has_model=False)
        assert any("not sagittal" in note.reason for note in notes) == is_from_the_front


@pytest.mark.parametrize("label", ["L_FME", "R_TAM", "L_FM2"])
def test_a_marker_that_one_side_lacks_is_used_on_neither(trial, label):
    walk = trial(EMG)
    one, both = (cycles(walk.drop_sel(marker=gone)) for gone in ([label], ["L" + label[1:], "R" + label[1:]]))
    xr.testing.assert_allclose(one, both)
    assert worst(one, cycles(walk)) > 1
    assert "One side lacks a marker" in reasons(one, "warning")


def test_medial_markers_that_were_left_behind_are_not_used(trial):
    walk = trial(EMG).copy(deep=True)
    for label in ("L_FME", "R_FME"):
        walk.marker_position.sel(marker=label).values[:] = [0.5, 1, 0.02]
    xr.testing.assert_allclose(cycles(walk), cycles(trial(EMG).drop_sel(marker=["L_FME", "R_FME"])))


def test_a_stored_hip_on_one_side_alone_is_not_used(trial):
    walk = trial("c3d/PiG_Motion3_FF.c3d")
    one, both = (
        cycles(walk.drop_sel(marker=gone), angles="markers") for gone in (["LFEP"], ["LFEP", "RFEP"])
    )
    xr.testing.assert_allclose(one, both)


def test_a_hidden_posterior_spine_is_rebuilt_from_the_other_three(trial):
    walk = trial(EMG)
    cube = cycles(hidden(walk, ["L_IPS"], slice(40, 100)))
    assert cube.angle.count() == cycles(walk).angle.count()
    assert worst(cube, cycles(walk)) < 1.5
    assert "left_psis were filled" in reasons(cube, "info")


def test_no_trochanter_stands_in_for_a_hidden_pelvis(trial):
    walk = trial("treadmill/WBDS01walkT01.c3d").isel(time=slice(1500))
    cube, whole = cycles(hidden(walk, ["L.ASIS", "R.ASIS"], slice(500))), cycles(walk)
    assert 0.5 < cube.angle.count() / whole.angle.count() < 0.8
    assert worst(cube, whole) < 0.1


def test_a_missing_spine_is_mirrored(trial):
    walk = trial(MARKERS)
    behind, in_front = (cycles(walk.drop_sel(marker=[label])) for label in ("LPSI", "LASI"))
    assert behind.angle.count() == in_front.angle.count() == cycles(walk).angle.count()
    assert max(worst(behind, cycles(walk)), worst(in_front, cycles(walk))) < 3
    assert not reasons(behind, "warning")
    assert "Only the right anterior spine" in reasons(in_front, "warning")


def test_a_missing_heel_costs_only_that_ankle(trial):
    walk = trial(MARKERS).isel(event=slice(0))
    cube, whole = cycles(walk.drop_sel(marker=["LHEE"])), cycles(walk)
    assert worst(cube, whole) < 2
    assert cube.angle.sel(joint="ankle").notnull().any(["cycle", "percent"]).values.tolist() == [False, True]
    assert abs(cube.step_width.mean() - whole.step_width.mean()) < 0.015
    assert "do not locate the heel, which leaves out the angle of ankle" in reasons(cube, "rejected")


@settings(max_examples=150)
@given(st.sampled_from([EMG, SIDE_VIEW, "c3d/BTS.c3d"]), st.integers(0, 10**6), st.floats(0, 1))
def test_whichever_markers_are_left_each_angle_is_given_or_its_loss_is_noted(trial, name, seed, share):
    random, recording = np.random.default_rng(seed), unpack(trial(name))
    recording.markers = {
        label: np.where((np.arange(len(path)) < random.choice([0, 0, 0, 60, 999]))[:, None], np.nan, path)
        for label, path in recording.markers.items()
        if random.random() > share
    }
    if body := Walk(recording).body:
        joints = ["pelvis", "hip", "knee", "ankle"]
        losses = [note for note in describe_body(body, joints, has_model=False) if note.kind == "rejected"]
        for side in ("left", "right"):
            words = " ".join(
                n.reason.split("angle of")[1].split(".")[0] for n in losses if n.side in ("", side)
            )
            assert {joint for joint in joints if joint not in words} == joint_angles(body, side).keys()


def test_lost_joints_are_noted_and_the_advice_brings_them_back(trial):
    walk = renamed(trial(MARKERS), {"LKNE": "M1", "RKNE": "M2"})
    note = reasons(cycles(walk), "rejected")
    assert "leaves out the angle of hip, knee, ankle. If one of 'M2', 'M1' is there" in note
    assert "markers=" in note
    named = cycles(walk, markers={"left_knee": "M1", "right_knee": "M2"})
    xr.testing.assert_allclose(named, cycles(trial(MARKERS)))


def test_the_trochanter_is_a_warning_whose_advice_works(trial):
    walk = renamed(trial(EMG), {"L_IPS": "M1", "R_IPS": "M2"})
    assert "with markers=" in reasons(cycles(walk), "warning")
    named = cycles(walk, markers={"left_psis": "M1", "right_psis": "M2"})
    xr.testing.assert_allclose(named, cycles(trial(EMG)))
    assert not reasons(named, "warning")


def test_a_joint_that_the_model_lacks_is_a_warning_whose_advice_works(trial):
    whole = trial("field/twins/model.c3d")
    walk = whole.drop_sel(joint=["knee"])
    assert "angles='model' to leave it out, or angles='markers'" in reasons(cycles(walk), "warning")
    model, markers = (cycles(walk, angles=angles) for angles in ("model", "markers"))
    assert model.angle.sel(joint="knee").isnull().all()
    assert worst(model, cycles(whole)) == worst(markers, cycles(trial(MARKERS))) == 0
    assert not reasons(model, "warning") + reasons(markers, "warning")


def test_an_elbows_epicondyle_is_no_knee(trial):
    walk = trial(EMG)
    elbows = renamed(walk, {"L_HLE": "LLEP", "R_HLE": "RLEP", "L_FLE": "LLFC", "R_FLE": "RLFC"})
    xr.testing.assert_allclose(cycles(elbows), cycles(walk))


@pytest.mark.parametrize("factor", [0.1, 100])
def test_centimetres_taken_for_other_units_are_mended(trial, factor):
    walk = trial(MARKERS)
    cube = cycles(walk.assign(marker_position=walk.marker_position * factor))
    xr.testing.assert_allclose(cube, cycles(walk))
    assert "units" in reasons(cube, "warning")


def test_axes_of_which_none_is_vertical_are_a_warning(trial):
    walk = trial(MARKERS)
    tilt = Rotation.from_euler("x", 40, degrees=True).as_matrix()
    tilted = walk.assign(marker_position=walk.marker_position.copy(data=walk.marker_position.values @ tilt))
    assert "from the nearest axis" in reasons(cycles(tilted), "warning")


@pytest.mark.parametrize("turning", [0, 90])
def test_the_heading_follows_a_turn_to_the_recordings_ends_but_not_the_pelvis_swing(turning):
    time = np.arange(0, 3, 0.01)
    path = np.radians(turning * time)
    facing = path + np.radians(6) * np.cos(2 * np.pi * time / 1.1)
    across = np.stack([-np.sin(facing), np.cos(facing), 0 * time], axis=1)
    error = np.abs(np.angle(follow_pelvis([across], None, 0.01) * np.exp(-1j * path), deg=True))
    assert error[55:-55].max() < 0.2
    assert error.max() < (15 if turning else 4)


def test_an_estimated_heel_that_moves_the_strikes_is_a_warning(trial):
    whole = build_trial(FORMS["markers"](unpack(trial("treadmill/treadmill_no_events.c3d"))))
    assert "moves strikes" not in reasons(cycles(whole), "warning")
    assert "moves strikes by up to" in reasons(cycles(whole.drop_sel(marker="RHEE")), "warning")


def test_the_anterior_spines_alone_give_the_axis_of_the_ankles_angle(trial):
    whole = trial("straight-turn/HC032A/Turn/HC032A18.c3d")
    bare = whole.sel(marker=[side + name for side in "LR" for name in ("ASI", "KNE", "ANK", "HEE", "TOE")])
    with_sacrum = whole.sel(marker=[*bare.marker.values, "SACR"])
    assert worst(cycles(bare, angles="markers"), cycles(with_sacrum, angles="markers")) < 0.1


@pytest.mark.parametrize(("joint", "label"), [("knee", "FME"), ("ankle", "TAM")])
def test_medial_markers_at_one_end_of_the_shank_alone_are_a_warning(trial, joint, label):
    cube = cycles(trial(EMG).drop_sel(marker=[f"L_{label}", f"R_{label}"]))
    assert f"the {joint}s have none" in reasons(cube, "warning")


def test_a_set_without_medial_markers_is_no_warning(trial):
    assert not reasons(cycles(trial(EMG).drop_sel(marker=["L_FME", "R_FME", "L_TAM", "R_TAM"])), "warning")


def test_ankles_that_stand_in_for_the_heels_for_want_of_one_toe_are_a_warning(trial):
    cube = cycles(trial("field/uncropped_markers.c3d").drop_sel(marker="RTOE"))
    assert "a marker for the heel" in reasons(cube, "warning")
