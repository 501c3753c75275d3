"""Temporary files and folders, which must go even if the process has to stop at once."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PATHS: set[Path] = set()


@contextmanager
def temporary(path: Path) -> Iterator[Path]:
    """Whatever is at `path` is removed when the block ends, or by `remove_all`."""
    _PATHS.add(path)
    try:
        yield path
    finally:
        _remove(path)
        _PATHS.discard(path)


def remove_all() -> None:
    """Remove what the open blocks have made."""
    for path in list(_PATHS):
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
