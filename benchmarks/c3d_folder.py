"""Read a folder of 500 C3D files, against ezc3d opening the same files and doing nothing else.

    python -m benchmarks.c3d_folder FOLDER [COUNT]

FOLDER holds real walking trials, which are linked over and over into subjects of ten trials each.
Both sides run on one thread, and the figures are CPU time.
"""

import itertools
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import dask
import ezc3d

import gaitarray as ga
from gaitarray.core.records import inputs_of

PATTERN = "{subject}/{condition}/*.c3d"


def lay_out(originals: list[Path], folder: Path, count: int) -> list[Path]:
    """`count` links, five to each of a subject's two conditions."""
    links = [folder / f"S{n // 10}" / "AB"[n % 2] / f"{n}.c3d" for n in range(count)]
    for link, original in zip(links, itertools.cycle(originals)):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(original.resolve())
    return links


def cpu_seconds(work: Callable[[], object]) -> float:
    """The CPU time of one run."""
    start = time.process_time()
    work()
    return time.process_time() - start


def main(source: Path, count: int = 500) -> None:
    """Print both times and their ratio."""
    warnings.simplefilter("ignore", ga.GaitWarning)
    dask.config.set(scheduler="synchronous")
    originals = sorted(source.rglob("*.c3d"))
    ga.read(originals)  # imports, and the disk's cache
    with tempfile.TemporaryDirectory() as folder:
        links, cubes = lay_out(originals, Path(folder), count), []
        peer = cpu_seconds(lambda: [len(ezc3d.c3d(str(link))) for link in links])
        ours = cpu_seconds(lambda: cubes.append(ga.read(folder, PATTERN)))
    (cube,) = cubes
    print(f"{len(inputs_of(cube))} files gave {int(cube.stride_time.count())} cycles")
    print(f"ezc3d alone {peer:.1f} s, gaitarray.read {ours:.1f} s: {ours / peer:.2f} times (target: 1.5)")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
