"""The values of a study's keys, as a file or a caller gives them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.core.reference import parse_reference
from gaitarray.reading.options import OPTION_NAMES, check_keys, overridden
from gaitarray.reading.sources.downloads import Download
from gaitarray.reading.sources.finding import absolute, as_paths
from gaitarray.reading.study_file.study import KEYS, Source, Study, require


def updated(study: Study, table: Mapping[str, Any], base: Path) -> Study:
    """The study with a table's keys set. The table's own paths start at `base`."""
    changes = {name: value for name, value in table.items() if name in KEYS}
    for name in changes.keys() & {"folder", "output"}:
        require(name, changes[name], str | os.PathLike, "a path in quotes")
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


def sources_of(given: object) -> tuple[Source, ...]:
    """The entries of the key `sources`."""
    if not given:
        raise GaitError('It names no data. Add a line such as sources = "lab", above the first [table].')
    sources = []
    for entry in given if isinstance(given, list) else [given]:
        options = dict(entry) if isinstance(entry, Mapping) else {"path": entry}
        path = options.pop("path", None)
        require("Each source", path, str, "a path in quotes, or a table with such a path")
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
        require("subjects", one, str | os.PathLike | pd.DataFrame, "a table's path, or a list of them")
    return tuple(
        one if isinstance(one, pd.DataFrame) else absolute(_portable(one, "subjects"), base) for one in tables
    )


def _norm(given: object, base: Path) -> Path | str | xr.Dataset:
    from gaitarray.reading.norms import BUILT_IN

    require("norm", given, str | os.PathLike | xr.Dataset, 'a norm, its path, or a name such as "adults"')
    if isinstance(given, xr.Dataset) or (isinstance(given, str) and given in BUILT_IN):
        return given
    return absolute(_portable(given, "norm"), base)


def _portable(path: object, name: str) -> str:
    """A study file written on Windows runs anywhere."""
    return as_paths(path, name)[0].replace("\\", "/")
