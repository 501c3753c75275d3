"""The whole pipeline, from an archive to an archive, on a large simulated study.

python -m benchmarks.scale [--subjects 10000] [--folder DIR]
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import gaitarray as ga

CYCLES = 30
UNUSED = ["angle_frontal", "angle_transverse", "moment", "power", "segment_angle", "force", "segment"]


class Run(NamedTuple):
    seconds: float
    client_bytes: int
    worker_bytes: int


def simulated(subjects: int):
    """Angles, positions and stride parameters of hip, knee and ankle."""
    cube = ga.datasets.simulate(subjects, CYCLES, chunks=10)
    return cube.drop_vars(UNUSED).sel(joint=["hip", "knee", "ankle"])


def analyse(archive: Path, workers: int) -> Run:
    """Run the command as a user would, and watch its processes' resident memory."""
    out = archive.with_name("out")
    options = ["--reference", "condition=unbraced", "--workers", str(workers), "--memory-limit", "2GB"]
    command = [sys.executable, "-m", "gaitarray", "analyze", str(archive), *options, "-o", str(out)]
    start, client, worker = time.perf_counter(), 0, 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            client = max(client, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.1)
    seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"The run failed with exit code {process.returncode}.")
    shutil.rmtree(out)
    return Run(seconds, client, worker)


def main(subjects: int = 10_000, folder: str | None = None) -> None:
    needed, free = 2.4 * simulated(subjects).nbytes, shutil.disk_usage(folder or tempfile.gettempdir()).free
    if free < needed:
        sys.exit(
            f"This needs {needed / 1e9:.0f} GB of disk, and {free / 1e9:.0f} GB are free. Give --folder."
        )
    runs = {}
    print("| subjects | cube | workers | time | client's peak | a worker's peak |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for count in (subjects // 10, subjects):
            archive, cube = Path(scratch) / "simulated.nc", simulated(count)
            ga.save_archive(archive, cube)
            for workers in (2, 1):
                run = runs[count, workers] = analyse(archive, workers)
                print(
                    f"| {count:,} | {cube.nbytes / 1e9:.1f} GB | {workers} | {run.seconds:.0f} s "
                    f"| {run.client_bytes / 1e9:.2f} GB | {run.worker_bytes / 1e9:.2f} GB |",
                    flush=True,
                )
    growth = runs[subjects, 2].seconds / runs[subjects // 10, 2].seconds
    print(f"\nTen times the subjects take {growth:.1f} times as long (target: at most 12).")
    for count in (subjects // 10, subjects):
        gain = runs[count, 1].seconds / runs[count, 2].seconds
        print(f"On {count:,} subjects two workers are {gain:.2f} times as fast as one (target: 1.6).")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subjects", type=int, default=10_000)
    parser.add_argument("--folder", help="where the archives go; they are removed afterwards")
    main(**vars(parser.parse_args()))
