"""Give each job the body mass that its moments may need, from `mass=` or from the tables of subjects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gaitarray.core.cube import DEFAULT_LABELS
from gaitarray.core.subject_facts import Facts
from gaitarray.reading.sources.file_sets import Job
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
    by_id = {}
    for table in tables if any("subject" not in job.fields for job in jobs) else ():
        stated = _masses([table], Known(stated_ids(table), []), options)
        by_id |= {subject: mass for (subject, _), mass in stated.values.items()}
    told = []
    for job, subject, visit in zip(jobs, subjects, visits, strict=True):
        mass, masses = job.options.mass, {} if "subject" in job.fields else dict(by_id)
        if (own := by_path.at(subject, visit)) is not None:
            masses[""] = own
        if isinstance(mass, Mapping):
            given = {str(label): value for label, value in mass.items()}
            masses |= {} if "subject" in job.fields else given
            mass = next((given[label] for label in matched_ids(given, [subject])), None)
            mass = mass if "subject" in job.fields or job.unnamed else None
        told.append(
            replace(job, options=replace(job.options, mass=mass, masses=masses))
            if masses or job.options.mass
            else job
        )
    return told


def _masses(tables: Sequence[Table], known: Known, options: TableOptions) -> Facts:
    return merged_facts([SubjectRows(table, known, options) for table in tables]).get("mass", Facts())
