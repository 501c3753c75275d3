import os
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.core.records import inputs_of
from gaitarray.core.sharing import shareable
from gaitarray.datasets.catalogue import CATALOGUE
from gaitarray.reading import limits
from gaitarray.reading.sources import parallel

SAMPLES = CATALOGUE / "simulated"
WALK = SAMPLES / "simulated_walk.c3d"
PATTERN = "{subject}/{condition}/*.c3d"


def copies(folder, *names, source=WALK):
    """Distinct files with the same walk: C3D allows padding after its frames."""
    for index, name in enumerate(names):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(source.read_bytes() + b"\0" * 512 * index * (source == WALK))
    return folder


def table(path, level=0.0, cycles=1, column="knee_left", **labels):
    """Cycle c is a ramp from `level` + c."""
    rows = [
        {**labels, "cycle": cycle, "percent": percent, column: level + cycle + percent / 10}
        for cycle in range(cycles)
        for percent in (0, 50, 100)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(rows).to_csv(path, index=False)
    return path


def starts(cube, **where):
    return cube.angle.sel(percent=0, **where).squeeze().values.tolist()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    names = ["S1/slow/a.c3d", "S1/slow/b.c3d", "S1/fast/a.c3d", "S2/Slow/a.c3d", "S10/fast/a.c3d"]
    return copies(tmp_path_factory.mktemp("lab"), *names)


def test_real_folder(data):
    with pytest.warns(ga.GaitWarning, match="HC002D/Static/HC002D02.c3d"):
        cube = ga.read(data / "straight-turn", PATTERN)
    assert cube.condition.values.tolist() == ["Straight", "Turn"]
    assert (cube.stride_time.count("cycle") > 0).sum() == 8 * 2 * 2
    walk = cube.sel(subject="HC030A", condition="Turn").mean("cycle")
    np.testing.assert_allclose(walk.stride_time, [1.107, 1.115], atol=1e-3)
    np.testing.assert_allclose(walk.angle.sel(joint="knee").max("percent"), [53.9, 45.5], atol=0.1)
    published = pd.read_csv(data / "SOURCES.tsv", sep="\t").set_index("file").sha256
    assert [file.sha256 == published[f"straight-turn/{file.name}"] for file in inputs_of(cube)] == [True] * 17
    rejected = ga.quality(cube).query("kind == 'rejected'")
    assert len(rejected)
    assert all(row.file.startswith(f"{row.subject}/{row.condition}/") for row in rejected.itertuples())


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@pytest.mark.parametrize(("folder", "no_gait"), [("exports", ["qualisys_markers.tsv"]), ("opensim", [])])
def test_real_folders_of_mixed_formats(data, folder, no_gait):
    cube = ga.read(data / folder)
    assert [file.name for file in inputs_of(cube)] == sorted(os.listdir(data / folder), key=str.lower)  # noqa: PTH208
    assert ga.quality(cube).query("kind == 'skipped'").file.tolist() == no_gait


def test_trials_follow_each_other_along_cycle(lab):
    cube, one = ga.read(lab, PATTERN), ga.to_cycles(ga.read_trial(WALK)).squeeze()
    assert cube.subject.values.tolist() == ["S1", "S2", "S10"]
    assert cube.condition.values.tolist() == ["fast", "slow"]
    twice = cube.sel(subject="S1", condition="slow", side="left")
    for name in one.keys() - {"trial"}:
        np.testing.assert_array_equal(twice[name], xr.concat([one[name].sel(side="left")] * 2, "cycle"))
    np.testing.assert_array_equal(twice.trial - twice.trial[0], [0, 0, 0, 1, 1, 1])
    right = cube.stride_time.sel(subject="S1", condition="slow", side="right")
    assert right.notnull().values.tolist() == [True] * 4 + [False] * 2
    assert cube.angle.sel(subject="S2", condition="fast").isnull().all()
    xr.testing.assert_identical(cube, ga.as_cube(cube))


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(*map(st.sampled_from, ("ABC", "xy", ("knee_left", "hip_right"), (1, 2, 3)))),
        min_size=2,
        max_size=5,
    )
)
def test_every_curve_arrives_once(tmp_path_factory, files):
    folder, expected = tmp_path_factory.mktemp("pieces"), {}
    for index, (subject, condition, column, cycles) in enumerate(files):
        table(folder / f"{subject}_{condition}_{index}.csv", 10 * index, cycles, column)
        expected.setdefault((subject, condition, *column.split("_")), []).extend(
            10 * index + np.arange(cycles)
        )
    cube = ga.read(folder, "{subject}_{condition}_*.csv", chunks=2)
    found = cube.angle.sel(percent=0).to_series().dropna().groupby(["subject", "condition", "joint", "side"])
    assert found.agg(list).to_dict() == expected


def test_fields_side_joint_and_trial(tmp_path):
    for level, name in enumerate(["T7_L_hip", "T7_L_knee", "T7_R_knee", "T10_L_knee"]):
        table(tmp_path / f"S1_{name}.csv", level, column="angle")
    cube = ga.read(tmp_path, "{subject}_{trial}_{side}_{joint}.csv")
    np.testing.assert_array_equal(starts(cube), [[[0, np.nan], [1, 3]], [[np.nan] * 2, [2, np.nan]]])
    np.testing.assert_array_equal(cube.trial.squeeze(), [[7, 10], [7, np.nan]])


def test_labels_apply_to_paths(tmp_path):
    copies(tmp_path, "S1_1_2.c3d")
    pattern = "{subject}_{condition}_{side}.c3d"
    cube = ga.read(tmp_path, pattern, labels={"condition": {1: "barefoot"}, "side": {2: "right"}})
    assert (cube.condition.item(), cube.side.item()) == ("barefoot", "right")
    with pytest.raises(ga.GaitError, match="never guessed"):
        ga.read(tmp_path, pattern)
    copies(tmp_path, "S2_1_left.c3d")
    with pytest.warns(ga.GaitWarning, match="S1_1_2.c3d has the side '2'"):
        assert ga.read(tmp_path, pattern).subject.item() == "S2"


def test_people_are_never_merged(tmp_path):
    copies(tmp_path, "control/01/walk.c3d", "patient/01/walk.c3d", "patient/02/run.c3d")
    cube = ga.read(tmp_path, "{group}/{subject}/*.c3d")
    assert cube.subject.values.tolist() == ["control/01", "patient/01", "02"]
    assert cube.group.values.tolist() == ["control", "patient", "patient"]
    assert ga.read(tmp_path).subject.values.tolist() == ["control/01/walk", "patient/01/walk", "run"]
    assert ga.read(tmp_path, subject="S1").subject.values.tolist() == ["S1"]


def test_tables_keep_their_own_subjects(tmp_path):
    paths = [table(tmp_path / f"file{n}.csv", n, subject=n) for n in (1, 2)] + [table(tmp_path / "third.csv")]
    assert ga.read(paths).subject.values.tolist() == ["1", "2", "third"]
    with pytest.raises(ga.GaitError, match=r"Put \* for \{subject\}"):
        ga.read(SAMPLES / "simulated_long.csv", "{subject}.csv")


def test_bad_files_are_reported_and_the_rest_read(tmp_path):
    copies(tmp_path, "S1/walk/good.c3d", "S1/notes.txt")
    bad = {"cut.c3d": WALK.read_bytes()[:700], "empty.c3d": b"", "photo.c3d": b"\xff\xd8\xff\xe0\0\x10JFIF\0"}
    for name, content in bad.items():
        (tmp_path / "S1" / "walk" / name).write_bytes(content)
    with pytest.warns(ga.GaitWarning, match="S1/walk/cut.c3d.*truncated") as caught:
        cube = ga.read(tmp_path, PATTERN)
    assert caught[0].filename == __file__
    skipped = ga.quality(cube).query("kind == 'skipped'").set_index("file").reason
    causes = ["truncated", "empty", "no format", "pattern"]
    assert [cause in reason for cause, reason in zip(causes, skipped, strict=True)] == [True] * 4
    xr.testing.assert_equal(cube.angle, ga.read(WALK, subject="S1").angle)
    assert str(tmp_path) not in str(cube.attrs)
    (tmp_path / "S1" / "walk" / "good.c3d").unlink()
    with pytest.raises(ga.GaitError, match="None of the 3 files"):
        ga.read(tmp_path, PATTERN)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pattern": "{subject}/*.trc"}, "fits the pattern"),
        ({"patern": "x"}, "Did you mean 'pattern'"),
        ({"workers": 2}, "no option 'workers'"),
        ({"events": "guess"}, "events must be"),
        ({"cutoff": -1}, "cutoff must be"),
        ({"chunks": {"cycle": 1}}, "chunks must be"),
        ({"chunks": 0}, "chunks must be"),
        ({"groups": ["a"]}, "groups must"),
        ({"pattern": PATTERN, "groups": {"control": ["C*"]}}, "fits no subject"),
        ({"pattern": PATTERN, "groups": {"a": ["S1"], "b": ["S*"]}}, "under 'a' and 'b'"),
        ({"pattern": PATTERN, "affected_side": {"both": ["S1"]}}, "side 'both'"),
    ],
)
def test_wrong_calls(lab, options, cause):
    with pytest.raises(ga.GaitError, match=cause):
        ga.read(lab, **options)


@pytest.mark.parametrize(
    "source", [None, [], "", 3, pd.DataFrame({"a": [1]}), xr.Dataset({"a": 1}), "x" * 5000]
)
def test_wrong_sources(source):
    with pytest.raises(ga.GaitError, match=r"path"):
        ga.read(source)


def test_groups_and_affected_sides(lab):
    cube = ga.read(lab, PATTERN, groups={"patient": "S1*"}, affected_side={"S1": "L", "right": ["S10"]})
    assert cube.group.values.tolist() == ["patient", "", "patient"]
    assert cube.affected_side.values.tolist() == ["left", "", "right"]


def test_options_reach_the_cycles():
    cube = ga.read(WALK, points=51, events="detect")
    xr.testing.assert_equal(cube, ga.to_cycles(ga.read_trial(WALK), points=51, events="detect"))


def test_warnings_about_the_data(tmp_path):
    radians = pd.read_csv(SAMPLES / "simulated_long.csv")
    radians[["hip", "knee", "ankle"]] *= np.pi / 180
    radians.to_csv(tmp_path / "radians.csv", index=False)
    cases = {
        "radians": tmp_path / "radians.csv",
        "neutral pelvis": [WALK, SAMPLES / "simulated_opensim_ik.mot"],
    }
    for cause, source in cases.items():
        with pytest.warns(ga.GaitWarning, match=cause):
            ga.read(source)
    shutil.copy(WALK, tmp_path)
    with pytest.warns(ga.GaitWarning, match="count twice"):
        ga.read([tmp_path / WALK.name, WALK], subject="S1")


def test_opensim_files_make_one_trial(tmp_path):
    shutil.copy(SAMPLES / "simulated_opensim.trc", tmp_path / "S1_walk.trc")
    shutil.copy(SAMPLES / "simulated_opensim_ik.mot", tmp_path / "S1_walk_ik.mot")
    (tmp_path / "S1_walk_id.sto").write_text("endheader\ntime\tknee_angle_r_moment\n0\t1\n1\t1\n")
    with pytest.warns(ga.GaitWarning, match="S1_walk_id.sto holds moments in N m, and no body mass"):
        cube = ga.read(tmp_path, "{subject}_{condition}.*")
    assert cube.condition.values.tolist() == ["walk"]
    assert "position" in cube
    assert np.unique(cube.trial.to_series().dropna()).size == 1


def test_a_cube_that_would_not_fit_is_lazy(lab, monkeypatch):
    eager = ga.read(lab, PATTERN)
    monkeypatch.setattr(limits, "MAX_CUBE_BYTES", eager.nbytes // 2)
    monkeypatch.setattr(limits, "ALWAYS_LOADED_BYTES", eager.nbytes // 2)
    lazy = ga.read(lab, PATTERN)
    assert lazy.angle.chunks
    xr.testing.assert_identical(lazy.compute(), eager)


@pytest.mark.parametrize(("chunks", "sizes"), [({"subject": 2}, (2, 1)), (1, (1, 1, 1)), ("auto", (3,))])
def test_chunks(lab, chunks, sizes):
    lazy = ga.read(lab, PATTERN, chunks=chunks)
    assert {dim: own for dim, own in lazy.chunksizes.items() if len(own) > 1 or dim == "subject"} == {
        "subject": sizes
    }
    xr.testing.assert_identical(lazy.compute(), ga.read(lab, PATTERN))


def test_archives(lab, tmp_path):
    cube = ga.read(lab, PATTERN, groups={"patient": ["S1"]})
    ga.save_archive(tmp_path / "all.bin", cube)
    cube = shareable(cube)
    xr.testing.assert_identical(ga.read(tmp_path / "all.bin"), cube)
    lazy = ga.read(tmp_path / "all.bin", chunks={"subject": 2})
    assert lazy.angle.chunks == ((2, 1), *((size,) for size in cube.angle.shape[1:]))
    xr.testing.assert_identical(lazy.compute(), cube)
    ga.save_archive(tmp_path / "a.nc", cube.isel(subject=[0]))
    ga.save_archive(tmp_path / "b.nc", cube.isel(subject=[1, 2]))
    xr.testing.assert_equal(ga.read([tmp_path / "a.nc", tmp_path / "b.nc"]), cube)
    xr.testing.assert_equal(ga.read(tmp_path / "*.nc"), cube)
    with pytest.raises(ga.GaitError, match="Leave out 'pattern'"):
        ga.read(tmp_path / "a.nc", PATTERN)


def test_an_archive_among_its_inputs_is_not_read_again(tmp_path):
    cube = ga.read(copies(tmp_path, "walk.c3d"))
    ga.save_archive(tmp_path / "study.nc", cube)
    xr.testing.assert_equal(ga.read(tmp_path), cube)


def test_pieces_stay_on_the_workers_and_survive_the_loss_of_one(lab, monkeypatch):
    from distributed import Client, LocalCluster

    expected = ga.read(lab, PATTERN)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        warnings.catch_warnings(action="ignore"),
        LocalCluster(n_workers=2, **local) as cluster,
        Client(cluster) as client,
    ):
        monkeypatch.chdir(lab)  # which the workers' folder is not
        lazy = ga.read(".", PATTERN, chunks=1)
        held = {worker: keys for worker, keys in client.has_what().items() if keys}
        assert sum(key[0].startswith("parse") for keys in held.values() for key in keys) == 5
        client.restart_workers([next(iter(held))])
        xr.testing.assert_identical(lazy.compute(), expected)
        xr.testing.assert_identical(ga.read(".", PATTERN), expected)


def test_a_trial_takes_one_mass():
    with pytest.raises(ga.GaitError, match="one body mass"):
        ga.read_trial(CATALOGUE / "simulated" / "simulated_walk.c3d", mass={"P01": 70})


def test_a_library_that_leaves_warnings_silenced_while_parsing_costs_none(tmp_path, monkeypatch):
    for name, unit in ("a", "mV"), ("b", "mV"), ("c", "%MVC"):
        rows = "".join(f"{percent},{1 + percent % 7}\n" for percent in range(101))
        (tmp_path / f"{name}.csv").write_text(f"percent,soleus emg ({unit})\n{rows}")
    parse = parallel.parse
    monkeypatch.setattr(parallel, "parse", lambda *job: warnings.simplefilter("ignore") or parse(*job))
    with pytest.warns(ga.GaitWarning, match="Its EMG was left out"):
        ga.read(tmp_path)
