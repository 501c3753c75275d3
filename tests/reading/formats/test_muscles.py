import numpy as np
import pandas as pd
import pytest

import gaitarray as ga
from gaitarray.datasets.catalogue import CATALOGUE
from gaitarray.reading.formats.muscles import Analog, find_emg, muscle_of
from gaitarray.reading.info import describe_file

NAMED = {
    "Voltage.L Tib Ant": "left tibialis_anterior",
    "R_gastrocnemius_medialis": "right gastrocnemius_medialis",
    "Rectus Femoris Gauche": "left rectus_femoris",
    "R Vaste Ext": "right vastus_lateralis",
    "Noraxon Ultium.LT LAT. GASTRO": "left gastrocnemius_lateralis",
    "EMG3_RSOL": "right soleus",
    "LGas": "left gastrocnemius",
    "RRF": "right rectus_femoris",
    "GlutMed_r": "right gluteus_medius",
    "Trigno #2 - L Biceps Femoris": "left biceps_femoris",
}


@pytest.mark.parametrize("label", NAMED)
def test_muscles_have_many_names(label):
    assert " ".join(muscle_of(label)) == NAMED[label]


@pytest.mark.parametrize(
    "label", ["EMG1", "Soleus", "RF", "LGM", "L Biceps", "Gastroc L", "LFS", "L GRF", "RST1X", ""]
)
def test_a_name_that_could_mean_two_things_is_not_guessed(label):
    assert muscle_of(label) is None


def test_rivals_are_left_to_the_user_and_volts_are_made_alike():
    labels = {"LSOL": "mV", "RSOL": "µV", "LTA1": "mV", "LTA2": "mV"}
    channels, notes = [Analog((label,), np.ones(3), units) for label, units in labels.items()], []
    emg = find_emg(np.arange(3), channels, None, notes)
    assert {key: x[0] for key, x in emg.signals.items()} == pytest.approx(
        {("left", "soleus"): 1, ("right", "soleus"): 1e-3}
    )
    assert "'LTA1', 'LTA2'" in notes[0].reason
    assert ("left", "tibialis_anterior") in find_emg(np.arange(3), channels, {"left_ta": "LTA2"}, []).signals


def test_numbered_channels_are_read_by_following_the_note(data):
    path = data / "c3d/Qualisys.c3d"
    plain = ga.read(path)
    assert "emg" not in plain
    assert "muscles={'left_soleus'" in " ".join(ga.quality(plain).reason)
    cube = ga.read(path, muscles={"left_soleus": "EMG 1", "EMG 2": "left psoas major"})
    assert cube.muscle.values.tolist() == ["soleus", "psoas_major"]
    assert cube.emg.sel(side="left").isel(cycle=0).notnull().all()
    assert (
        "'EMG 99'"
        in ga.quality(ga.read_trial(path, muscles={"left_soleus": "EMG 99"}))
        .query("kind == 'warning'")
        .reason.item()
    )
    with pytest.raises(ga.GaitError, match="no side"):
        ga.read(path, muscles={"soleus": "EMG 1"})


def test_info_tells_of_muscles_and_size(data):
    text = " ".join(describe_file(data / "emg/2014001/fast/2014001_C5_01.c3d").split())
    assert "EMG right tibialis_anterior, soleus" in text
    assert "mass 67 kg" in text


@pytest.mark.parametrize(
    ("names", "components"), [("Myon - Voltage,", "L Sol,R TA"), ("EMG #2 - L Sol,EMG #2 - R TA", "v,v")]
)
def test_nexus_exports_hold_emg_on_its_own_clock(tmp_path, names, components):
    walk = CATALOGUE / "simulated/simulated_nexus.csv"
    time = ga.read_trial(walk).time.values
    frames, subframes = np.repeat(np.round(50 * time).astype(int) + 1, 20), np.tile(np.arange(20), len(time))
    raw = np.random.default_rng(0).normal(size=(2, len(frames))).round(4)
    rows = pd.DataFrame({"frame": frames, "subframe": subframes, "a": raw[0], "b": raw[1]})
    header = f"Devices\n1000\n,,{names}\nFrame,Sub Frame,{components}\n,,mV,mV\n"
    (tmp_path / "emg.csv").write_text(
        header + rows.to_csv(header=False, index=False) + "\n" + walk.read_text()
    )
    trial = ga.read_trial(tmp_path / "emg.csv")
    np.testing.assert_allclose(trial.emg_signal, raw, atol=1e-9)
    np.testing.assert_allclose(trial.emg_time[::20], time)
    assert trial.emg_muscle.values.tolist() == ["soleus", "tibialis_anterior"]
    assert ga.to_cycles(trial).emg.units == "mV"
