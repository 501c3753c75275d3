"""The command, as a user meets it."""

import os
import shutil
import signal
import subprocess
import sys
import time

import h5py
import pytest

import gaitarray as ga
from gaitarray import cli
from gaitarray.datasets.catalogue import CATALOGUE
from gaitarray.reading.sources.finding import find_files
from tests.command import COMMAND, ROOT, gaitarray

SAMPLES = CATALOGUE / "simulated"
WIDE = SAMPLES / "simulated_wide.csv"
EARLIER = ROOT / "tests" / "fixtures" / "format-1" / "results.nc"

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture
def call(monkeypatch, tmp_path):
    """Run the command in this process, and give its exit code or message."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setenv("PYTHONWARNINGS", "")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gaitarray", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code

    return run


@pytest.fixture(scope="module")
def small_study(tmp_path_factory):
    """Quick to analyse, yet slow enough to archive that a test can step in."""
    path = tmp_path_factory.mktemp("small") / "study.nc"
    ga.save_archive(path, ga.datasets.simulate(8)[["force", "moment", "stride_time"]])
    return path


@pytest.fixture
def earlier(tmp_path):
    """An output folder whose archive must survive the test, with no litter beside it."""
    archive = tmp_path / "out" / "results.nc"
    archive.parent.mkdir()
    shutil.copy(EARLIER, archive)
    yield archive.parent
    assert list(archive.parent.iterdir()) == [archive] and archive.read_bytes() == EARLIER.read_bytes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"", "empty"),
        ((SAMPLES / "simulated_walk.c3d").read_bytes()[:3000], "truncated"),
        (b"%PDF-1.7\n" + bytes(range(256)), "no format that gaitarray reads"),
    ],
    ids=["missing", "empty", "truncated", "foreign"],
)
@pytest.mark.parametrize("command", [["analyze", "-o", "out"], ["info"]], ids=lambda command: command[0])
def test_a_bad_file_gets_one_message(call, earlier, content, cause, command):
    if content is not None:
        (earlier.parent / "walk.c3d").write_bytes(content)
    message = call(*command, "walk.c3d")
    assert message.startswith("Error: ") and cause in message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--reference", "condition=barefoot"], "'barefoot' is not in the data"),
        (["--reference", "unbraced"], "condition=NAME"),
        (["--pattern", "{person}/*.csv"], "person"),
        (["--workers", "0"], "workers"),
        (["-o", "out/results.nc"], "is a file, not a folder"),
    ],
)
def test_a_wrong_flag_is_named(call, earlier, options, cause):
    assert cause in call("analyze", WIDE, "-o", "out", *options)


def test_a_report_replaces_no_archive(call, earlier):
    assert "is an input" in call("report", "out/results.nc", "-o", "out/results.nc")
    assert "is in the way" in call("report", EARLIER, "-o", "out/results.nc")


def test_an_error_ends_the_process_without_a_traceback(tmp_path):
    run = gaitarray("report", tmp_path / "none.nc")
    assert run.returncode == 1 and len(run.stderr.splitlines()) == 1


@pytest.mark.parametrize("command", [["analyze", "-o", "out"], ["report"]], ids=lambda command: command[0])
def test_damage_inside_an_archive_gets_one_message(call, earlier, command):
    ga.save_archive("study.nc", ga.datasets.simulate(2, 2)[["angle"]])
    with h5py.File("study.nc") as file:
        start = file["data/angle"].id.get_chunk_info(0).byte_offset
    with (earlier.parent / "study.nc").open("rb+") as file:
        file.seek(start + 100)
        file.write(bytes(1000))
    assert "damaged" in call(*command, "study.nc")


def test_a_run_is_repeated_and_its_report_rebuilt_from_the_archive_alone(call, tmp_path, capsys):
    rows = [
        f"{subject},{cycle},{1 + subject / 9 + cycle % 3 / 50}" for subject in range(3) for cycle in range(9)
    ]
    (tmp_path / "strides.csv").write_text("\n".join(["subject,cycle,stride_time", *rows]))
    (tmp_path / "broken.csv").write_bytes(b"")
    (tmp_path / "study.toml").write_text('sources = "*.csv"\noutput = "out"\nanalyses.stride_tests = false')
    assert call("analyze", "study.toml") == 0
    assert "broken.csv" in capsys.readouterr().out
    (tmp_path / "strides.csv").unlink()
    assert call("analyze", "out/results.nc", "-o", "again") == 0
    assert "stride_tests: the study file turns it off" in capsys.readouterr().out
    assert call("report", "out/results.nc", "-o", "rebuilt.html") == 0
    for name, other in [("report.html", "rebuilt.html"), ("tables/stride_summary.csv", None)]:
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / (other or f"again/{name}")).read_bytes()


@posix
@pytest.mark.parametrize("options", [[], ["--workers", "1"]], ids=["threads", "workers"])
def test_ctrl_c_while_archiving_leaves_the_old_archive(earlier, small_study, options):
    command = [*COMMAND, "analyze", small_study, "-o", earlier, *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        while process.poll() is None and not any(
            file.stat().st_size for file in earlier.glob("*/.*.partial")
        ):
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGINT)  # a terminal signals the workers too
        printed = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert printed.endswith("...\n\nInterrupted. Files that were being replaced are unchanged.\n")


@posix
def test_a_kill_during_the_tables_leaves_the_earlier_run_and_no_data(call, earlier, tmp_path):
    ga.save_archive("study.nc", ga.datasets.simulate(3, 3)[["stride_time"]])
    command = [*COMMAND, "analyze", tmp_path / "study.nc", "-o", earlier]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not any(earlier.rglob("quality.csv")):
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert [file.path.name for file in find_files(earlier)] == ["results.nc"]
    assert "barefoot" in call(
        "analyze", WIDE, "-o", earlier, "--reference", "condition=barefoot"
    )  # tidies up


@posix
def test_a_disk_that_fills_up_leaves_the_old_archive(earlier, small_study):
    import resource

    def quota():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    run = gaitarray("analyze", small_study, "-o", earlier, preexec_fn=quota)
    assert run.returncode == 1 and "Traceback" not in run.stderr
    assert "Cannot write" in run.stderr and "unchanged" in run.stderr
