"""From a study's sources to jobs: the files of one trial or table, with the labels that their paths give."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.reading.options import FIXED_LABELS, ReadOptions
from gaitarray.reading.sources.companions import trial_key, with_strays_joined
from gaitarray.reading.sources.finding import Found, common_root, find_files, identity, natural, root_of
from gaitarray.reading.study_file import Study, is_study_file
from gaitarray.reading.tables.labels import spelled


@dataclass(frozen=True)
class Job:
    """`files` maps names in the record to paths.

    `unnamed` is the subject if nothing else names one. `refusal` says why the path's labels will not do.
    """

    files: dict[str, Path]
    fields: dict[str, str]
    options: ReadOptions
    unnamed: str = ""
    refusal: str = ""


def find_jobs(study: Study) -> tuple[list[Job], list[Note]]:
    """A study's jobs in the order of its sources, and a note for each file that is left out."""
    sources = [(study.path_of(source), study.options_of(source)) for source in study.sources]
    root = common_root([root_of(path) for path, _ in sources])
    members: dict[tuple, dict[str, tuple[Found, ReadOptions]]] = defaultdict(dict)
    notes = []
    found = _found(sources, study.side_files)
    names = {file.path: _name(file.path, root) for file, _ in found}
    named = {names[path] for path, _ in sources if path in names}
    keys = with_strays_joined({name: trial_key(Path(name)) for name in names.values()}, named)
    for file, options in found:
        name = names[file.path]
        if file.skipped:
            notes.append(Note("skipped", file.skipped, name))
            continue
        members[keys[name] or name, repr(options)][name] = file, options
    jobs = [_job(files) for files in members.values()]
    taken = {name for job in jobs for name in job.files}
    notes = [note for note in dict.fromkeys(notes) if note.file not in taken]
    jobs = _with_subjects(_in_one_case(jobs))
    if study.norm is not None and (folder := visits_folder(study)):
        jobs = [replace(job, unnamed=_name(Path(folder.resolve().name), None)) for job in jobs]
    return _in_trial_order(jobs), notes


def visits_folder(study: Study) -> Path | None:
    """The study's only source, if that is a folder whose pattern tells conditions apart and no people."""
    source, *others = study.sources
    path, options = study.path_of(source), study.options_of(source)
    fields = {field.strip().lower() for field in re.findall(r"\{([^{}]*)\}", options.pattern or "")}
    fits = "condition" in fields and fields.isdisjoint({"subject", "group"}) and options.subject is None
    return path if fits and not others and path.is_dir() else None


def _job(files: dict[str, tuple[Found, ReadOptions]]) -> Job:
    """Of a trial's files, the one with the shortest name gives the labels: it has no word like ``_ik``."""
    file, options = files[min(files, key=len)]
    paths = {name: one.path for name, (one, _) in files.items()}
    try:
        return Job(paths, _labelled(file.fields, options, file.path.name), options)
    except GaitError as error:
        return Job(paths, {}, options, refusal=str(error))


def _found(sources: list[tuple[Path, ReadOptions]], no_data: list[Path]) -> list[tuple[Found, ReadOptions]]:
    apart = {identity(path) for path in no_data} - {None}
    found = [
        (file, options)
        for path, options in sources
        for file in _data_files(path, options)
        if not apart or identity(file.path) not in apart
    ]
    if all(file.skipped for file, _ in found):
        path, options = sources[0]
        names = listing((_name(file.path, root_of(path)) for file in find_files(path) if not file.skipped), 3)
        wanted = "holds data" if options.pattern is None else f"fits the pattern {options.pattern!r}"
        advice = "Give the pattern a part for each folder, or **/ for any number of them."
        raise GaitError(
            f"No file in {path} {wanted}. It holds {names}. {advice if options.pattern else 'Name one file.'}"
        )
    return found


def _data_files(source: Path, options: ReadOptions) -> list[Found]:
    """An archive that lies among its own inputs would count every cycle twice."""
    files = [
        file._replace(skipped="A study file is read only if it is named alone.")
        if is_study_file(file.path)
        else file
        for file in find_files(source, options.pattern)
    ]
    if all(file.skipped or file.path.suffix == ".nc" for file in files):
        return files
    reason = "An archive among other files is read only if it is named itself."
    return [file._replace(skipped=reason) if file.path.suffix == ".nc" else file for file in files]


def _name(path: Path, root: Path | None) -> str:
    """A name that is not valid Unicode could be neither printed nor stored."""
    name = (path.relative_to(root) if root else path).as_posix()
    return os.fsencode(name).decode(errors="replace")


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
    return named


def _in_one_case(jobs: list[Job]) -> list[Job]:
    """The folders ``Walk`` and ``walk`` hold one condition."""
    first: dict[tuple[str, str], str] = {}
    for job in jobs:
        for role in job.fields.keys() & {"condition", "group", "joint"}:
            job.fields[role] = first.setdefault((role, job.fields[role].casefold()), job.fields[role])
    return jobs


def _in_trial_order(jobs: list[Job]) -> list[Job]:
    """Sort the files of each subject and condition by their trials, which then keep their numbers."""
    visits = defaultdict(list)
    for index, job in enumerate(jobs):
        visit = job.fields.get("subject"), job.fields.get("condition")
        visits[visit if "trial" in job.fields else index].append(job)
    return [
        job for own in visits.values() for job in sorted(own, key=lambda j: natural(j.fields.get("trial")))
    ]


def _path(job: Job) -> Path:
    return Path(min(job.files, key=len)).with_suffix("")


def _collect(pairs: Iterable[tuple[object, object]]) -> dict[object, set]:
    collected = defaultdict(set)
    for key, value in pairs:
        collected[key].add(value)
    return collected
