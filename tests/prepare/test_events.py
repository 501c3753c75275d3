import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks import events as benchmark
from gaitarray.prepare.trial import build_trial, unpack
from tests.prepare import marionette


@pytest.fixture(scope="module")
def trials(data):
    return benchmark.load(data)


def assert_same_events(found, known, atol):
    assert found.event_side.values.tolist() == known.event_side.values.tolist()
    assert found.event_kind.values.tolist() == known.event_kind.values.tolist()
    np.testing.assert_allclose(found.event_time, known.event_time, atol=atol)


@pytest.mark.parametrize("method", ["markers", "angles"])
def test_stored_events_of_all_labs_are_found(trials, method):
    scores = benchmark.score(benchmark.event_errors(trials, method), "kind")
    assert (scores.n > 100).all()
    assert (scores.found >= 0.98).all()
    assert scores.median_abs["strike"] <= 15
    assert scores.median_abs["off"] <= 20


def test_the_knee_alone_gives_rougher_events(trials):
    scores = benchmark.score(benchmark.event_errors(trials, "knee"), "kind")
    assert (scores.found > 0.95).all()
    assert (scores.median_abs < 25).all()


def test_no_event_is_invented_between_stored_ones(trials):
    checked = 0
    for name, trial in trials:
        if trial.sizes["event"] > 4 and "marker_position" in trial and not name.startswith("WBDS"):
            found = ga.detect_events(trial, method="markers")
            first, last = trial.event_time.values[[0, -1]]
            inside = found.isel(event=(found.event_time > first + 0.1) & (found.event_time < last - 0.1))
            assert all(abs(row["error"]) < 100 for row in benchmark.errors(inside, trial)), name
            checked += 1
    assert checked >= 18


def test_angles_from_markers_follow_plug_in_gait(trials):
    fits = benchmark.angle_agreement(trials).groupby("joint")
    assert (fits.size() > 80).all()
    assert (fits.r2.min()[["hip", "knee"]] > 0.95).all()
    assert (fits.offset.median().abs() < 6).all()


@pytest.mark.parametrize("name", ["PiG", "HC030A22", "treadmill_events"])
def test_force_plates_give_the_stored_events_of_their_stances(real, name):
    found = ga.detect_events(real(name), method="force")
    assert 4 <= found.sizes["event"] < real(name).sizes["event"]
    assert np.median([abs(row["error"]) for row in benchmark.errors(found, real(name))]) < 15


@pytest.mark.parametrize("treadmill", [False, True])
@pytest.mark.parametrize("rate", [30, 240])
def test_a_simulated_walkers_events_are_found(treadmill, rate):
    known = marionette.trial(treadmill=treadmill, rate=rate, seconds=5.65)
    assert_same_events(ga.detect_events(marionette.without_events(known)), known, atol=0.07)


def test_plates_sharpen_the_events():
    known = marionette.trial(plates=True, rate=500, seconds=5.65)
    found = ga.detect_events(known)
    assert_same_events(found.isel(event=slice(2, -2)), known.isel(event=slice(2, -2)), atol=0.004)
    assert found.attrs["event_source"] == "markers and force plates"


def test_plates_alone_tell_the_sides_by_the_inward_force(real):
    trial = real("vanderzee").sel(force_time=slice(5, 25), time=slice(5, 25))
    found = ga.detect_events(trial.drop_vars("marker_position"))
    errors = [abs(row["error"]) for row in benchmark.errors(found, ga.detect_events(trial, method="markers"))]
    assert len(errors) > 70
    assert max(errors) < 60


def test_walking_backward_swaps_strikes_and_offs_in_time():
    walk = marionette.recording(seconds=5.65)
    walk.markers = {label: values[::-1] for label, values in walk.markers.items()}
    mirrored = {"strike": "off", "off": "strike"}
    walk.events = [
        one._replace(time=walk.time[-1] - one.time, kind=mirrored[one.kind]) for one in walk.events
    ]
    assert_same_events(ga.detect_events(build_trial(walk)), build_trial(walk), atol=0.07)


@pytest.mark.parametrize("labels", [["LHEE", "LTOE", "RHEE", "RTOE"], ["LANK", "LKNE", "RANK", "RKNE"]])
def test_a_few_markers_are_enough(real, labels):
    found = ga.detect_events(real("PiG").sel(marker=labels), method="markers")
    assert max(abs(row["error"]) for row in benchmark.errors(real("PiG"), found)) < 70


def test_noise_on_the_markers_adds_no_event(real):
    trial = real("treadmill_events")
    noise = np.random.default_rng(0).normal(0, 0.002, trial.marker_position.shape)
    noisy = trial.assign(marker_position=trial.marker_position + noise)
    inner = {"event": slice(1, 40)}
    assert_same_events(ga.detect_events(noisy, method="markers").isel(inner), trial.isel(inner), atol=0.05)


def test_standing_has_no_events(real):
    assert ga.detect_events(real("HC002D02")).sizes["event"] == 0


def test_the_trial_is_otherwise_unchanged_and_survives_netcdf(tmp_path):
    trial = marionette.trial(plates=True)
    before = trial.copy(deep=True)
    found = ga.detect_events(trial)
    xr.testing.assert_identical(trial, before)
    xr.testing.assert_equal(found.drop_dims("event"), trial.drop_dims("event"))
    found.to_netcdf(tmp_path / "trial.nc")
    assert unpack(xr.load_dataset(tmp_path / "trial.nc")).events == unpack(found).events


@pytest.mark.parametrize(
    ("method", "message"),
    [("force", "needs force plates"), ("angles", "needs knee angles"), ("zeni", "one of")],
)
def test_a_method_that_cannot_work_says_why(method, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.detect_events(marionette.trial(), method=method)
