"""Run the stages on a cube."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

import dask
import xarray as xr

from gaitarray.core.cube import as_cube
from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.reference import Reference
from gaitarray.core.windowed import mark_as_read
from gaitarray.pipeline.analyses.reference import mixed_norm_warning
from gaitarray.pipeline.blocks import Blocks
from gaitarray.pipeline.context import Context, Plan, PlanError, Results, Skip
from gaitarray.pipeline.design import check_reference
from gaitarray.pipeline.steps import ANALYSES, OPTIONAL, STAGES, Analysis, Options, Stage, check_options

Watch = Callable[[str], AbstractContextManager[object]]  # wraps a named piece of work, to show progress

_READ_AGAIN = list(dict.fromkeys(name for stage in STAGES for name in stage.curves or ()))
_GATHERED_BYTES = 4_000_000  # smaller results come to this process; larger ones stay on the workers
_KEPT_BYTES = 64_000_000  # larger ones are cheap to derive, and dear to hold


@dataclass
class Outcome:
    """The cube and results to archive, the last of them still lazy, and why analyses were skipped."""

    cube: xr.Dataset
    results: Results = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)


def analyse(
    cube: xr.Dataset,
    reference: Reference | None,
    options: Options,
    watch: Watch = nullcontext,
    *,
    formula: str | None = None,
    covariates: Sequence[str] = (),
    primary: Sequence[str] = (),
    norm: xr.Dataset | None = None,
) -> Outcome:
    """Run every analysis that the data allows and `options` do not turn off."""
    check_options(options)
    cube = as_cube(cube)
    alone = cube.sizes["subject"] == 1  # one block, for which a graph would take longer than the work
    check_reference(cube, reference)
    blocks = None if alone else Blocks.of(cube)
    cube = blocks.cube if blocks else cube.compute()
    run = Context(cube, reference, {}, Plan(formula, covariates, primary), alone, norm)
    skipped: dict[str, str] = {}
    for stage in STAGES:
        with nullcontext() if stage is STAGES[-1] else watch(stage.title):
            if stage is STAGES[0] and blocks:
                blocks = blocks.holding(_READ_AGAIN)
            if stage.by_block and blocks:
                new = _by_block(stage, blocks, run, options, skipped)
            else:
                new = _kept(_in_turn(stage.analyses, run, options, skipped))
            run.results |= new if alone or stage is STAGES[-1] else _settled(new)
            if stage is STAGES[0]:
                run.design.check()
                mark_as_read(cube)
    public = {name: result for name, result in run.results.items() if not name.startswith("_")}
    if norm is None and "reference_curves" in public and (warning := mixed_norm_warning(run.design)):
        public["reference_curves"].attrs["warning"] = warning
        warnings.warn(warning, GaitWarning, stacklevel=2)
    return Outcome(cube, public, {name: reason for name, reason in skipped.items() if name in ANALYSES})


def _in_turn(
    analyses: Iterable[Analysis], run: Context, options: Options, skipped: dict[str, str]
) -> Results:
    new: Results = {}
    for analysis in analyses:
        name = analysis.__name__
        if name in OPTIONAL and options.get(name, False) is False:
            continue
        given = options.get(name, True)
        try:
            if given is False:
                raise Skip("the study file turns it off")
            results = analysis(run, **(given if isinstance(given, Mapping) else {}))
        except Skip as reason:
            skipped[name] = str(reason)
        except PlanError:
            raise
        except GaitError as error:
            if given is not True:
                raise GaitError(f"analyses.{name}: {error}") from error
            skipped[name] = str(error).rstrip(".")
        else:
            new |= results
            run.results |= results
    return new


def _by_block(
    stage: Stage, blocks: Blocks, run: Context, options: Options, skipped: dict[str, str]
) -> Results:
    if stage.curves is not None:
        unread = [name for name, x in run.cube.items() if "percent" in x.dims and name not in stage.curves]
        blocks = replace(blocks, cube=run.cube.drop_vars(unread))
    expected = {name: run.results[name] for name in stage.expects if name in run.results}
    shared = {name: _without_subjects(result) for name, result in run.results.items()}
    study = Context(xr.Dataset(), run.reference, shared, norm=run.norm, padded_cycles=run.most_cycles)
    context = partial(_context, study)
    blank = context(blocks.blank(blocks.cube), {name: blocks.blank(x) for name, x in expected.items()})
    template = _in_turn(stage.analyses, blank, options, skipped)
    analyses = [analysis for analysis in stage.analyses if analysis.__name__ not in skipped]
    function = partial(_one_block, analyses, context, options)
    return blocks.map(function, expected, template, keep=stage is not STAGES[-1])


def _context(study: Context, block: xr.Dataset, expected: Results) -> Context:
    return replace(study, cube=block, results=study.results | expected)


def _one_block(
    analyses: list[Analysis],
    context: Callable[[xr.Dataset, Results], Context],
    options: Options,
    block: xr.Dataset,
    expected: Results,
) -> Results:
    failed: dict[str, str] = {}
    results = _in_turn(analyses, context(block, expected), options, failed)
    for name, reason in failed.items():
        raise GaitError(f"The analysis {name} failed: {reason}. Turn it off in a study file to go on.")
    return results


def _without_subjects(result: xr.Dataset) -> xr.Dataset:
    return result.drop_dims("subject", errors="ignore").compute()


def _kept(results: Results) -> Results:
    """A band's result grows with the subjects, and must not be fitted again whenever it is used."""
    some = {name: x for name, x in results.items() if _GATHERED_BYTES <= x.nbytes < _KEPT_BYTES}
    return results | dict(zip(some, dask.persist(*some.values(), optimize_graph=False), strict=True))


def _settled(results: Results) -> Results:
    """Compute the small results in one graph."""
    small = {name: result for name, result in results.items() if result.nbytes < _GATHERED_BYTES}
    return results | dict(zip(small, dask.compute(*small.values(), optimize_graph=False), strict=True))
