from dataclasses import replace

import ezc3d
import numpy as np
import pytest
from scipy.signal import butter, filtfilt

import gaitarray as ga
from gaitarray.prepare.emg import doubtful_channels
from gaitarray.prepare.measures import measures_among
from gaitarray.prepare.trial import Emg, build_trial
from tests.prepare import marionette

WALK = marionette.recording(seconds=4)
TIME = np.arange(0, 4, 0.001)
NOISE = np.random.default_rng(0).normal(size=len(TIME))
BURSTS = NOISE * (0.02 + np.sin(np.pi * TIME) ** 8)


def cycles(time=TIME, **signals):
    emg = Emg(time, {("left", muscle): values for muscle, values in signals.items()}, "mV")
    return ga.to_cycles(build_trial(replace(WALK, emg=emg)))


@pytest.fixture(scope="module")
def adults(data):
    return ga.read(data / "emg", pattern="{subject}/{condition}/*.c3d")


def test_calf_peaks_in_late_stance_and_tibialis_around_the_strike(adults):
    mean = adults.emg.sel(side="right").mean("cycle")
    peak = (mean / mean.max("percent")).mean("subject").idxmax("percent")
    calf, tibialis = (
        peak.sel(muscle=["soleus", "gastrocnemius_medialis"]),
        peak.sel(muscle="tibialis_anterior"),
    )
    assert ((calf > 30) & (calf < 55)).all()
    assert ((tibialis < 10) | (tibialis > 90)).all()
    assert adults.emg.sel(side="left").isnull().all()
    assert set(doubtful_channels(adults).values()) <= {"flat"}


def test_the_envelope_equals_scipys_filters(data):
    path = data / "emg/2014001/fast/2014001_C5_01.c3d"
    file, cube = ezc3d.c3d(str(path)), ga.read(path).sel(side="right").isel(cycle=0).squeeze()
    raw = file["data"]["analogs"][0, file["parameters"]["ANALOG"]["LABELS"]["value"].index("R_soleus")]
    passed = filtfilt(*butter(4, (20, 400), "bandpass", fs=1500), raw, padlen=225)
    envelope = filtfilt(*butter(2, 10, fs=1500), np.abs(passed), padlen=450)
    times = cube.start_time.item() + cube.stride_time.item() * np.linspace(0, 1, 101)
    expected = np.interp(times, np.arange(len(raw)) / 1500, envelope)
    np.testing.assert_allclose(cube.emg.sel(muscle="soleus"), expected, atol=1e-4 * expected.max())


def test_size_and_age_are_coordinates_in_the_cubes_units(data, adults):
    names = ("mass", "height", "leg_length", "age")
    first = adults.sel(subject="2014001")
    assert [first[name].item() for name in names] == pytest.approx([67, 1.655, 0.733, 30])
    vicon = ga.read(data / "c3d/FunctionalWalk.c3d")
    assert [vicon[name].item() for name in names[:3]] == pytest.approx([60, 1.68, 0.8825])
    assert ga.read(data / "c3d/FunctionalWalk.c3d", mass=62).mass.item() == 62


@pytest.mark.parametrize(
    ("stated", "measures"),
    [
        ([("Height", 176, ""), ("Weight", 154, "lb")], {"height": 1.76, "mass": 69.853}),
        ([("Height", 6, "ft"), ("Weight", 154, "pounds")], {"height": 1.829, "mass": 69.853}),
        ([("HEIGHT", 1.76, "mm"), ("Bodymass", 0, "")], {"height": 1.76}),
        ([("Height", 70, "in"), ("Age", 1971, "")], {"height": 1.778}),
        ([("Height", 70, ""), ("LLegLength", 900, "")], {}),
        ([("Bodymass", 1, ""), ("DOB", 3, "")], {}),
    ],
)
def test_measures_that_no_walker_has_are_left_out(stated, measures):
    assert measures_among(stated, []) == pytest.approx(measures, abs=1e-3)


def test_channels_that_show_no_muscle_are_marked():
    cube = cycles(
        sound=BURSTS,
        offset=BURSTS + 5,
        constant=0 * NOISE,
        unplugged=1e-3 * NOISE,
        hum=BURSTS + np.sin(2 * np.pi * 50 * TIME),
        clipped=np.clip(20 * np.sin(70 * TIME) + NOISE, -5, 5),
        steady=NOISE,
    )
    marks = {key[-1]: mark for key, mark in doubtful_channels(cube).items()}
    assert marks == {
        "constant": "dead",
        "unplugged": "dead",
        "hum": "noisy",
        "clipped": "noisy",
        "steady": "flat",
    }
    assert (cube.muscle.values.tolist(), cube.emg.units) == (["sound", "offset", "steady"], "mV")
    np.testing.assert_allclose(cube.emg.sel(muscle="offset"), cube.emg.sel(muscle="sound"), atol=1e-6)


def test_a_stored_envelope_is_not_band_passed():
    cube = cycles(TIME[::10], soleus=np.sin(np.pi * TIME[::10]) ** 2).sel(side="left").isel(cycle=0).squeeze()
    times = cube.start_time.item() + cube.stride_time.item() * np.linspace(0, 1, 101)
    np.testing.assert_allclose(cube.emg, np.sin(np.pi * times) ** 2, atol=0.01)


@pytest.mark.parametrize("ends_early", [True, False])
def test_a_gap_costs_its_own_cycles_and_is_recorded(ends_early):
    whole = cycles(soleus=BURSTS).emg.sel(side="left").squeeze()
    cube = (
        cycles(TIME[:2200], soleus=BURSTS[:2200])
        if ends_early
        else cycles(soleus=np.where(TIME < 2.2, BURSTS, np.nan))
    )
    emg = cube.emg.sel(side="left").squeeze()
    np.testing.assert_allclose(emg[0], whole[0], atol=1e-3)
    assert emg[1:].isnull().all()
    assert "gap leaves out emg of soleus" in " ".join(ga.quality(cube).reason)
