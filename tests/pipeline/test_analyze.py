"""`analyze` from Python, and what its output tells of people and of the machine."""

import json
import tempfile
import tomllib
from pathlib import Path

import psutil
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.datasets.catalogue import CATALOGUE
from gaitarray.pipeline.analyze import run_study
from gaitarray.pipeline.steps import ANALYSES
from gaitarray.reading.study_file import study_from_sources
from tests.command import ROOT

FEW = {name: name == "stride_summary" for name in ANALYSES}
STRIDES = "subject,cycle,stride_time\n" + "".join(
    f"S{subject},{cycle},{1 + subject / 9 + cycle / 50}\n" for subject in range(3) for cycle in range(4)
)
NAME = "Plantedname"


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.fixture(scope="module")
def cube():
    return ga.datasets.simulate(4, 5)[["stride_time"]]


def test_without_an_output_no_file_is_left_and_the_results_are_the_same(cube, here):
    keys = {
        "reference": {"group": "a"},
        "groups": {"a": ["S01", "S02"], "b": ["S03", "S04"]},
        "analyses": FEW,
    }
    results = ga.analyze(cube, **keys)
    assert not list(here.iterdir())
    assert results["data"].group.values.tolist() == list("aabb")
    means = results["results/stride_summary"]["mean"].squeeze(drop=True)
    xr.testing.assert_allclose(means.variable, cube.stride_time.mean("cycle").variable, check_dim_order=False)
    with ga.analyze(cube, output="out", **keys) as written:
        xr.testing.assert_identical(written, results)
    assert {path.name for path in (here / "out").iterdir()} == {"results.nc", "tables", "report.html"}


@pytest.mark.parametrize(
    ("keys", "cause"), [({"pattern": "*"}, "is a cube"), ({"refrence": "a"}, "Did you mean 'reference'")]
)
def test_a_wrong_keyword_is_named(cube, keys, cause):
    with pytest.raises(ga.GaitError, match=cause):
        ga.analyze(cube, **keys)


def test_an_input_where_a_table_goes_is_refused(here):
    (here / "tables").mkdir()
    (here / "tables" / "cycles.csv").write_text(STRIDES)
    with pytest.raises(ga.GaitError, match=r"cycles\.csv is an input"):
        ga.analyze("tables/cycles.csv", output=".")
    assert [path.name for path in here.rglob("*")] == ["tables", "cycles.csv"]


def test_a_users_file_with_any_tables_name_is_refused_before_reading(here):
    runs = json.loads((ROOT / "tests" / "fixtures" / "surface-0.1.json").read_text("utf-8"))["runs"]
    (here / "tables").mkdir()
    for name in {name for run in runs.values() for name in run["tables"]}:
        (here / "tables" / name).write_text("mine")
        with pytest.raises(ga.GaitError, match="in the way"):
            ga.analyze("missing.csv", output=".")
        (here / "tables" / name).unlink()


def test_an_archive_with_the_users_own_results_is_an_input_like_any(cube, here):
    ga.save_archive("results.nc", cube, {"mine": cube.stride_time.max()})
    with pytest.raises(ga.GaitError, match="is an input"):
        ga.analyze("results.nc", output=".")


def test_a_run_into_its_source_reads_the_same_files_again(here):
    (here / "strides.csv").write_text(STRIDES)
    first, second = (ga.analyze(".", output=".", analyses=FEW).load() for _ in range(2))
    xr.testing.assert_identical(first, second)


def test_a_run_is_repeated_in_place_with_its_norm_and_holds_no_file_open(cube, here, monkeypatch):
    with ga.analyze(cube, output="out", analyses=FEW, norm="adults", reference="condition=unbraced") as first:
        first.load()
    rename, held = Path.rename, []

    def watched(source, target):
        held.extend(file.path for file in psutil.Process().open_files() if file.path == str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", watched)
    with ga.analyze("out/results.nc", output="out") as second:
        xr.testing.assert_equal(second, first)
        xr.testing.assert_equal(second["norm"].to_dataset(), ga.read_norm("adults"))
    assert not held


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
def test_a_name_is_told_on_the_terminal_and_stands_nowhere_in_the_output(here):
    lab, walk = here / "lab", (CATALOGUE / "simulated" / "simulated_opensim.trc").read_text()
    header = walk.splitlines()[3]
    unknown = "\t".join(f"{NAME}{n}" if n > 1 and cell else cell for n, cell in enumerate(header.split("\t")))
    files = {
        "S1/strides.csv": f"cycle,stride_time,{NAME}'s note\n1,1.0,x\n2,1.1,y\n",
        "S1/unknown.trc": walk.replace(header, unknown),
        f"S1/consent {NAME} 1970-01-01.pdf": "%PDF-1.7\n",
        f"S1/.{NAME}": "hidden",
        f"{NAME}/letter.csv": f"to,from\n{NAME},us\n",
        f"{NAME}.txt": "It does not fit the pattern.",
    }
    for name, text in files.items():
        (lab / name).parent.mkdir(parents=True, exist_ok=True)
        (lab / name).write_text(text)
    told = run_study(study_from_sources(lab, pattern="{subject}/*", analyses=FEW), here / "out")
    assert f"consent {NAME}" in told and f"'{NAME}2'" in told
    for path in filter(Path.is_file, (here / "out").rglob("*")):
        assert NAME.encode() not in path.read_bytes() and here.name.encode() not in path.read_bytes(), path
    with ga.open_archive("out/results.nc") as archive:
        assert (ga.quality(archive["data"].to_dataset()).kind == "skipped").sum() == 5
        (here / "again.toml").write_text(archive.attrs["study"])
        assert tomllib.loads(archive.attrs["study"])["sources"] == ["lab"]
        xr.testing.assert_equal(ga.read("again.toml"), archive["data"].to_dataset())
