"""Install the peers, and run every benchmark of speed: python -m benchmarks [PART...]

The parts are kernels, startup, c3d_folder (if GAITARRAY_TEST_DATA names real recordings),
whole_run and scale.
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", *arguments], check=True, cwd=ROOT)


def main(parts: list[str]) -> None:
    python("pip", "install", "--quiet", "--editable", ".[peers]")
    data = os.environ.get("GAITARRAY_TEST_DATA")
    for part in parts or ["kernels", "startup", "c3d_folder", "whole_run", "scale"]:
        print(f"\n## {part}\n", flush=True)
        if part != "c3d_folder":
            python(f"benchmarks.{part}")
        elif data:
            python(f"benchmarks.{part}", str(Path(data, "straight-turn").resolve()))
        else:
            print("Skipped: set GAITARRAY_TEST_DATA to the folder of real recordings.")


if __name__ == "__main__":
    main(sys.argv[1:])
