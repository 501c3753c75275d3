import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.prepare.trial import Event, build_trial, unpack
from tests.prepare import marionette
from tests.prepare.cubes import counts, cycles, reasons


def furthest(cube, clean):
    """The largest RMS distance of a kept curve from that of the clean cycle which starts nearest."""
    distances = []
    for side in cube.side.values:
        own, theirs = (one.sel(side=side).dropna("cycle", subset=["start_time"]) for one in (cube, clean))
        nearest = abs(own.start_time.values[:, None] - theirs.start_time.values).argmin(1)
        difference = own.angle.values - theirs.angle.sel(joint=own.joint).values[:, nearest]
        distances.append(np.nanmax(np.sqrt((difference**2).mean(-1))))
    return max(distances)


@pytest.fixture(scope="module")
def walk(field):
    return marionette.without_events(field("twins/markers.c3d"))


@pytest.fixture(scope="module")
def clean(walk):
    return cycles(walk)


def test_cycles_with_swapped_knees_are_rejected(field):
    cube = cycles(field("twins/knees_swapped.c3d"))
    assert counts(cube) == [9, 8]
    assert furthest(cube, cycles(field("twins/markers.c3d"))) < 0.5
    assert "knee change places" in reasons(cube, "rejected")


def test_held_markers_are_a_gap_and_make_no_stride(field, clean):
    cube = cycles(field("twins/gap_held.c3d"))
    assert cube.stride_time.min() > 1.1
    assert furthest(cube, clean) < 1
    assert "held" in reasons(cube, "info")
    assert "A gap leaves out" in reasons(cube, "rejected")


def mishaps():
    """Each set of markers sticks and swaps, at seeded times and for seeded spans."""
    random = np.random.default_rng(0)
    for names in ["KNE"], ["ANK"], ["HEE"], ["TOE"], ["HEE", "TOE"], ["KNE", "ANK", "HEE", "TOE"]:
        for swap in False, False, True, True:
            yield names, int(random.integers(50, 900)), int(random.integers(15, 280)), swap
    yield ["HEE"], 50, 127, False


@pytest.mark.parametrize(("names", "start", "n", "swap"), list(mishaps()))
def test_markers_that_swap_or_stick_for_a_while_never_give_other_curves(walk, clean, names, start, n, swap):
    recording, frames = unpack(walk.copy(deep=True)), slice(start, start + n)
    for name in names:
        left, right = recording.markers["L" + name], recording.markers["R" + name]
        if swap:
            left[frames], right[frames] = right[frames].copy(), left[frames].copy()
        else:
            left[frames] = left[start]
    assert furthest(cycles(build_trial(recording)), clean) < 3


@pytest.mark.parametrize("joints", [["knee"], ["pelvis", "hip", "knee", "ankle"]])
def test_a_models_held_angles_are_a_gap(field, joints):
    trial = field("twins/model.c3d")[["angle", "event_time"]]
    held = trial.copy(deep=True)
    held.angle.loc[{"joint": joints, "time": slice(5.55, 5.95)}] = trial.angle.sel(
        joint=joints, time=[5.55]
    ).values
    cube = cycles(held)
    assert furthest(cube, cycles(trial)) < 1
    assert "held" in reasons(cube, "info")


def test_a_foot_at_rest_and_a_knee_at_its_models_limit_are_not_held(field):
    for trial in marionette.trial(rate=30), field("turning_back.mot"):
        assert "held" not in reasons(cycles(trial), "info")


def test_constant_columns_give_way_to_the_markers():
    walk = marionette.recording()
    walk.outputs = {("angle", side, "knee"): np.zeros(len(walk.time)) for side in ("left", "right")}
    cube = cycles(build_trial(walk))
    xr.testing.assert_equal(cube, cycles(marionette.trial()))
    assert "Constant columns" in reasons(cube, "info")


def test_events_on_a_standing_trial_make_no_stride(real):
    standing = unpack(real("HC002D02"))
    standing.events = [Event(time, "left", "strike") for time in standing.time[[2, -2]]]
    with pytest.raises(ga.GaitError, match="does not move"):
        ga.to_cycles(build_trial(standing))
