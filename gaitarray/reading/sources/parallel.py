"""Parse jobs as dask tasks, leave their cubes where they were made, and join them there."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import dask
import dask.bag
import dask.threaded
import xarray as xr
from dask.base import get_scheduler
from dask.highlevelgraph import HighLevelGraph
from dask.utils import parse_bytes

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.windowed import Source
from gaitarray.core.windows import Window, even
from gaitarray.reading.sources.file_sets import Job
from gaitarray.reading.sources.filling import fill
from gaitarray.reading.sources.joining import Cell, Plan
from gaitarray.reading.sources.one_method import agree
from gaitarray.reading.sources.read_file_set import Parsed, parse

_AUTO_BYTES = "64MB"


class Pieces:
    """The parsed jobs. A distributed scheduler runs one again if its worker is lost."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self._jobs = jobs
        self._scheduler = None if get_scheduler() else dask.threaded.get  # a bag's own is processes
        name = f"parse-{uuid.uuid4().hex}"
        tasks: dict = {(name, index): (partial(_parse, job),) for index, job in enumerate(jobs)}
        self._bag = dask.bag.Bag(tasks, name, len(jobs)).persist(scheduler=self._scheduler)

    def summaries(self) -> list[Parsed]:
        """The labels, sizes and notes of each job, in order, once each person's trials share a method."""
        results = self._summaries()
        changes, notes = agree({number: one.method for number, one in enumerate(results) if one.method})
        if changes:
            self._parse_again(changes)
            results = self._summaries()
        return [replace(one, notes=one.notes + notes.get(number, [])) for number, one in enumerate(results)]

    def _summaries(self) -> list[Parsed]:
        return self._bag.map(Parsed.summary).compute(scheduler=self._scheduler, optimize_graph=False)

    def _parse_again(self, changes: Mapping[int, Mapping[str, str]]) -> None:
        name = f"agree-{uuid.uuid4().hex}"
        tasks: dict = {
            (name, n): (partial(_parse, job, changes[n]),) if n in changes else (list, (self._bag.name, n))
            for n, job in enumerate(self._jobs)
        }
        graph = HighLevelGraph.from_collections(name, tasks, dependencies=[self._bag])
        self._bag = dask.bag.Bag(graph, name, len(tasks)).persist(scheduler=self._scheduler)

    def gathered(self, plan: Plan) -> xr.Dataset:
        """The cube in this process's memory."""
        pieces = [[piece] for piece in self._bag.compute(scheduler=self._scheduler)]
        blocks = {name: _Block.of(plan, name, Window(slice(0, len(plan.cells)))) for name in plan.variables}
        return plan.cube({name: block(*(pieces[n] for n in block.numbers)) for name, block in blocks.items()})

    def lazy(self, plan: Plan, chunks: Any) -> xr.Dataset:
        """The cube as dask arrays: a task fills one variable for one block of subjects."""
        count = len(plan.cells)
        windows = even(count, subjects_a_chunk(chunks, count, plan.nbytes // count))
        sources = {name: _InPieces(plan, name, self._bag) for name in plan.variables}
        return plan.cube({name: source.lazy(f"join-{name}", windows) for name, source in sources.items()})


class _InPieces(Source):
    def __init__(self, plan: Plan, variable: str, bag: dask.bag.Bag) -> None:
        sizes = plan.sizes(variable)
        super().__init__(list(sizes), list(sizes.values()), float, [bag])
        self.plan, self.variable, self.counts = plan, variable, plan.counts

    def task(self, window: Window) -> tuple:
        block = _Block.of(self.plan, self.variable, window)
        return (block, *((self.needs[0].name, number) for number in block.numbers))


def subjects_a_chunk(chunks: Any, subjects: int, subject_bytes: int) -> int:
    """What `chunks` means for `subject`, the only dim that reading splits."""
    size = chunks
    if isinstance(chunks, Mapping) and all(chunks[dim] in (-1, None) for dim in chunks.keys() - {"subject"}):
        size = chunks.get("subject", -1 if chunks else "auto")
    if isinstance(size, str) and size == "auto":
        size = max(parse_bytes(_AUTO_BYTES) // max(subject_bytes, 1), 1)
    if isinstance(size, bool) or not hasattr(size, "__index__") or (size < 1 and size != -1):
        raise GaitError(
            f"chunks must be 'auto' or subjects a chunk, like {{'subject': 20}}, not {chunks!r}. "
            "Split other dims afterwards, with .chunk()."
        )
    return subjects if size == -1 else min(int(size), subjects)


def _parse(job: Job, agreed: Mapping[str, str] | None = None) -> list[Parsed]:
    return [parse(job, agreed)]


@dataclass(frozen=True, eq=False, repr=False)
class _Block:
    """The task that fills one variable for some subjects from the pieces with these `numbers`."""

    variable: str
    sizes: dict[str, int]
    labels: dict[str, list[str]]
    cells: list[list[Cell]]
    numbers: list[int]

    @classmethod
    def of(cls, plan: Plan, variable: str, window: Window) -> "_Block":
        cells, whole = plan.cells_in(window), plan.sizes(variable)
        sizes = dict(zip(whole, window.shape(list(whole), list(whole.values())), strict=True))
        labels = {dim: plan.coords[dim].values.tolist() for dim in plan.variables[variable].dims[3:]}
        numbers = sorted({cell.piece for row in cells for cell in row})
        return cls(variable, sizes, labels, cells, numbers)

    def __call__(self, *partitions: list[Parsed]) -> Array:
        cubes = {}
        for number, (piece,) in zip(self.numbers, partitions, strict=True):
            if piece.cube is None:
                gone = piece.notes[-1]
                raise GaitError(f"{gone.file} had to be read again after a worker was lost: {gone.reason}")
            cubes[number] = piece.cube
        return fill(self.variable, self.sizes, self.labels, self.cells, cubes)
