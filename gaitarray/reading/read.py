"""`read`: any files to one cube."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import SUBJECTS_FORMAT, InputFile, inputs_of, notes_of, with_inputs, with_notes
from gaitarray.core.windowed import cube_counts
from gaitarray.reading import limits
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.sources import joint_notes
from gaitarray.reading.sources.file_sets import find_jobs
from gaitarray.reading.sources.joining import plan
from gaitarray.reading.sources.masses import shared_masses, with_masses
from gaitarray.reading.sources.parallel import Pieces, subjects_a_chunk
from gaitarray.reading.sources.signal_files import with_signal_files
from gaitarray.reading.sources.subject_coords import described
from gaitarray.reading.sources.subject_tables import tables_of
from gaitarray.reading.sources.subjects import with_members
from gaitarray.reading.study_file import Study, study_from_sources
from gaitarray.reading.tables.table import Table

_Subjects: TypeAlias = str | PathLike[str] | pd.DataFrame


def read(
    source: str | PathLike[str] | Sequence[str | PathLike[str]],
    pattern: str | None = None,
    columns: Mapping[str, Any] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    *,
    chunks: Mapping[str, int | str] | int | str | None = None,
    groups: Mapping[str, Any] | None = None,
    affected_side: Mapping[str, Any] | str | None = None,
    subjects: _Subjects | Sequence[_Subjects] | None = None,
    **options: Any,
) -> xr.Dataset:
    """Read files into one cube.

    Each file's content says which format it has. Continuous recordings are cut into cycles, and several
    trials of one subject and condition follow each other along `cycle`, with distinct `trial` numbers.
    Files are parsed in parallel on the current dask scheduler.

    Parameters
    ----------
    source : str, path or list of them
        Files, folders or globs; or one study file; or one archive.
    pattern : str, optional
        Takes labels from paths, as in ``"{subject}/{condition}/*.c3d"``. The fields are `subject`,
        `condition`, `group`, `side`, `joint` and `trial`. Files that do not fit are left out.
    columns : mapping, optional
        The cube's names to a table's, such as ``{"subject": "ID"}``.
    labels : mapping, optional
        For a dim, the labels in tables and paths to the cube's: ``{"side": {1: "left", 2: "right"}}``.
    chunks : mapping, int or "auto", optional
        Subjects a chunk, as in ``{"subject": 20}``. The cube is then dask-backed, and under a distributed
        client its values stay on the workers. It is so by itself if it would take over 4 GB, or over
        500 MB of which two thirds are padding.
    groups, affected_side : mapping, optional
        Each label's subjects, with wildcards: ``{"control": ["C*"]}``, ``{"left": ["P1", "P4"]}``.
    subjects : str, path, pandas.DataFrame or list of them, optional
        Tables with a row a subject, or a row a visit. Their columns become coordinates: `group`,
        `affected_side`, `mass`, `height`, `leg_length`, `age` and any other that identifies no one.
    **options
        `subject`, `condition`, `group`, `side`
            One label for all the files.
        `units`, `encoding`, `separator`, `decimal`, `sheet`
            What a text file or a spreadsheet does not say itself, such as ``units={"angle": "rad"}``.
            `sheet` also picks one variable of a .mat file.
        `points`, `interpolation`
            Points a cycle, 101 by default; and ``"spline"`` or ``"linear"`` between a table's samples.
        `joints`, `events`, `angles`, `markers`, `max_gap`, `cutoff`
            As in `to_cycles`.
        `mass`
            Body mass in kg, or each subject's, for kinetics that are not per kilogram, as OpenSim's.
        `muscles`
            EMG channels that have no muscle's name: ``{"left_soleus": "EMG3"}``.
        `person`
            In a recording of several people, one's prefix or number.
        `knee_flexion`
            ``"negative"`` or ``"positive"``: its sign in OpenSim's files. By default the range tells.

    Returns
    -------
    xarray.Dataset
        The cube, padded with NaN. `quality` lists each skipped file and rejected cycle.

    Raises
    ------
    GaitError
        If no file gives cycles. If only some do not, the rest are read, with a `GaitWarning`.

    Examples
    --------
    >>> import gaitarray as ga
    >>> from gaitarray.datasets.catalogue import CATALOGUE
    >>> cube = ga.read(CATALOGUE / "simulated" / "simulated_long.csv")
    >>> cube.condition.values.tolist()
    ['unbraced', 'knee_brace']
    """
    said = {"pattern": pattern, "columns": columns, "labels": labels, **options}
    ReadOptions.of(said)
    people = {"groups": groups, "affected_side": affected_side, "subjects": subjects}
    return read_study(study_from_sources(source, **people, **said), chunks)


def read_study(study: Study, chunks: Any = None) -> xr.Dataset:
    """The cube of a study. A public one is downloaded first, unless its folder is there."""
    if chunks is not None:
        subjects_a_chunk(chunks, 1, 1)
    if study.download and not study.folder.is_dir():
        study = replace(study, folder=study.download.fetch(study.folder.name))
    archive, tables = study.archive, _subject_tables(study)
    cube = _stored(archive, study, chunks) if archive else _from_files(study, tables, chunks)
    return _with_subjects(cube, study, tables)


def with_subjects(cube: xr.Dataset, study: Study) -> xr.Dataset:
    """The cube with what a study says of its subjects."""
    return _with_subjects(cube, study, _subject_tables(study))


def _subject_tables(study: Study) -> list[Table]:
    options = ReadOptions.of(study.options)
    return [table for source in study.subjects for table in tables_of(source, options)]


def _with_subjects(cube: xr.Dataset, study: Study, tables: list[Table]) -> xr.Dataset:
    """`groups` and `affected_side` overrule the tables, which overrule the files."""
    if tables:
        cube, notes = described(cube, tables, ReadOptions.of(study.options))
        joint_notes.warn(notes)
        files = [
            InputFile(one.name, sha256(one.read_bytes()).hexdigest(), SUBJECTS_FORMAT)
            for one in study.subjects
            if isinstance(one, Path)
        ]
        cube = with_notes(cube, dict.fromkeys(notes_of(cube) + notes))
        cube = with_inputs(cube, dict.fromkeys(inputs_of(cube) + files))
    return with_members(cube, study.groups, study.affected_side)


def _stored(path: Path, study: Study, chunks: Any) -> xr.Dataset:
    from gaitarray.archive.opening import lazy_cube, open_archive

    of_subjects = ("columns", "labels", "encoding", "decimal") if study.subjects else ()
    if said := [name for name in (*study.options, *study.sources[0].options) if name not in of_subjects]:
        raise GaitError(
            f"{path.name} is an archive, which is read as it was saved. Leave out {listing(said)}."
        )
    try:
        with open_archive(path) as archive:
            cube = archive["data"].to_dataset()
            if chunks is None and cube.nbytes <= limits.ALWAYS_LOADED_BYTES:
                return cube.load()
            subjects = cube.sizes.get("subject", 1)
            step = subjects_a_chunk("auto" if chunks is None else chunks, subjects, cube.nbytes // subjects)
            lazy = lazy_cube(path, step)
            return (
                cube.load() if chunks is None and limits.is_loaded(cube.nbytes, cube_counts(lazy)) else lazy
            )
    except (OSError, RuntimeError) as error:
        raise GaitError(f"{path} is damaged: its values cannot be read ({error}).") from None


def _from_files(study: Study, tables: list[Table], chunks: Any) -> xr.Dataset:
    jobs, left_out = find_jobs(study)
    jobs = with_signal_files(jobs)
    with warnings.catch_warnings():  # libraries swap the filters, and on threads may leave all silenced
        pieces = Pieces(with_masses(jobs, tables, ReadOptions.of(study.options)))
        results = pieces.summaries()
    notes = [note for result in results for note in result.notes]
    outlines = {number: result.outline for number, result in enumerate(results) if result.outline}
    if not outlines:
        raise joint_notes.nothing_read(notes)
    joined = plan(outlines)
    if chunks is None and limits.is_loaded(joined.nbytes, joined.counts):
        cube = pieces.gathered(joined)
    else:
        cube = pieces.lazy(joined, "auto" if chunks is None else chunks)
    notes += joined.notes + joint_notes.repeats(results) + joint_notes.mixed_models(results)
    notes += shared_masses(jobs, outlines)
    joint_notes.warn(notes)
    notes += left_out + joint_notes.trial_numbers(joined, outlines)
    inputs = dict.fromkeys(file for result in results for file in result.inputs)
    return with_inputs(with_notes(cube, notes), inputs)
