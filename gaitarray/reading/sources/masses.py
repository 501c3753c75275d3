"""Give each job the body mass that its moments may need, from `mass=` or from the tables of subjects."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

from gaitarray.core.cube import DEFAULT_LABELS
from gaitarray.core.records import Note
from gaitarray.core.subject_facts import Facts
from gaitarray.reading.sources.file_sets import Job
from gaitarray.reading.sources.outlines import Outline
from gaitarray.reading.sources.subject_coords import merged_facts
from gaitarray.reading.sources.subject_rows import Known, SubjectRows, stated_ids
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.table import Table
from gaitarray.reading.text.ids import matched_ids


def with_masses(jobs: Sequence[Job], tables: Sequence[Table], options: TableOptions) -> list[Job]:
    """A file whose path names no subject may hold several, so it is told of them all."""
    subjects = [job.fields.get("subject") or job.unnamed or DEFAULT_LABELS["subject"] for job in jobs]
    visits = [job.fields.get("condition", DEFAULT_LABELS["condition"]) for job in jobs]
    by_path = _masses(tables, Known(subjects, list(dict.fromkeys(visits))), options)
    by_id: dict[str, float] = {}
    for table in tables if any("subject" not in job.fields for job in jobs) else ():
        stated = _masses([table], Known(stated_ids(table), []), options)
        by_id |= {subject: mass for (subject, _), mass in stated.values.items()}
    return [
        _told(job, subject, by_path.at(subject, visit), by_id)
        for job, subject, visit in zip(jobs, subjects, visits, strict=True)
    ]


def shared_masses(jobs: Sequence[Job], outlines: Mapping[int, Outline]) -> list[Note]:
    """A warning if one `mass=` was given to several people."""
    people = defaultdict(set)
    for number, piece in outlines.items():
        if isinstance(mass := jobs[number].options.mass, Real):
            people[mass].update(piece.labels["subject"])
    advice = "Give each their own, as in mass={'S01': 70, 'S02': 58}, or in a column mass of subjects=."
    return [
        Note("warning", f"{len(subjects)} subjects were all given the mass {mass} kg. {advice}", "mass=")
        for mass, subjects in people.items()
        if len(subjects) > 1
    ]


def _told(job: Job, subject: str, own: float | None, by_id: Mapping[str, float]) -> Job:
    mass, is_named = job.options.mass, "subject" in job.fields
    masses = ({} if is_named else dict(by_id)) | ({} if own is None else {"": own})
    if isinstance(mass, Mapping):
        given = {str(label): value for label, value in mass.items()}
        found = matched_ids(given, [subject] if is_named or job.unnamed else [])
        mass, masses = next(map(given.get, found), None), masses if is_named else masses | given
    return (
        replace(job, options=replace(job.options, mass=mass, masses=masses))
        if masses or job.options.mass
        else job
    )


def _masses(tables: Sequence[Table], known: Known, options: TableOptions) -> Facts:
    return merged_facts([SubjectRows(table, known, options) for table in tables]).get("mass", Facts())
