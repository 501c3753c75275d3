"""`analyze`: from a study to its archive, tables and report."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray import report
from gaitarray.archive.handles import close_handles
from gaitarray.archive.opening import open_archive
from gaitarray.archive.ownership import ARCHIVE, PATIENT, REPORT, TABLES, root_attributes
from gaitarray.archive.saving import write_archive
from gaitarray.core.cube import as_cube
from gaitarray.core.errors import GaitError
from gaitarray.core.litter import temporary
from gaitarray.core.records import Note, add_notes, notes_of, with_notes
from gaitarray.pipeline.cluster import computing
from gaitarray.pipeline.outputs import own_folder
from gaitarray.pipeline.run import Watch, analyse
from gaitarray.pipeline.steps import STAGES, check_options
from gaitarray.reading.norms import read_norm
from gaitarray.reading.read import read_study, with_subjects
from gaitarray.reading.sources.file_sets import visits_folder
from gaitarray.reading.sources.finding import find_files, identity
from gaitarray.reading.study_file import Study, study_from_sources, study_of_cube, study_text
from gaitarray.reading.study_paths import without_machine
from gaitarray.report.patient import is_one_patient, patient_summary, person_in, write_patient_report
from gaitarray.report.tables import write_tables

AnyPath = str | PathLike[str]

# Tables are named after their analyses, but for these.
_OTHER_TABLES = (
    *("quality", "inputs", "summary", "findings", "cmc", "group_anova", "condition_anova", "subject_bands"),
    *("individual_deviation", "symmetry_deviation", "joint_portraits", "segment_portraits"),
    *("stride_gamma", "stride_mixture", "stride_normality", "stride_sensitivity", "stride_symmetry"),
    *(
        "differences",
        "exploratory",
        "signal_means",
        "signal_ranges",
        "signal_variability",
        "stride_variability",
    ),
)


def analyze(
    source: xr.Dataset | AnyPath | Sequence[AnyPath],
    *,
    reference: str | Mapping[str, str] | None = None,
    norm: xr.Dataset | AnyPath | None = None,
    output: AnyPath | None = None,
    analyses: Mapping[str, Any] | None = None,
    subjects: pd.DataFrame | AnyPath | Sequence[pd.DataFrame | AnyPath] | None = None,
    **keys: Any,
) -> xr.DataTree:
    """Run every analysis that the data allows, as the command ``gaitarray analyze`` does.

    Parameters
    ----------
    source : xarray.Dataset, or what `read` takes
        A cube; or files, folders or globs; or a study file, whose keys the other arguments override;
        or an archive, whose run is repeated.
    reference : str or mapping, optional
        The baseline: ``"condition=pre"``, ``"group=control"`` or ``"group=control,condition=pre"``.
    norm : xarray.Dataset, path or name, optional
        A norm from `build_norm`, or what `read_norm` takes. Everybody is then scored against it, and not
        against the reference. For one person, ``report.html`` is the patient's report.
    output : str or path, optional
        The folder for ``results.nc``, ``tables/`` and ``report.html``. Without one, here or in the study
        file, no file is left and the result is held in memory.
    analyses : mapping, optional
        Turns analyses off, or gives their options: ``{"parafac": False, "norm": {"harmonics": 8}}``.
    subjects : path, DataFrame or list of them, optional
        Tables with a row a subject, which give groups, affected sides and covariates.
    **keys
        Any other key of a study file, such as `pattern`, `formula`, `covariates`, `primary` or `workers`.

    Returns
    -------
    xarray.DataTree
        As from `open_archive`: the cube is ``results["data"]``, and a result ``results["results/<name>"]``.

    Raises
    ------
    GaitError
        Before any work, if the output would replace an input or a file that gaitarray did not write.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.simulate(n_subjects=4, n_cycles=5)[["stride_time"]]
    >>> results = ga.analyze(cube, reference="condition=unbraced")
    >>> int(results["results/cycles"].n.sum())
    120
    """
    keys |= {
        "reference": reference,
        "norm": norm,
        "output": output,
        "analyses": analyses,
        "subjects": subjects,
    }
    if isinstance(source, xr.Dataset | xr.DataArray):
        study, cube = study_of_cube(ARCHIVE, **keys), as_cube(source)
    else:
        study, cube = study_from_sources(source, **keys), None
    if study.output:
        run_study(study, study.output, cube)
        return open_archive(study.output / ARCHIVE)
    with temporary(Path(tempfile.mkdtemp(prefix="gaitarray-"))) as folder:
        write_results(study, folder / ARCHIVE, cube)
        with open_archive(folder / ARCHIVE) as archive:
            return archive.load()


def run_study(
    study: Study, folder: Path, cube: xr.Dataset | None = None, watch: Watch = nullcontext, patient: str = ""
) -> str:
    """Write the study's outputs, and give a summary. Tables, reports and summary need the archive alone.

    `patient` is a subject who also gets their own report.
    """
    repeated = cube is None and _repeats_in_place(study, folder)
    inputs = [*(source_files(study) if cube is None and not repeated else ()), *study.side_files]
    tables = [*_OTHER_TABLES, *(one.__name__ for stage in STAGES for one in stage.analyses)]
    with own_folder(folder, inputs, tables) as staged:
        notes = write_results(study, staged / ARCHIVE, cube, watch)
        with open_archive(staged / ARCHIVE) as archive:
            with watch("Writing tables"):
                write_tables(archive, staged / TABLES)
            with watch("Drawing the report"):
                person = person_in(archive) if is_one_patient(archive) else None
                if person:
                    write_patient_report(person, staged / REPORT)
                else:
                    report.write_report(archive, staged / REPORT)
                if patient:
                    write_patient_report(person_in(archive, patient), staged / PATIENT)
            archive["data"].attrs |= with_notes(xr.Dataset(), notes).attrs  # the terminal may tell all
            told = patient_summary(archive, person) if person else report.summary(archive)
        if repeated:
            close_handles(folder / ARCHIVE)
    also = f"\n{PATIENT} there is the patient’s report of {patient}." * bool(patient)
    return f"{told}\n\nWrote {ARCHIVE}, {TABLES}/ and {REPORT} in {folder}{also}"


def write_results(
    study: Study, path: Path, cube: xr.Dataset | None, watch: Watch = nullcontext
) -> list[Note]:
    """Analyse the study's sources, or `cube` in their place, into an archive. Gives the notes in full."""
    check_options(study.analyses)
    norm = None if study.norm is None else read_norm(study.norm)
    stored_study = study_text(without_machine(study))
    with computing(study, source_files(study) if cube is None and study.scheduler else ()):
        if cube is None:
            with watch("Reading"):
                cube = read_study(study, chunks="auto")
            cube = add_notes(cube, *_whose_files(study, cube))
        else:
            cube = with_subjects(cube, study)
        outcome = analyse(
            cube,
            study.reference,
            study.analyses,
            watch,
            formula=study.formula,
            covariates=study.covariates,
            primary=study.primary,
            norm=norm,
        )
        attrs = {
            "title": study.title or cube.attrs.get("title", ""),
            "citation": study.citation or "",
            "licence": study.licence or "",
            "reference": str(study.reference or ""),
            "study": stored_study,
            "skipped": json.dumps(outcome.skipped),
        }
        with watch("Analysing each subject, and archiving"):
            write_archive(path, outcome.cube, outcome.results, attrs, norm)
    return notes_of(outcome.cube)


def _whose_files(study: Study, cube: xr.Dataset) -> Iterator[Note]:
    """Warn where files that name nobody became several people, but may well be one patient's."""
    unnamed = {
        note.subject for note in notes_of(cube) if note.reason.startswith("Its subject is named after")
    }
    if len(unnamed) > 1 and not study.archive and (study.norm is not None or visits_folder(study)):
        yield Note(
            "warning", "Each file was taken for another person. If they are one’s, give --subject NAME."
        )


def _repeats_in_place(study: Study, folder: Path) -> bool:
    """A run's own archive is the one input that may be replaced, since the new one holds its whole cube."""
    archive = study.archive
    if archive is None or identity(archive) != identity(folder / ARCHIVE):
        return False
    return "study" in root_attributes(archive)


def source_files(study: Study) -> list[Path]:
    """The files that a study would read. Reading tells what is wrong with a source that has none."""
    files = []
    for source in study.sources:
        with suppress(GaitError):
            found = find_files(study.path_of(source), study.options_of(source).pattern)
            files += [file.path for file in found if not file.skipped]
    return files
