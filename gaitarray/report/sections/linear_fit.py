"""The linear fit's parameters, with their tests, reliability and power to discriminate."""

from collections.abc import Iterator
from operator import attrgetter

import pandas as pd

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, table
from gaitarray.report.contents import Contents
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.frames import rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import IOSA
from gaitarray.report.verdicts import T_TEST, mean_difference, verdicts

_POOR_FIT = 0.5
_PARAMETERS = {"a1": ("Amplitude a1", 2), "a0": ("Offset a0 (°)", 1), "r2": ("Shape R²", 2)}


def findings(contents: Contents) -> Iterator[Finding]:
    if "linear_fit_summary" in contents and len(rows := _summary(contents)):
        low = next(rows.sort_values("mean", kind="stable").itertuples())
        poor = low.mean < _POOR_FIT
        text = (
            f"The shape least like the norm’s is the {low.joint}’s in {words.sample(low)}: R² = {low.r2}, "
            f"amplitude {low.a1}, offset {low.a0}° (n = {words.count(low.n, 'limb')})."
        )
        yield Finding(text + " At so low an R², amplitude and offset mean little." * poor)
    if "linear_fit_tests" in contents and contents.predates_findings:
        tests = contents["linear_fit_tests"]
        yield from verdicts(tests, rows_of(tests, *T_TEST), "fit parameter", mean_difference)
    if "linear_fit_reliability" in contents and len(
        rows := rows_of(contents["linear_fit_reliability"], "icc", "n", "k")
    ):
        yield Finding(
            f"Between each subject’s first {rows['k'].max()} cycles, the parameters’ median ICC is "
            f"{words.number(rows['icc'].median(), 2)} (range "
            f"{words.interval(rows['icc'].min(), rows['icc'].max(), 2)}; n = up to {rows['n'].max():,})."
        )


def blocks(contents: Contents) -> Iterator[Block]:
    fit = contents.drawn(contents["linear_fit"][list(_PARAMETERS)])
    yield picture("Each subject’s fit to the norm", READINGS["linear_fit"], ga.plot.linear_fit, fit)
    if "linear_fit_summary" in contents:
        values = {heading: attrgetter(name) for name, (heading, _) in _PARAMETERS.items()}
        yield table(
            "Linear fit parameters",
            _summary(contents),
            {"Sample": words.sample, "Joint": words.place},
            {"Limbs": lambda row: f"{row.n:,}", **values},
            "Mean ± SD. Each side of a subject counts as a limb; where groups are compared, so does each "
            "visit.",
        )
    yield from tables_of_measures(contents, "Tests of the parameters", ["a1", "a0", "misfit"])
    if "discrimination" in contents:
        yield table(
            "How well one joint’s parameters tell the samples apart",
            rows_of(contents["discrimination"], "wilks_lambda", "sensitivity", "specificity", "n"),
            {"Comparison": words.sample, "Joint": words.place},
            {
                "n": lambda row: f"{row.n:,}",
                "Wilks’ λ": lambda row: words.number(row.wilks_lambda, 2),
                "Sensitivity": lambda row: words.share(row.sensitivity),
                "Specificity": lambda row: words.share(row.specificity),
            },
            "Each subject was classified by a rule made without them. The best of many rows is optimistic.",
        )


def methods(contents: Contents) -> Iterator[str]:
    attrs = contents["linear_fit"].attrs
    aligned = ", after removing its phase shift" * (attrs["align"] == "true")
    yield (
        f"Each cycle was fitted to the norm’s mean curve by the linear fit method ({IOSA}; "
        f"{attrs['method'].replace('_', ' ')}{aligned}), giving amplitude a1, offset a0 and shape R²."
    )
    if "linear_fit_tests" in contents and contents.predates_findings:
        yield "Each parameter was compared by t tests, with Holm’s adjustment across joints and sides."
    if "linear_fit_reliability" in contents:
        yield f"Their reliability between cycles was ICC({contents['linear_fit_reliability'].attrs['form']})."
    if "discrimination" in contents:
        yield "Groups were told apart by linear discriminant analysis, validated by leaving out each subject."


def _summary(contents: Contents) -> pd.DataFrame:
    """The rows of R², with each parameter's mean ± SD as text."""
    summary = contents["linear_fit_summary"]
    parts = {name: rows_of(summary.sel(parameter=name, drop=True), "mean", "sd", "n") for name in _PARAMETERS}
    texts = {
        name: pd.Series(
            [words.spread(row, _PARAMETERS[name][1]) for row in rows.itertuples()], rows.index, object
        )
        for name, rows in parts.items()
    }
    return parts["r2"].assign(**texts)


SECTION = Section("Linear fit", ("linear_fit",), findings, blocks, methods)
