"""`gaitarray report`: an archive's pages again, and those of single people in it."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from gaitarray import report
from gaitarray.archive.opening import open_archive
from gaitarray.archive.ownership import is_own_page
from gaitarray.core.sharing import shareable
from gaitarray.pipeline.outputs import own_file
from gaitarray.report.patient import has_cycles, is_one_patient, person_in, write_patient_report

_LONGEST_NAME = 60


def write_pages(archive: Path, page: Path, subjects: Sequence[str], as_study: bool) -> str:
    """Write the report, and beside a study's each subject's own. Gives what to say."""
    with open_archive(archive) as tree, ExitStack() as files:
        tree["data"].attrs = shareable(tree["data"].to_dataset()).attrs  # 0.1.0 stored its notes in full

        def partial(path: Path) -> Path:
            return files.enter_context(own_file(path, is_own_page, [archive]))

        if is_one_patient(tree) and not as_study:
            people = [person_in(tree, subject) for subject in subjects] or [person_in(tree)]
            write_patient_report(people[0], partial(page))
            return f"Wrote {page}"
        paths = _beside(page, subjects) if has_cycles(tree) else {}
        main, partials = partial(page), {subject: partial(path) for subject, path in paths.items()}
        report.write_report(tree, main, subjects)
        for subject, path in partials.items():
            write_patient_report(person_in(tree, subject), path)
    if not paths:
        return f"Wrote {page}"
    own = (f"Wrote {path}, the patient’s report of {subject!r} alone" for subject, path in paths.items())
    return "\n".join([f"Wrote {page}, the whole study’s report", *own])


def _beside(page: Path, subjects: Sequence[str]) -> dict[str, Path]:
    """A label may hold what no file's name can, and two may then read alike."""
    paths: dict[str, Path] = {}
    for subject in dict.fromkeys(subjects):
        name = "patient-" + re.sub(r"[^\w-]+", "_", subject)[:_LONGEST_NAME]
        while f"{name}.html".casefold() in {path.name.casefold() for path in (page, *paths.values())}:
            name += "_"
        paths[subject] = page.with_name(f"{name}.html")
    return paths
