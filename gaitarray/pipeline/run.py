"""Run the stages on a cube."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial

import dask
import xarray as xr

from gaitarray.core.cube import as_cube
from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.reference import Reference
from gaitarray.pipeline.analyses.reference import mixed_norm_warning
from gaitarray.pipeline.blocks import blank_subject, in_blocks, map_blocks
from gaitarray.pipeline.context import Context, Plan, PlanError, Results, Skip
from gaitarray.pipeline.design import check_reference
from gaitarray.pipeline.steps import ANALYSES, OPTIONAL, STAGES, Analysis, Options, Stage, check_options

Watch = Callable[[str], AbstractContextManager[object]]  # wraps a named piece of work, to show progress

_GATHERED_BYTES = 4_000_000  # smaller results come to this process; larger ones stay on the workers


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
    cube = cube.compute() if alone else in_blocks(cube)
    check_reference(cube, reference)
    run = Context(cube, reference, {}, Plan(formula, covariates, primary), alone, norm)
    skipped: dict[str, str] = {}
    for stage in STAGES:
        with nullcontext() if stage is STAGES[-1] else watch(stage.title):
            if stage.by_block and not alone:
                new = _by_block(stage, run, options, skipped)
            else:
                new = _in_turn(stage.analyses, run, options, skipped)
            run.results |= new if alone or stage is STAGES[-1] else _settled(new, keep=stage.by_block)
        if stage is STAGES[0]:
            run.design.check()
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


def _by_block(stage: Stage, run: Context, options: Options, skipped: dict[str, str]) -> Results:
    expected = {name: run.results[name] for name in stage.expects if name in run.results}
    shared = {name: _without_subjects(result) for name, result in run.results.items()}
    context = partial(_context, run.reference, shared, run.norm)
    blank = context(blank_subject(run.cube), {name: blank_subject(x) for name, x in expected.items()})
    template = _in_turn(stage.analyses, blank, options, skipped)
    analyses = [analysis for analysis in stage.analyses if analysis.__name__ not in skipped]
    return map_blocks(partial(_one_block, analyses, context, options), run.cube, expected, template)


def _context(
    reference: Reference | None,
    shared: Results,
    norm: xr.Dataset | None,
    block: xr.Dataset,
    expected: Results,
) -> Context:
    return Context(block, reference, shared | expected, norm=norm)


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


def _settled(results: Results, keep: bool) -> Results:
    """Compute the small results in one graph. With `keep`, the large ones too, on the workers."""
    if keep:
        results = dict(zip(results, dask.persist(*results.values(), optimize_graph=False), strict=True))
    small = {name: result for name, result in results.items() if result.nbytes < _GATHERED_BYTES}
    return results | dict(zip(small, dask.compute(*small.values(), optimize_graph=False), strict=True))
