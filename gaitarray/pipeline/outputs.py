"""From a study to a folder with its archive, tables and report."""

import json
from contextlib import nullcontext
from pathlib import Path

import xarray as xr

from gaitarray.archive.atomic import check_writable
from gaitarray.archive.netcdf import open_archive, write_archive
from gaitarray.pipeline.cluster import computing
from gaitarray.pipeline.run import Watch, analyse
from gaitarray.pipeline.steps import check_options
from gaitarray.reading.read import read_study
from gaitarray.reading.study_file import Study, study_text
from gaitarray.report import summary, write_report
from gaitarray.report.tables import write_tables

ARCHIVE, TABLES, REPORT = "results.nc", "tables", "report.html"


def run_study(study: Study, folder: Path, cube: xr.Dataset | None = None, watch: Watch = nullcontext) -> str:
    """Write the study's outputs, and give a summary. Tables, report and summary need the archive alone."""
    write_results(study, folder / ARCHIVE, cube, watch)
    with open_archive(folder / ARCHIVE) as archive:
        with watch("Writing tables"):
            write_tables(archive, folder / TABLES)
        with watch("Drawing the report"):
            write_report(archive, folder / REPORT)
        return f"{summary(archive)}\n\nWrote {ARCHIVE}, {TABLES}/ and {REPORT} in {folder}"


def write_results(study: Study, path: Path, cube: xr.Dataset | None, watch: Watch = nullcontext) -> None:
    """Analyse the study's sources, or `cube` in their place, into an archive."""
    check_options(study.analyses)
    check_writable(path)
    with computing(study):
        if cube is None:
            with watch("Reading"):
                cube = read_study(study, chunks="auto")
        outcome = analyse(
            cube,
            study.reference,
            study.analyses,
            watch,
            formula=study.formula,
            covariates=study.covariates,
            primary=study.primary,
        )
        attrs = {
            "title": study.title or cube.attrs.get("title", ""),
            "citation": study.citation or "",
            "licence": study.licence or "",
            "reference": str(study.reference or ""),
            "study": study_text(study),
            "skipped": json.dumps(outcome.skipped),
        }
        with watch("Analysing each subject, and archiving"):
            write_archive(path, outcome.cube, outcome.results, attrs)
