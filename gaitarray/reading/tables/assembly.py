"""Place labelled curves and values in a padded cube."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.cube import DEFAULT_LABELS, PER_CYCLE, as_cube, ordered
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, with_notes
from gaitarray.reading.limits import check_cube_size
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.conversion import LacksMass, converted, with_evident_units, with_masses
from gaitarray.reading.tables.labels import numeric_order
from gaitarray.reading.tables.signals import LABEL_ROLES
from gaitarray.reading.tables.signs import with_moment_signs
from gaitarray.reading.tables.variables import resolve
from gaitarray.reading.tables.vocabulary import EMG, VARIABLES, is_per_cycle
from gaitarray.reading.text.numerals import any_number

# Cycles are numbered in the widest of these groups that adds no padding, so that they stay paired.
_NUMBERED_WITHIN = ((), ("subject",), ("subject", "condition"), ("subject", "side"), PER_CYCLE[:3])


class Batch(NamedTuple):
    """Curves, or one number a cycle, with a row of text labels each. Any label may be absent."""

    labels: pd.DataFrame
    values: np.ndarray


class _Part(NamedTuple):
    labels: pd.DataFrame
    values: np.ndarray
    unit: str


def assemble(batches: list[Batch], name: str, options: TableOptions, notes: list[Note]) -> xr.Dataset:
    """The cube of all `batches`, in the cube's units, carrying `notes`."""
    notes = list(notes)
    batches = [
        _resolved(list(alike), name, options, notes) for _, alike in groupby(batches, lambda b: b.values.ndim)
    ]
    labels = pd.concat([batch.labels for batch in batches], ignore_index=True)
    labels = labels.assign(**{d: labels[d].mask(labels[d] == "", x) for d, x in DEFAULT_LABELS.items()})
    labels["cycle"] = _cycle_numbers(labels)
    parts = dict(_parts(labels, batches, name, options, notes))
    parts = {variable: parts[variable] for variable in (*VARIABLES, *parts) if variable in parts}
    coords = _coords(parts)
    sizes = {dim: len(values) for dim, values in coords.items()}
    sizes["percent"] = max(batch.values[0].size for batch in batches)
    _check_size(name, parts, sizes)
    subject_coords = _subject_coords(labels, coords["subject"], name)
    if options.mass is not None:
        subject_coords["mass"] = xr.Variable((), float(options.mass))
    variables = {variable: _placed(variable, part, coords, sizes, name) for variable, part in parts.items()}
    cube = xr.Dataset(variables, coords | subject_coords).rename({EMG: "emg"} if EMG in variables else {})
    return with_notes(as_cube(cube), dict.fromkeys(notes))


def completed(labels: pd.DataFrame) -> pd.DataFrame:
    """`labels` with a column for every role."""
    return labels.reindex(columns=list(LABEL_ROLES), fill_value="").astype(object)


def _resolved(batches: list[Batch], name: str, options: TableOptions, notes: list[Note]) -> Batch:
    """One batch with final labels. Planes, units and signs are judged on all curves together."""
    labels = pd.concat([completed(batch.labels) for batch in batches], ignore_index=True)
    values = np.concatenate([batch.values for batch in batches]) if batches[1:] else batches[0].values
    labels = with_masses(resolve(labels, values, name, options, notes), options)
    if values.ndim > 1:
        labels = with_evident_units(labels, values, options, notes)
        if (labels.turned & (labels.variable == "moment")).any():
            values = with_moment_signs(labels, values, notes)
    return Batch(labels, values)


def _cycle_numbers(labels: pd.DataFrame) -> np.ndarray:
    """Number the cycles from 0, in order of trial and then of their own labels."""
    keys = pd.DataFrame({dim: pd.factorize(labels[dim])[0] for dim in PER_CYCLE[:3]})
    cycle, trial = _ranks(labels["cycle"]), _ranks(labels["trial"])
    named = keys.assign(cycle=cycle, trial=trial)[(labels["trial"] != "").to_numpy()].drop_duplicates()
    restarts = named.duplicated(list(PER_CYCLE)).any()
    keys["id"] = trial * (cycle.max() + 1) + cycle if restarts else cycle
    numberings = [
        (keys.groupby(list(within))["id"] if within else keys["id"]).rank(method="dense").to_numpy(int) - 1
        for within in _NUMBERED_WITHIN
    ]
    return min(numberings, key=np.max)


def _ranks(labels: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(labels)
    return numeric_order(np.asarray(distinct))[codes]


def _parts(
    labels: pd.DataFrame, batches: list[Batch], name: str, options: TableOptions, notes: list[Note]
) -> Iterator[tuple[str, _Part]]:
    """Each variable's rows, from whichever batches hold them."""
    bounds = np.cumsum([0] + [len(batch.values) for batch in batches])
    found = labels.groupby("variable", sort=False).indices
    strange = []
    for variable, rows in found.items():
        variable = str(variable)
        pieces = np.split(rows, np.searchsorted(rows, bounds[1:-1]))
        held = [b.values[p - start] for b, p, start in zip(batches, pieces, bounds, strict=False) if len(p)]
        if not variable or any(values.ndim != 2 - is_per_cycle(variable) for values in held):
            strange += [variable] * bool(variable)
            continue
        own = labels.iloc[rows]
        try:
            values, unit = converted(variable, np.concatenate(held), own, name, options, notes)
        except LacksMass as error:
            if "angle" not in found:
                raise
            notes.append(Note("warning", f"{error} It was left out."))
            continue
        notes += _incomplete(variable, own, values)
        yield variable, _Part(own, values, unit)
    advice = (
        f"Say what each is, as in labels={{'variable': {{{strange[:1] and strange[0]!r}: 'knee_angle'}}}}."
    )
    if len(strange) == len(found) - ("" in found):
        raise GaitError(f"{name}: the cube has no place for the curves {listing(strange)}. {advice}")
    if strange:
        notes.append(Note("warning", f"Left out the curves {listing(strange)}. {advice}"))
    if (labels["trial"] != "").any() and "trial" not in found:
        yield "trial", _trials(labels[labels["trial"] != ""])


def _trials(labels: pd.DataFrame) -> _Part:
    """Trials keep their numbers; named ones are numbered."""
    codes, names = pd.factorize(labels["trial"])
    numbers = [any_number(name) for name in names]
    return _Part(
        labels, np.array(range(1, len(names) + 1) if None in numbers else numbers, float)[codes], "1"
    )


def _incomplete(variable: str, labels: pd.DataFrame, values: np.ndarray) -> list[Note]:
    gaps = np.isnan(values.reshape(len(values), -1))
    partial = np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1))
    if not len(partial):
        return []
    first = labels.iloc[partial[0]]
    reason = (
        f"{len(partial)} curve(s) of {variable} lack samples, first in cycle {first.cycle} of this subject. "
        "The gaps are NaN, so analyses leave these curves out."
    )
    return [Note("warning", reason, subject=first.subject, condition=first.condition, side=first.side)]


def _dims(variable: str) -> tuple[str, ...]:
    return VARIABLES[variable].dims if variable in VARIABLES else PER_CYCLE


def _coords(parts: dict[str, _Part]) -> dict[str, np.ndarray]:
    seen: dict[str, list] = {}
    for variable, part in parts.items():
        for dim in set(_dims(variable)) - {"percent"}:
            seen.setdefault(dim, []).extend(part.labels[dim].unique())
    cycles = np.arange(max(seen.pop("cycle")) + 1)
    return {dim: np.array(ordered(dim, seen[dim])) for dim in sorted(seen)} | {"cycle": cycles}


def _check_size(name: str, parts: dict[str, _Part], sizes: dict[str, int]) -> None:
    shapes = [{dim: sizes[dim] for dim in _dims(variable)} for variable in parts]
    cells = [np.prod(list(shape.values()), dtype=float) for shape in shapes]
    check_cube_size(name, shapes[np.argmax(cells)], round(sum(cells) / max(cells)))


def _placed(
    variable: str, part: _Part, coords: dict[str, np.ndarray], sizes: dict[str, int], name: str
) -> xr.Variable:
    """Equal values may share a cell: a long table repeats a stride's time for each joint."""
    dims = [dim for dim in _dims(variable) if dim != "percent"]
    shape = [sizes[dim] for dim in dims]
    filled = ~np.isnan(part.values.reshape(len(part.values), -1)).all(axis=1)
    labels, values = part.labels[filled], part.values[filled]
    cells = np.ravel_multi_index([pd.Index(coords[dim]).get_indexer(labels[dim]) for dim in dims], shape)
    array = np.full((np.prod(shape), *values.shape[1:]), np.nan)
    array[cells] = values
    if len(np.unique(cells)) < len(cells):
        differs = ~np.isclose(array[cells], values, rtol=0, atol=0, equal_nan=True)
        for row in np.argwhere(differs)[:1, 0]:
            where = ", ".join(f"{dim} {labels[dim].iloc[row]}" for dim in dims)
            raise GaitError(
                f"{name}: two values for one cell of the cube (duplicate {variable} of {where}). "
                "Remove one, or tell them apart with columns= or labels=."
            )
    own = {"units": part.unit}
    placed = xr.Variable(
        dims + ["percent"] * (values.ndim - 1), array.reshape(*shape, *values.shape[1:]), own
    )
    return placed.transpose(*_dims(variable))


def _subject_coords(labels: pd.DataFrame, subjects: np.ndarray, name: str) -> dict[str, xr.Variable]:
    coords = {}
    for role in ("group", "affected_side"):
        pairs = labels.loc[labels[role] != "", ["subject", role]].drop_duplicates()
        for subject in pairs.subject[pairs.subject.duplicated()][:1]:
            raise GaitError(
                f"{name}: subject {subject!r} has more than one {role}: "
                f"{listing(pairs[role][pairs.subject == subject])}. If the groups number their subjects "
                "alike, give columns={'subject': [group's column, subject's column], 'group': group's "
                "column}; if it changes between visits, it is a condition."
            )
        if len(pairs):
            found = dict(zip(pairs.subject, pairs[role], strict=True))
            coords[role] = xr.Variable("subject", np.array([found.get(subject, "") for subject in subjects]))
    return coords
