"""What was read, what was left out, and which analyses could not run."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from gaitarray.core.records import SUBJECTS_FORMAT, Note
from gaitarray.plot.wording import without_numbers
from gaitarray.report import words
from gaitarray.report.blocks import Section, Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import members_of, numbered_groups
from gaitarray.report.frames import rows_of

_FOLDERS = re.compile(r"""(?<![^\s'"(=])(?:[A-Za-z]:|\\)?[/\\](?:[^\s/\\'"]+(?: [^\s/\\'":]+){0,3}[/\\])+""")
_BUILDS_ON = re.compile(r"it builds on (\w+), which was skipped")
_LONGEST_REASON = 500
HEADINGS = {  # of the kinds of notes
    "skipped": "Skipped files",
    "warning": "Warnings",
    "rejected": "Cycles rejected in whole or in part",
    "info": "How the files were read",
}


def extent(contents: Contents) -> dict[str, int]:
    """How many there are of each thing, by its noun."""
    counts = {
        "subject": contents.size("subject"),
        "cycle": 0 if contents.cycles is None else int(contents.cycles.sum()),
        "group": sum(map(bool, numbered_groups(contents.cube)[1])),
        "condition": contents.size("condition"),
        "file": _recordings(contents.cube),
    }
    return {noun: count for noun, count in counts.items() if count}


def without_folders(text: str) -> str:
    """Cut absolute paths down to their files' names: a report is handed to others."""
    text = _FOLDERS.sub("", text[: 2 * _LONGEST_REASON])
    return text if len(text) <= _LONGEST_REASON else f"{text[:_LONGEST_REASON]}…"


def notes(contents: Contents, kind: str) -> pd.DataFrame:
    """A row a `reason`, with its `times` and `where`, the commonest first. Each skipped file has its own."""
    alike: dict[object, list[Note]] = defaultdict(list)
    for note in contents.notes:
        if note.kind == kind:
            key = without_numbers(note.reason) if kind == "rejected" else note.reason
            alike[note if kind == "skipped" else key].append(note)
    rows = [_row(found) for found in sorted(alike.values(), key=len, reverse=True)]
    return pd.DataFrame(rows, columns=["reason", "times", "where"])


def tally(contents: Contents) -> str:
    """The counts of all that went wrong in reading."""
    skipped, rejected, warned = (
        sum(note.kind == kind for note in contents.notes) for kind in ("skipped", "rejected", "warning")
    )
    parts = [
        f"{words.count(skipped, 'file')} skipped" * bool(skipped),
        f"{words.count(rejected, 'rejection')} of a cycle or a part of one" * bool(rejected),
        words.count(warned, "warning") * bool(warned),
    ]
    return words.series(filter(None, parts))


def quality_tables(contents: Contents) -> Iterator[Table]:
    """The cycles of each sample, and the readers' notes."""
    if contents.cycles is not None:
        yield _cycles(contents.cycles)
    for kind, caption in HEADINGS.items():
        rows = notes(contents, kind)
        labels = {"Where": lambda row: row.where, "Note": lambda row: row.reason}
        yield table(
            caption, rows, labels, {} if kind == "skipped" else {"Times": lambda row: f"{row.times:,}"}
        )


def not_analysed(contents: Contents, sections: list[Section]) -> dict[str, list[str]]:
    """The analyses that gave nothing, by their reason. One that builds on another shares that one's."""
    reasons = defaultdict(list)
    for name, reason in contents.skipped.items():
        while (base := _BUILDS_ON.fullmatch(reason)) and base[1] in contents.skipped:
            reason = contents.skipped[base[1]]
        reasons[without_folders(reason)].append(name)
    for section in sections:
        for reason in section.gaps(contents):
            reasons[reason].append(section.title.lower())
    return reasons


def _recordings(cube: xr.Dataset) -> int:
    """The files that hold data, counted without making a record of each."""
    files = cube.attrs.get("inputs", "[]")
    return sum(json.loads(files, object_hook=lambda file: file["format"] != SUBJECTS_FORMAT))


def _row(found: list[Note]) -> tuple[str, int, str]:
    places = dict.fromkeys(note.file or note.subject for note in found)
    example = "For example: " * any(note.reason != found[0].reason for note in found)
    where = words.series(filter(None, places), 3)
    return example + without_folders(found[0].reason), len(found), without_folders(where)


def _cycles(counts: xr.DataArray) -> Table:
    if "side" not in counts.dims:
        counts = counts.expand_dims("side")
    walked, both = counts.where(counts > 0), ["subject", "side"]
    parts = [
        xr.Dataset(
            {
                "least": walked.isel(subject=places).min(both),
                "most": walked.isel(subject=places).max(both),
                "total": counts.isel(subject=places).sum(both),
                "n": (counts.isel(subject=places) > 0).any("side").sum("subject"),
            }
        ).expand_dims(group=[name])
        for name, places in members_of(counts).items()
    ]
    return table(
        "Subjects and cycles",
        rows_of(xr.concat(parts, "group"), "least", "most", "total", "n"),
        {"Sample": words.sample},
        {
            "Subjects": lambda row: f"{row.n:,}",
            "Cycles": lambda row: f"{row.total:,}",
            "Cycles a side": lambda row: words.interval(row.least, row.most, 0),
        },
    )
