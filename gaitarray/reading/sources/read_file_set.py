"""The task that turns one job's files into a labelled cube. It runs on any worker, and never raises."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import xarray as xr

from gaitarray.core.cube import DEFAULT_LABELS, PER_CYCLE, VARIABLES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import InputFile, Note, inputs_of, notes_of
from gaitarray.prepare.cycles import cut_trial
from gaitarray.prepare.plausibility import check_cycles
from gaitarray.prepare.trial import unpack
from gaitarray.reading.formats.registry import ARCHIVE
from gaitarray.reading.read_trial import one_trial
from gaitarray.reading.sources.file_sets import Job
from gaitarray.reading.sources.one_method import Method
from gaitarray.reading.sources.outlines import Outline, cycles_used, outline
from gaitarray.reading.sources.signal_files import name_of, parts_of, read_part
from gaitarray.reading.tables.labels import part_meaning, spelled


@dataclass
class Parsed:
    """What came of a job. Without a cube, the notes say why."""

    notes: list[Note] = field(default_factory=list)
    inputs: list[InputFile] = field(default_factory=list)
    outline: Outline | None = None
    cube: xr.Dataset | None = None
    opensim: bool = False
    method: Method | None = None

    def __sizeof__(self) -> int:
        """Dask spills to disk by this."""
        return 1000 + (0 if self.cube is None else self.cube.nbytes)

    def summary(self) -> "Parsed":
        """All but the values."""
        return replace(self, cube=None)


def parse(job: Job, agreed: Mapping[str, str] | None = None) -> Parsed:
    """Read a job's files, cut them into cycles, and label these. `agreed` defines joint centres, by part."""
    if job.refusal:
        return Parsed([Note("skipped", job.refusal, name) for name in job.files])
    parsed, parts = Parsed(), []
    for files in parts_of(job):
        try:
            format, data = read_part(files, job.options)
            parsed.inputs += [InputFile(name, _sha256(path), format) for name, path in files.items()]
            parts.append(data)
        except Exception as error:
            parsed.notes.append(_skipped(error, name_of(list(files)), job))
    if parts:
        name = name_of([file.name for file in parsed.inputs])
        try:
            _finish(parsed, parts, name, job, agreed or {})
        except Exception as error:
            parsed.notes.append(_skipped(error, name, job))
    return parsed


def _finish(parsed: Parsed, parts: list[xr.Dataset], name: str, job: Job, agreed: Mapping[str, str]) -> None:
    continuous = len(parts) > 1 or "time" in parts[0].dims
    recording, options = unpack(one_trial(parts)) if continuous else None, job.options.for_cycles()
    cube, choices = cut_trial(recording, options, agreed=agreed) if recording else (parts[0], {})
    fields, notes = dict(job.fields), notes_of(cube)
    parsed.opensim = any(part.attrs.get("model") == "OpenSim" for part in parts)
    if job.unnamed and "subject" not in fields and _lacks_subject(cube, parsed.inputs[0], notes):
        fields["subject"] = spelled("subject", [job.unnamed], job.options, name)[0]
        reason = "Its subject is named after the file or its folder; see pattern= and subject=."
        notes.append(Note("info", reason))
    cube = _labelled(cube, fields, notes)
    if parsed.inputs[0].format == ARCHIVE.name:
        parsed.inputs += inputs_of(cube)
    elif not continuous:
        cube, found = check_cycles(cube)
        notes += found
    shape = outline(cube, name, (fields.get("side", ""), fields.get("joint", "")))
    own = {dim: labels[0] for dim in ("subject", "condition") if len(labels := shape.labels[dim]) == 1}
    parsed.notes += [
        replace(note, file=note.file or name, **own)  # type: ignore[arg-type]
        for note in notes
        if not note.side or note.side in shape.labels["side"] or "side" not in fields
    ]
    if not shape.cycles.any():
        why = next((f" {note.reason}" for note in notes if note.kind == "rejected"), "")
        raise GaitError(f"It gave no cycles.{why}")
    if recording and "subject" in job.fields:  # otherwise the file is a subject of its own
        parsed.method = Method.of(recording, cube, choices, name, options.angles)
    parsed.cube, parsed.outline = cube, shape


def _lacks_subject(cube: xr.Dataset, file: InputFile, notes: list[Note]) -> bool:
    """A table may really call its only subject by the default label."""
    has_column = file.format == ARCHIVE.name or any("'subject':" in note.reason for note in notes)
    return cube["subject"].values.tolist() == [DEFAULT_LABELS["subject"]] and not has_column


def _labelled(cube: xr.Dataset, fields: dict[str, str], notes: list[Note]) -> xr.Dataset:
    """A path's label replaces a file's only one, and picks among several."""
    coords: dict = {}
    for dim in ("subject", "side", "condition", "joint"):
        if dim not in fields or dim not in cube.dims:
            continue
        label = part_meaning(dim, fields[dim]).get(dim, fields[dim]) if dim == "joint" else fields[dim]
        own = cube[dim].values.tolist()
        if own == [DEFAULT_LABELS[dim]] or (len(own) == 1 and dim in ("subject", "condition")):
            coords[dim] = np.array([label])
        elif label in own and dim in ("side", "joint"):
            cube = cube.sel({dim: [label]})
            notes += [Note("info", f"Only the {dim} {label!r} was kept, of {listing(own)}.")] * (len(own) > 1)
        else:
            raise GaitError(
                f"It holds the {dim} {listing(own)}, and its path or the options say {label!r}. "
                f"Put * for {{{dim}}} in the pattern, or leave out {dim}=."
            )
    if "group" in fields:
        coords["group"] = ("subject", np.full(cube.sizes["subject"], fields["group"]))
    return _numbered(cube.assign_coords(coords), fields.get("trial")) if coords or "trial" in fields else cube


def _numbered(cube: xr.Dataset, label: str | None) -> xr.Dataset:
    """``T03`` is trial 3. A file of several trials keeps its own numbers."""
    if label is None or ("trial" in cube and cube["trial"].min() < cube["trial"].max()):
        return cube
    digits = "".join(letter if letter in "0123456789" else " " for letter in label).split()
    number = float(digits[0]) if len(digits) == 1 and len(digits[0]) < 10 else 1.0
    trial = np.where(cycles_used(cube), number, np.nan)
    return cube.assign(trial=(PER_CYCLE, trial, {"units": VARIABLES["trial"].units}))


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _skipped(error: Exception, name: str, job: Job) -> Note:
    """One file must not end the reading of thousands, even by a fault of ours."""
    if isinstance(error, GaitError):
        reason = str(error)
    elif isinstance(error, MemoryError):
        reason = "There is not enough memory to read it. Split it, or free some."
    else:
        reason = (
            f"It failed unexpectedly ({type(error).__name__}: {error}). Please report this, with the file."
        )
    return Note("skipped", reason, name, job.fields.get("subject", ""), job.fields.get("condition", ""))
