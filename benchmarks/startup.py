"""The cost of importing gaitarray, and of the demo: python -m benchmarks.startup"""

import os
import subprocess
import sys
import tempfile
import time


def seconds(*arguments: str, **environment: str) -> float:
    """The wall time of a new interpreter."""
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=os.environ | environment
    )
    return time.perf_counter() - start


def main() -> None:
    codes = ["import xarray", "import gaitarray", "from gaitarray import linear_fit, prediction_band"]
    rounds = [[seconds("-c", code) for code in codes] for _ in range(7)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for code, took in zip(codes, best, strict=True):
        print(f"{code}: {took:.2f} s, {took / best[0]:.2f} times xarray's import")
    print("The target for `import gaitarray` is 1.3 times.")
    with tempfile.TemporaryDirectory() as folder:
        caches = {"NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/fonts"}
        first, *later = (
            seconds("-m", "gaitarray", "demo", "-o", f"{folder}/out", **caches) for _ in range(3)
        )
    print(f"gaitarray demo: {first:.1f} s the first time, then {min(later):.1f} s (target: 30 s)")


if __name__ == "__main__":
    main()
