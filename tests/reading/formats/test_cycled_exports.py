import numpy as np
import pandas as pd
import pytest

import gaitarray as ga
from gaitarray import GaitError
from tests.reading.tables import tabular
from tests.reading.tables.tabular import knee, modelled, read, reasons, visual3d_text

KNEE = knee(np.linspace(0, 1, 101))


def test_bts_angles_are_the_mean_curves(data):
    path = data / "exports" / "1D_Angle_Cycles_ID_04.emt"
    cube, table = read(path.read_bytes()), pd.read_csv(path, sep=r"\s+", skiprows=7)
    for variable, side, joint, column in [
        ("angle", "right", "knee", "acmRKFE.M"),
        ("angle", "left", "ankle", "acmLAFE.M"),
        ("angle_frontal", "left", "hip", "acmLHPAA.M"),
        ("angle_transverse", "right", "foot", "acmRAIE.M"),
    ]:
        np.testing.assert_array_equal(cube[variable].sel(side=side, joint=joint).squeeze(), table[column])
    named = read(path.read_bytes(), columns={"left_spine": "acmLSPFE.M"})
    np.testing.assert_array_equal(named.angle.sel(side="left", joint="spine").squeeze(), table["acmLSPFE.M"])


def test_bts_events_are_stride_times(data):
    cube = read((data / "exports" / "Event_sequences_ID_04.emt").read_bytes()).squeeze()
    np.testing.assert_allclose(cube.stride_time, [6.028 - 5.048, 5.508 - 4.572])
    np.testing.assert_allclose(cube.toe_off, [100 * 0.568 / 0.98, 100 * 0.586 / 0.936])


def test_a_bts_stride_with_a_missed_strike_is_rejected():
    cube = read(tabular.bts_events())
    right = cube.sel(side="right").squeeze().dropna("cycle")
    np.testing.assert_allclose(right.start_time, [1, 4])
    np.testing.assert_allclose(right.double_support, [20, 20])
    assert ga.quality(cube).query("kind == 'rejected'").start_time.tolist() == [2]


def test_other_bts_exports_and_cut_ones_are_refused():
    with pytest.raises(GaitError, match="type 'Emg tracks'"):
        read(tabular.bts_angles().replace("Angle cycles", "Emg tracks"))
    with pytest.raises(GaitError, match="from 0 to 59"):
        read("\n".join(tabular.bts_angles().splitlines()[:68]))


def test_optogait_strides_end_at_their_row():
    cube = read(tabular.OPTOGAIT)
    right = cube.sel(side="right").squeeze()
    np.testing.assert_allclose(right.start_time, [10, 11.1])
    np.testing.assert_allclose(right.stride_length, [1.3, np.nan])
    np.testing.assert_allclose(right.toe_off, [60, 70 / 1.2])
    assert "962 cm" in reasons(cube, "rejected")


def test_real_optogait_strides_follow_each_other(data):
    path = data / "strides" / "optogait.csv"
    cube, table = read(path.read_bytes()), pd.read_csv(path)
    assert cube.stride_time.count() == table["StrideTime\\Cycle"].count() == 221
    assert (ga.quality(cube).kind == "rejected").sum() == 246 - 221
    assert cube.stride_length.max() < 2
    gap = cube.start_time.diff("cycle", label="lower") - cube.stride_time
    assert (abs(gap) < 0.003).sum() > 200
    assert gap.min() > -0.003
    assert abs(cube.stride_length / cube.stride_time - cube.stride_velocity).median() < 0.005
    assert cube.toe_off.sel(side="right")[0, 0, 1] == pytest.approx(table["TStance%"][3], abs=0.06)


@pytest.mark.parametrize(("name", "subjects"), [("gaitndd_control.csv", 16), ("gaitndd_parkinson.csv", 15)])
def test_physionet_intervals_keep_their_artefacts(data, name, subjects):
    path = data / "strides" / name
    cube, table = read(path.read_bytes()), pd.read_csv(path)
    assert cube.sizes["subject"] == subjects
    for side in ("Left", "Right"):
        ours = cube.stride_time.sel(side=side.lower()).values.ravel()
        np.testing.assert_array_equal(ours[~np.isnan(ours)], table[f"{side} Stride Interval (sec)"])
    gap = cube.start_time.diff("cycle", label="lower") - cube.stride_time
    assert (abs(gap).median(["subject", "cycle"]) < 0.02).all()

    first = table[table.Subject == cube.subject.values[0]].drop(columns="Subject")
    bare = read(first.to_csv(sep="\t", header=False, index=False))
    for variable in ("stride_time", "start_time", "toe_off", "double_support"):
        np.testing.assert_array_equal(bare[variable][0], cube[variable][0, ..., : len(first)])


def test_a_headerless_series_of_one_foot(data):
    path = data / "strides" / "maturation_1-40.txt"
    cube, (end, interval) = read(path.read_bytes()).squeeze(), np.loadtxt(path).T
    np.testing.assert_array_equal(cube.stride_time, interval)
    np.testing.assert_allclose(cube.start_time, end - interval)


def test_joined_series_are_trials():
    assert read(tabular.INTERVALS * 2).trial.values.ravel().tolist() == [1] * 5 + [2] * 5


def test_visual3d_columns_are_cycles_with_positive_knee_flexion():
    columns = [
        modelled("Right Knee Angle", -KNEE - 9),
        modelled("Right Knee Angle", -KNEE, folder="PROCESSED"),
        modelled("Right Knee Angle", KNEE / 10, "Y", folder="PROCESSED"),
        modelled("Right Knee Angle", -KNEE - 1, folder="PROCESSED"),
        modelled("Right Knee Angle", -KNEE - 2, file=r"C:\lab\Smith2.c3d"),
        modelled("R_KNEE_VEL", KNEE),
    ]
    cube = read(visual3d_text(columns))
    np.testing.assert_allclose(cube.angle.squeeze(), KNEE + np.arange(3)[:, None], atol=1e-4)
    np.testing.assert_allclose(cube.angle_frontal.squeeze()[0], KNEE / 10, atol=1e-4)
    assert cube.trial.values.ravel().tolist() == [1, 1, 2]
    assert "R_KNEE_VEL" in reasons(cube, "info")
    assert "Smith" not in str(cube.attrs)


def test_visual3d_subjects_come_from_the_paths():
    text = visual3d_text([modelled("LKA", KNEE, file=rf"C:\{name}\walk.c3d") for name in ("s1", "s2")])
    with pytest.raises(GaitError, match="'LKA'"):
        read(text)
    assert "several folders" in reasons(read(text, columns={"left_knee": "LKA"}), "warning")
    cube = read(text, columns={"LKA": "left_knee"}, labels={"subject": {"*s1*": "a", "*s2*": "b"}})
    assert list(cube.subject) == ["a", "b"]


def test_visual3d_rows_of_an_unusual_count_are_not_guessed():
    text = visual3d_text([modelled("LKneeAngle", KNEE[:80])])
    with pytest.raises(GaitError, match="points=80"):
        read(text)
    np.testing.assert_allclose(read(text, points=80).angle.squeeze(), KNEE[:80], atol=1e-4)


def test_visual3d_frames_are_a_trial():
    trial = read(tabular.visual3d_trial())
    assert trial.event_time[trial.event_side == "right"].values.tolist() == [0.6, 1.6, 2.6]
    np.testing.assert_allclose(trial.angle.sel(side="left").squeeze(), knee(trial.time - 0.1), atol=1e-4)
