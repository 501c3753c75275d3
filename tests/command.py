"""Run the command as a user would, in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "gaitarray"]


def gaitarray(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)


def written_once(tmp_path_factory, name, *arguments):
    """A command's output folder, shared by parallel test processes. What it printed is in printed.txt."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / name
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "printed.txt").exists():
            run = gaitarray(*arguments, "-o", folder)
            assert run.returncode == 0, run.stderr
            (folder / "printed.txt").write_text(run.stdout, encoding="utf-8")
    return folder
