"""The study: what to read and how, what to compare it with, and where to run."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray.core.checks import check_count
from gaitarray.core.errors import GaitError
from gaitarray.core.reference import Reference
from gaitarray.reading.formats.registry import is_archive
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.sources.downloads import Download
from gaitarray.reading.sources.finding import absolute
from gaitarray.reading.sources.subjects import check_members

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
            require(name, getattr(self, name), str | None, "text in quotes")
        require("memory_limit", self.memory_limit, str | int | None, 'a size such as "2GB"')
        require("analyses", self.analyses, Mapping, "a table, headed [analyses]")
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


KEYS = tuple(one.name for one in fields(Study) if one.name != "options")


def in_folder(study: Study, folder: str | os.PathLike[str]) -> Study:
    """The study with its data in `folder`, or in a subfolder named as its own. Nothing is downloaded."""
    root = absolute(folder)
    if not root.is_dir():
        raise GaitError(f"{folder} is no folder. Name the one that holds the study's data.")
    inner = root / study.folder.name
    return replace(study, folder=inner if inner.is_dir() else root, download=None)


def _norm_files(norm: Path) -> list[Path]:
    """A norm may be a folder, and a choice may follow its path. One that is missing fails when it is read."""
    from gaitarray.reading.norms import located

    with suppress(GaitError):
        norm = located(norm)[0]
    return sorted(norm.iterdir()) if norm.is_dir() else [norm]


def require(name: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse a key's value that is not of this `kind`."""
    if isinstance(value, bool) or not isinstance(value, kind):
        raise GaitError(f"{name} must be {wanted}, not {value!r}.")
