"""Tables of subjects become the cube's coordinates, and overrule what its files said."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import xarray as xr

from gaitarray.core.cube import COVARIATES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, notes_of
from gaitarray.core.subject_facts import ALWAYS, Facts, agree, facts_of
from gaitarray.reading.sources.subject_rows import Known, SubjectRows
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.table import Table


def described(
    cube: xr.Dataset, tables: Sequence[Table], options: TableOptions
) -> tuple[xr.Dataset, list[Note]]:
    """The cube with the tables' columns as coordinates, and what there is to say of them."""
    if "subject" not in cube.indexes:
        raise GaitError("subjects describes subjects, and the data has no labels on 'subject'. Leave it out.")
    subjects = _labels(cube, "subject")
    conditions = _labels(cube, "condition") if "condition" in cube.dims else []
    unread = [note.subject for note in notes_of(cube) if note.subject]
    known = Known(list(dict.fromkeys(subjects + unread)), conditions, set(map(str, cube.data_vars)))
    rows = [SubjectRows(table, known, options) for table in tables]
    listed = {subject for one in rows for subject in one.subjects} - {""}
    if not listed:
        raise GaitError(
            f"No row of {listing(table.name for table in tables)} names a subject of the data, which has "
            f"{listing(subjects)}. Call the column of ids 'subject', and spell them so, or map them as in "
            f"labels={{'subject': {{'their id': {subjects[0]!r}}}}}. pattern= and subject= name the data's."
        )
    stated = merged_facts(rows)
    notes = [replace(note, file=one.table.name) for one in rows for note in one.table.notes]
    file = " + ".join(dict.fromkeys(table.name for table in tables))
    if missing := [subject for subject in subjects if subject not in listed]:
        reason = f"{len(missing)} subject(s) of the data have no row here: {listing(missing, 20)}."
        notes.append(Note("warning", reason, file))
    if lost := [subject for subject in known.subjects if subject in listed and subject not in subjects]:
        notes.append(Note("warning", f"No file of {listing(lost, 20)} gave cycles.", file))
    earlier, coords = facts_of(cube), {}
    for name, facts in stated.items():
        facts.values = {place: value for place, value in facts.values.items() if place[0] in subjects}
        if name in cube.data_vars:
            notes.append(Note("warning", f"{name} was left out: the data has a variable of that name.", file))
        elif facts.values:
            notes += _overrule(name, facts, earlier.get(name, Facts()), conditions, file)
            coords[name] = facts.coordinate(subjects, conditions)
    return cube.assign_coords(coords), notes


def _labels(cube: xr.Dataset, dim: str) -> list[str]:
    return [str(label) for label in cube[dim].values.tolist()]


def merged_facts(rows: Iterable[SubjectRows]) -> dict[str, Facts]:
    """Tables may share subjects and columns, if they agree."""
    merged: dict[str, Facts] = {}
    for one in rows:
        for name, facts in one.facts().items():
            kept = merged.setdefault(name, Facts({}, facts.attrs))
            units = kept.attrs.get("units"), facts.attrs.get("units")
            if all(units) and not agree(name, *units):
                raise one.table.error(
                    f"{name} is in {units[1]}, but in {units[0]} in another table. Use one."
                )
            spellings = {str(value).casefold(): value for value in kept.values.values()}
            for place, value in facts.values.items():
                value = spellings.get(str(value).casefold(), value)
                if not agree(name, other := kept.at(*place, value), value):
                    raise one.table.error(
                        f"subject {place[0]!r} has the {name} {value!r}, but {other!r} in another table. "
                        "Correct one, or give different people different ids."
                    )
                kept.values.setdefault(place, value)
    return merged


def _overrule(name: str, facts: Facts, earlier: Facts, conditions: Sequence[str], file: str) -> list[Note]:
    """Complete `facts` by the files' values, and note where the two disagree."""
    notes, stated = {}, Facts(dict(facts.values))
    for (subject, visit), value in earlier.values.items():
        visits = [visit] if visit != ALWAYS else [ALWAYS, *conditions]
        ours = [one for one in (stated.at(subject, one) for one in visits) if one is not None]
        if not ours:
            facts.values[subject, visit] = value
        elif not any(agree(name, one, value) for one in ours):
            unit = f" {COVARIATES[name]}" if name in COVARIATES else ""
            shown = [f"{one:.4g}{unit}" if isinstance(one, float) else repr(one) for one in (ours[0], value)]
            reason = (
                f"Subject {subject!r} has the {name} {shown[0]} here, which was kept, "
                f"but {shown[1]} in the data."
            )
            notes[subject] = Note("warning", reason, file, subject)
    return list(notes.values())
