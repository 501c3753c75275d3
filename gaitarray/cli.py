"""The `gaitarray` command. Each command imports what it needs, so that help comes at once."""

import gc
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaitarray.core import litter
from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.version import __version__

if TYPE_CHECKING:
    import xarray as xr

    from gaitarray.reading.study_file import Study

_INTERRUPTED = 130
_SHOW_CURSOR = "\x1b[?25h"
_YOUNG_OBJECTS = 50_000  # at Python's default, collecting takes a tenth of a small run

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

Pattern = Annotated[
    str | None,
    typer.Option(help="Labels from paths, as in '{subject}/{condition}/*.c3d'.", metavar="PATTERN"),
]
Subjects = Annotated[
    list[str] | None,
    typer.Option(help="A table with a row a subject: group, mass, age... May be repeated.", metavar="FILE"),
]
Workers = Annotated[int | None, typer.Option(help="Run on a local cluster of N processes.", metavar="N")]
MemoryLimit = Annotated[
    str | None, typer.Option(help="Memory for each of the workers, as in 2GB.", metavar="SIZE")
]
Scheduler = Annotated[str | None, typer.Option(help="Run on this dask scheduler.", metavar="ADDRESS")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"gaitarray {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Gait variability, symmetry and waveform similarity, from a lab's files to an archive and a report."""


@app.command()
def analyze(
    sources: Annotated[
        list[str],
        typer.Argument(help="Files, folders or globs; an archive; or a study file [and its data's folder]."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The folder to write.", metavar="DIR")
    ] = None,
    pattern: Pattern = None,
    reference: Annotated[
        str | None, typer.Option(help="The baseline: condition=NAME, group=NAME, or both with a comma.")
    ] = None,
    subjects: Subjects = None,
    norm: Annotated[
        str | None, typer.Option(help="Compare each person with a norm: its file, or 'adults'.")
    ] = None,
    workers: Workers = None,
    memory_limit: MemoryLimit = None,
    scheduler: Scheduler = None,
    subject: Annotated[
        str | None, typer.Option(help="All the files are this one person's.", metavar="NAME")
    ] = None,
) -> None:
    """Run every analysis that the data allows; write results.nc, report.html and tables/."""
    from gaitarray.reading.study_file import study_from_sources

    cluster = {"workers": workers, "memory_limit": memory_limit, "scheduler": scheduler}
    people = {"subject": subject, "subjects": subjects or None}
    study = study_from_sources(sources, pattern=pattern, reference=reference, norm=norm, **people, **cluster)
    if (folder := output or study.output) is None:
        raise GaitError("Name the folder to write with -o DIR, or with output in the study file.")
    _run(study, folder)


@app.command()
def norm(
    sources: Annotated[list[str], typer.Argument(help="The healthy controls' data, as analyze takes it.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.", metavar="FILE")],
    pattern: Pattern = None,
    subjects: Subjects = None,
    reference: Annotated[
        str | None, typer.Option(help="Take only these: group=NAME, condition=NAME, or both with a comma.")
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(help="Match for speed, age, leg_length... May be repeated.", metavar="NAME"),
    ] = None,
    title: Annotated[str, typer.Option(help="The norm's name in reports; by default its file's.")] = "",
    source: Annotated[str, typer.Option(help="Whose work it is.")] = "",
    measurement: Annotated[str, typer.Option(help="How it was measured: model, footwear, surface.")] = "",
) -> None:
    """Summarise healthy controls as a norm for --norm. It holds nobody's label or curves."""
    from gaitarray.pipeline.norm_file import write_norm
    from gaitarray.reading.study_file import study_from_sources

    study = study_from_sources(sources, pattern=pattern, reference=reference, subjects=subjects or None)
    about = {
        "title": title or output.stem,
        "source": source or study.citation or "",
        "measurement": measurement,
    }
    covariates = [name.strip() for names in covariate or () for name in names.split(",")]
    with _without_warnings():
        print(write_norm(study, output, covariates, **about))


@app.command()
def demo(
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder to write.", metavar="DIR")
    ] = Path("gaitarray-demo"),
    workers: Workers = None,
    memory_limit: MemoryLimit = None,
    scheduler: Scheduler = None,
) -> None:
    """Analyse a simulated study of ten people walking with braces, and write one's own report."""
    from gaitarray.archive.ownership import ARCHIVE
    from gaitarray.datasets.simulation import simulate
    from gaitarray.reading.study_file import study_of_cube

    cluster = {"workers": workers, "memory_limit": memory_limit, "scheduler": scheduler}
    study = study_of_cube(ARCHIVE, reference="condition=unbraced", **cluster)
    _run(study, output, simulate(chunks=5 if workers or scheduler else None), patient="S01")


@app.command()
def info(
    file: Annotated[Path, typer.Argument(help="A data file, a folder, a study file or an archive.")],
    pattern: Pattern = None,
) -> None:
    """Say what a file holds, how it would be read, and which options would change that."""
    from gaitarray.reading.info import describe_file

    print(describe_file(file, pattern=pattern))


@app.command()
def report(
    archive: Annotated[Path, typer.Argument(help="A results.nc.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The page; by default report.html beside the archive."),
    ] = None,
    subject: Annotated[
        list[str] | None,
        typer.Option(help="Add this subject's view, and write their patient's report. May be repeated."),
    ] = None,
    study: Annotated[
        bool, typer.Option("--study", help="Of one person, a study's report in place of the patient's.")
    ] = False,
) -> None:
    """Build the report again from an archive alone."""
    from gaitarray.archive.ownership import REPORT
    from gaitarray.pipeline.pages import write_pages

    page = output or archive.parent
    page = page / REPORT if page.is_dir() or not page.suffix else page
    print(write_pages(archive, page, subject or (), study))


def _run(study: "Study", folder: Path, cube: "xr.Dataset | None" = None, patient: str = "") -> None:
    from gaitarray.pipeline.analyze import run_study
    from gaitarray.pipeline.progress import watching

    with _without_warnings():
        print(run_study(study, folder, cube, watching, patient))


def _without_warnings() -> warnings.catch_warnings:
    """The summary lists them."""
    return warnings.catch_warnings(action="ignore", category=GaitWarning)


def _stop(number: int, frame: object) -> None:
    """End on Ctrl-C or a job's SIGTERM; local workers end with us. Libraries can swallow an exception."""
    litter.remove_all()
    cursor = _SHOW_CURSOR * sys.stderr.isatty()  # a progress bar hides it
    os.write(2, f"{cursor}\nInterrupted. Files that were being replaced are unchanged.\n".encode())
    os._exit(_INTERRUPTED)


def main() -> None:
    """Run the command; a user's mistake or a bad file gets one message and no traceback."""
    gc.set_threshold(_YOUNG_OBJECTS)
    signal.signal(signal.SIGINT, _stop)
    signal.signal(signal.SIGTERM, _stop)
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")  # it tidies up after `_stop`, aloud
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # labels may hold what the terminal's encoding lacks
    try:
        app(prog_name="gaitarray")
    except (GaitError, OSError) as error:
        sys.exit(f"Error: {error}")
    except RuntimeError as error:
        if not str(error).startswith("NetCDF:"):  # values are read lazily, so damage can show anywhere
            raise
        sys.exit(f"Error: the archive is damaged, and its values cannot be read ({error}).")
    except MemoryError:
        sys.exit("Error: out of memory. Run with --workers, whose processes can spill to disk.")
