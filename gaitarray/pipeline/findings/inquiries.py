"""The design's comparisons, or the study's own formula, as questions to the linear model."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import dask
import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.ragged import masked_mean
from gaitarray.core.sides import signs_of
from gaitarray.inference.family import Question
from gaitarray.pipeline.context import Context
from gaitarray.pipeline.design import Comparison, Interaction, Sample
from gaitarray.pipeline.findings.caution import caution
from gaitarray.pipeline.findings.covariates import covariate, covariate_names, is_known
from gaitarray.pipeline.findings.limbs import ASYMMETRY, ASYMMETRY_SIZE, Limbs, Outcome
from gaitarray.pipeline.findings.measures import MEDIAN, Measure
from gaitarray.pipeline.findings.stacks import Wanted, stacks

FEWEST = 3  # people in a sample; the spread of two says next to nothing


@dataclass(frozen=True, eq=False)
class Inquiry:
    """One question about many outcomes: all of them curves, or all single numbers.

    `means` and `counts` are on sample, visit and outcome, the baselines last. A formula has one of each.
    """

    comparison: Comparison | Interaction | None
    outcomes: list[Outcome]
    question: Question
    means: Array
    counts: Array


def limbs_of(run: Context, comparison: Comparison | Interaction | None) -> Limbs:
    """The limbs in a comparison; without one, those of every group."""
    if comparison is None:
        masks = [one.values for one in run.design.groups.values()] or [
            np.ones(run.cube.sizes["subject"], bool)
        ]
    else:
        masks = [np.any([cell.members.values for cell in row], axis=0) for row in _cells(comparison)]
    people = np.flatnonzero(np.any(masks, axis=0))
    marks = run.cube.coords.get("affected_side")
    signs = np.zeros(len(people)) if marks is None else signs_of(marks.values[people])
    return Limbs(run.cube["side"].values.tolist(), people, signs, [mask[people] for mask in masks])


def of_comparison(
    run: Context, comparison: Comparison | Interaction, measures: Sequence[Measure], wanted: Wanted
) -> Iterator[Inquiry]:
    """Whether the samples differ, the visits, or the samples' changes between the visits."""
    limbs, cells = limbs_of(run, comparison), _cells(comparison)
    conditions, visits = run.cube["condition"].values.tolist(), len(cells[0])
    members = np.array([[cell.members.values[limbs.people] for cell in row] for row in cells])
    in_first = members[0].any(axis=0)

    def by_visit(x: Array) -> Array:
        rows = [np.stack([_in_condition(x, conditions, cell) for cell in row], 1) for row in cells]
        return np.where(np.expand_dims(in_first, tuple(range(1, x.ndim))), rows[0], rows[-1])

    given = [by_visit(covariate(run, name).values[limbs.people]) for name in run.plan.covariates]
    members = members & np.all([np.ones(members.shape[:0:-1], bool), *map(is_known, given)], axis=0).T
    used = members.any(axis=0).T
    covariates = {f"x{place}": x for place, x in enumerate(given) if _adjusts(x, used, len(cells) > 1)}
    factors = ["sample"] * (len(cells) > 1) + ["visit"] * (visits > 1)
    formula = " + ".join([" * ".join(factors), *covariates])
    coords = {
        "subject": run.cube["subject"].values[limbs.people],
        "sample": ("subject", np.where(in_first, "a", "b")),
        "visit": ["a", "b"][:visits],
        **{name: (("subject", "visit"), x) for name, x in covariates.items()},
    }
    for outcomes, x in stacks(limbs, measures, _unless_predictor(wanted, run.plan.covariates)):
        y = np.where(used[..., None, None], by_visit(x), np.nan)
        if visits > 1 and _is_paired(comparison):
            y = np.where(np.isfinite(y).all(axis=1, keepdims=True), y, np.nan)
        (y,) = dask.persist(y)
        held = members[..., None] & np.isfinite(y[..., 0]).swapaxes(0, 1)  # sample, visit, subject, outcome
        counts = np.asarray(held.sum(axis=2))
        if (enough := counts.min(axis=(0, 1)) >= FEWEST).any():
            y, held = (y, held) if enough.all() else (y[:, :, enough], held[..., enough])
            labelled = _labelled(run, y, ["subject", "visit"], coords)
            labelled = labelled if visits > 1 else labelled.isel(visit=0).drop_vars("visit")
            guard = _caution(run, y, held, _is_paired(comparison)) if len(cells) > 1 else None
            question = Question(labelled, formula, [":".join(factors)], dict.fromkeys(factors, "b"), guard)
            means = np.asarray(masked_mean(y.swapaxes(0, 1), held[..., None], axis=2))
            kept = [outcomes[place] for place in np.flatnonzero(enough)]
            yield Inquiry(comparison, kept, question, means, counts[..., enough])


def of_formula(run: Context, measures: Sequence[Measure], wanted: Wanted) -> Iterator[Inquiry]:
    """Every term of the study's formula, but for the covariates that it only adjusts for."""
    formula, limbs = str(run.plan.formula), limbs_of(run, None)
    named = {word.strip("`") for word in re.findall(r"`[^`]+`|\w+", formula)}
    extra = [name for name in run.plan.covariates if name not in named]
    coords: dict = {
        name: run.cube[name].variable for name in ("subject", "condition", "group") if name in run.cube
    }
    coords |= {
        name: _compact(covariate(run, name)) for name in {*extra, *(named & set(covariate_names(run)))}
    }
    formula = " + ".join([formula, *(f"`{name}`" for name in extra)])
    baseline = {
        kind: label for kind, label in (run.reference.parts if run.reference else {}).items() if kind in named
    }
    for outcomes, x in stacks(limbs, measures, _unless_predictor(wanted, {*named, *run.plan.covariates})):
        kept = np.flatnonzero(np.asarray(np.isfinite(x[..., 0]).any(axis=(0, 1))))
        outcomes, x, dims = [outcomes[place] for place in kept], x[:, :, kept], ["subject", "condition"]
        if outcomes and "side" in named:
            outcomes, x, coords["side"] = _by_side(outcomes, x)
            dims.append("side")
        if outcomes:
            held, rows = np.isfinite(x), tuple(range(len(dims)))
            means, counts = dask.compute(masked_mean(x, held, rows), held[..., 0].sum(axis=rows))
            question = Question(_labelled(run, x, dims, coords), formula, None, baseline)
            yield Inquiry(None, outcomes, question, means[None, None], counts[None, None])


def _cells(comparison: Comparison | Interaction) -> list[list[Sample]]:
    """A row for each set of people, and a column for each visit."""
    if isinstance(comparison, Interaction):
        return [[change.a, change.b] for change in (comparison.a, comparison.b)]
    return [[comparison.a, comparison.b]] if comparison.paired else [[comparison.a], [comparison.b]]


def _is_paired(comparison: Comparison | Interaction) -> bool:
    return (
        comparison.paired
        if isinstance(comparison, Comparison)
        else comparison.a.paired and comparison.b.paired
    )


def _caution(run: Context, y: Array, held: Array, paired: bool) -> xr.DataArray:
    """Between people: from each sample's changes if its visits are paired, else from each cell."""
    if paired:
        values, where = (y[:, 0] - y[:, 1])[None], held[:, 0]
    else:
        values, where = np.concatenate([y.swapaxes(0, 1)] * len(held)), np.concatenate(held)
    return _labelled(run, np.asarray(caution(values, where[..., None])), [], {})


def _in_condition(x: Array, conditions: list[str], sample: Sample) -> Array:
    """Of a sample with no one condition: each person's mean, or a label that is known."""
    if sample.condition or len(conditions) == 1:
        return x[:, conditions.index(sample.condition or conditions[0])]
    return masked_mean(x, np.isfinite(x), axis=1) if x.dtype.kind == "f" else np.sort(x, axis=1)[:, -1]


def _adjusts(x: Array, used: Array, between_people: bool) -> bool:
    """What is the same for everybody, or at both of a pair's visits, can explain no difference."""
    if between_people:
        return len(np.unique(x[used])) > 1
    return bool((used.all(axis=1) & (x[:, 0] != x[:, 1])).any())


def _unless_predictor(wanted: Wanted, names: Collection[str]) -> Wanted:
    return lambda one: wanted(one) and not (one.measure == MEDIAN and one.signal in names)


def _by_side(outcomes: list[Outcome], x: Array) -> tuple[list[Outcome], Array, list[str]]:
    """Put the outcomes' limbs on an axis of their own, after the conditions."""
    sides = list(dict.fromkeys(one.side for one in outcomes if one.side not in (ASYMMETRY, ASYMMETRY_SIZE)))
    joined = list(dict.fromkeys(one._replace(side="") for one in outcomes if one.side in sides))
    places = {one: place for place, one in enumerate(outcomes)}
    padded = np.concatenate([x, x[:, :, :1] * np.nan], axis=2)
    limbs = [padded[:, :, [places.get(one._replace(side=side), -1) for one in joined]] for side in sides]
    return joined, np.stack(limbs, axis=2) if limbs else x, sides


def _labelled(run: Context, y: Array, dims: list[str], coords: dict) -> xr.DataArray:
    if y.shape[-1] == 1:
        return xr.DataArray(y[..., 0], coords, [*dims, "outcome"])
    return xr.DataArray(y, coords | {"percent": run.cube["percent"].variable}, [*dims, "outcome", "percent"])


def _compact(x: xr.Variable) -> xr.Variable:
    """On subject alone, if no visit changes it."""
    first = x.isel(condition=0)
    return first if x.broadcast_equals(first) else x
