import pytest

import gaitarray as ga
from gaitarray.datasets.catalogue import CATALOGUE
from gaitarray.reading.info import describe_file

SAMPLES = CATALOGUE / "simulated"


def described(path, **options):
    return " ".join(describe_file(path, **options).split())


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("simulated_walk.c3d", ["C3D", "200 frames at 50 Hz", "left_heel=LHEE", "left 4 strikes", "events="]),
        ("simulated_opensim_ik.mot", ["negative in flexion", "knee_flexion=", "trial simulated_opensim.trc"]),
        ("simulated_wide.csv", ["Format table", "subject 6", "separator=','", "columns="]),
    ],
)
def test_data_files(name, facts):
    text = described(SAMPLES / name)
    assert [fact for fact in facts if fact not in text] == []


def test_options_change_the_description():
    assert "Subjects 'walk'" in described(SAMPLES / "simulated_walk.c3d", pattern="*_{subject}.c3d")


def test_sound_files_without_cycles_say_what_they_need(data):
    assert "No cycles" in described(data / "exports" / "qualisys_markers.tsv")
    assert "labels={'plane'" in described(data / "patients" / "Amputee_Data.csv")


def test_a_truncated_file_raises(tmp_path):
    (tmp_path / "cut.c3d").write_bytes((SAMPLES / "simulated_walk.c3d").read_bytes()[:700])
    with pytest.raises(ga.GaitError, match="truncated"):
        describe_file(tmp_path / "cut.c3d")


def test_archive(tmp_path):
    cube = ga.datasets.simulate(n_subjects=2, n_cycles=2)
    ga.save_archive(tmp_path / "a.nc", cube, {"mean": cube.angle.mean("cycle")})
    text = described(tmp_path / "a.nc")
    assert "format_version 1 Results mean Cube subject 2" in text


def test_study_file(tmp_path):
    (tmp_path / "s.toml").write_text(
        f"sources = '{SAMPLES / 'simulated_wide.csv'}'\nreference = 'group=a'\ngroups.a = ['S01', 'S02']"
    )
    text = described(tmp_path / "s.toml")
    assert "Reference group=a" in text
    assert "Groups none 4, a 2" in text
