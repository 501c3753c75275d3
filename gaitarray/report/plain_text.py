"""What the terminal's summaries share: what was read, and lists that are safe to print."""

import textwrap
from collections.abc import Iterator

from gaitarray.plot.wording import printable
from gaitarray.report import quality, words
from gaitarray.report.contents import Contents

_WIDTH = 110
_MOST_NOTES = {"skipped": 30, "rejected": 3, "warning": 5}


def what_was_read(contents: Contents) -> list[str]:
    """The counts, and all that reading left out or doubts."""
    counts = words.series(words.count(n, noun) for noun, n in quality.extent(contents).items())
    head = f"{'Simulated data' if contents.simulated else 'Read'}: {counts or 'no subjects'}."
    return [head, *(line for kind in _MOST_NOTES for line in _notes(contents, kind))]


def _notes(contents: Contents, kind: str) -> Iterator[str]:
    rows, most = quality.notes(contents, kind), _MOST_NOTES[kind]
    items = [
        printable(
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
    yield from listed(f"{quality.HEADINGS[kind]} ({rows['times'].sum():,})", items)


def listed(heading: str, items: list[str]) -> list[str]:
    """Items under a heading; nothing if there are none."""
    return ["", f"{heading}:", *(f"- {item}" for item in items)] if items else []


def wrapped(text: str) -> str:
    """An item, broken to the terminal's width."""
    lines = textwrap.wrap(text, _WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return "\n  ".join(map(printable, lines))
