"""The text exports of continuous recordings: Nexus, TRC, OpenSim and Qualisys."""

import codecs
import csv
import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitarray as ga
from gaitarray.datasets.catalogue import CATALOGUE

SAMPLES = CATALOGUE / "simulated"


def qualisys_text(columns=True, titles=True):
    """The simulated C3D file's markers and events, laid out as Qualisys documents it."""
    trial = ga.read_trial(SAMPLES / "simulated_walk.c3d")
    names, start = trial.marker.values.tolist(), 0 if columns else float(trial.time[0])
    lines = [f"NO_OF_FRAMES\t{trial.time.size}", "FREQUENCY\t50", "DATA_INCLUDED\t3D"]
    for time, side, kind in zip(*(trial[f"event_{x}"].values for x in ("time", "side", "kind")), strict=True):
        lines.append(f"EVENT\t{side[0].upper()}{'HS' if kind == 'strike' else 'TO'}\t1\t{time - start:.5f}")
    lines.append("\t".join(["MARKER_NAMES", *names]))
    if columns and titles:
        lines.append("\t".join(["Frame", "Time", *(f"{name} {axis}" for name in names for axis in "XYZ")]))
    points = 1000 * trial.marker_position.transpose("time", ...).values.reshape(trial.time.size, -1)
    for frame, (time, row) in enumerate(zip(trial.time.values, points, strict=True), 1):
        lines.append("\t".join([str(frame), f"{time:.5f}"] * columns + [f"{x:.3f}" for x in row]))
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def texts():
    names = {"nexus": "nexus.csv", "trc": "opensim.trc", "mot": "opensim_ik.mot"}
    texts = {key: (SAMPLES / f"simulated_{name}").read_text() for key, name in names.items()}
    return texts | {"qualisys": qualisys_text()}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Save content under a name that says nothing of its format."""
    path = tmp_path_factory.mktemp("recordings") / "export.dat"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def mot(columns, header="inDegrees=yes"):
    return f"name\n{header}\nendheader\n" + pd.DataFrame(columns).to_csv(sep="\t", index=False)


def reasons(data, kind):
    return " ".join(ga.quality(data).query("kind == @kind").reason)


def test_real_nexus_export(data):
    path = data / "exports" / "nexus_walk.csv"
    trial = ga.read_trial(path)
    outputs = pd.read_csv(path, skiprows=5648, nrows=515, low_memory=False)
    knee = outputs["subject_03:RKneeAngles"][2:514].astype(float)
    np.testing.assert_allclose(trial.angle.sel(side="right", joint="knee"), knee)
    np.testing.assert_allclose(trial.time[[0, -1]], [2.78, 7.89])
    np.testing.assert_allclose(trial.marker_position.sel(marker="LASI")[0], [-0.0600541, -0.0751598, 1.10123])
    np.testing.assert_allclose(trial.force_time[[0, -1]], [2.78, 7.899])
    assert trial.sizes["plate"] == 2
    assert trial.plate_force.sel(lab_axis="z").max() > 400 > -trial.plate_force.sel(lab_axis="z").min()
    assert 1 < trial.moment.sel(joint="ankle").max() < 3
    assert "subject_03" not in str(trial.to_dict(data=False)) + str(trial.marker.values)


def test_real_trc_with_ragged_rows_agrees_with_its_c3d(data):
    trc, c3d = ga.read_trial(data / "exports" / "Gait.trc"), ga.read_trial(data / "c3d" / "Gait.c3d")
    assert trc.sizes["marker"] == 33
    ours, theirs = (trial.marker_position.isel(marker=slice(22)).values for trial in (trc, c3d))
    assert np.isfinite(ours - theirs).mean() > 0.3
    assert np.nanmax(np.abs(ours - theirs)) < 0.01  # the C3D file was smoothed


def test_real_qualisys_export(data):
    path = data / "exports" / "qualisys_markers.tsv"
    trial, table = ga.read_trial(path), pd.read_csv(path, sep="\t", skiprows=11)
    np.testing.assert_allclose(trial.time, table.Time)
    last = trial.marker_position.sel(marker="New 0015", lab_axis="z")
    np.testing.assert_allclose(last, table["New 0015 Z"].replace(0, np.nan) / 1000)


@pytest.mark.parametrize("name", ["subject01_walk1_ik.mot", "normal_gait.mot", "subject01_*"])
def test_opensim_knee_peaks_positive_in_swing(data, name):
    knee = ga.read(data / "opensim" / name).angle.sel(joint="knee").mean("cycle")
    assert knee.shape == (1, 2, 1, 101)
    assert ((knee.max("percent") > 50) & (knee.max("percent") < 75)).all()
    assert ((knee.idxmax("percent") > 62) & (knee.idxmax("percent") < 80)).all()


def test_one_trials_files_share_a_clock(data):
    paths = sorted((data / "opensim").glob("subject01_*"))
    trial, alone = ga.read_trial(paths), ga.read_trial(paths[-1])
    np.testing.assert_allclose(trial.time[[0, -1]], [0, 4])
    np.testing.assert_allclose(trial.angle.sel(time=slice(0.499, None)), alone.angle, atol=1e-6)
    assert trial.angle.sel(time=slice(0.49)).isnull().all()


def test_formats_agree_on_the_simulated_walk(texts, saved):
    c3d = ga.read_trial(SAMPLES / "simulated_walk.c3d")
    for name in ("nexus", "mot"):
        trial = ga.read_trial(saved(texts[name]))
        xr.testing.assert_allclose(trial.time, c3d.time)
        np.testing.assert_allclose(trial.angle.sel(joint=c3d.joint), c3d.angle, atol=0.011)
    for name in ("nexus", "qualisys"):
        xr.testing.assert_allclose(ga.read_trial(saved(texts[name])).event_time, c3d.event_time, atol=1e-5)
    up = ga.read_trial(saved(texts["trc"])).marker_position.sel(lab_axis="y")
    np.testing.assert_allclose(up, c3d.marker_position.sel(lab_axis="z"), atol=1e-4)


def test_nexus_without_events_gets_detected_ones(texts, saved):
    stored = ga.read(saved(texts["nexus"]))
    detected = ga.read(saved(texts["nexus"][texts["nexus"].index("Model Outputs") :]))
    assert "stored" in reasons(stored, "info")
    np.testing.assert_allclose(detected.start_time, stored.start_time, atol=0.06)


def test_nexus_never_merges_two_people(texts, saved):
    path = saved(texts["nexus"].replace("Simulated:R", "Other:L").replace("Simulated,Right", "Other,Left"))
    with pytest.raises(ga.GaitError, match="person="):
        ga.read_trial(path)
    second, both = ga.read_trial(path, person="Other"), ga.read_trial(SAMPLES / "simulated_nexus.csv")
    np.testing.assert_array_equal(second.angle[0], both.angle.sel(side="right"))
    np.testing.assert_array_equal(second.event_time, both.event_time[both.event_side == "right"])


@pytest.mark.parametrize(("columns", "titles"), [(True, False), (False, False)])
def test_qualisys_without_optional_columns(texts, saved, columns, titles):
    full = ga.read(saved(texts["qualisys"]))
    np.testing.assert_allclose(ga.read(saved(qualisys_text(columns, titles))).angle, full.angle, atol=0.02)


def test_gaps_are_nan_never_zero(texts, saved):
    lines = [line.split("\t") for line in texts["qualisys"].splitlines()]
    lines[-5][2:8] = ["0.000"] * 3 + ["NULL"] * 3
    del lines[-3]
    trial = ga.read_trial(saved("".join("\t".join(line) + "\n" for line in lines)))
    assert trial.marker_position.isnull().all("lab_axis").sum("marker")[-5:].values.tolist() == [
        2,
        0,
        10,
        0,
        0,
    ]


def test_opensim_signs(saved):
    values = {"pelvis_tilt": -10, "pelvis_list": 3, "pelvis_rotation": 5, "hip_adduction_l": 4}
    trial = ga.read_trial(saved(mot({"time": [0, 0.1], **values}))).isel(time=0)
    pelvis = trial.sel(joint="pelvis")
    assert pelvis.angle.values.tolist() == [10, 10]
    assert pelvis.angle_frontal.values.tolist() == [3, -3]
    assert pelvis.angle_transverse.values.tolist() == [-5, 5]
    assert trial.angle_frontal.sel(side="left", joint="hip") == 4


@pytest.mark.parametrize("heading", [90, 180, -90])
def test_pelvis_angles_do_not_depend_on_the_heading(saved, heading):
    turned = Rotation.from_euler("Y", heading, degrees=True) * Rotation.from_euler(
        "ZXY", [-10, 3, 5], degrees=True
    )
    values = zip(
        ("pelvis_tilt", "pelvis_list", "pelvis_rotation"), turned.as_euler("ZXY", degrees=True), strict=True
    )
    pelvis = (
        ga.read_trial(saved(mot({"time": [0, 0.1], **dict(values)}))).sel(side="left").isel(time=0, joint=0)
    )
    np.testing.assert_allclose([pelvis.angle, pelvis.angle_frontal, pelvis.angle_transverse], [10, 3, -5])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("header", "scale"),
    [
        ("inDegrees=yes", 1),
        ("inDegrees=no", np.pi / 180),
        ("", 1),
        ("", np.pi / 180),
        ("Angles are in degrees.", 1),
    ],
)
def test_knee_sign_and_units(saved, sign, header, scale):
    knee = np.array([-3, 20, 60])
    path = saved(
        mot({"time": [0, 0.1, 0.2], "/jointset/knee_r/knee_angle_r/value": sign * scale * knee}, header)
    )
    np.testing.assert_allclose(ga.read_trial(path).angle.squeeze(), knee)
    np.testing.assert_allclose(ga.read_trial(path, knee_flexion="negative").angle.squeeze(), -sign * knee)


def test_header_that_contradicts_the_angles(saved):
    path = saved(mot({"time": [0, 0.1], "knee_angle_r": [5, 60]}, "inDegrees=no"))
    with pytest.raises(ga.GaitError, match="units="):
        ga.read_trial(path)
    assert ga.read_trial(path, units={"angle": "deg"}).angle.max() == 60


def test_laps_in_radians_are_no_contradiction(saved):
    path = saved(mot({"time": [0, 0.1], "knee_angle_r": [0, 1], "pelvis_rotation": [9, 9.1]}, "inDegrees=no"))
    assert ga.read_trial(path).angle.max() == pytest.approx(57.3, abs=0.01)


def test_a_source_of_angles_that_is_lacking_is_named(texts, saved):
    path = saved(texts["trc"])
    with pytest.raises(ga.GaitError, match="angles='auto'"):
        ga.read(path, angles="model")
    xr.testing.assert_equal(ga.read(path, angles="auto").angle, ga.read(path, angles="markers").angle)


def test_uneven_steps_of_an_integrator(saved):
    time = np.array([0, 0.001, 0.004, 0.02, 0.02, 0.07, 0.1])
    trial = ga.read_trial(saved(mot({"time": time, "knee_angle_r": 500 * time})))
    np.testing.assert_allclose(trial.time, np.linspace(0, 0.1, 7))
    np.testing.assert_allclose(trial.angle.squeeze(), 500 * trial.time)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no format"),
        (mot({"time": [0, 1], "soleus_r": 1}), "no joint angles"),
        (mot({"time": [0, 1], "knee_angle_r": 9}).replace("name", "Speeds"), "speeds"),
        (mot({"time": [0, 1, 0], "knee_angle_r": 9}), "must rise"),
        (mot({"time": [0, 1], "knee_angle_r": [9, "x"]}), "line 6, column 2"),
        (mot({"time": [0, None, 2], "knee_angle_r": 9}), "row 2 .* no time"),
        (re.sub(r"(\d)\.", r"\1,", (SAMPLES / "simulated_nexus.csv").read_text()), "more values"),
        (re.sub(r"\t[-.\d]+\n", "\n", (SAMPLES / "simulated_opensim.trc").read_text()), "lack a column"),
        ((SAMPLES / "simulated_opensim.trc").read_text().replace("X1\tY1", "Y1\tX1"), "in that order"),
        ("Devices\n1000\nA title\n,,EMG\nFrame,Sub Frame,LSOL\n,,V\n1,0,1\n", "line 3: text"),
        ("NO_OF_FRAMES\t1\nDATA_INCLUDED\t6D\n1\t2\n", "without 3D markers"),
        ("percent,knee_left\n0,1\n50,9\n100,1\n", "Use read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals(saved, content, cause):
    with pytest.raises(ga.GaitError, match=cause):
        ga.read_trial(saved(content))


def rewritten(text, cell=str, **dialect):
    rows = csv.reader(io.StringIO(text), delimiter="\t" if "\t" in text else ",")
    out = io.StringIO()
    csv.writer(out, **{"delimiter": "\t"} | dialect).writerows([map(cell, row) for row in rows])
    return out.getvalue()


WAYS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n", 40) + "\n\n",
    "title": lambda text: "Gait lab export\n" + text,
    "quoted commas": lambda text: rewritten(text, delimiter=",", quoting=csv.QUOTE_ALL),
    "padded": lambda text: rewritten(text, " {} ".format, lineterminator="\n").replace("\n", "\t\t\n"),
    "german": lambda text: rewritten(text, lambda cell: re.sub(r"(\d)\.(\d)", r"\1,\2", cell), delimiter=";"),
}


@pytest.mark.parametrize("name", ["nexus", "trc", "mot", "qualisys"])
def test_every_way_of_saving_gives_the_same_trial(texts, saved, name):
    clean = ga.read_trial(saved(texts[name]))
    for way in WAYS.values():
        xr.testing.assert_equal(ga.read_trial(saved(way(texts[name]))), clean)


@pytest.mark.parametrize("name", ["nexus", "trc", "mot", "qualisys"])
def test_a_cut_inside_a_row_is_named(texts, saved, name):
    text = texts[name]
    with pytest.raises(ga.GaitError, match="truncated"):
        ga.read_trial(saved(text[: text.index("\n", len(text) // 2) + 12]))


def test_a_file_cropped_by_hand_is_read_with_a_warning(texts, saved):
    trial = ga.read_trial(saved("".join(texts["mot"].splitlines(keepends=True)[:-20])))
    assert trial.sizes["time"] == 180
    assert "truncated" in reasons(trial, "warning")


PLACES = st.integers(0, 900) | st.integers(0, 40_000)
INSERTS = st.sampled_from([b"", b"\n", b"\t", b",", b'"', b"-", b"0", b"9e99", b"nan", b"x", b"\0", b"\xff"])


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@pytest.mark.parametrize("name", ["nexus", "trc", "mot", "qualisys"])
@settings(max_examples=40)
@given(
    edits=st.lists(st.tuples(PLACES, st.integers(0, 30) | st.just(10**6), INSERTS), min_size=1, max_size=3)
)
def test_any_damage_gives_a_cube_or_a_gait_error(texts, saved, name, edits):
    content = texts[name].encode()
    for place, length, insert in edits:
        place %= len(content) + 1
        content = content[:place] + insert + content[place + length :]
    try:
        assert "cycle" in ga.read(saved(content)).dims
    except ga.GaitError as error:
        assert "unexpectedly" not in str(error)
