"""Where a study is computed: dask's threads, a local cluster, or a running scheduler."""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import dask
import dask.threaded
from dask.utils import parse_bytes
from threadpoolctl import threadpool_limits

from gaitarray.core.errors import GaitError
from gaitarray.core.litter import temporary
from gaitarray.pipeline.watchdog import needing_workers
from gaitarray.reading.study_file import Study

_CONNECT_SECONDS = 10
_LEAST_BYTES = 250_000_000  # a worker's libraries alone take more
# What is rechunked is small, and plain tasks survive a lost worker.
_SETTINGS = {"array.rechunk.method": "tasks"}
_LOCAL_SETTINGS = {
    # Dask's default hands freed memory back at once, and each new array then pays for its pages again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 200_000_000,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32_000_000,
    # Results wait long between their uses, and a test of all subjects needs room to work.
    "distributed.worker.memory.target": 0.2,
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
}


@contextmanager
def computing(study: Study, files: Sequence[Path] = ()) -> Iterator[None]:
    """Make the study's scheduler the current one. Its workers must see `files`."""
    with dask.config.set(_SETTINGS), threadpool_limits(1):  # dask is the parallelism; BLAS's would fight it
        if study.workers or study.scheduler:
            with _distributed(study, files):
                yield
        elif study.memory_limit:
            raise GaitError("A memory limit is for each worker of a local cluster. Give --workers too.")
        elif "distributed" in sys.modules or dask.config.get("scheduler", None):
            yield
        else:
            with dask.config.set(scheduler=dask.threaded.get):  # or dask imports distributed to seek a client
                yield


@contextmanager
def _distributed(study: Study, files: Sequence[Path]) -> Iterator[None]:
    from distributed import Client, KilledWorker
    from distributed.comm import CommClosedError

    with ExitStack() as stack:
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        address = study.scheduler or _local_cluster(study, stack)
        try:
            # A remote cluster's workers may be out of reach, so there the scheduler relays their results.
            client = stack.enter_context(
                Client(address, timeout=_CONNECT_SECONDS, direct_to_workers=not study.scheduler)
            )
        except (OSError, ValueError) as error:
            raise GaitError(
                f"Cannot reach a dask scheduler at {study.scheduler}: {error}. "
                "Check the address (tcp://HOST:PORT) and that the scheduler is running."
            ) from error
        try:
            with needing_workers(client):
                _check_sight(client, files)
                yield
        except KilledWorker as error:
            raise GaitError(
                "Workers died repeatedly on one task, most likely for lack of memory. Give each more."
            ) from error
        except (CancelledError, CommClosedError) as error:
            raise GaitError(
                "The connection to the dask scheduler was lost. Run again once it is back."
            ) from error


def _check_sight(client: Any, files: Sequence[Path]) -> None:
    """A worker without the files would report each as missing or damaged."""
    while not client.nthreads():
        time.sleep(0.2)
    for file in {*files[:1], *files[-1:]}:
        seen = client.run(os.path.exists, str(file), on_error="ignore")
        if blind := [worker for worker, exists in seen.items() if not exists]:
            raise GaitError(
                f"{len(blind)} of {len(seen)} workers cannot see {file}. They read the sources themselves: "
                "put these on a disk that all share under one path, or run with --workers."
            )


def _memory_limit(given: str | int | None) -> int | str:
    """To dask, 0 is no limit."""
    if not given or given == "0":
        return 0 if given == "0" else "auto"
    try:
        limit = parse_bytes(given)
    except (ValueError, OverflowError) as error:
        raise GaitError(f"The memory limit must be a size such as 2GB, not {given!r}.") from error
    if limit < _LEAST_BYTES:
        raise GaitError(
            f"The memory limit {given!r} means {limit:,} bytes, in which no worker can start. "
            "Give a size with its unit, such as 2GB."
        )
    return limit


def _local_cluster(study: Study, stack: ExitStack) -> Any:
    from distributed import LocalCluster

    limit = _memory_limit(study.memory_limit)
    stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
    cluster = LocalCluster(
        n_workers=study.workers,
        threads_per_worker=1,
        memory_limit=limit,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(stack.enter_context(temporary(Path(tempfile.mkdtemp(prefix="gaitarray-"))))),
        preload=["gaitarray.pipeline.worker_setup"],
        silence_logs=logging.CRITICAL,
    )
    return stack.enter_context(cluster)
