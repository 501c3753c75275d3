"""The analysis that asks every question at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.attributes import describe
from gaitarray.core.errors import GaitError
from gaitarray.inference.family import answer_together
from gaitarray.pipeline.context import Context, PlanError, Results, Skip
from gaitarray.pipeline.findings.inquiries import FEWEST, Inquiry, of_comparison, of_formula
from gaitarray.pipeline.findings.measures import Measure, measures_of
from gaitarray.pipeline.findings.primary import choice_of
from gaitarray.pipeline.findings.remarks import remarks_on
from gaitarray.pipeline.findings.stacks import Wanted
from gaitarray.pipeline.findings.table import tables_of


def findings(run: Context, *, alpha: float = 0.05, n_resamples: int = 1999, seed: int = 0) -> Results:
    """Every outcome in every comparison. Primary outcomes are the whole family, and all is explored apart."""
    plan = run.plan
    if not plan.formula:
        run.need_comparisons()
    measures = measures_of(run)
    options = {"alpha": alpha, "n_resamples": n_resamples, "seed": seed}
    everything = inquiries_of(run, measures)
    if not everything:
        raise Skip(f"no outcome has {FEWEST} people in each sample")
    choices = [choice_of(text, measures) for text in plan.primary]
    for text, choice in zip(plan.primary, choices, strict=True):
        if not any(choice(outcome) for one in everything for outcome in one.outcomes):
            sides = ", ".join(dict.fromkeys(outcome.side for one in everything for outcome in one.outcomes))
            raise PlanError(f"The primary outcome {text!r} is not among the tests, whose sides are {sides}.")
    if not choices:
        return _family(run, everything, "findings", "differences", options)
    primary = inquiries_of(run, measures, lambda outcome: any(choice(outcome) for choice in choices))
    results = _family(run, primary, "findings", "differences", options)
    return results | _family(run, everything, "exploratory", "exploratory_differences", options)


def inquiries_of(
    run: Context, measures: Sequence[Measure], wanted: Wanted = lambda outcome: True
) -> list[Inquiry]:
    """The study's questions about the `wanted` outcomes."""
    with np.errstate(invalid="ignore", divide="ignore"):  # the mean of nobody is NaN
        if run.plan.formula:
            return list(of_formula(run, measures, wanted))
        return [found for one in run.design.headline for found in of_comparison(run, one, measures, wanted)]


def _family(
    run: Context, inquiries: list[Inquiry], name: str, of_curves: str, options: dict[str, Any]
) -> Results:
    plan = run.plan
    try:
        answers = answer_together([one.question for one in inquiries], **options)
    except GaitError as error:
        if plan.formula or plan.covariates:
            asked = (
                f"the formula {plan.formula!r}"
                if plan.formula
                else f"adjust for {', '.join(plan.covariates)}"
            )
            raise PlanError(f"The findings cannot {'use ' * bool(plan.formula)}{asked}. {error}") from error
        raise
    percent = run.cube["percent"].values if "percent" in run.cube.dims else np.empty(0)
    table, curves = tables_of(inquiries, answers, percent, plan.covariates)
    if not table.sizes["row"]:
        raise Skip("no outcome varies between enough people to be tested")
    options = options | {"formula": plan.formula or "", "covariates": list(plan.covariates)}
    options["primary"] = list(plan.primary) if name == "findings" else []
    results: dict[str, xr.Dataset] = {name: describe(table, name, **options, remarks=remarks_on(run, table))}
    return results if curves is None else results | {of_curves: describe(curves, of_curves, **options)}
