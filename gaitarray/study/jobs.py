"""From a study's sources to jobs: the files of one trial or table, with the labels that their paths give."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.io.companions import trial_key
from gaitarray.io.finding import Found, find_files, natural, root_of
from gaitarray.io.options import FIXED_LABELS, ReadOptions
from gaitarray.io.tables.labels import spelled
from gaitarray.study.study_file import Study, is_study_file


@dataclass(frozen=True)
class Job:
    """`files` maps names in the record to paths. `unnamed` is the subject if nothing else names one."""

    files: dict[str, Path]
    fields: dict[str, str]
    options: ReadOptions
    unnamed: str = ""

    @property
    def name(self) -> str:
        """The job's files, for a note."""
        return " + ".join(self.files)


def find_jobs(study: Study) -> tuple[list[Job], list[Note]]:
    """A study's jobs in the order of its sources, and a note for each file that is left out."""
    sources = [(study.path_of(source), study.options_of(source)) for source in study.sources]
    root = _common_root([root_of(path) for path, _ in sources])
    found = _found(sources)
    jobs: dict[object, Job] = {}
    notes = []
    for file, options, named in found:
        name = _name(file.path, root)
        if reason := file.skipped or ("" if named else _no_data(file.path)):
            notes.append(Note("skipped", reason, name))
            continue
        fields = _labelled(file.fields, options, name)
        key = trial_key(Path(name))
        same = {role: label for role, label in fields.items() if role != "trial"}
        identity = (name, repr(options)) if key is None else (key, repr(same), repr(options))
        jobs.setdefault(identity, Job({}, fields, options)).files[name] = file.path
    if not jobs:
        raise GaitError(
            f"Only study files or archives were found: {listing(n.file for n in notes)}. Name one."
        )
    taken = {name for job in jobs.values() for name in job.files}
    return _with_subjects(list(jobs.values())), [
        note for note in dict.fromkeys(notes) if note.file not in taken
    ]


def _found(sources: list[tuple[Path, ReadOptions]]) -> list[tuple[Found, ReadOptions, bool]]:
    """Each file, its options, and whether it was named itself."""
    found = [
        (file, opts, file.path == path) for path, opts in sources for file in find_files(path, opts.pattern)
    ]
    if all(file.skipped for file, _, _ in found):
        path, options = sources[0]
        names = listing((_name(file.path, root_of(path)) for file, _, _ in found[::-1]), 3)
        raise GaitError(
            f"No file in {path} fits the pattern {options.pattern!r}. It holds {names}. "
            "Give the pattern a part for each folder, or **/ for any number of them."
        )
    return found


def _common_root(folders: list[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # on different drives
        return None


def _name(path: Path, root: Path | None) -> str:
    """A name that is not valid Unicode could be neither printed nor stored."""
    name = (path.relative_to(root) if root else path).as_posix()
    return os.fsencode(name).decode(errors="replace")


def _no_data(path: Path) -> str:
    """An archive among its own inputs would count every cycle twice."""
    if is_study_file(path) or path.suffix.lower() == ".nc":
        return "A study file or an archive is read only if it is named itself."
    return ""


def _labelled(fields: dict[str, str], options: ReadOptions, name: str) -> dict[str, str]:
    """The path's labels after `labels=`, and those that options fix."""
    fixed = {role: str(label) for role in FIXED_LABELS if (label := getattr(options, role)) is not None}
    return {
        role: spelled(role, [os.fsencode(label).decode(errors="replace")], options, name)[0]
        for role, label in (fields | fixed).items()
    }


def _with_subjects(jobs: list[Job]) -> list[Job]:
    """People are never merged: not by a file name that folders share, nor by a number that groups share."""
    if len(jobs) == 1:
        return jobs
    groups = _collect((job.fields.get("subject"), job.fields.get("group", "")) for job in jobs)
    folders = _collect(((_path(job).name, repr(job.fields)), _path(job).parent) for job in jobs)
    stem_groups = _collect((_path(job).name, job.fields.get("group", "")) for job in jobs)
    named = []
    for job in jobs:
        path, subject, group = _path(job), job.fields.get("subject"), job.fields.get("group")
        if subject and group and len(groups[subject] - {""}) > 1:
            job = replace(job, fields=job.fields | {"subject": f"{group}/{subject}"})
        shared = len(folders[path.name, repr(job.fields)]) > 1 or len(stem_groups[path.name]) > 1
        named.append(replace(job, unnamed=path.as_posix() if shared else path.name))
    if any("trial" in job.fields for job in named):
        first = {
            subject: rank
            for rank, subject in enumerate(_collect((j.fields.get("subject"), 0) for j in named))
        }
        named.sort(key=lambda job: (first[job.fields.get("subject")], natural(job.fields.get("trial", ""))))
    return named


def _path(job: Job) -> Path:
    return Path(min(job.files, key=len)).with_suffix("")


def _collect(pairs: Iterable[tuple[object, object]]) -> dict[object, set]:
    collected = defaultdict(set)
    for key, value in pairs:
        collected[key].add(value)
    return collected
