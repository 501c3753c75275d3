"""Stride parameters: their summaries, symmetry, distributions and tests."""

from collections.abc import Iterator

import xarray as xr

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.everybody import total
from gaitarray.report.frames import over_subjects, rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import CHAU
from gaitarray.report.verdicts import T_TEST, mean_difference, t_table, verdicts

_HEADLINES = ("stride_velocity", "stride_time", "stride_length")


def headline(contents: Contents) -> Iterator[Finding]:
    if _tested_apart(contents):
        tests = contents["stride_tests"]
        yield from verdicts(tests, rows_of(tests, *T_TEST), "stride measure", mean_difference)
    elif "findings" not in contents:
        yield from _typical(contents["stride_summary"])


def findings(contents: Contents) -> Iterator[Finding]:
    summary = contents["stride_summary"]
    if values := total(summary["n"]):
        outliers = total(summary["n_outliers"])
        yield Finding(
            f"{outliers:,} of {values:,} values ({words.share(outliers / values)}) lie over 1.5 IQR from "
            "their subject’s median. They were kept; medians and MADs hardly feel them."
        )
    if "stride_normality" in contents:
        yield Finding(
            "One person’s strides are not independent: each is like the last. Tests of their distribution, "
            "and of one walk against another, reject far more often than their p values say, so no verdict "
            "rests on them."
        )


def blocks(contents: Contents) -> Iterator[Block]:
    summary = contents["stride_summary"]
    if summary.sizes["subject"] > 1:
        medians = contents.drawn(summary["median"])
        yield picture("Each subject’s median", READINGS["dots"], ga.plot.dots, medians)
    yield _summary_table(contents)
    yield from tables_of_measures(contents, "Tests of the subjects’ medians", ["median"])
    if _tested_apart(contents):
        yield t_table("Tests of the subjects’ medians", contents["stride_tests"])
    if "stride_gamma" in contents and "stride_time" in contents.cube:
        yield _longest_series(contents)


def methods(contents: Contents) -> Iterator[str]:
    yield (
        "Stride parameters were summarised by each subject’s median and median absolute deviation (MAD), and "
        f"values over 1.5 interquartile ranges from the median were counted as outliers ({CHAU})."
    )
    if "stride_variability" in contents:
        yield "Variability was the typical change from one cycle to the next."
    if _tested_apart(contents):
        yield (
            "The medians were compared by paired or Welch’s t tests, with Hedges’s g as the effect size and "
            "Holm’s adjustment across parameters and sides."
        )
    if "stride_normality" in contents:
        mixture = contents["stride_mixture"]
        yield (
            "Each series was described by a gamma distribution, and where it looked far from normal by a "
            f"mixture of up to {mixture.sizes['component']} Gaussians."
        )


def _tested_apart(contents: Contents) -> bool:
    return contents.predates_findings and "stride_tests" in contents


def _typical(summary: xr.Dataset) -> Iterator[Finding]:
    rows = over_subjects(
        summary["median"], lambda x: x.mean(["side", "condition"]), by_group=False, median=True
    )
    usual = rows[rows["variable"].isin(_HEADLINES)]
    rows = usual if len(usual) else rows.head(len(_HEADLINES))
    if len(rows):
        parts = [f"{words.measure(row)} {words.amount(row.median, row.unit)}" for row in rows.itertuples()]
        yield Finding(f"Medians: {words.series(parts)} (n = {words.count(rows['n'].max(), 'subject')}).")


def _summary_table(contents: Contents) -> Table:
    summary = contents["stride_summary"]
    rows = over_subjects(summary["median"], _of_both_sides)
    for name in "mad", "cv":
        rows[name] = over_subjects(summary[name], _of_both_sides, median=True)["median"]
    values = {
        "n": lambda row: f"{row.n:,}",
        "Median": words.spread,
        "MAD": lambda row: words.number(row.mad),
        "CV (%)": lambda row: words.number(100 * row.cv, 1),
    }
    reading = (
        "Mean ± SD of the subjects’ medians, over both sides. MAD and CV are a typical subject’s own spread."
    )
    if "stride_symmetry" in contents:
        indices = contents["stride_symmetry"]["symmetry_index"]
        rows["asymmetry"] = over_subjects(indices, median=True)["median"]
        values["Symmetry index (%)"] = lambda row: words.number(row.asymmetry, 1)
        reading += " The symmetry index is positive where the affected side, or else the right, is greater."
    return table(
        "Stride parameters", rows, {"Measure": words.unit_heading, "Sample": words.sample}, values, reading
    )


def _of_both_sides(x: xr.DataArray) -> xr.DataArray:
    return x.mean("side")


def _longest_series(contents: Contents) -> Block:
    counts = contents["stride_summary"]["n"].sel(variable="stride_time", drop=True).compute().sum("side")
    where = counts.argmax(["subject", "condition"])
    times = contents.cube["stride_time"].isel(where).compute()
    fits = [
        contents[name].sel(variable="stride_time", drop=True).isel(where)
        for name in ("stride_gamma", "stride_mixture")
    ]
    return picture(
        "Stride times of the longest walk",
        READINGS["distribution"],
        ga.plot.distribution,
        times,
        *fits,
    )


SECTION = Section("Stride parameters", ("stride_summary",), findings, blocks, methods, headline=headline)
