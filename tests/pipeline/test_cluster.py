"""The pipeline on a real scheduler with worker processes."""

import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from functools import partial

import dask
import psutil
import pytest
import xarray as xr
from distributed import LocalCluster, SchedulerPlugin

import gaitarray as ga
from gaitarray.core.reference import Reference
from gaitarray.core.scheduling import current_client
from gaitarray.pipeline import cluster, watchdog
from gaitarray.pipeline.analyze import write_results
from gaitarray.pipeline.steps import ANALYSES
from gaitarray.reading.study_file import Source, Study
from tests.pipeline.quick import QUICK

STUDY = Study((Source("simulated"),), reference=Reference(condition="unbraced"), analyses=QUICK)

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cube():
    cube = ga.datasets.simulate(6, 10).sel(joint=["knee", "ankle"])
    return cube[["angle", "position", "stride_time", "start_time", "trial"]]


@pytest.fixture(scope="module")
def workers():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as running:
        yield running


@pytest.fixture
def on_workers(workers):
    workers.wait_for_workers(2, timeout=120)  # an earlier test may have killed one, which is restarting
    return replace(STUDY, scheduler=workers.scheduler_address)


@pytest.fixture(scope="module")
def eager(cube, tmp_path_factory):
    with dask.config.set(scheduler="synchronous"):
        return archived(STUDY, cube, tmp_path_factory.mktemp("eager"))


class BlocksHeld(SchedulerPlugin):
    """Counts the blocks of an archive's angles that the workers hold at once."""

    def __init__(self):
        self.held, self.most = set(), 0

    def transition(self, key, start, finish, *args, **kwargs):
        if key[0].startswith("read-angle"):
            (self.held.add if finish == "memory" else self.held.discard)(key)
            self.most = max(self.most, len(self.held))


def archived(study, cube, folder):
    write_results(study, folder / "results.nc", cube)
    with ga.open_archive(folder / "results.nc") as archive:
        return {node.path: node.to_dataset().load() for node in archive.leaves}


def assert_same(actual, expected):
    assert actual.keys() == expected.keys()
    for group in expected:
        rtol = 1e-3 if group.endswith("parafac_scan") else 1e-7  # too high a rank magnifies rounding
        xr.testing.assert_allclose(actual[group], expected[group], rtol=rtol, atol=1e-9)


def die_on_later_reads(marks, block, block_id):
    """The second and the fourth task that reads the second block each take their worker with them."""
    if block_id[0] == 1:
        count = len(list(marks.iterdir())) + 1
        (marks / str(count)).touch()
        if count in (2, 4):
            os._exit(1)
    return block


def test_ragged_chunks_on_workers_equal_the_eager_run(on_workers, cube, eager, tmp_path):
    assert_same(archived(on_workers, cube.chunk(subject=4, cycle=7, percent=60), tmp_path), eager)


def test_workers_hold_only_a_few_blocks_of_the_cube(workers, on_workers, cube, tmp_path):
    ga.save_archive(tmp_path / "cube.nc", ga.datasets.simulate(24, 3).sel(joint=cube.joint)[list(cube)])
    study = replace(on_workers, analyses={name: name in ("mean_curves", "registration") for name in ANALYSES})
    workers.scheduler.add_plugin(blocks := BlocksHeld())
    write_results(study, tmp_path / "results.nc", ga.read(tmp_path / "cube.nc", chunks=1))
    assert 0 < blocks.most < 20


def test_workers_killed_in_mid_run_change_nothing(on_workers, cube, eager, tmp_path, tmp_path_factory):
    lazy, marks = cube.chunk(subject=2), tmp_path_factory.mktemp("reads")
    deadly = lazy.angle.data.map_blocks(partial(die_on_later_reads, marks), meta=lazy.angle.data._meta)
    assert_same(archived(on_workers, lazy.assign(angle=lazy.angle.copy(data=deadly)), tmp_path), eager)
    assert (marks / "5").exists()


def test_an_unreachable_scheduler_is_named_and_the_old_archive_stays(cube, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    (tmp_path / "results.nc").write_text("earlier")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ga.GaitError, match=f"Cannot reach a dask scheduler at {address}"):
            write_results(replace(STUDY, scheduler=address), tmp_path / "results.nc", cube)
    assert (tmp_path / "results.nc").read_text() == "earlier"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "_PATIENCE_SECONDS", 2.0)


def lone_worker(**options):
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(**{"n_workers": 1, "threads_per_worker": 1, "processes": False} | loopback | options)


@pytest.mark.parametrize(
    ("options", "cause"), [({"n_workers": 0}, "no workers"), ({"memory_limit": "1MB"}, "memory is full")]
)
def test_a_cluster_that_cannot_work_is_named(impatient, cube, tmp_path, options, cause):
    with lone_worker(**options) as running, pytest.raises(ga.GaitError, match=cause):
        ga.analyze(cube, scheduler=running.scheduler_address, output=tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
@pytest.mark.parametrize(("fate", "cause"), [("SIGKILL", "last was lost"), ("SIGSTOP", "suspended")])
def test_the_last_worker_going_in_mid_run_is_named(impatient, fate, cause):
    with lone_worker(n_workers=0) as running:
        address = running.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        worker = subprocess.Popen([*command, "--no-nanny", "--no-dashboard"], stderr=subprocess.DEVNULL)
        try:
            with running.get_client() as client:
                client.wait_for_workers(1, timeout=120)
            with (
                pytest.raises(ga.GaitError, match=cause),
                cluster.computing(replace(STUDY, scheduler=address)),
            ):
                dask.delayed(os.kill)(worker.pid, getattr(signal, fate)).compute()
                dask.delayed(abs)(1).compute()
        finally:
            worker.kill()
            worker.wait()


def test_workers_that_cannot_see_the_sources_are_named(on_workers, tmp_path):
    with cluster.computing(on_workers, [tmp_path]):
        pass
    blind = pytest.raises(ga.GaitError, match=r"(\d) of \1 workers cannot see .*unmounted")
    with blind, cluster.computing(on_workers, [tmp_path / "unmounted"]):
        pass


def test_a_local_cluster_listens_on_loopback_alone():
    def listening():
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        alive = [process for process in processes if process.status() != psutil.STATUS_ZOMBIE]
        return {one.laddr for process in alive for one in process.net_connections() if one.status == "LISTEN"}

    before = listening()
    with cluster.computing(replace(STUDY, workers=1, memory_limit="1GB")):
        trimming = current_client().run(
            lambda dask_worker: dask_worker.periodic_callbacks["trim"].is_running()
        )
        assert list(trimming.values()) == [True]
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"memory_limit": "2GB"}, "Give --workers"),
        ({"workers": 1, "memory_limit": "lots"}, "such as 2GB"),
        ({"workers": 1, "memory_limit": "2"}, "means 2 bytes"),
    ],
)
def test_a_wrong_memory_limit_is_named(options, cause):
    with pytest.raises(ga.GaitError, match=cause), cluster.computing(replace(STUDY, **options)):
        pass
