"""The cost of importing gaitarray, of one patient, and of the demo: python -m benchmarks.startup"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def seconds(*arguments: str, **environment: str) -> float:
    """The wall time of a new interpreter."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment
    )
    return time.perf_counter() - start


def processor_seconds(*arguments: str) -> float:
    """The processor time of a new interpreter, with its threads."""
    before = os.times()
    seconds(*arguments)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def one_patient(data: Path, rounds: int = 3) -> None:
    """A whole `analyze --norm`, beside importing the libraries that it cannot do without."""
    visits = ["--pattern", "{condition}/*.c3d", "--norm", "adults"]
    people = {
        "two C3D visits with kinetics and EMG": [str(data / "straight-turn" / "HC030A"), *visits],
        "Visual3D exports": [str(data / "visual3d" / "patient"), "--norm", str(data / "visual3d" / "norm")],
    }
    with tempfile.TemporaryDirectory() as folder:
        runs = [["-c", "import xarray, dask, netCDF4, matplotlib.pyplot"]]
        runs += [["-m", "gaitarray", "analyze", *source, "-o", folder] for source in people.values()]
        timed = [[processor_seconds(*run) for run in runs] for _ in range(rounds)]
    imports, *best = (min(times) for times in zip(*timed, strict=True))
    for name, took in zip(people, best, strict=True):
        print(f"One patient, {name}: {took:.1f} s, {took / imports:.1f} times the imports (target: 4)")


def main() -> None:
    codes = ["import xarray", "import gaitarray", "from gaitarray import linear_fit, prediction_band"]
    rounds = [[seconds("-c", code) for code in codes] for _ in range(7)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for code, took in zip(codes, best, strict=True):
        print(f"{code}: {took:.2f} s, {took / best[0]:.2f} times xarray's import")
    print("The target for `import gaitarray` is 1.3 times.")
    if data := os.environ.get("GAITARRAY_TEST_DATA"):
        one_patient(Path(data))
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/fonts"}
        first, *later = (
            seconds("-m", "gaitarray", "demo", "-o", f"{folder}/out", **caches) for _ in range(3)
        )
    print(f"gaitarray demo: {first:.1f} s the first time, then {min(later):.1f} s (target: 30 s)")


if __name__ == "__main__":
    main()
