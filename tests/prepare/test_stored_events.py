import re

import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from tests.prepare import marionette
from tests.prepare.cubes import counts, cycles, reasons

OTHER_SIDE = np.vectorize({"left": "right", "right": "left"}.get)


@pytest.fixture(scope="module")
def walk(field):
    return field("twins/model.c3d")


@pytest.fixture(scope="module")
def clean(walk):
    return cycles(walk)


def moved(trial, by):
    return trial.assign(event_time=trial.event_time + by)


def assert_same_cycles(cube, clean, atol=0.015):
    np.testing.assert_allclose(cube.start_time, clean.start_time, atol=atol)
    assert np.sqrt(((cube.angle - clean.angle) ** 2).mean("percent")).max() < 3


def advice(message):
    return re.search(r"events='(\w+)'", message)[1]


@pytest.mark.parametrize("name", ["events_from_first_frame", "events_doubled"])
def test_a_twin_with_odd_events_gives_the_clean_cycles(field, clean, name):
    cube = cycles(field(f"twins/{name}.c3d"))
    xr.testing.assert_allclose(cube.angle, clean.angle, atol=0.05)
    assert cube.angle.sel(joint="knee").mean("cycle").idxmax("percent").values.tolist() == [73, 73]
    assert not reasons(cube, "warning")


@pytest.mark.parametrize("first", [0.07, 1.13, 50.0])
def test_events_counted_from_the_first_frame_are_found_whichever_it_is(walk, clean, first):
    later = walk.assign_coords(time=walk.time + first).drop_dims("force_time", errors="ignore")
    np.testing.assert_allclose(cycles(later).start_time - first, clean.start_time, atol=1e-6)


@pytest.mark.parametrize("first", [0.03, 1.13, 2.27])
def test_a_cropped_trials_events_stay_where_they_are(walk, clean, first):
    starts = cycles(walk.sel(time=slice(first, None))).start_time
    assert np.isin(starts.values[starts.notnull()], clean.start_time).all()


@pytest.mark.parametrize("shift", [-0.45, -0.08, 0.06, 0.3])
@pytest.mark.parametrize("dropped", [[], ["marker_position"]])
def test_shifted_events_are_moved_back_with_a_warning(walk, clean, shift, dropped):
    cube = cycles(moved(walk, shift).drop_vars(dropped))
    assert_same_cycles(cube, clean)
    assert "out of step" in reasons(cube, "warning")


def test_force_plates_settle_a_shift(real):
    cube = cycles(moved(real("PiG"), 0.2))
    assert_same_cycles(cube, cycles(real("PiG")), atol=0.005)
    assert "out of step with the force plates" in reasons(cube, "info")
    assert not reasons(cube, "warning")


def test_force_plates_that_disagree_on_a_shift_leave_a_warning(real):
    assert "out of step with the force plates" in reasons(cycles(moved(real("HC033A22"), -0.36)), "warning")


def test_a_first_frame_that_fits_the_next_stride_is_not_taken_for_the_shift(real):
    trial = real("HC002D25")
    assert_same_cycles(cycles(moved(trial, -0.19)), cycles(trial))


def test_events_of_the_wrong_sides_are_swapped_back(walk, clean):
    cube = cycles(walk.assign_coords(event_side=("event", OTHER_SIDE(walk.event_side))))
    xr.testing.assert_equal(cube, clean)
    assert "swapped" in reasons(cube, "warning")


@pytest.mark.parametrize("shift", [-0.5, -0.12, 0.15, 0.4])
@pytest.mark.parametrize("event", [12, 13])
def test_one_stray_event_gives_way_to_the_detected_one(walk, clean, event, shift):
    cube = cycles(moved(walk, shift * (np.arange(walk.sizes["event"]) == event)))
    assert_same_cycles(cube, clean)
    np.testing.assert_allclose(cube.toe_off, clean.toe_off, atol=2)
    assert "took its place" in reasons(cube, "warning" if walk.event_kind[event] == "strike" else "info")


def test_stored_events_that_give_no_cycle_give_way_to_detected_ones(walk, clean):
    cube = cycles(walk.assign(event_time=0.2 * walk.event_time))
    assert_same_cycles(cube, clean, atol=0.02)
    assert "gave no cycle" in reasons(cube, "warning")


def test_one_event_of_the_wrong_side_is_put_right(walk, clean):
    sides = np.where(np.arange(walk.sizes["event"]) == 12, OTHER_SIDE(walk.event_side), walk.event_side)
    assert_same_cycles(cycles(walk.assign_coords(event_side=("event", sides))), clean)


def test_advice_to_take_the_stored_events_gives_them(walk):
    late = moved(walk, 0.1)
    cube = cycles(late, events=advice(reasons(cycles(late), "warning")))
    assert np.isin(cube.start_time.isel(cycle=slice(9)), late.event_time).all()


def test_events_that_fit_nothing_are_doubted_and_the_advice_gives_the_clean_cycles(walk, clean):
    scattered = moved(walk, np.random.default_rng(0).choice([-0.13, 0.13], walk.sizes["event"]))
    warning = reasons(cycles(scattered), "warning")
    assert "do not fit" in warning
    assert_same_cycles(cycles(scattered, events=advice(warning)), clean, atol=0.02)


@pytest.mark.parametrize("choice", ["stored", "force"])
def test_advice_on_events_that_give_no_cycle_gives_the_right_ones(real, choice):
    trial = real("HC039A31")
    with pytest.raises(ga.GaitError) as error:
        ga.to_cycles(trial, events=choice)
    cube = cycles(trial, events=advice(str(error.value).rpartition("Set")[2]))
    assert counts(cube) == [2, 2]
    np.testing.assert_allclose(cube.stride_time, 0.96, atol=0.04)


def test_no_advice_is_given_that_would_fail():
    with pytest.raises(ga.GaitError) as error:
        ga.to_cycles(marionette.trial(seconds=1.2), events="stored")
    assert "Set" not in str(error.value)
