"""A study to and from the text of its file."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.reference import Reference, parse_reference
from gaitarray.core.version import __version__
from gaitarray.reading.options import OPTION_NAMES, check_keys
from gaitarray.reading.sources.finding import absolute
from gaitarray.reading.study_file import toml
from gaitarray.reading.study_file.keys import sources_of, updated
from gaitarray.reading.study_file.study import KEYS, Study, require
from gaitarray.reading.text.encodings import decode

_FORMAT_VERSION = 1
_MAX_BYTES = 10**7


def is_study_file(path: str | Path) -> bool:
    """Whether a path is named as a study file is. Notepad likes to add ``.txt``."""
    return str(path).lower().endswith((".toml", ".toml.txt"))


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file. Its paths are relative to its own folder."""
    file = absolute(path)
    try:
        if not file.is_file() or file.stat().st_size > _MAX_BYTES:
            found = f"is no file of at most {_MAX_BYTES // 10**6} MB" if file.exists() else "does not exist"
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
        _check_version(table.pop("format_version", _FORMAT_VERSION))
        check_keys(table, KEYS + OPTION_NAMES, "key")
        require("folder", table.setdefault("folder", "."), str, "a path in quotes")
        return updated(Study(sources_of(table.pop("sources", None))), table, folder)
    except GaitError as error:
        raise GaitError(f"{name}: {error}") from None


def study_text(study: Study) -> str:
    """The text of a study file that gives this study, but for tables and norms that are in memory."""
    table = {name: getattr(study, name) for name in ("title", "citation", "licence", *KEYS)}
    table["sources"] = [
        {"path": one.path, **one.options} if one.options else one.path for one in study.sources
    ]
    table["reference"] = study.reference and _as_text(study.reference)
    table["subjects"] = tuple(one for one in study.subjects if isinstance(one, Path))
    table["norm"] = None if isinstance(study.norm, xr.Dataset) else study.norm
    table["download"] = study.download and vars(study.download)
    said = {name: value for name, value in (table | dict(study.options)).items() if not _is_empty(value)}
    return toml.dumps({"format_version": _FORMAT_VERSION} | said)


def _is_empty(value: object) -> bool:
    return isinstance(value, Mapping | tuple) and not value


def _as_text(reference: Reference) -> str | dict[str, str]:
    """A table serves for a label that would read as two parts."""
    return str(reference) if parse_reference(str(reference)) == reference else reference.parts


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise GaitError(f"format_version must be a whole number such as {_FORMAT_VERSION}, not {version!r}.")
    if version > _FORMAT_VERSION:
        raise GaitError(
            f"It has format_version {version}; gaitarray {__version__} reads up to {_FORMAT_VERSION}. "
            "Upgrade gaitarray."
        )
