"""The short plain text that ends a run."""

import textwrap
from collections.abc import Iterator

import xarray as xr

from gaitarray.report import quality, words
from gaitarray.report.blocks import main_findings
from gaitarray.report.contents import Contents
from gaitarray.report.sections import sections_of

_WIDTH = 110
_MOST_NOTES = {"skipped": 30, "rejected": 3, "warning": 5}
_HEADINGS = {
    "skipped": "Skipped files",
    "rejected": "Cycles rejected in whole or in part",
    "warning": "Warnings",
}


def summary(archive: xr.DataTree) -> str:
    """What was read and left out, the main findings, and the analyses that were skipped."""
    contents = Contents(archive)
    sections = sections_of(contents)
    counts = words.series(words.count(n, noun) for noun, n in quality.extent(contents).items())
    lines = [f"{'Simulated data' if contents.simulated else 'Read'}: {counts or 'no subjects'}."]
    for kind in _HEADINGS:
        lines += _notes(contents, kind)
    findings = main_findings(one for section in sections for one in section.findings(contents))
    lines += _listed("Findings", [_wrapped(f"{one.lead} {one.text}".strip()) for one in findings])
    skipped = quality.not_analysed(contents, sections)
    lines += _listed(
        "Skipped analyses", [_printable(f"{', '.join(names)}: {why}.") for why, names in skipped.items()]
    )
    return "\n".join(lines)


def _notes(contents: Contents, kind: str) -> Iterator[str]:
    rows, most = quality.notes(contents, kind), _MOST_NOTES[kind]
    items = [
        _printable(
            f"{row.times:,} × {row.reason}"
            if kind == "rejected"
            else f"{row.where}: {row.reason}".removeprefix(": ")
        )
        for row in rows.head(most).itertuples()
    ]
    if more := rows["times"][most:].sum():
        rest = (
            "`gaitarray info` tells of each file" if kind == "skipped" else "tables/quality.csv has them all"
        )
        items.append(f"{more:,} more; {rest}.")
    yield from _listed(f"{_HEADINGS[kind]} ({rows['times'].sum():,})", items)


def _listed(heading: str, items: list[str]) -> list[str]:
    return ["", f"{heading}:", *(f"- {item}" for item in items)] if items else []


def _wrapped(text: str) -> str:
    lines = textwrap.wrap(text, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return "\n  ".join(map(_printable, lines))


def _printable(text: str) -> str:
    """A label from a file must not send the terminal an escape code."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
