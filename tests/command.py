"""Run the command as a user would, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "gaitarray"]


def gaitarray(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def installed(folder, url=None):
    """Install a wheel of this checkout, or `url`, in `folder`. Gives the options that run that copy there."""
    offline = "--quiet", "--no-deps", "--no-build-isolation", "--no-index"
    if url is None:
        python("-m", "pip", "wheel", *offline, "--wheel-dir", folder, ROOT)
    python("-m", "pip", "install", *offline, "--target", folder / "site", url or next(folder.glob("*.whl")))
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder / "site")}}
    assert python("-c", "import gaitarray; print(gaitarray.__file__)", **options).startswith(str(folder))
    return options


def written(folder, *arguments, **options):
    """A command's output folder. What it printed is in printed.txt."""
    run = gaitarray(*arguments, "-o", folder, **options)
    assert run.returncode == 0, run.stderr
    (folder / "printed.txt").write_text(run.stdout, encoding="utf-8")
    return folder
