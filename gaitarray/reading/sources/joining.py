"""Plan one padded cube from the outlines of many files' cubes, the pieces."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import DIMS, PER_CYCLE, VARIABLES, ordered, percent_axis
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.core.windows import Window
from gaitarray.reading.formats.muscles import VOLTS
from gaitarray.reading.sources.file_facts import joined_facts
from gaitarray.reading.sources.outlines import Lane, Outline, Spec


class Cell(NamedTuple):
    """Where a piece's cycles of one subject, side and condition go."""

    piece: int
    source: tuple[int, ...]
    target: tuple[int, ...]
    start: int
    count: int  # type: ignore[assignment]
    trial_shift: float
    emg_scale: float


@dataclass(frozen=True)
class Plan:
    """The joined cube without its values. `cells` has a list for each subject."""

    coords: dict[str, xr.Variable]
    variables: dict[str, Spec]
    attrs: dict[str, Any]
    cells: list[list[Cell]]
    notes: list[Note]

    def sizes(self, name: str) -> dict[str, int]:
        """A variable's sizes, with its padding."""
        return {dim: self.coords[dim].size for dim in self.variables[name].dims}

    @property
    def nbytes(self) -> int:
        """The memory that the padded cube takes."""
        return sum(8 * math.prod(self.sizes(name).values()) for name in self.variables)

    @cached_property
    def counts(self) -> Array:
        """The cycles of each subject and condition."""
        counts = np.zeros((len(self.cells), self.coords["condition"].size), int)
        for own, row in zip(counts, self.cells, strict=True):
            for cell in row:
                own[cell.target[1]] = max(own[cell.target[1]], cell.start + cell.count)
        return counts

    def cells_in(self, window: Window) -> list[list[Cell]]:
        """The cells of a window's subjects, placed in its slots."""
        if window.slots is None:
            return self.cells[window.rows]
        return [
            [cell._replace(target=(cell.target[0], slots.index(cell.target[1]))) for cell in row]
            for row, slots in zip(self.cells[window.rows], window.slots.tolist(), strict=True)
        ]

    def cube(self, values: Mapping[str, Any]) -> xr.Dataset:
        """Label the variables' values."""
        variables = {name: (dims, values[name], attrs) for name, (dims, attrs) in self.variables.items()}
        return xr.Dataset(variables, self.coords, self.attrs)


def plan(outlines: Mapping[int, Outline]) -> Plan:
    """Place numbered pieces. Those of one subject and condition follow each other along `cycle`."""
    outlines, notes = _in_one_emg_unit(outlines)
    pieces = list(outlines.values())
    labels = {
        dim: ordered(dim, (label for piece in pieces for label in piece.labels.get(dim, ()))) for dim in DIMS
    }
    cells = _place(outlines, {dim: _positions(labels[dim]) for dim in PER_CYCLE})
    coords = {dim: xr.Variable(dim, np.array(labels[dim])) for dim in DIMS if labels[dim]}
    cycles = max((cell.start + cell.count for row in cells for cell in row), default=1)
    coords["cycle"] = xr.Variable("cycle", np.arange(cycles))
    if points := _points(pieces):
        coords["percent"] = percent_axis(points)
    facts, doubts = joined_facts([(piece.name, piece.facts) for piece in pieces])
    coords = {dim: coords[dim] for dim in DIMS if dim in coords}
    coords |= {name: one.coordinate(labels["subject"], labels["condition"]) for name, one in facts.items()}
    variables = _variables(pieces)
    if any(cell.trial_shift for row in cells for cell in row):
        variables.setdefault("trial", Spec(PER_CYCLE, {"units": VARIABLES["trial"].units}))
    order = sorted(variables, key=lambda name: [*VARIABLES, name].index(name))
    attrs = _merged(piece.attrs for piece in pieces)
    return Plan(coords, {name: variables[name] for name in order}, attrs, cells, notes + doubts)


def _positions(labels: Iterable[str]) -> dict[str, int]:
    return {label: index for index, label in enumerate(labels)}


class _Ends:
    """How far each lane of each place is filled."""

    def __init__(self) -> None:
        self._ends: dict[tuple, dict[Lane, float]] = defaultdict(dict)

    def claim(self, place: tuple, lane: Lane, first: float, last: float) -> float:
        """The least shift that puts the numbers `first` to `last` after those already there."""
        lanes = self._ends[place]
        shift = max([0, *(end + 1 - first for other, end in lanes.items() if _overlap(lane, other))])
        lanes[lane] = last + shift
        return shift


def _overlap(lane: Lane, other: Lane) -> bool:
    return all(ours == theirs or not (ours and theirs) for ours, theirs in zip(lane, other, strict=True))


def _place(outlines: Mapping[int, Outline], positions: Mapping[str, Mapping[str, int]]) -> list[list[Cell]]:
    cells: list[list[Cell]] = [[] for _ in positions["subject"]]
    cycle_ends, trial_ends = _Ends(), _Ends()
    for number, piece in outlines.items():
        subjects, sides, conditions = (
            [positions[dim][one] for one in piece.labels[dim]] for dim in PER_CYCLE[:3]
        )
        for row, column in np.argwhere(piece.cycles.any(1)).tolist():
            subject, condition = subjects[row], conditions[column]
            first, last = (float(bound[row, column]) for bound in piece.trials)
            shift = (
                0 if math.isnan(first) else trial_ends.claim((subject, condition), piece.lane, first, last)
            )
            for side, count in enumerate(piece.cycles[row, :, column].tolist()):
                if count:
                    target = sides[side], condition
                    start = int(cycle_ends.claim((subject, *target), piece.lane, 0, count - 1))
                    cells[subject].append(
                        Cell(number, (row, side, column), target, start, count, shift, piece.emg_scale)
                    )
    return cells


def _in_one_emg_unit(outlines: Mapping[int, Outline]) -> tuple[dict[int, Outline], list[Note]]:
    """EMG takes the units that most files have. Where that cannot be, it is left out."""
    units = {
        n: one.variables["emg"].attrs.get("units") for n, one in outlines.items() if "emg" in one.variables
    }
    scaled, notes, usual = dict(outlines), [], mode(units.values() or [None])
    for number, unit in units.items():
        if unit == usual:
            continue
        piece = outlines[number]
        scale = VOLTS.get(str(unit), np.nan) / VOLTS.get(str(usual), np.nan)
        dims, attrs = piece.variables["emg"]
        variables = piece.variables | {"emg": Spec(dims, attrs | {"units": usual})}
        scaled[number] = replace(piece, variables=variables, emg_scale=scale)
        if math.isnan(scale):
            reason = f"Its EMG was left out: it is in {unit!r}, and the others' in {usual!r}. Read it apart."
            notes.append(Note("warning", reason, piece.name))
    return scaled, notes


def _points(pieces: Sequence[Outline]) -> int | None:
    owners = {piece.points: piece.name for piece in pieces if piece.points}
    if len(owners) > 1:
        found = " and ".join(f"{name} has {points}" for points, name in owners.items())
        raise GaitError(f"The files differ in their points a cycle: {found}. Give all the same points=.")
    return next(iter(owners), None)


def _variables(pieces: Sequence[Outline]) -> dict[str, Spec]:
    owners: dict[str, list[Outline]] = defaultdict(list)
    for piece in pieces:
        for name, (dims, attrs) in piece.variables.items():
            owners[name].append(piece)
            first = owners[name][0].variables[name]
            if (dims, attrs.get("units")) != (first.dims, first.attrs.get("units")):
                raise GaitError(
                    f"{name} is in {attrs.get('units')} on {listing(dims)} in {piece.name}, but in "
                    f"{first.attrs.get('units')} on {listing(first.dims)} in {owners[name][0].name}. "
                    "Read them apart."
                )
    return {
        name: Spec(some[0].variables[name].dims, _merged(piece.variables[name].attrs for piece in some))
        for name, some in owners.items()
    }


def _merged(all_attrs: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """An attribute on which the pieces differ lists its first few values."""
    values: dict[str, dict[str, Any]] = defaultdict(dict)
    for attrs in all_attrs:
        for name, value in attrs.items():
            values[name].setdefault(str(value), value)
    return {
        name: next(iter(distinct.values())) if len(distinct) == 1 else listing(distinct)
        for name, distinct in values.items()
    }
