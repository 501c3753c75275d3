"""The study: what to read and how, what to compare it with, and where to run. A TOML file holds one."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray.core.checks import check_count
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.core.reference import Reference, parse_reference
from gaitarray.core.version import __version__
from gaitarray.reading import toml
from gaitarray.reading.formats.registry import is_archive
from gaitarray.reading.options import OPTION_NAMES, ReadOptions, check_keys, overridden
from gaitarray.reading.sources.downloads import Download
from gaitarray.reading.sources.finding import absolute, as_paths
from gaitarray.reading.sources.subjects import check_members
from gaitarray.reading.text.encodings import decode

FORMAT_VERSION = 1
MAX_BYTES = 10**7

_TEXT = ("title", "citation", "licence", "scheduler", "formula")


@dataclass(frozen=True)
class Source:
    """A file, folder or glob, with the reading options that hold for it alone."""

    path: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """All that a study file can say. Relative sources start at `folder`; `options` hold for them all.

    The paths in `subjects` and `norm` are absolute. A `norm` that is text is a name, such as ``adults``.
    """

    sources: tuple[Source, ...]
    folder: Path = field(default_factory=Path.cwd)
    options: Mapping[str, Any] = field(default_factory=dict)
    groups: Mapping[str, Any] = field(default_factory=dict)
    affected_side: Mapping[str, Any] | str = field(default_factory=dict)
    subjects: tuple[Path | pd.DataFrame, ...] = ()
    reference: Reference | None = None
    formula: str | None = None
    covariates: tuple[str, ...] = ()
    primary: tuple[str, ...] = ()
    norm: Path | str | xr.Dataset | None = None
    analyses: dict[str, dict | bool] = field(default_factory=dict)
    workers: int | None = None
    scheduler: str | None = None
    memory_limit: str | int | None = None
    output: Path | None = None
    title: str | None = None
    citation: str | None = None
    licence: str | None = None
    download: Download | None = None

    def __post_init__(self) -> None:
        for source in self.sources:
            self.options_of(source)
        for name in _TEXT:
            _require(name, getattr(self, name), str | None, "text in quotes")
        _require("memory_limit", self.memory_limit, str | int | None, 'a size such as "2GB"')
        _require("analyses", self.analyses, Mapping, "a table, headed [analyses]")
        check_members("groups", self.groups)
        check_members("affected_side", self.affected_side)
        if self.workers is not None:
            check_count(self.workers, "workers")
            if self.scheduler is not None:
                raise GaitError(
                    "workers starts a local cluster, and scheduler joins a running one. Give one."
                )

    def options_of(self, source: Source) -> ReadOptions:
        """The reading options of one source."""
        return ReadOptions.of(self.options, source.options)

    def path_of(self, source: Source) -> Path:
        """A source's absolute path."""
        return absolute(source.path, self.folder)

    @property
    def side_files(self) -> list[Path]:
        """The inputs that are not data, wherever they lie: tables of subjects, and the norm."""
        tables = [one for one in self.subjects if isinstance(one, Path)]
        return tables + (_norm_files(self.norm) if isinstance(self.norm, Path) else [])

    @property
    def archive(self) -> Path | None:
        """The study's only source, if that is an archive."""
        path = self.path_of(self.sources[0])
        return path if len(self.sources) == 1 and is_archive(path) else None


_KEYS = tuple(one.name for one in fields(Study) if one.name != "options")


def is_study_file(path: str | Path) -> bool:
    """Whether a path is named as a study file is. Notepad likes to add ``.txt``."""
    return str(path).lower().endswith((".toml", ".toml.txt"))


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file. Its paths are relative to its own folder."""
    file = absolute(path)
    try:
        if not file.is_file() or file.stat().st_size > MAX_BYTES:
            found = f"is no file of at most {MAX_BYTES // 10**6} MB" if file.exists() else "does not exist"
            raise GaitError(f"The study file {path} {found}. Check the path.")
        text, encoding, guessed = decode(file.read_bytes(), file.name)
    except OSError as error:
        raise GaitError(f"The study file {path} cannot be opened: {error.strerror}.") from None
    if guessed:
        doubt = f"{file.name} was taken for {encoding}. If names look wrong, save it as UTF-8."
        warnings.warn(doubt, GaitWarning, stacklevel=2)
    return parse_study(text, file.parent, file.name)


def parse_study(text: str, folder: Path, name: str) -> Study:
    """The study in the text of the file `name`, which lies in `folder`."""
    try:
        table = toml.loads(text)
        _check_version(table.pop("format_version", FORMAT_VERSION))
        check_keys(table, _KEYS + OPTION_NAMES, "key")
        _require("folder", table.setdefault("folder", "."), str, "a path in quotes")
        return _updated(Study(_sources(table.pop("sources", None))), table, folder)
    except GaitError as error:
        raise GaitError(f"{name}: {error}") from None


def study_text(study: Study) -> str:
    """The text of a study file that gives this study, but for tables and norms that are in memory."""
    table = {name: getattr(study, name) for name in ("title", "citation", "licence", *_KEYS)}
    table["sources"] = [
        {"path": one.path, **one.options} if one.options else one.path for one in study.sources
    ]
    table["reference"] = study.reference and _as_text(study.reference)
    table["subjects"] = tuple(one for one in study.subjects if isinstance(one, Path))
    table["norm"] = None if isinstance(study.norm, xr.Dataset) else study.norm
    table["download"] = study.download and vars(study.download)
    said = {name: value for name, value in (table | dict(study.options)).items() if not _is_empty(value)}
    return toml.dumps({"format_version": FORMAT_VERSION} | said)


def study_from_sources(sources: Any, **flags: Any) -> Study:
    """The study that a command line describes. `flags` are keys of a study file; None is not said.

    `sources` are data files, folders and globs; or an archive, which brings the design, norm and analyses of
    its run; or a study file, alone or followed by the folder that holds its data.
    """
    paths, flags = as_paths(sources, "source"), _said(flags)
    if any(map(is_study_file, paths)):
        study = _pointed(paths)
    else:
        study = Study(tuple(map(Source, paths)))
        study = _with_earlier_run(study, study.archive) if study.archive else study
    if flags.keys() & {"workers", "scheduler"}:
        study = replace(study, workers=None, scheduler=None)
    own = (
        Source(one.path, {k: v for k, v in one.options.items() if k not in flags}) for one in study.sources
    )
    return _updated(replace(study, sources=tuple(own)), flags, Path.cwd())


def study_of_cube(archive: str, **flags: Any) -> Study:
    """The study of a cube in memory. Its source is the `archive` to come, the only file that holds it."""
    flags = _said(flags)
    if reading := [name for name in flags if name in (*OPTION_NAMES, "folder", "download")]:
        raise GaitError(f"The source is a cube, which is not read again. Leave out {listing(reading)}.")
    return _updated(Study((Source(archive),)), flags, Path.cwd())


def in_folder(study: Study, folder: str | os.PathLike[str]) -> Study:
    """The study with its data in `folder`, or in a subfolder named as its own. Nothing is downloaded."""
    root = absolute(folder)
    if not root.is_dir():
        raise GaitError(f"{folder} is no folder. Name the one that holds the study's data.")
    inner = root / study.folder.name
    return replace(study, folder=inner if inner.is_dir() else root, download=None)


def _said(flags: Mapping[str, Any]) -> dict[str, Any]:
    said = {name: value for name, value in flags.items() if value is not None}
    check_keys(said, _KEYS[1:] + OPTION_NAMES, "option")
    return said


def _is_empty(value: object) -> bool:
    return isinstance(value, Mapping | tuple) and not value


def _as_text(reference: Reference) -> str | dict[str, str]:
    """A table serves for a label that would read as two parts."""
    return str(reference) if parse_reference(str(reference)) == reference else reference.parts


def _pointed(paths: Sequence[str]) -> Study:
    if len(paths) > 2 or not is_study_file(paths[0]):
        raise GaitError(
            f"A study file stands alone, or before the folder of its data; not among {listing(paths)}. "
            "Name other files in its sources."
        )
    study = load_study(paths[0])
    return in_folder(study, paths[1]) if paths[1:] else study


def _with_earlier_run(study: Study, archive: Path) -> Study:
    from gaitarray.archive.netcdf import open_archive

    with open_archive(archive) as tree:
        text = tree.attrs.get("study")
        norm = tree["norm"].to_dataset().load() if "norm" in tree.children else None
    if not text:
        return study
    earlier = parse_study(str(text), archive.parent, f"The study stored in {archive.name}")
    kept = ("reference", "formula", "covariates", "primary", "analyses", "title", "citation", "licence")
    return replace(study, norm=norm, **{name: getattr(earlier, name) for name in kept})


def _updated(study: Study, table: Mapping[str, Any], base: Path) -> Study:
    """The study with a table's keys set. The table's own paths start at `base`."""
    changes = {name: value for name, value in table.items() if name in _KEYS}
    for name in changes.keys() & {"folder", "output"}:
        _require(name, changes[name], str | os.PathLike, "a path in quotes")
        changes[name] = absolute(_portable(changes[name], name), base)
    if "reference" in changes:
        changes["reference"] = parse_reference(changes["reference"])
    for name in changes.keys() & {"covariates", "primary"}:
        changes[name] = _texts(changes[name], name)
    if "subjects" in changes:
        changes["subjects"] = _subject_tables(changes["subjects"], base)
    if "norm" in changes:
        changes["norm"] = _norm(changes["norm"], base)
    if "download" in changes:
        changes["download"] = Download.of(changes["download"])
    options = {name: value for name, value in table.items() if name in OPTION_NAMES}
    return replace(study, options=overridden(study.options, options), **changes)


def _sources(given: object) -> tuple[Source, ...]:
    if not given:
        raise GaitError('It names no data. Add a line such as sources = "lab", above the first [table].')
    sources = []
    for entry in given if isinstance(given, list) else [given]:
        options = dict(entry) if isinstance(entry, Mapping) else {"path": entry}
        path = options.pop("path", None)
        _require("Each source", path, str, "a path in quotes, or a table with such a path")
        check_keys(options, OPTION_NAMES, "option of a source")
        sources.append(Source(_portable(path, "A source"), options))
    return tuple(sources)


def _several(given: Any) -> tuple[Any, ...]:
    return tuple(given) if isinstance(given, list | tuple) else (given,)


def _texts(given: object, name: str) -> tuple[str, ...]:
    texts = _several(given)
    if not all(isinstance(text, str) and text.strip() for text in texts):
        raise GaitError(f"{name} must be a list of texts in quotes, not {given!r}.")
    return tuple(dict.fromkeys(text.strip() for text in texts))


def _subject_tables(given: object, base: Path) -> tuple[Path | pd.DataFrame, ...]:
    tables = _several(given)
    for one in tables:
        _require("subjects", one, str | os.PathLike | pd.DataFrame, "a table's path, or a list of them")
    return tuple(
        one if isinstance(one, pd.DataFrame) else absolute(_portable(one, "subjects"), base) for one in tables
    )


def _norm(given: object, base: Path) -> Path | str | xr.Dataset:
    from gaitarray.reading.norms import BUILT_IN

    _require("norm", given, str | os.PathLike | xr.Dataset, 'a norm, its path, or a name such as "adults"')
    if isinstance(given, xr.Dataset) or (isinstance(given, str) and given in BUILT_IN):
        return given
    return absolute(_portable(given, "norm"), base)


def _norm_files(norm: Path) -> list[Path]:
    """A norm may be a folder, and a choice may follow its path. One that is missing fails when it is read."""
    from gaitarray.reading.norms import located

    with suppress(GaitError):
        norm = located(norm)[0]
    return sorted(norm.iterdir()) if norm.is_dir() else [norm]


def _portable(path: object, name: str) -> str:
    """A study file written on Windows runs anywhere."""
    return as_paths(path, name)[0].replace("\\", "/")


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise GaitError(f"format_version must be a whole number such as {FORMAT_VERSION}, not {version!r}.")
    if version > FORMAT_VERSION:
        raise GaitError(
            f"It has format_version {version}; gaitarray {__version__} reads up to {FORMAT_VERSION}. "
            "Upgrade gaitarray."
        )


def _require(name: str, value: object, kind: Any, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kind):
        raise GaitError(f"{name} must be {wanted}, not {value!r}.")
