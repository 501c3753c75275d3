"""What ``gaitarray info`` prints: what a file holds, and how it would be read."""

import textwrap
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from gaitarray.core.cube import COVARIATES, SIDES
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.core.records import Note, inputs_of, notes_of
from gaitarray.prepare.anatomy import find_landmarks
from gaitarray.prepare.trial import unpack
from gaitarray.reading.formats.registry import File, format_of, read_file
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.read import read_study
from gaitarray.reading.sources.companions import trial_key
from gaitarray.reading.study_file import Study, is_study_file, study_from_sources

_Line = tuple[str, str]

_WIDTH, _INDENT, _MOST_NOTES = 100, 18, 15
_PATH_OPTIONS = "pattern=, subject= and condition= set the labels"
_TRIAL_OPTIONS = (
    "markers= names landmarks, and muscles= EMG channels; "
    "events=, angles=, max_gap= and cutoff= change the cycles"
)
_TABLE_OPTIONS = "columns= says what each column holds, labels= what its codes mean, and units= its units"


def describe_file(path: str | PathLike[str], **options: Any) -> str:
    """Describe a data file, a folder, a study file or an archive. `options` are those of `read`.

    A sound file that gives no cycles is described with the reason; one that cannot be read raises.
    """
    study = study_from_sources(path, **options)
    source = study.path_of(study.sources[0])
    if is_study_file(str(path)):
        lines = [("Format", "study file"), *_study(study)]
    elif study.archive:
        lines = list(_archive(study.archive))
    elif source.is_file():
        lines = list(_data_file(source, study))
    else:
        lines = [*_cube(_quietly(study)), ("Options", f"{_PATH_OPTIONS}.")]
    return "\n".join([str(path), *(_wrapped(*line) for line in lines if line[1])])


def _wrapped(title: str, text: str) -> str:
    first = f"  {title}".ljust(_INDENT - 1) + " "
    return textwrap.fill(
        text, _WIDTH, initial_indent=first, subsequent_indent=" " * _INDENT, break_on_hyphens=False
    )


def _quietly(study: Study) -> xr.Dataset:
    """The notes are printed, so warnings would say them twice."""
    with warnings.catch_warnings(action="ignore", category=GaitWarning):
        return read_study(study, "auto")


def _data_file(path: Path, study: Study) -> Iterator[_Line]:
    options = study.options_of(study.sources[0])
    yield "Format", format_of(File(path, options)).name
    try:
        _, data = read_file(path, options)
    except GaitError as error:
        if "never guessed" not in str(error):
            raise
        yield "Needs", str(error)
        return
    if "time" not in data.dims:
        yield from _cube(_quietly(study))
        yield "Options", f"{_TABLE_OPTIONS}; {_PATH_OPTIONS}."
        return
    yield from _trial(data, options)
    yield "Same trial", ", ".join(_companions(path))
    try:
        yield from _cube(_quietly(study))
    except GaitError as error:
        yield "No cycles", str(error)
        yield from _notes(notes_of(data))
    yield "Options", f"{_TRIAL_OPTIONS}; {_PATH_OPTIONS}."


def _companions(path: Path) -> list[str]:
    key = trial_key(path)
    others = sorted(
        one.name for one in path.parent.iterdir() if key and one != path and trial_key(one) == key
    )
    return others and [*others, "which are read with it if you name them too, or their folder"]


def _trial(trial: xr.Dataset, options: ReadOptions) -> Iterator[_Line]:
    recording = unpack(trial)
    time, rate = recording.time, 1 / recording.interval if recording.interval else 0
    yield "Recording", f"{len(time)} frames at {rate:.6g} Hz, from {time[0]:.2f} to {time[-1]:.2f} s"
    yield "Markers", _counted(list(recording.markers))
    landmarks = find_landmarks(recording.markers, options.markers)
    yield "Landmarks", ", ".join(f"{landmark}={labels[0]}" for landmark, labels in landmarks.items())
    outputs: dict[str, dict[str, None]] = {}
    for name, _, joint in recording.outputs:
        outputs.setdefault(name, {})[joint] = None
    alike: dict[str, list[str]] = {}
    for name, joints in outputs.items():
        alike.setdefault(", ".join(joints), []).append(name)
    yield "Model outputs", "; ".join(f"{', '.join(names)} of {joints}" for joints, names in alike.items())
    yield "Force plates", str(len(recording.plates) or "none")
    muscles = recording.emg.signals if recording.emg else ()
    yield (
        "EMG",
        "; ".join(
            f"{side} {', '.join(own)}"
            for side in SIDES
            if (own := [name for at, name in muscles if at == side])
        ),
    )
    yield "Walker", ", ".join(f"{name} {x:g} {COVARIATES[name]}" for name, x in recording.measures.items())
    counts = Counter((event.side, event.kind) for event in recording.events)
    stored = (f"{side} {counts[side, 'strike']} strikes, {counts[side, 'off']} offs" for side in SIDES)
    yield "Stored events", "; ".join(stored) if counts else "none"


def _cube(cube: xr.Dataset) -> Iterator[_Line]:
    yield "Cube", ", ".join(f"{dim} {size}" for dim, size in cube.sizes.items())
    for dim in ("subject", "side", "condition", "joint", "segment", "muscle"):
        if dim in cube.indexes:
            yield f"{dim.title()}s", listing(cube[dim].values)
    for name, title in (("group", "Groups"), ("affected_side", "Affected side")):
        if name in cube.coords:
            yield title, _tally(cube[name].values.ravel())
    yield "Variables", ", ".join(f"{name} ({x.attrs.get('units', '?')})" for name, x in cube.items())
    if len(files := inputs_of(cube)) > 1:
        yield "Files", _tally(file.format for file in files)
    yield from _notes(notes_of(cube), named=len(files) > 1)


def _notes(notes: list[Note], named: bool = False) -> Iterator[_Line]:
    """The gravest first, and like ones once."""
    alike: dict[_Line, list[Note]] = {}
    for note in sorted(notes, key=lambda note: ("skipped", "warning", "rejected", "info").index(note.kind)):
        if not (named and note.kind == "info"):
            alike.setdefault((note.kind, note.reason), []).append(note)
    for (kind, reason), (first, *others) in list(alike.items())[:_MOST_NOTES]:
        start = "" if first.start_time is None else f"{first.start_time:.2f} s"
        place = ", ".join(filter(None, [first.file * (named or kind == "skipped"), first.side, start]))
        place = " and ".join(filter(None, [place, f"{len(others)} more" * bool(others and place)]))
        yield "How" if kind == "info" else kind.title(), reason + f" ({place})" * bool(place)
    if len(alike) > _MOST_NOTES:
        yield "", f"... and {len(alike) - _MOST_NOTES} more, which ga.quality(cube) lists."


def _study(study: Study) -> Iterator[_Line]:
    yield from _plan(study)
    yield "Sources", ", ".join(source.path for source in study.sources)
    yield "Reading", ", ".join(f"{name}={value!r}" for name, value in study.options.items())
    if study.download and not study.folder.is_dir():
        yield "Download", f"{len(study.download.files)} file(s) from {study.download.url}, when it is read"
    else:
        yield from _cube(_quietly(study))


def _plan(study: Study) -> Iterator[_Line]:
    for name in ("title", "citation", "licence"):
        yield name.title(), getattr(study, name) or ""
    yield "Reference", str(study.reference or "")
    yield "Analyses", ", ".join(f"{name}={value!r}" for name, value in study.analyses.items())


def _archive(path: Path) -> Iterator[_Line]:
    from gaitarray.archive.opening import open_archive

    yield "Format", "gaitarray archive"
    yield from _plan(study_from_sources(path))
    with open_archive(path) as archive:
        version = archive.attrs.get("gaitarray_version", "of an unknown version")
        yield "Written by", f"gaitarray {version}, in format_version {archive.attrs['format_version']}"
        yield "Results", ", ".join(archive["results"].children if "results" in archive else ()) or "none"
        yield from _cube(archive["data"].to_dataset())


def _counted(labels: list[str]) -> str:
    return f"{len(labels)}: {listing(labels, 12)}" if labels else "none"


def _tally(labels: Iterable[object]) -> str:
    return ", ".join(f"{label or 'none'} {count}" for label, count in Counter(labels).most_common(12))
