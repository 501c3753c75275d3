"""The study that a command line or a call describes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gaitarray.core.errors import GaitError, listing
from gaitarray.reading.options import OPTION_NAMES, check_keys
from gaitarray.reading.sources.finding import as_paths
from gaitarray.reading.study_file.keys import updated
from gaitarray.reading.study_file.study import KEYS, Source, Study, in_folder
from gaitarray.reading.study_file.text import is_study_file, load_study, parse_study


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
    return updated(replace(study, sources=tuple(own)), flags, Path.cwd())


def study_of_cube(archive: str, **flags: Any) -> Study:
    """The study of a cube in memory. Its source is the `archive` to come, the only file that holds it."""
    flags = _said(flags)
    if reading := [name for name in flags if name in (*OPTION_NAMES, "folder", "download")]:
        raise GaitError(f"The source is a cube, which is not read again. Leave out {listing(reading)}.")
    return updated(Study((Source(archive),)), flags, Path.cwd())


def _said(flags: Mapping[str, Any]) -> dict[str, Any]:
    said = {name: value for name, value in flags.items() if value is not None}
    check_keys(said, KEYS[1:] + OPTION_NAMES, "option")
    return said


def _pointed(paths: Sequence[str]) -> Study:
    if len(paths) > 2 or not is_study_file(paths[0]):
        raise GaitError(
            f"A study file stands alone, or before the folder of its data; not among {listing(paths)}. "
            "Name other files in its sources."
        )
    study = load_study(paths[0])
    return in_folder(study, paths[1]) if paths[1:] else study


def _with_earlier_run(study: Study, archive: Path) -> Study:
    from gaitarray.archive.opening import open_archive

    with open_archive(archive) as tree:
        text = tree.attrs.get("study")
        norm = tree["norm"].to_dataset().load() if "norm" in tree.children else None
    if not text:
        return study
    earlier = parse_study(str(text), archive.parent, f"The study stored in {archive.name}")
    kept = ("reference", "formula", "covariates", "primary", "analyses", "title", "citation", "licence")
    return replace(study, norm=norm, **{name: getattr(earlier, name) for name in kept})
