"""The whole pipeline on two workers of 2 GB, on a large simulated study and on a tenth of it.

python -m benchmarks.scale [--subjects 100000] [--folder DIR]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import gaitarray as ga
from benchmarks.watched import analyze

CYCLES = 3
JOINTS, CONDITIONS = ["hip", "knee"], ["unbraced", "knee_brace"]
OPTIONS = ["--reference", "condition=unbraced", "--workers", "2", "--memory-limit", "2GB"]
DISK = 15  # times the cube: its archive, the run's with its results, and what the workers spill


def simulated(subjects: int):
    """Two joints' angles, and the stride parameters, at two visits."""
    cube = ga.datasets.simulate(subjects, CYCLES, chunks=100)
    cube = cube[[name for name, x in cube.items() if name == "angle" or "percent" not in x.dims]]
    return cube.sel(joint=JOINTS, condition=CONDITIONS)


def main(subjects: int, folder: str | None = None) -> None:
    needed, free = DISK * simulated(subjects).nbytes, shutil.disk_usage(folder or tempfile.gettempdir()).free
    if free < needed:
        sys.exit(
            f"This needs {needed / 1e9:.0f} GB of disk, and {free / 1e9:.0f} GB are free. Give --folder."
        )
    runs = []
    print("| subjects | cube | time | client's peak | a worker's peak |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for count in (subjects // 10, subjects):
            archive, cube = Path(scratch) / "simulated.nc", simulated(count)
            ga.save_archive(archive, cube)
            runs.append(run := analyze(archive, *OPTIONS))
            print(
                f"| {count:,} | {cube.nbytes / 1e9:.2f} GB | {run.seconds:.0f} s "
                f"| {run.client_bytes / 1e9:.2f} GB | {run.worker_bytes / 1e9:.2f} GB |",
                flush=True,
            )
    small, large = runs
    print(f"\nTen times the subjects take {large.seconds / small.seconds:.1f} times as long,")
    print(f"and {large.client_bytes / small.client_bytes:.2f} times the client's memory.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subjects", type=int, default=100_000)
    parser.add_argument("--folder", help="where the archives go; they are removed afterwards")
    main(**vars(parser.parse_args()))
