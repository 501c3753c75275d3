import pytest

import gaitarray as ga
from gaitarray.reading.sources.companions import trial_key
from gaitarray.reading.sources.finding import find_files
from gaitarray.reading.sources.patterns import Pattern


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("x")


def taken(found, folder):
    return [file.path.relative_to(folder).as_posix() for file in found if not file.skipped]


@pytest.mark.parametrize(
    ("pattern", "path", "fields"),
    [
        ("{subject}/{condition}/*.c3d", "S 1/Walk/a.C3D", {"subject": "S 1", "condition": "Walk"}),
        ("{subject}/{condition}/*.c3d", "S1/walk/old/a.c3d", None),
        ("{subject}\\*.c3d", "007/a.c3d", {"subject": "007"}),
        ("**/{subject}/*.c3d", "2020/May/S1/a.c3d", {"subject": "S1"}),
        ("**/{subject}/*.c3d", "S1/a.c3d", {"subject": "S1"}),
        ("{subject}_{condition}.csv", "S1_knee_brace.csv", {"subject": "S1", "condition": "knee_brace"}),
        ("{subject}/{subject}_{trial}.c3d", "P_1/P_1_T2.c3d", {"subject": "P_1", "trial": "T2"}),
        ("{subject}/{subject}_{trial}.c3d", "P1/P2_T2.c3d", None),
        ("{subject}{side}.csv", "Carl_left.csv", {"subject": "Carl_", "side": "left"}),
        ("{condition}{trial}.c3d", "walk12.c3d", {"condition": "walk", "trial": "12"}),
        ("{subject}*.c3d", "S12_walk.c3d", {"subject": "S12"}),
        ("*{condition}.c3d", "S12_fast.c3d", {"condition": "fast"}),
        ("*{trial}.c3d", "S1walk12.c3d", {"trial": "12"}),
        ("{subject} (1).c3d", "A (1).c3d", {"subject": "A"}),
    ],
)
def test_pattern_fields(pattern, path, fields):
    assert Pattern(pattern).match(path) == fields


@pytest.mark.parametrize(
    "pattern", ["{patient}/*.c3d", "{subject/*.c3d", "{subject}{condition}", "/lab/*", ""]
)
def test_wrong_patterns(pattern):
    with pytest.raises(ga.GaitError, match="pattern"):
        Pattern(pattern)


def test_folder_in_natural_order_without_clutter(tmp_path):
    touch(tmp_path, "S10/a.c3d", "S2/a.c3d", "S2/._a.c3d", ".git/x", "out/results.nc", "out/report.html")
    (tmp_path / "S2" / "loop").symlink_to(tmp_path)
    found = find_files(tmp_path)
    assert taken(found, tmp_path) == ["S2/a.c3d", "S10/a.c3d"]
    assert {file.path.name for file in found if file.skipped} == {"._a.c3d", ".git", "out", "loop"}


def test_glob_and_file_match_the_end_of_the_path(tmp_path):
    folder = tmp_path / "lab [2020]"
    touch(folder, "S1/walk/a.c3d", "S1/walk/a.txt", "S2/walk/b.c3d")
    pattern = "{subject}/{condition}/*.c3d"
    assert [file.fields["subject"] for file in find_files(folder / "**/*.c3d", pattern)] == ["S1", "S2"]
    assert find_files(folder / "S2/walk/b.c3d", pattern)[0].fields == {"subject": "S2", "condition": "walk"}
    assert len(find_files(folder / "S*")) == 3


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gone", "does not exist"),
        ("*.c3d", "No file matches"),
        (".", "no data files"),
        ("{subject}", "pattern="),
    ],
)
def test_nothing_there(tmp_path, name, cause):
    with pytest.raises(ga.GaitError, match=cause):
        find_files(tmp_path / name)


def test_files_of_one_opensim_trial(tmp_path):
    same = ["s/walk1.trc", "s/walk1_IK.mot", "s/walk1_grf.mot", "s/IK/walk1.mot", "s/walk1_Kinematics_q.sto"]
    others = ["s/walk2.trc", "t/walk1.trc", "s_walk1.trc", "s/walk1_fast.mot", "Q.mot", "U.mot"]
    assert len({trial_key(tmp_path / name) for name in same}) == 1
    assert len({trial_key(tmp_path / name) for name in same + others}) == 1 + len(others)
