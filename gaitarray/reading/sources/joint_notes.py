"""What reading has to say of many files together: notes, one warning of each kind, or one error."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.records import Note
from gaitarray.reading.sources.joining import Plan
from gaitarray.reading.sources.outlines import Outline
from gaitarray.reading.sources.read_file_set import Parsed

_MOST_QUOTED = 5


def repeats(results: Sequence[Parsed]) -> list[Note]:
    """Files of one subject and condition with the same content, or the same name in another format."""
    notes, seen = [], dict[tuple, str]()
    for result in results:
        if piece := result.outline:
            file = result.inputs[0]
            place = (*piece.labels["subject"], *piece.labels["condition"], piece.lane)
            marks = (file.sha256, PurePosixPath(file.name).with_suffix(""))
            if earlier := {seen.setdefault((mark, place), file.name) for mark in marks} - {file.name}:
                cause = f"It seems to repeat {min(earlier)}, so its cycles count twice."
                notes.append(Note("warning", f"{cause} Leave one out with pattern=.", file.name))
    return notes


def mixed_models(results: Sequence[Parsed]) -> list[Note]:
    """A warning if some pelvises or hips are OpenSim's and some are not."""
    models = {
        result.opensim
        for result in results
        if result.outline and {"pelvis", "hip"} & set(result.outline.labels.get("joint", ()))
    }
    reason = (
        "Angles from OpenSim are mixed with others. Its neutral pelvis differs from Plug-in Gait's, "
        "which offsets pelvic tilt and hip flexion."
    )
    return [Note("warning", reason)] * (len(models) > 1)


def trial_numbers(plan: Plan, outlines: Mapping[int, Outline]) -> list[Note]:
    """Which file each trial came from, where joining chose the numbers."""
    notes = []
    for cell in (cell for row in plan.cells for cell in row if cell.trial_shift):
        piece, (row, _, column) = outlines[cell.piece], cell.source
        first, last = (bound[row, column] + cell.trial_shift for bound in piece.trials)
        reason = f"It is trial {first:g}." if first == last else f"It holds the trials {first:g} to {last:g}."
        subject, condition = piece.labels["subject"][row], piece.labels["condition"][column]
        notes.append(Note("info", reason, piece.name, subject, condition))
    return list(dict.fromkeys(notes))


def nothing_read(notes: Sequence[Note]) -> GaitError:
    """The error for files of which none gave cycles."""
    skipped = [note for note in notes if note.kind == "skipped"]
    return GaitError(
        f"None of the {len(skipped)} files gave cycles.\n" * (len(skipped) > 1) + _quoted(skipped)
    )


def warn(notes: Sequence[Note]) -> None:
    """Warn once of the skipped files, and once of doubtful data."""
    for kind, what in (("skipped", "Some files were skipped"), ("warning", "Some data looks wrong")):
        if some := [note for note in notes if note.kind == kind]:
            message = f"{what}; ga.quality(cube) has the record.\n{_quoted(some)}"
            warnings.warn(message, GaitWarning, stacklevel=5)


def _quoted(notes: Sequence[Note]) -> str:
    lines = list(dict.fromkeys(map(_with_file, notes)))
    more = len(lines) - _MOST_QUOTED
    return "\n".join(lines[:_MOST_QUOTED] + [f"... and {more} more."] * (more > 0))


def _with_file(note: Note) -> str:
    """Most reasons start with their file's bare name."""
    name = PurePosixPath(note.file).name
    if note.reason.startswith(name):
        return note.file + note.reason.removeprefix(name)
    return f"{note.file}: {note.reason}"
