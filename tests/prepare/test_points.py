import numpy as np
import pytest

import gaitarray as ga
from gaitarray.prepare.anatomy import find_landmarks, landmark_of
from gaitarray.prepare.points import Series, sort_points
from gaitarray.prepare.trial import Recording, build_trial

TIME = np.arange(4.0)
ONES = np.ones((4, 3))


@pytest.mark.parametrize(
    "label", ["LHEE", "L.Heel", "l heel", "LCAL", "L_FCC", "heel_l", "LeftHeel", "LHeelBack"]
)
def test_the_left_heel_has_many_names(label):
    assert find_landmarks([label]) == {"left_heel": [label]}


@pytest.mark.parametrize("label", ["LTIP", "LEP", "LELB", "LTHI", "LFEA", "RSHO", "L.Knee.Angle", "C7", ""])
def test_other_points_are_no_landmarks(label):
    assert landmark_of(label) is None


def test_fragments_of_one_label_are_joined_and_rivals_are_not():
    early, late = np.where(TIME[:, None] < 2, ONES, np.nan), np.where(TIME[:, None] < 2, np.nan, 2 * ONES)
    markers = sort_points(TIME, [Series("LHEE", values, "m") for values in (early, late, 3 * ONES)]).markers
    assert {label: values[:, 0].tolist() for label, values in markers.items()} == {
        "LHEE": [1, 1, 2, 2],
        "LHEE (copy 1)": [3, 3, 3, 3],
    }


def test_a_prop_is_no_second_person():
    series = [Series(label, ONES, "m") for label in ("P1:LHEE", "Cane:Tip", "LKneeAngles")]
    recording = sort_points(TIME, series)
    assert list(recording.markers) == ["LHEE", "Tip"]
    assert ("angle", "left", "knee") in recording.outputs


@pytest.mark.parametrize(
    ("series", "channel", "value"),
    [
        (Series("RHipAngles", ONES * np.pi / 6, "rad"), ("angle", "right", "hip"), 30),
        (Series("LFootProgressAngles", ONES * [1, 2, 3], "deg"), ("angle_transverse", "left", "foot"), 3),
        (Series("LAnkleMoment", ONES * 1500, "N.mm/kg"), ("moment", "left", "ankle"), 1.5),
        (Series("LAnkleMoment", ONES * 1.5, "Nm/kg"), ("moment", "left", "ankle"), 1.5),
        (Series("LAnklePower", ONES * [np.nan, np.nan, 3], "W"), ("power", "left", "ankle"), 3),
    ],
)
def test_model_outputs_get_the_cubes_units(series, channel, value):
    assert sort_points(TIME, [series]).outputs[channel] == pytest.approx(value)


@pytest.mark.parametrize("time", [[], [0, 1, 1], [0, np.nan, 2]])
def test_a_clock_must_run_forward(time):
    with pytest.raises(ga.GaitError, match="frame"):
        build_trial(Recording(np.array(time)))
