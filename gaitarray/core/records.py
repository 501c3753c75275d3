"""What a cube remembers of its reading: the input files, and all that was skipped or doubted.

Both lists are JSON text in the cube's attributes, so they add no dim and survive any NetCDF round trip.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Literal

import pandas as pd
import xarray as xr

SUBJECTS_FORMAT = "table of subjects"  # of an input that is no recording


@dataclass(frozen=True)
class Note:
    """One thing that a reader left out, changed or doubts.

    `kind` is ``skipped`` for a file, ``rejected`` for a cycle or one variable of it, ``warning`` for data
    that was kept but looks wrong, and ``info`` for how something was read.
    """

    kind: Literal["skipped", "rejected", "warning", "info"]
    reason: str
    file: str = ""
    subject: str = ""
    condition: str = ""
    side: str = ""
    start_time: float | None = None


@dataclass(frozen=True)
class InputFile:
    """A file that was read. `name` is relative to the source, so it tells nothing of the machine."""

    name: str
    sha256: str
    format: str


def notes_of(data: xr.Dataset) -> list[Note]:
    """The notes on a trial or a cube."""
    return [Note(**note) for note in json.loads(data.attrs.get("quality", "[]"))]


def with_notes(data: xr.Dataset, notes: Iterable[Note]) -> xr.Dataset:
    """A copy of `data` whose notes are `notes`."""
    return data.assign_attrs(quality=json.dumps([asdict(note) for note in notes]))


def add_notes(data: xr.Dataset, *notes: Note) -> xr.Dataset:
    """A copy of `data` with more notes."""
    return with_notes(data, [*notes_of(data), *notes])


def inputs_of(cube: xr.Dataset) -> list[InputFile]:
    """The files that a cube was read from."""
    return [InputFile(**file) for file in json.loads(cube.attrs.get("inputs", "[]"))]


def with_inputs(cube: xr.Dataset, files: Iterable[InputFile]) -> xr.Dataset:
    """A copy of `cube` that names the files it was read from."""
    return cube.assign_attrs(inputs=json.dumps([asdict(file) for file in files]))


def quality(cube: xr.Dataset) -> pd.DataFrame:
    """List what was skipped, rejected or doubted while a cube or a trial was read.

    Parameters
    ----------
    cube : xarray.Dataset
        From `read`, `read_trial`, `to_cycles` or an archive.

    Returns
    -------
    pandas.DataFrame
        A row a note: `kind` (``skipped``, ``rejected``, ``warning`` or ``info``), `reason`, and where
        they apply `file`, `subject`, `condition`, `side` and `start_time`.

    Examples
    --------
    >>> import gaitarray as ga
    >>> len(ga.quality(ga.datasets.simulate(n_subjects=2)))
    0
    """
    return pd.DataFrame([asdict(note) for note in notes_of(cube)], columns=[f.name for f in fields(Note)])
