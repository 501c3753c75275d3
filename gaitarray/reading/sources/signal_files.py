"""Visual3D may write one person's export as a file a signal. Find such files, and read them as one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os.path import commonprefix
from pathlib import Path, PurePosixPath

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.reading.formats import visual3d
from gaitarray.reading.formats.registry import read_file
from gaitarray.reading.formats.visual3d_signals import headings
from gaitarray.reading.options import ReadOptions
from gaitarray.reading.sources.file_sets import Job
from gaitarray.reading.text.grid import open_grid

_HEAD_BYTES = 2**16
_MOST_NAMED = 3
_NO_TRIAL = "GLOBAL"


@dataclass(frozen=True)
class _SignalFiles(Job):
    """A job whose files make one export."""


@dataclass
class _Export:
    jobs: list[Job]
    heads: set[tuple[str, ...]]

    @property
    def trials(self) -> set[str]:
        return {head[0] for head in self.heads} - {_NO_TRIAL}


def with_signal_files(jobs: Sequence[Job]) -> list[Job]:
    """Files of one folder become one job if they share trials and repeat no signal."""
    folders = defaultdict(list)
    for job in jobs:
        if len(job.files) == 1 and not job.refusal:
            folders[_path(job).parent, repr(job.fields), repr(job.options)].append(job)
    merged: dict[int, Job | None] = {}
    for own in folders.values():
        exports = _exports(own) if len(own) > 1 else []
        for export in exports:
            if len(export.jobs) > 1:
                merged |= dict.fromkeys(map(id, export.jobs))
                merged[id(export.jobs[0])] = _job(export, alone=len(exports) == 1)
    return [kept for job in jobs if (kept := merged.get(id(job), job))]


def parts_of(job: Job) -> list[dict[str, Path]]:
    """The files of a job, in the sets that are read at once."""
    return (
        [job.files] if isinstance(job, _SignalFiles) else [{name: path} for name, path in job.files.items()]
    )


def read_part(files: Mapping[str, Path], options: ReadOptions) -> tuple[str, xr.Dataset]:
    """The name of the files' format, and the trial or cube that they hold."""
    if len(files) == 1:
        [path] = files.values()
        return read_file(path, options)
    with np.errstate(all="ignore"):
        grids = [open_grid(path, options) for path in files.values()]
        return "Visual3D cycles", visual3d.read_together(grids, name_of([grid.name for grid in grids]))


def name_of(names: Sequence[str]) -> str:
    """How the record calls files that were read together."""
    return " + ".join(names if len(names) <= _MOST_NAMED else [names[0], f"{len(names) - 1} more"])


def _path(job: Job) -> Path:
    return next(iter(job.files.values()))


def _exports(jobs: list[Job]) -> list[_Export]:
    """A signal that two files hold for one trial means two people, who cannot be told apart."""
    exports: list[_Export] = []
    summaries = []
    for new in _single_files(jobs):
        if not new.trials:
            summaries += new.jobs * all(head[2].upper() == "METRIC" for head in new.heads)
            continue
        linked = [export for export in exports if export.trials & new.trials]
        if any(
            head[0] != _NO_TRIAL and head[1] not in ("TIME", "FRAMES")
            for one in linked
            for head in one.heads & new.heads
        ):
            return []
        exports = [export for export in exports if export not in linked]
        linked.append(new)
        exports.append(
            _Export([job for one in linked for job in one.jobs], set().union(*(one.heads for one in linked)))
        )
    if len(exports) == 1:
        exports[0].jobs += summaries
    return exports


def _single_files(jobs: list[Job]) -> Iterator[_Export]:
    for job in jobs:
        try:
            if _may_be_an_export(_path(job)) and visual3d.recognises(
                grid := open_grid(_path(job), job.options)
            ):
                yield _Export([job], set(headings(grid)))
        except (GaitError, OSError):
            continue  # said when the file is read


def _may_be_an_export(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES).replace(b"\0", b"")
    return any(word in head for word in (b"LINK_MODEL_BASED", b"DERIVED", b"ITEM"))


def _job(export: _Export, alone: bool) -> Job:
    """The person is called after the folder, or after what the files' names share."""
    files = {name: path for job in export.jobs for name, path in job.files.items()}
    first = PurePosixPath(next(iter(files)))
    folder = first.parent.as_posix() if first.parent.name else _path(export.jobs[0]).parent.name
    start = commonprefix([path.name for path in files.values()])  # noqa: RUF071 - names, not paths
    shared = first.with_name(start.strip("_-. ") or first.stem)
    job = replace(export.jobs[0], files=files, unnamed=folder if alone else shared.as_posix())
    return _SignalFiles(**vars(job))
