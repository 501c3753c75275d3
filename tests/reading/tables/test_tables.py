import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray import GaitError
from gaitarray.reading import limits
from tests.reading.tables.tabular import (
    STRIDES,
    angles,
    assert_angles,
    column_frame,
    knee,
    long_frame,
    read,
    reasons,
    row_frame,
)

LAYOUTS = [long_frame, row_frame, column_frame]


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


def as_xlsx(frame, **options):
    frame.to_excel(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def with_units(frame):
    header, body = csv(frame).split("\n", 1)
    units = ["%" if name == "percent" else "" if name in angles().dims else "[deg]" for name in frame]
    return "\n".join([header, ",".join(units), body])


SAVED = {
    "plain": csv,
    "pandas index": lambda frame: frame.to_csv(),
    "German Excel": lambda frame: csv(frame, sep=";", decimal=",").encode("cp1252"),
    "Unicode text": lambda frame: csv(frame, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "quoted decimal commas": lambda frame: csv(frame, decimal=","),
    "R": lambda frame: frame.to_csv(sep=" ", index_label=False, quoting=2),
    "title": lambda frame: "Knee study, 2024\nSubject,all\n\n" + csv(frame),
    "footer": lambda frame: csv(frame) + "\nExported on Monday\n",
    "empty rows": lambda frame: csv(frame).replace("\n", "\n,,\n\n"),
    "empty columns": lambda frame: "".join(f",{line},,\n" for line in csv(frame).splitlines()),
    "units": with_units,
    "capitals": lambda frame: csv(
        frame.rename(columns=str.upper).replace({"left": "L", "right": "Right", "hip": "HIP"})
    ),
    "shuffled": lambda frame: csv(frame.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "joined files": lambda frame: csv(frame[:5]) + csv(frame[5:]),
    "xlsx": lambda frame: as_xlsx(frame, index=False, startrow=2, startcol=1),
    "merged cells": lambda frame: as_xlsx(frame.set_index(["subject", "condition", "cycle"])),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_cube(layout, way):
    assert_angles(read(SAVED[way](layout()), points=11))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_frames_are_read_and_left_unchanged(layout):
    frame = layout()
    assert_angles(ga.from_dataframe(frame, points=11))
    pd.testing.assert_frame_equal(frame, layout())


@pytest.mark.parametrize(
    "levels",
    [["percent"], ["subject"], ["side", "joint"], ["subject", "side", "condition", "joint", "cycle"]],
)
def test_pivoted_frames(levels):
    assert_angles(ga.from_dataframe(angles().to_series().unstack(levels), points=11))


def test_rows_of_labels_above_a_column_a_curve():
    wide = angles().to_series().unstack(["subject", "side", "condition", "joint", "cycle"])
    assert_angles(read(wide.to_csv(), points=11))


def test_a_whole_ragged_cube_comes_back_from_its_dataframe():
    cube = ga.datasets.simulate(2, 3).isel(condition=[1, 0], joint=[1, 2], percent=slice(0, None, 10))
    cube = cube.where((cube.cycle != 1) | (cube.side == "left"))
    xr.testing.assert_allclose(ga.from_dataframe(cube.to_dataframe(), points=11), cube)
    again = read(cube.angle.to_dataframe().dropna().to_csv(), points=11)
    xr.testing.assert_allclose(again.angle, cube.angle)


@pytest.mark.parametrize(
    ("name", "variable", "side", "joint"),
    [
        ("LKneeAngles", "angle", "left", "knee"),
        ("RHipAngles_Y", "angle_frontal", "right", "hip"),
        ("Right Ankle Dorsiflexion (°)", "angle", "right", "ankle"),
        ("pelvic.obliquity.l", "angle_frontal", "left", "pelvis"),
        ("LFootProgressAngles", "angle_transverse", "left", "foot"),
        ("knee_moment_r", "moment", "right", "knee"),
        ("left_stifle_deg", "angle", "left", "stifle"),
    ],
)
def test_names_say_what_a_curve_is(name, variable, side, joint):
    wide = pd.DataFrame({"% gait cycle": [0, 50, 100], name: [1, 2, 1]})
    for frame in (wide, wide.melt("% gait cycle")):
        assert ga.from_dataframe(frame)[variable].sel(side=side, joint=joint, percent=25).item() == 1.5


@pytest.mark.parametrize("name", ["knee_velocity", "knee_sd", "LKneeForce_EMG", "left_knee_right"])
def test_other_quantities_are_not_taken_for_angles(name):
    cube = ga.from_dataframe(pd.DataFrame({"percent": [0, 50, 100], "hip": [1, 2, 1], name: [3, 4, 3]}))
    assert list(cube.joint) == ["hip"]
    assert f"Not used: {name!r}" in reasons(cube, "info")


def test_the_layout_of_the_uci_brace_study():
    values = np.random.default_rng(0).normal(size=(2, 3, 2, 2, 3, 101))
    names = ["subject", "condition", "replication", "leg", "joint", "time"]
    levels = [range(1, size + 1) for size in values.shape[:-1]] + [range(101)]
    text = pd.Series(values.ravel(), pd.MultiIndex.from_product(levels, names=names), name="angle").to_csv()
    labels = {
        "side": {1: "left", "2": "right"},
        "condition": {1: "unbraced", 2: "knee_brace", 3: "ankle_brace"},
    }
    with pytest.raises(GaitError, match=r"labels=\{'side': \{'1': \.\.\., '2': \.\.\.\}\}"):
        read(text)
    with pytest.raises(GaitError, match=r"labels=\{'joint'"):
        read(text, labels=labels)
    cube = read(text, labels=labels | {"joint": {1: "ankle", 2: "knee", 3: "hip"}})
    picked = cube.angle.sel(subject="2", condition="knee_brace", side="right", joint="ankle")
    np.testing.assert_array_equal(picked, values[1, 1, :, 1, 0])


def test_columns_map_either_way_round():
    frame = long_frame().rename(columns={"subject": "who", "angle": "theta"})
    for columns in ({"subject": "who", "angle": "theta"}, {"who": "subject", "THETA": "angle"}):
        assert_angles(ga.from_dataframe(frame, columns=columns, points=11))
    with pytest.raises(GaitError, match="'whom' for subject, and there is no such column"):
        ga.from_dataframe(frame, columns={"subject": "whom"})
    with pytest.raises(GaitError, match=r"columns=\{'angle': 'theta'\}"):
        ga.from_dataframe(frame)


def test_a_pattern_reads_labels_from_column_names():
    frame = pd.DataFrame({"percent": [0, 50, 100], "ann-L": [1, 2, 3], "bob-R": [4, 5, 6]})
    cube = ga.from_dataframe(frame, columns={"angle": "{subject}-{side}"})
    assert cube.angle.sel(subject="bob", side="right", percent=100).item() == 6


def test_two_values_for_one_cell_name_the_lines_and_the_remedy():
    frame = long_frame()
    with pytest.raises(GaitError, match=r"line 5 and 266: two values"):
        read(csv(pd.concat([frame, frame[3:4]])))
    twice = pd.concat([frame.assign(pace="slow"), frame.assign(pace="fast")])
    with pytest.raises(GaitError, match=r"columns=\{'condition': 'pace'\}"):  # its one condition says nothing
        ga.from_dataframe(twice)
    assert list(ga.from_dataframe(twice, columns={"condition": "pace"}).condition) == ["slow", "fast"]
    with pytest.raises(GaitError, match=r"columns=\{'condition': \['condition', 'pace'\]\}"):
        ga.from_dataframe(pd.concat([twice, twice.assign(condition="barefoot")]))
    cube = ga.from_dataframe(twice, columns={"condition": ["condition", "pace"]})
    assert list(cube.condition) == ["shod_slow", "shod_fast"]
    with pytest.raises(GaitError, match="two values"):
        read("percent,knee_left,LKnee\n0,1,2\n50,1,2\n100,1,2")


def test_an_unused_column_that_tells_curves_apart_is_doubted():
    cube = ga.from_dataframe(row_frame().drop(columns="cycle").rename(columns={"subject": "dog"}))
    assert "columns={'subject': 'dog'}" in reasons(cube, "warning")


@pytest.mark.parametrize("scale", [0.01, 1])
def test_time_from_0_to_1_or_100(scale):
    frame = long_frame().rename(columns={"percent": "time"})
    assert_angles(ga.from_dataframe(frame.assign(time=frame.time * scale), points=11))


def test_frames_of_unequal_count_are_each_one_cycle():
    curves = [knee(np.linspace(0, 1, count)) for count in (101, 87, 120)]
    expected = [knee(np.linspace(0, 1, 101))] * 3
    rows = pd.DataFrame(map(pd.Series, curves))
    long = rows.stack().dropna().rename_axis(["cycle", "frame"]).reset_index(name="angle")
    running = long.assign(frame=np.arange(len(long)) / 100 + 7).rename(columns={"frame": "time"})
    columns = rows.T.add_prefix("cycle_").rename_axis("frame")
    for frame in (long, running, columns, rows.add_prefix("f")):
        np.testing.assert_allclose(ga.from_dataframe(frame).angle.squeeze(), expected, atol=0.05)


@pytest.mark.parametrize("name", ["percent", "time", "frame"])
@pytest.mark.parametrize("lost", [slice(-30, None), slice(-60, -50)])
def test_lacking_rows_are_nan_and_never_stretched(name, lost):
    frame = long_frame(101).rename(columns={"percent": name})
    cube = ga.from_dataframe(frame.drop(frame.index[lost]))
    expected = angles(101).values.ravel().copy()
    expected[lost] = np.nan
    np.testing.assert_array_equal(cube.angle.values.ravel(), expected)
    assert "1 curve(s) of angle lack samples" in reasons(cube, "warning")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("percent,knee\n0,1\n30,2\n60,3", "from 0 to 60"),
        ("subject,percent,knee\na,0,1\n,50,2\n,100,3", "line 3: 'subject' is empty"),
        ("percent,knee\n0,1\n50,2,5\n100,3", "line 3 has 3 cells"),
        ("percent,knee\n0,1,5\n50,2,5\n100,3,5", "line 2 has 3 cells"),
        ("percent knee hip\n0 1 2\n50 2\n100 3 4", "line 3 has 2 cells"),
        ("percent,knee\n0,1\n50,two\n100,3", "line 3, column 'knee': 'two'"),
        ("percent,side,knee\n0,affected,1\n50,affected,2\n100,affected,3", "'affected'"),
        ("percent,knee_moment (Nm)\n0,1\n50,2\n100,3", "moment is in 'Nm'"),
        ("subject,group,stride_time\n1,a,1.1\n1,b,1.2", "more than one group"),
        ("subject,stride_length\n1,130\n1,131", r"units=\{'stride_length': 'cm'\}"),
        ("subject,knee\na,61.5\nb,59.5", "no column says where in the cycle"),
        ("subject,age\na,61\nb,59", "no column is known to hold gait data"),
        ("1.5,2.5\n3.5,4.5", "no row of column names"),
        ("subject,percent,angle\n", "column names and no data"),
    ],
)
def test_ambiguous_tables_get_a_message(text, message):
    with pytest.raises(GaitError, match=message):
        read(text)


def test_a_recording_of_many_cycles_is_not_squeezed_into_one():
    time = np.arange(500) / 100
    with pytest.raises(GaitError, match="several cycles"):
        ga.from_dataframe(pd.DataFrame({"time": time, "knee": knee(time)}))


def test_units_are_converted():
    frame = long_frame().assign(angle=lambda frame: np.radians(frame.angle))
    assert_angles(ga.from_dataframe(frame.rename(columns={"angle": "angle (rad)"}), points=11))
    assert_angles(ga.from_dataframe(frame.assign(unit="rad"), points=11))
    assert_angles(ga.from_dataframe(frame, units={"angle": "rad"}, points=11))


def test_a_row_a_stride():
    cube = read(STRIDES + "Mean,,,1077,130.2,111.3\n").sel(subject="a", condition="walk")
    np.testing.assert_allclose(cube.stride_time, [[1.1, 1.05], [1.08, np.nan]])
    np.testing.assert_allclose(cube.stride_length, [[1.305, 1.285], [1.315, np.nan]])
    np.testing.assert_allclose(cube.cadence, [[109, 114], [111, np.nan]])


def test_cycles_that_restart_with_each_trial_follow_each_other():
    cube = read("trial,cycle,stride_time\n10,1,1.3\n2,2,1.2\n2,1,1.1").squeeze()
    assert cube.stride_time.values.tolist() == [1.1, 1.2, 1.3]
    assert cube.trial.values.tolist() == [2, 2, 10]


def test_padding_past_the_limit_is_refused():
    names = [f"n{count}" for count in range(3000)]
    frame = pd.DataFrame({"subject": names, "condition": names} | {f"{p}%": 1.0 for p in range(0, 101, 25)})
    with pytest.raises(GaitError, match="3,000 subject x 1 side x 3,000 condition"):
        ga.from_dataframe(frame)


def test_the_patients(data, patients):
    content = (data / "patients" / "Amputee_Data.csv").read_bytes()
    labels = {
        "plane": {2: "sagittal", 1: "frontal", 3: "transverse"},
        "group": {"WBDS*": "control", "TF*": "amputee", "SUB*": "parkinson"},
        "condition": {"*_on": "on", "*_off": "off", "*": "walk"},
    }
    cube = read(content, columns={"group": "SessionID", "condition": "SessionID"}, labels=labels)
    assert cube.group.to_series().value_counts().to_dict() == {"control": 42, "parkinson": 22, "amputee": 18}
    for name in patients:
        assert cube[name].count() == patients[name].count()
        ours = cube[name].sel(subject="46", condition="on", cycle=0)
        np.testing.assert_allclose(ours, patients[name].sel(subject="SUB05_on"))
    with pytest.raises(GaitError, match=r"'Dim'.*labels=\{'plane'"):
        read(content)


def test_the_two_devices(data, two_devices):
    cube = read((data / "two-devices" / "imu_mc.txt").read_bytes())
    ours = cube.angle.squeeze(drop=True).sel(subject=two_devices.subject).transpose(*two_devices.dims)
    xr.testing.assert_allclose(ours, two_devices)


@pytest.mark.parametrize(
    "name", ["Gait Cycle (%)", "pct_of_stride", "gait_cycle", "timepoint", "Time [%]", "Frame"]
)
def test_names_for_the_time_in_the_cycle(name):
    frame = long_frame().rename(columns={"percent": name})
    assert_angles(read(csv(frame), points=11))


def test_percent_signs_in_cells():
    frame = long_frame()
    assert_angles(read(csv(frame.assign(percent=frame.percent.map("{:g}%".format))), points=11))


def test_columns_beside_the_angle_do_not_disturb_it():
    frame = long_frame().assign(velocity=lambda f: f.angle * 3, R=1.5, age=60, notes="", phase="stance")
    cube = read(csv(frame), points=11)
    assert_angles(cube)
    assert list(cube) == ["angle"]
    assert not reasons(cube, "warning")


def test_a_number_code_that_pools_curves_is_doubted():
    cube = ga.from_dataframe(row_frame().rename(columns={"cycle": "brace"}))
    assert "columns={'condition': 'brace'}" in reasons(cube, "warning")


def test_a_table_that_lacks_its_first_sample_is_not_stretched():
    with pytest.raises(GaitError, match="from 10 to 100"):
        ga.from_dataframe(row_frame().drop(columns="0"))


def test_row_names_that_shift_the_header_are_not_misread():
    lines = long_frame().to_csv(index_label=False).splitlines()
    assert_angles(read("".join(f"{line},\n" for line in lines), points=11))
    with pytest.raises(GaitError, match="last column has no name"):
        read("\n".join([lines[0] + ",", *lines[1:]]))


def test_forces_need_their_axes_named():
    text = "percent,force_z\n0,0\n50,700\n100,0"
    with pytest.raises(GaitError, match=r"labels=\{'axis'"):
        read(text)
    assert read(text, labels={"axis": {"z": "up"}}).force.sel(axis="up", percent=50).item() == 700


def test_plug_in_gait_power_is_its_z():
    cube = read("percent,LKneePower_X,LKneePower_Y,LKneePower_Z\n0,0,0,1\n50,0,0,2\n100,0,0,1")
    assert cube.power.sel(percent=50).item() == 2


def test_joint_values_in_a_table_of_strides_are_kept_by_name():
    cube = read("left_stride_time,right_stride_time,speed,left_knee_peak\n1.1,1.2,1.3,61.5").squeeze()
    assert cube.stride_velocity.values.tolist() == [1.3, 1.3]
    np.testing.assert_array_equal(cube.knee_peak, [61.5, np.nan])


def test_a_file_of_one_continuous_recording_is_a_trial():
    time = np.arange(500) / 100
    trial = read(csv(pd.DataFrame({"Time (ms)": 1000 * time, "LKnee (rad)": np.radians(knee(time))})))
    np.testing.assert_allclose(trial.time, time)
    np.testing.assert_allclose(trial.angle.sel(side="left", joint="knee"), knee(time))


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("MAX_LINES", "lines"),
        ("MAX_LINE_LENGTH", "line"),
        ("MAX_COLUMNS", "columns"),
        ("MAX_CURVES", "stride"),
    ],
)
def test_counts_past_their_limits_are_refused(limit, what, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(GaitError, match=f"{what}; the limit is 3"):
        read(STRIDES)


@pytest.mark.parametrize("name", ["p{}", "X{}", "{}%", "pct_{}", "{}_angle", "{}.0", "angle {} (deg)"])
def test_names_for_the_samples_of_a_row(name):
    assert_angles(read(csv(row_frame(101).rename(columns={str(p): name.format(p) for p in range(101)}))), 101)


def test_a_few_numbered_columns_are_not_a_curve():
    with pytest.raises(GaitError, match="no column is known"):
        ga.from_dataframe(pd.DataFrame(np.ones((101, 6))))


def test_a_code_for_a_missing_angle_is_no_angle():
    cube = read("percent,knee\n0,5\n50,-999\n100,5", points=3)
    np.testing.assert_array_equal(cube.angle.squeeze(), [5, np.nan, 5])
    assert "-999" in reasons(cube, "warning")
