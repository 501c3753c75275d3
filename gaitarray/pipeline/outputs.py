"""Write only over gaitarray's own files, and publish a run's files together."""

import os
import shutil
import signal
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from gaitarray.archive.atomic import check_writable, flush, replacing, writing
from gaitarray.archive.handles import close_handles
from gaitarray.archive.ownership import (
    ARCHIVE,
    INDEX,
    PAGES,
    TABLES,
    WORK_PREFIX,
    listed_tables,
    own_files,
)
from gaitarray.core.errors import GaitError
from gaitarray.core.litter import temporary
from gaitarray.reading.sources.finding import identity

_LOCK, _NEW, _OLD = (WORK_PREFIX + name for name in ("lock", "new", "old"))
_EMPTIED = "emptied"  # stands in _OLD once the whole earlier run is there


@contextmanager
def own_file(path: Path, is_own: Callable[[Path], bool], inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a temporary path to write to, which takes the place of `path` if nothing goes wrong.

    An input, or a file that fails `is_own`, is refused on entering. So do the work inside the block.
    """
    check_writable(path)
    _refuse_inputs([path], inputs)
    _refuse_foreign([path] if path.is_file() and not is_own(path) else [])
    with replacing(path) as partial:
        yield partial


@contextmanager
def own_folder(folder: Path, inputs: Collection[Path], results: Collection[str]) -> Iterator[Path]:
    """Give an empty folder to write to. Its files then take the place of the earlier run's in `folder`.

    `results` name the tables to be expected, so that a file in their way is refused before the work starts.
    """
    check_writable(folder / ARCHIVE)
    check_writable(folder / TABLES / INDEX)
    with _made(folder), _locked(folder), temporary(folder / _NEW) as new:
        with writing(folder):
            _restore(folder)
            shutil.rmtree(new, ignore_errors=True)  # a killed run's
            new.mkdir()
        _replaceable(folder, _expected(folder, results), inputs)
        yield new
        written = [path for path in new.rglob("*") if path.is_file()]
        earlier = _replaceable(folder, [folder / path.relative_to(new) for path in written], inputs)
        with writing(folder):
            for path in written:
                flush(path)
        _publish(folder, earlier)


def _expected(folder: Path, results: Collection[str]) -> list[Path]:
    """A table is named after its result, with or without an ending. An index tells which there will be."""
    tables, listed = folder / TABLES, listed_tables(folder / TABLES)
    names = [INDEX, *(f"{name}.csv" for name in results), *(listed or ())]
    alike = [path for name in results for path in tables.glob(f"{name}_*.csv")] if listed is None else []
    return [folder / ARCHIVE, *(folder / page for page in PAGES), *(tables / name for name in names), *alike]


def _replaceable(folder: Path, targets: list[Path], inputs: Iterable[Path]) -> list[Path]:
    """The earlier run's files, if neither they nor the `targets` are anything that must stay."""
    earlier = own_files(folder)
    _refuse_inputs([*targets, *earlier], inputs)
    _refuse_foreign([path for path in targets if os.path.lexists(path) and path not in earlier])
    return earlier


def _refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    read = set(map(identity, inputs)) - {None}
    for path in targets:
        if identity(path) in read:
            raise GaitError(f"{path} is an input, and the output would replace it. Write somewhere else.")


def _refuse_foreign(paths: list[Path]) -> None:
    for path in paths:
        raise GaitError(
            f"{path} is in the way: gaitarray did not write it as such an output, or it was changed since. "
            "Move it, or write somewhere else."
        )


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """A run that fails leaves no empty folder."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        with suppress(OSError):
            for path in missing:
                path.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock of a run that is killed."""
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    with writing(folder):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise GaitError(
                f"Another run is writing in {folder}. Wait for it to end, or write somewhere else."
            ) from None
    try:
        with temporary(folder / _LOCK):
            yield
    finally:
        lock.release()


def _publish(folder: Path, earlier: list[Path]) -> None:
    """All earlier files leave before any new one comes, so two runs never stand side by side."""
    new, old = folder / _NEW, folder / _OLD
    if os.name == "nt":
        close_handles(folder / ARCHIVE)
    with _uninterrupted(), writing(folder):
        leaving = _in_few_moves(folder, earlier)
        old.mkdir()
        try:
            for path in leaving:
                _move(path, old / path.relative_to(folder))
            (old / _EMPTIED).touch()
            _merge(new, folder)
            old.rename(new / _OLD)
        finally:
            _restore(folder)


def _in_few_moves(folder: Path, files: list[Path]) -> list[Path]:
    """The tables move as one folder, unless something else is among them."""
    tables = folder / TABLES
    if not tables.is_dir() or tables.is_symlink() or not set(tables.iterdir()) <= set(files):
        return files
    return [tables, *(path for path in files if path.parent != tables)]


def _restore(folder: Path) -> None:
    """Put the earlier run back, if publishing failed or was killed."""
    old = folder / _OLD
    if (old / _EMPTIED).exists():
        for path in reversed(own_files(folder)):
            path.unlink()
        (old / _EMPTIED).unlink()
    if old.exists():
        _merge(old, folder)
        shutil.rmtree(old)


def _merge(source: Path, target: Path) -> None:
    """Move what `source` holds, and replace nothing. An index goes first: it marks its tables as ours."""
    for path in sorted(source.iterdir(), key=lambda path: (path.name != INDEX, path.name)):
        if path.is_dir() and (target / path.name).is_dir():
            _merge(path, target / path.name)
        else:
            _move(path, target / path.name)


def _move(source: Path, target: Path) -> None:
    _refuse_foreign([target] if os.path.lexists(target) else [])
    target.parent.mkdir(exist_ok=True)
    source.rename(target)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C comes too late for a run whose work is done."""
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                if signal.getsignal(number) is not None:  # one set outside Python could not be put back
                    stack.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield
