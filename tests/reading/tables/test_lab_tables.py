"""Tables as other labs lay them out, and the advice that their messages give."""

import io
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray import GaitError, GaitWarning
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables import read_matrix
from tests.reading.tables.tabular import knee, read, reasons

PERCENT = np.arange(101)
KNEE = knee(PERCENT / 100).round(3)
PUSH = (1.5 * np.exp(-(((PERCENT - 46) / 10) ** 2))).round(4)
CURVES = KNEE + np.random.default_rng(0).normal(0, 4, (12, 1)).round(2)


def text(header, *columns):
    return (
        header
        + "\n" * bool(header)
        + pd.DataFrame(dict(enumerate(columns))).to_csv(header=False, index=False)
    )


def test_z_is_sagittal_where_the_knee_says_so(data):
    path = data / "field" / "z_is_sagittal.txt"
    cube, table = ga.read(path).sel(side="right", joint="knee").squeeze(), pd.read_csv(path, sep="\t")
    for variable, letter in ("angle", "Z"), ("angle_frontal", "X"), ("angle_transverse", "Y"):
        np.testing.assert_array_equal(cube[variable], table[f"RKneeAngle{letter}"])
    assert cube.angle.max() == pytest.approx(85, abs=3)
    stated = read(path.read_bytes(), labels={"plane": {"y": "sagittal"}})
    np.testing.assert_array_equal(
        stated.angle.sel(side="right", joint="knee").squeeze(), table["RKneeAngleY"]
    )


def test_z_is_sagittal_where_the_ankle_says_so(data):
    path = data / "field" / "z_is_sagittal_kinetics.txt"
    cube, table = read(path.read_bytes()).sel(side="left").squeeze(), pd.read_csv(path, sep="\t")
    assert cube.moment.sel(joint="ankle").max() == pytest.approx(2.3, abs=0.2)
    np.testing.assert_array_equal(cube.moment.sel(joint="knee"), table["LKneeMomentZ"])
    np.testing.assert_array_equal(cube.moment.sel(joint="hip"), -table["LHipMomentZ"])  # stored as flexor
    np.testing.assert_array_equal(cube.moment_frontal.sel(joint="hip"), table["LHipMomentX"])


def test_a_rotation_alone_is_not_taken_for_flexion():
    assert list(read(text("percent,LKneeAngleZ", PERCENT, KNEE / 2))) == ["angle_transverse"]


def test_a_stated_meaning_wins_over_a_name(data):
    cube = ga.read(data / "field" / "column_y.csv", columns={"knee_angle": "y", "cycle": "c"})
    assert list(cube) == ["angle"]
    assert cube.sizes["cycle"] == 10
    cube = read(text("percent,RKnee_Y", PERCENT, KNEE), columns={"angle": "RKnee_Y"})
    np.testing.assert_array_equal(cube.angle.sel(side="right", joint="knee").squeeze(), KNEE)


STACKED = {
    "merged": ",Hip,,Knee,\n%,Left,Right,Left,Right",
    "label on top": "Gait report,,,,\n\nPercent,Left,Right,Left,Right\n,Hip,Hip,Knee,Knee\n,deg,deg,deg,deg",
    "three rows": ",Angles (deg),,,\n,Hip,,Knee,\nFrame,L,R,L,R\n,X,X,X,X",
    "named rows": "joint,hip,,knee,\nside,left,right,left,right\npercent,,,,",
    "metadata": "Affected side:,left,,,\npercent,left hip,right hip,left knee,right knee",
}


@pytest.mark.parametrize("form", STACKED)
def test_a_header_may_have_several_rows(form):
    cube = read(text(STACKED[form], PERCENT, *CURVES[:4]))
    np.testing.assert_array_equal(
        cube.angle.transpose("joint", "side", ...).values.reshape(4, -1), CURVES[:4]
    )
    assert (cube.joint.values.tolist(), cube.side.values.tolist()) == (["hip", "knee"], ["left", "right"])


def test_a_sheet_with_merged_and_decomposed_cells():
    book = openpyxl.Workbook()
    book.active.append(["Visit", "%", "Knee"])
    book.active.append([None, None, "Left", "Right"])
    for cells in "A1:A2", "B1:B2", "C1:D1":
        book.active.merge_cells(cells)
    for percent in PERCENT.tolist():
        book.active.append(
            [unicodedata.normalize("NFD" if percent % 2 else "NFC", "après"), percent, *CURVES[:2, percent]]
        )
    book.save(content := io.BytesIO())
    cube = read(content.getvalue())
    np.testing.assert_allclose(cube.angle.sel(condition="après", joint="knee").squeeze(), CURVES[:2])


def test_unknown_words_over_the_names_are_labels_by_advice():
    content = text(",Bare,,Shod,\n%,left knee,right knee,left knee,right knee", PERCENT, *CURVES[:4])
    with pytest.raises(GaitError, match=r"columns=\{'angle': '\{condition\} \{joint\}'\}"):
        read(content)
    cube = read(content, columns={"angle": "{condition} {joint}"})
    np.testing.assert_array_equal(cube.angle.sel(condition="Shod", joint="knee").squeeze(), CURVES[2:4])


@pytest.mark.parametrize("columns", [CURVES, CURVES.T, [PERCENT, *CURVES], CURVES[:1]], ids=range(4))
def test_a_bare_matrix_is_read_once_it_is_named(columns):
    content, expected = text("", *columns), CURVES[: 1 if len(columns) == 1 else None]
    with pytest.raises(GaitError, match=r"no row of column names.*'left_knee_angle': '\*'"):
        read(content)
    cube = read(content, columns={"left_knee_angle": "*"})
    np.testing.assert_array_equal(cube.angle.sel(side="left", joint="knee")[0, 0], expected)
    assert read(content, columns={"left_knee_angle": "{subject}"}).sizes["subject"] == len(expected)


@pytest.mark.parametrize("title", ["", "Knee angles\n\n", "Export of walk 3\nlab: A\n"])
def test_a_matrix_may_have_a_title_and_start_with_a_gap(title):
    curves = CURVES[:, ::5].copy()
    curves[0, 0] = np.nan
    content = title + pd.DataFrame(curves.T).to_csv(header=False, index=False, na_rep="NaN")
    cube = read(content, columns={"knee": "columns"}, points=21)
    np.testing.assert_array_equal(cube.angle.squeeze(), curves)
    assert "taken for the whole cycle" not in reasons(cube, "warning")


def test_forces_on_unknown_axes_spare_the_rest():
    content = text("percent,RKnee,RGRFX,RGRFY", PERCENT, KNEE, 100 * PUSH, 500 * PUSH)
    assert list(cube := read(content)) == ["angle"]
    assert "labels={'axis'" in reasons(cube, "warning")
    force = read(content, labels={"axis": {"x": "forward", "y": "up"}}).force
    np.testing.assert_allclose(force.sel(axis="up").squeeze(), 500 * PUSH)


def test_a_doubtful_matrix_is_not_guessed():
    rough = np.random.default_rng(1).normal(size=(12, 101)) * 9 + KNEE
    with pytest.raises(GaitError, match="'rows'"):
        read_matrix(rough, "m", TableOptions({"knee": "*"}))
    np.testing.assert_array_equal(
        read_matrix(rough, "m", TableOptions({"knee": "rows"})).angle.squeeze(), rough
    )
    assert read_matrix(rough.T, "m", TableOptions({"knee": "{subject} columns"})).sizes["subject"] == 12
    with pytest.raises(GaitError, match="looks like a label"):
        read_matrix(np.c_[np.arange(12), CURVES], "m", TableOptions({"knee": "*"}))


def test_columns_without_names_have_numbers():
    content = text("", ["S1"] * 101, PERCENT, KNEE)
    with pytest.raises(GaitError, match="columns' numbers"):
        read(content)
    cube = read(content, columns={"subject": 1, "percent": 2, "left_knee_angle": 3})
    np.testing.assert_array_equal(cube.angle.sel(subject="S1", side="left").squeeze(), KNEE)


def test_a_header_alone_is_called_so(tmp_path):
    (tmp_path / "t.csv").write_text("subject,percent,angle\n")
    with pytest.raises(GaitError, match="column names and no data"):
        ga.read(tmp_path / "t.csv")


def test_samples_every_five_percent():
    frame = pd.DataFrame(CURVES[:, ::5], columns=[f"p{percent}" for percent in PERCENT[::5]])
    np.testing.assert_array_equal(ga.from_dataframe(frame).angle.squeeze()[:, ::5], CURVES[:, ::5])


def test_the_end_of_a_name_is_not_always_a_unit():
    strides = read("stride,stride time,H2A_M,H2A_W\n1,1.1,3,4\n2,1.0,5,6\n").squeeze()
    assert (strides.h2a_m.values.tolist(), strides.h2a_w.values.tolist()) == ([3, 5], [4, 6])
    curves = read(text("percent,H2A_M,H2A_W", PERCENT, *CURVES[:2]), columns={"angle": "{subject}"})
    np.testing.assert_array_equal(curves.angle.sel(subject=["H2A_M", "H2A_W"]).squeeze(), CURVES[:2])


def test_moments_keep_their_three_planes():
    header = "percent,LAnkleMoment_X,LAnkleMoment_Y,left ankle transverse moment"
    cube = read(text(header, PERCENT, 1000 * PUSH, 200 * PUSH, 100 * PUSH), units={"moment": "Nmm/kg"})
    np.testing.assert_allclose(cube.to_dataarray().squeeze(), np.outer([1, 0.2, 0.1], PUSH))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("percent,Left Soleus (mV),EMG_L_TA (uV)", [PERCENT, PUSH, 1000 * KNEE]),
        (
            "percent,side,muscle,emg (mV)",
            [[*PERCENT] * 2, ["L"] * 202, ["SOL"] * 101 + ["Tib Ant"] * 101, [*PUSH, *KNEE]],
        ),
        (
            "percent,variable,value (mV)",
            [[*PERCENT] * 2, ["L soleus"] * 101 + ["L tibialis anterior"] * 101, [*PUSH, *KNEE]],
        ),
    ],
)
def test_emg_lies_on_the_dim_muscle(header, columns):
    emg = read(text(header, *columns)).emg
    np.testing.assert_allclose(
        emg.sel(side="left", muscle=["soleus", "tibialis_anterior"]).squeeze(), [PUSH, KNEE]
    )
    assert emg.units == "mV"


def test_emg_of_several_files_takes_one_unit(tmp_path):
    for name, unit, size in ("a", "mV", 1), ("b", "mV", 1), ("c", "uV", 1000), ("d", "%MVC", 50):
        (tmp_path / f"{name}.csv").write_text(text(f"percent,knee,ch3 ({unit})", PERCENT, KNEE, size * PUSH))
    with pytest.warns(GaitWarning, match="d.csv: Its EMG was left out"):
        emg = ga.read(tmp_path, columns={"psoas_emg": "ch3"}).emg.sel(muscle="psoas")
    np.testing.assert_allclose(emg.squeeze(), [PUSH, PUSH, PUSH, np.nan * PUSH])


def test_one_number_a_cycle_may_be_called_emg(tmp_path):
    (tmp_path / "t.csv").write_text("stride,muscle,stride time,emg,soleus\n1,ta,1.1,0.3,4\n2,ta,1.0,0.5,6\n")
    cube = ga.read(tmp_path / "t.csv")
    assert cube.emg.dims == cube.soleus.dims == cube.stride_time.dims
    xr.testing.assert_identical(ga.as_cube(cube).emg, cube.emg)
    assert list(read(text("percent,knee,emg,ST", PERCENT, KNEE, PUSH, PUSH))) == ["angle"]


def test_kinetics_are_divided_by_each_subjects_mass(tmp_path):
    columns = ["S1"] * 101 + ["S2"] * 101, [*PERCENT] * 2, [*(50 * PUSH), *(80 * PUSH)]
    (path := tmp_path / "t.csv").write_text(text("subject,percent,ankle moment", *columns))
    with pytest.raises(GaitError, match="mass=70, or in a column mass of subjects="):
        ga.read(path)
    people = pd.DataFrame({"id": ["s01", "s02"], "weight": [50, 80]})
    own = read(text("subject,percent,ankle moment (Nm),mass", *columns, [50] * 101 + [80] * 101))
    for cube in ga.read(path, subjects=people), ga.read(path, mass={"S1": 50, "S2": 80}), own:
        np.testing.assert_allclose(cube.moment.squeeze(), [PUSH, PUSH])
    assert own.mass.values.tolist() == [50, 80]


def test_forces_in_body_weights_need_a_mass():
    content = text("percent,left vertical force", PERCENT, PUSH)
    assert "mass=70" in reasons(read(content), "warning")
    np.testing.assert_allclose(read(content, mass=70).force.squeeze(), PUSH * 70 * 9.80665)


def test_a_table_of_curves_may_describe_its_subjects(data):
    path = data / "hip-replacement" / "hip.csv"
    ages = pd.read_csv(path).groupby("subject").age.first()
    np.testing.assert_array_equal(read(path.read_bytes()).age.sel(subject=ages.index.values), ages)
