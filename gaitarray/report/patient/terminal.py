"""The plain text that ends one person's run: their summary page, in short."""

from collections.abc import Iterator

import xarray as xr

from gaitarray.plot.patient import departures, statements
from gaitarray.plot.patient.numbers import footnote, number_rows
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.phrases import about_norm
from gaitarray.report.contents import Contents
from gaitarray.report.plain_text import listed, what_was_read, wrapped

_MOST_CURVES = 10


def patient_summary(archive: xr.DataTree, person: Person) -> str:
    """What was read, what lies outside the norm, the scores, and what limits them."""
    contents = Contents(archive)
    about = [] if person.norm is None else [about_norm(person.norm)]
    lines = what_was_read(contents)
    for heading, items in {
        f"Findings for {wrapped(person.label)}": [
            *about,
            *departures.verdicts(person),
            *_curves(person),
            departures.reading(person),
        ],
        f"Scores and stride parameters ({_columns(person)})": _numbers(person),
        "Change between visits": statements.changes(person),
        "Notes": statements.cautions(person),
        "Skipped analyses": [
            f"{len(contents.skipped)}, such as those of groups. `gaitarray report --study` says why."
        ],
    }.items():
        lines += listed(heading, [wrapped(item) for item in items if item])
    return "\n".join(lines)


def _curves(person: Person) -> Iterator[str]:
    rows, total = departures.furthest(person, _MOST_CURVES)
    for row in rows:
        visit = f" in {person.visits[row.limb[1]]}" * (len(person.visits) > 1)
        kind = f"the channel is {row.fault}" if row.fault else row.kind.replace("both", "offset and shape")
        yield f"{row.name}{visit}, {row.where}: {row.largest}, {row.sds} SD; {kind}."
    if more := total - len(rows):
        yield f"{more} more are not listed."


def _columns(person: Person) -> str:
    several = len(person.visits) > 1
    return ", ".join(
        wrapped(person.sides[side] + f" {person.visits[at]}" * several) for side, at in person.limbs
    )


def _numbers(person: Person) -> Iterator[str]:
    rows = number_rows(person)
    for name, *values, usual in rows:
        norm = f" (norm: {usual.text})" * any(letter.isdigit() for letter in usual.text)
        yield f"{name.text}: {', '.join(cell.text for cell in values)}{norm}"
    yield footnote(person, rows)
