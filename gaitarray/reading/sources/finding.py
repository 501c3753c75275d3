"""From a file, a folder or a glob to the files that it stands for."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gaitarray.archive import ownership
from gaitarray.core.errors import GaitError
from gaitarray.reading.sources.patterns import Pattern

_MAGIC = re.compile(r"[*?[]")
_RUN = (ownership.ARCHIVE, ownership.REPORT)


class Found(NamedTuple):
    """A file with the labels that its path gives, or with the reason why it is not read."""

    path: Path
    fields: dict[str, str]
    skipped: str = ""


def find_files(source: Path, pattern: str | None = None) -> list[Found]:
    """The files of an absolute path or glob, in natural order.

    In a folder the pattern must fit a file's whole path from there; otherwise, the end of its path.
    """
    fits = None if pattern is None else Pattern(pattern)
    found = list(_expand(source))
    if all(file.skipped for file in found):
        raise GaitError(f"{source} holds no data files. Check the path.")
    if fits is None:
        return found
    anchored = os.path.isdir(source)  # noqa: PTH112 - Path.is_dir raises for an overlong name
    return [file if file.skipped else _matched(file.path, fits, source, anchored) for file in found]


def as_paths(source: Any, name: str) -> list[str]:
    """One path or several, as text."""
    several = (
        isinstance(source, Iterable) and not isinstance(source, str | bytes) and not hasattr(source, "ndim")
    )
    paths = list(source) if several else [source]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise GaitError(
                f"{name} must be a path or a list of paths, not {type(path).__name__}. "
                "Use from_dataframe for a DataFrame, and as_cube for xarray data."
            )
    texts = [os.fsdecode(path) for path in paths]
    if not texts or not all(texts) or any("\0" in text for text in texts):
        raise GaitError(f"{name} is empty, or no valid path. Name a file or a folder.")
    return texts


def absolute(path: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """A path that means the same on every worker. Links are not resolved, since their names are labels."""
    return Path(os.path.normpath((folder or Path.cwd()) / os.path.expanduser(path)))  # noqa: PTH111


def identity(path: Path) -> object:
    """What is the same for all names of one file, whatever their links and case. None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()  # some shares number no files


def root_of(source: Path) -> Path:
    """The deepest folder that holds all of a source's files."""
    return next(folder for folder in (source, *source.parents) if os.path.isdir(folder))  # noqa: PTH112


def common_root(folders: list[Path]) -> Path | None:
    """The deepest folder that holds them all; None if they are on different drives."""
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:
        return None


def natural(text: object) -> list[tuple[str, int]]:
    """A sort key that puts S2 before S10."""
    return [(word.lower(), int(digits or -1)) for word, digits in re.findall(r"(\D*)(\d{0,99})", str(text))]


def _expand(source: Path) -> Iterator[Found]:
    """What a run wrote is data only if it is named itself."""
    if os.path.lexists(source) and not source.is_dir():
        yield Found(source, {})
        return
    paths = [source] if os.path.lexists(source) else _glob(source)
    found = [file for path in paths for file in (_walk(path, set()) if path.is_dir() else [Found(path, {})])]
    written = _written_by_runs([file.path for file in found], with_archives=source.is_dir())
    yield from (file for file in found if file.path not in written)


def _written_by_runs(paths: list[Path], with_archives: bool) -> set[Path]:
    """A glob may well be meant to join the archives of several runs."""
    tables = {path.parent for path in paths if path.parent.name == ownership.TABLES}
    pages = [path for path in paths if path.name in ownership.PAGES and ownership.is_own_page(path)]
    archives = (page.with_name(ownership.ARCHIVE) for page in pages if with_archives)
    return {
        *(path for folder in tables for path in ownership.own_tables(folder)),
        *pages,
        *filter(ownership.is_own_archive, archives),
        *(path for path in paths if path.name.startswith(ownership.WORK_PREFIX)),
    }


def _glob(source: Path) -> list[Path]:
    root = root_of(source)
    rest = source.relative_to(root).as_posix()
    if not _MAGIC.search(rest):
        hint = "Give the folder, and its fields in pattern=." if "{" in rest else "Check the path."
        raise GaitError(f"{source} does not exist. {hint}")
    paths = [root / name for name in glob.glob(rest, root_dir=root, recursive=True)]  # noqa: PTH207
    if "**" in rest:
        paths = [path for path in paths if not path.is_dir()]
    if not paths:
        raise GaitError(f"No file matches {source}. Check the path.")
    return sorted(paths, key=lambda path: (natural(path), path))


def _walk(folder: Path, above: set[Path]) -> Iterator[Found]:
    try:
        paths = sorted(folder.iterdir(), key=lambda path: (natural(path.name), path.name))
    except OSError as error:
        yield Found(folder, {}, f"The folder cannot be opened: {error.strerror}.")
        return
    above = above | {folder.resolve()}
    for path in paths:
        if path.name.startswith((".", "~$", "__MACOSX")) or path.name.lower() in ("thumbs.db", "desktop.ini"):
            yield Found(path, {}, "It is hidden, or belongs to the operating system.")
        elif not path.is_dir():
            yield Found(path, {})
        elif path.resolve() in above:
            yield Found(path, {}, "It is a link to a folder that holds it.")
        elif all(os.path.lexists(path / name) for name in _RUN):
            yield Found(path, {}, "The folder holds the output of an earlier run.")
        else:
            yield from _walk(path, above)


def _matched(path: Path, pattern: Pattern, source: Path, anchored: bool) -> Found:
    fields = pattern.match((path.relative_to(source) if anchored else path).as_posix(), anchored)
    if fields is None:
        return Found(path, {}, f"It does not fit the pattern {pattern.text!r}.")
    return Found(path, fields)
