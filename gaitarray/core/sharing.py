"""A cube's notes as they may be handed to others.

A file's name or a marker's label can hold a person's name. Notes therefore quote such text, with `listing`
or `repr`, and whatever they quote is withheld here.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePosixPath

import xarray as xr

from gaitarray.core.records import Note, inputs_of, notes_of, with_notes

_QUOTED = r"""(?<![\w'"])(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_MAPPING = rf"\{{(?:{_QUOTED}|[^{{}}'\"])*\}}"
# The options that a file was read with are kept, but for those that choose by name. Advice is cut short.
_PARTS = re.compile(
    rf"(?P<option>\bwith columns={_MAPPING}|\b(?!sheet|person)[a-z_]+={_QUOTED}|\bpattern {_QUOTED})"
    rf"|(?P<advice>=\{{(?:{_QUOTED}|{_MAPPING}|[^{{}}'\"])*\}})"
    rf"|(?P<quotes>{_QUOTED}(?:, {_QUOTED})*)(?P<more>, \.\.\.)?"
)
_FOREIGN_ERROR = re.compile(r" \(\w+: .*\)", re.S)


def shareable(cube: xr.Dataset) -> xr.Dataset:
    """A copy whose notes name no file that was not read, and quote only the cube's own labels."""
    try:
        notes, read = notes_of(cube), {file.name for file in inputs_of(cube)}
    except (TypeError, ValueError):  # these attributes are the user's own
        return cube
    text = (x for x in cube.coords.values() if x.dtype.kind in "UOT")
    labels = {str(label) for x in text for label in x.values.flat} | set(map(str, cube.variables))
    notes_without_files = (note if _was_read(note, read) else _unnamed(note, labels) for note in notes)
    shared = [
        replace(note, reason=_PARTS.sub(lambda part: _withheld(part, labels), note.reason))
        for note in notes_without_files
    ]
    return cube if shared == notes else with_notes(cube, shared)


def _was_read(note: Note, read: Collection[str]) -> bool:
    """A note on a trial of several files joins their names."""
    return note.kind != "skipped" or note.file in read or all(one in read for one in note.file.split(" + "))


def _unnamed(note: Note, labels: Collection[str]) -> Note:
    """The labels that its path gave may be its name too."""
    reason = _FOREIGN_ERROR.sub("", note.reason)
    for name in filter(None, (note.file, PurePosixPath(note.file).name)):
        reason = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", "the file", reason)
    subject, condition = (label if label in labels else "" for label in (note.subject, note.condition))
    return Note("skipped", reason[:1].upper() + reason[1:], "", subject, condition)


def _withheld(found: re.Match[str], labels: Collection[str]) -> str:
    if found["advice"]:
        return "={...}"
    quotes = re.findall(_QUOTED, found["quotes"] or "")
    if all(one[1:-1] in labels for one in quotes):
        return found[0]
    if found["more"]:
        return f"[over {len(quotes)} names]"
    return f"[{len(quotes)} names]" if len(quotes) > 1 else "[a name]"
