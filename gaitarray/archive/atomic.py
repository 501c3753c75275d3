"""Replace a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitarray.core.errors import GaitError
from gaitarray.core.litter import temporary

_NEARLY_FULL = 1_000_000  # bytes
_IN_USE = (5, 32)  # Windows' codes for moving an open file, or its folder


def check_writable(path: Path) -> None:
    """Fail before long work, not after it, if `path` cannot be written. Nothing is made."""
    existing = next(folder for folder in path.absolute().parents if folder.exists())
    if not existing.is_dir():
        raise GaitError(f"Cannot write {path}: {existing} is a file, not a folder.")
    if not os.access(existing, os.W_OK):
        raise GaitError(f"Cannot write {path}: there is no permission to write in {existing}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write to, which takes the place of `path` if nothing goes wrong."""
    if path.is_dir():
        raise GaitError(f"{path} is a folder. Give the name of a file to write.")
    with temporary(path.with_name(f".{path.name}.{secrets.token_hex(4)}.partial")) as partial:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.touch()
        yield partial
        with writing(path):
            flush(partial)
            partial.replace(path)


def flush(path: Path) -> None:
    """Put a file on the disk, so that its new name cannot outlast its content in a power cut."""
    with path.open("rb+") as written:
        os.fsync(written.fileno())


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a message. The HDF5 library reports them as RuntimeError."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        raise GaitError(
            f"Cannot write {path}: {_cause(error, path.parent)}. Any earlier file of that name is unchanged."
        ) from error


def _cause(error: Exception, folder: Path) -> str:
    number = getattr(error, "errno", None) or 0
    if number in (errno.ENOSPC, errno.EDQUOT) or (
        folder.is_dir() and shutil.disk_usage(folder).free < _NEARLY_FULL
    ):
        return "the disk is full"
    if getattr(error, "winerror", None) in _IN_USE:
        return "another program has it, or a file in it, open"
    return os.strerror(number).lower() if number > 0 else str(error)
