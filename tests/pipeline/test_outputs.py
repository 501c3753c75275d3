"""The output folder is ours, whole, and of one run."""

import itertools
import os
import shutil
import signal
from pathlib import Path

import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.archive.ownership import is_own_page, own_files
from gaitarray.pipeline.outputs import own_file, own_folder
from gaitarray.reading.sources.finding import find_files
from gaitarray.report.tables import write_tables
from tests.command import ROOT

PAGE_OF_0_1 = """<!DOCTYPE html>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
"""  # noqa: E501


def contents(folder, hidden=True):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(name): (folder / name).read_bytes() for name in files if hidden or str(name)[0] != "."}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Two small outputs. They share the table fit.csv, and each has one of its own."""
    folders = [tmp_path_factory.mktemp("run") for _ in range(2)]
    for number, folder in enumerate(folders):
        result = xr.Dataset({"a": ("cycle", [number + 0.5])})
        ga.save_archive(folder / "results.nc", xr.Dataset(), {"fit": result, f"only{number}": result})
        with ga.open_archive(folder / "results.nc") as archive:
            write_tables(archive, folder / "tables")
        (folder / "report.html").write_text(f"{PAGE_OF_0_1}{number}")
    return folders


@pytest.fixture
def out(runs, tmp_path):
    return shutil.copytree(runs[0], tmp_path / "out")


def publish(run, folder, inputs=()):
    with own_folder(folder, inputs, ["fit"]) as staged:
        shutil.copytree(run, staged, dirs_exist_ok=True)


def refusal(folder, inputs=()):
    """The error that comes before any work, and changes nothing."""
    before = contents(folder)
    with pytest.raises(ga.GaitError) as error, own_folder(folder, inputs, ["fit"]):
        pytest.fail("the work began")
    assert contents(folder) == before
    return str(error.value)


@pytest.mark.parametrize("mine", [[], ["notes.txt", "tables/fit_copy.csv"]])
def test_a_later_run_leaves_no_stale_table_and_spares_the_users_files(runs, out, mine):
    for name in mine:
        (out / name).write_text("mine")
    publish(runs[1], out)
    assert contents(out) == contents(runs[1]) | {str(Path(name)): b"mine" for name in mine}
    assert not list(out.glob(".*"))


@pytest.mark.parametrize("name", ["results.nc", "report.html", "tables/index.csv", "tables/fit.csv"])
@pytest.mark.parametrize("after_a_run", [False, True])
def test_a_file_of_the_users_is_never_replaced(out, tmp_path, name, after_a_run):
    folder = out if after_a_run else tmp_path / "new"
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("table\nmine.csv\n", "utf-8-sig")
    assert f"{folder / name} is in the way" in refusal(folder)


def test_a_file_that_comes_during_the_run_is_not_replaced(runs, out):
    with pytest.raises(ga.GaitError, match=r"only1\.csv is in the way"), own_folder(out, (), ()) as staged:
        shutil.copytree(runs[1], staged, dirs_exist_ok=True)
        (out / "tables" / "only1.csv").write_text("mine")
    assert contents(out) == contents(runs[0]) | {str(Path("tables/only1.csv")): b"mine"}


def test_an_input_is_refused_under_any_name(out, tmp_path):
    os.link(out / "tables" / "only0.csv", tmp_path / "data.csv")
    assert "only0.csv is an input" in refusal(out, [tmp_path / "data.csv"])


def test_a_second_run_into_one_folder_is_refused(out):
    with own_folder(out, (), ()) as staged:
        (staged / "results.nc").write_text("under way")
        assert "Another run is writing" in refusal(out)


def test_a_failed_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), own_folder(tmp_path / "a" / "b", (), ()) as staged:
        (staged / "results.nc").touch()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def failing_at(step, failure):
    rename, count = Path.rename, itertools.count()
    return lambda *paths: failure() if next(count) == step else rename(*paths)


def refuse():
    raise PermissionError(13, "in use")


@pytest.mark.parametrize("step", range(7))
def test_a_file_that_cannot_be_moved_leaves_the_earlier_run(runs, out, monkeypatch, step):
    monkeypatch.setattr(Path, "rename", failing_at(step, refuse))
    with pytest.raises(ga.GaitError, match="unchanged"):
        publish(runs[1], out)
    assert contents(out) == contents(runs[0])


def test_ctrl_c_cannot_stop_publishing_halfway(runs, out, monkeypatch):
    rename = Path.rename
    monkeypatch.setattr(Path, "rename", lambda *paths: signal.raise_signal(signal.SIGINT) or rename(*paths))
    publish(runs[1], out)
    assert contents(out) == contents(runs[1])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("mine", [[], ["tables/mine.csv"]])
def test_a_kill_between_any_two_renames_mixes_and_loses_nothing(runs, out, mine):
    for name in mine:
        (out / name).write_text("mine")
    earlier, later = contents(out), contents(runs[1]) | dict.fromkeys(mine, b"mine")
    for step in itertools.count():
        if not (child := os.fork()):
            try:
                Path.rename = failing_at(step, lambda: os.kill(os.getpid(), signal.SIGKILL))
                publish(runs[1], out)
            finally:
                os._exit(0)
        if not os.waitpid(child, 0)[1]:
            break
        shown = contents(out, hidden=False).items()
        assert shown <= earlier.items() or shown <= later.items()
        with pytest.raises(KeyboardInterrupt), own_folder(out, (), ()):
            raise KeyboardInterrupt
        assert contents(out) == earlier
    assert step >= 7 and contents(out) == later


def test_a_runs_files_are_not_taken_for_data(out):
    for name in "walk.csv", "tables/strides.csv":
        (out / name).write_text("mine")
    with own_folder(out, (), ()) as staged:
        (staged / "cycles.csv").touch()
        assert [file.path.name for file in find_files(out)] == ["strides.csv", "walk.csv"]
        assert [file.path.name for file in find_files(out / "**" / "*.csv")] == ["strides.csv", "walk.csv"]
        assert find_files(out / "tables" / "fit.csv")


def test_what_an_interrupted_run_of_0_1_left_is_ours(tmp_path):
    shutil.copy(ROOT / "tests" / "fixtures" / "format-1" / "results.nc", tmp_path)
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "quality.csv").write_text("kind,reason,file,subject\n", "utf-8-sig")
    for name in "cycles.csv", "mine.csv":
        (tmp_path / "tables" / name).write_text("subject,n\n", "utf-8-sig")
    assert {path.name for path in own_files(tmp_path)} == {"results.nc", "quality.csv", "cycles.csv"}


def test_a_single_file_replaces_only_its_own_kind(out):
    with own_file(out / "report.html", is_own_page) as partial:
        partial.write_text("mine")
    for name, inputs, cause in (
        ("report.html", [], "in the way"),
        ("results.nc", [out / "results.nc"], "input"),
    ):
        with pytest.raises(ga.GaitError, match=cause), own_file(out / name, is_own_page, inputs):
            pytest.fail("the work began")


@pytest.mark.xdist_group("outputs")
def test_all_that_a_run_writes_is_known_as_ours(demo_folder):
    written = {path for path in demo_folder.rglob("*") if path.is_file() and path.name != "printed.txt"}
    assert set(own_files(demo_folder)) == written
