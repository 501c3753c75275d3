"""`analyze` against one plain load of its archive, and ragged studies against an even one. All are simulated.

python -m benchmarks.whole_run [load] [ragged] [--subjects 200] [--folder DIR]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

import gaitarray as ga
from benchmarks.watched import analyze, watched

FEW_CYCLES, TREADMILL_CYCLES = 3, 600
PLAIN_LOAD = "import sys, xarray; xarray.load_dataset(sys.argv[1], group='data')"


def against_a_load(folder: Path, subjects: int) -> None:
    archive, cube = folder / "simulated.nc", ga.datasets.simulate(subjects, 30, chunks=10)
    ga.save_archive(archive, cube)
    load = watched([sys.executable, "-c", PLAIN_LOAD, str(archive)])
    run = analyze(archive, "--reference", "condition=unbraced")
    archive.unlink()
    print(f"{subjects} subjects, {cube.nbytes / 1e9:.2f} GB. One plain load: {load}.\nanalyze: {run}.")
    print(f"Processor time against the load: {run.processor_seconds / load.processor_seconds:.2f}")
    print(f"Wall time against processor time: {run.seconds / run.processor_seconds:.2f}\n", flush=True)


def walks(subjects: int, cycles: int, seed: int = 0) -> xr.Dataset:
    return ga.datasets.simulate(subjects, cycles, seed).isel(condition=[0]).assign_coords(condition=["walk"])


def saved(folder: Path, pieces: list[xr.Dataset]) -> Path:
    """One archive of the pieces, which `read` joins."""
    folder.mkdir()
    for number, piece in enumerate(pieces):
        ga.save_archive(folder / f"{number:04}.nc", piece)
    ga.save_archive(archive := folder.with_suffix(".nc"), ga.read(folder))
    return archive


def ragged_studies(folder: Path, subjects: int) -> dict[str, Path]:
    """Each has as many cycles in all. So the even one has more a subject than the treadmill's others."""
    even = walks(subjects, FEW_CYCLES + TREADMILL_CYCLES // subjects)
    treadmill = walks(1, TREADMILL_CYCLES, 1).assign_coords(
        subject=even.subject.values[[subjects // 2]], condition=["treadmill"]
    )
    named = [
        even.isel(subject=[n]).assign_coords(condition=np.array([f"visit {n}"])) for n in range(subjects)
    ]
    return {
        "even": saved(folder / "even", [even]),
        "one long walk": saved(folder / "long", [walks(subjects, FEW_CYCLES), treadmill]),
        "a condition each": saved(folder / "named", named),
    }


def against_the_even(folder: Path, subjects: int) -> None:
    print("| study | padded | processor time | wall time | peak memory |\n" + "| --- " * 5 + "|")
    even = None
    for name, archive in ragged_studies(folder, subjects).items():
        run = analyze(archive)
        even = even or run
        print(
            f"| {name} | {ga.read(archive, chunks='auto').nbytes / 1e9:.2f} GB "
            f"| {run.processor_seconds:.0f} s, {run.processor_seconds / even.processor_seconds:.2f} "
            f"| {run.seconds:.0f} s, {run.seconds / even.seconds:.2f} "
            f"| {run.client_bytes / 1e9:.2f} GB, {run.client_bytes / even.client_bytes:.2f} |",
            flush=True,
        )


def main(parts: list[str], subjects: int, folder: str | None) -> None:
    known = {"load": against_a_load, "ragged": against_the_even}
    for part in parts or known:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            known[part](Path(scratch), subjects)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="load, ragged, or both by default")
    parser.add_argument("--subjects", type=int, default=200)
    parser.add_argument("--folder", help="where the archives go; they are removed afterwards")
    main(**vars(parser.parse_args()))
