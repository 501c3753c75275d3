"""Run a command as a user would, and measure its processes."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil


class Run(NamedTuple):
    """Processor time is that of all its processes. Memory is resident, at its peak."""

    seconds: float
    processor_seconds: float
    client_bytes: int
    worker_bytes: int

    def __str__(self) -> str:
        times = f"{self.processor_seconds:.1f} s of processor time in {self.seconds:.1f} s"
        return f"{times}, and {self.client_bytes / 1e9:.2f} GB"


def watched(command: list[str]) -> Run:
    start, before, client, worker = time.perf_counter(), _of_children(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            client = max(client, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.2)
    if process.returncode:
        sys.exit(f"The run failed with exit code {process.returncode}.")
    return Run(time.perf_counter() - start, _of_children() - before, client, worker)


def analyze(archive: Path, *options: str) -> Run:
    out = archive.with_name("out")
    run = watched([sys.executable, "-m", "gaitarray", "analyze", str(archive), *options, "-o", str(out)])
    shutil.rmtree(out)
    return run


def _of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system
