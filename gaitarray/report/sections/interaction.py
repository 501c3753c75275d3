"""Whether one stride makes up for an earlier one."""

from collections.abc import Iterator

import xarray as xr

import gaitarray as ga
from gaitarray.inference.multiplicity import holm
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, table
from gaitarray.report.contents import Contents
from gaitarray.report.frames import over_subjects, rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import LAESSOE
from gaitarray.report.verdicts import ALPHA

_CAVEAT = "Error in the timing of foot strikes alone gives about 3 at this lag, so it does not prove control."


def findings(contents: Contents) -> Iterator[Finding]:
    result = contents["stride_interaction"]
    rows = over_subjects(result["ratio"].sel(lag=1, drop=True).reset_coords("chance", drop=True), median=True)
    if len(rows):
        parts = [
            f"{words.number(row.median, 2)} in {words.sample(row)} (n = {row.n:,})"
            for row in rows.itertuples()
        ]
        yield Finding(
            "From one stride to the next, the median ratio of adjusting to resulting variance in "
            f"{_variable(result)} is {words.series(parts, 6)}; 1 means unrelated strides. {_CAVEAT}"
        )
    if "stride_interaction_reliability" in contents:
        rows = rows_of(contents["stride_interaction_reliability"], "icc", "n")
        if len(rows):
            yield Finding(
                "Between two trials, the ratios’ ICCs are "
                f"{words.interval(rows['icc'].min(), rows['icc'].max(), 2)} (n = up to {rows['n'].max():,})."
            )


def gaps(contents: Contents) -> Iterator[str]:
    if not contents.has_values("stride_interaction", "ratio"):
        yield "all results are NaN, since no walk has enough pairs of consecutive strides"


def blocks(contents: Contents) -> Iterator[Block]:
    result = contents.drawn(contents["stride_interaction"])
    if not result["ratio"].notnull().any():
        return
    yield picture(
        "The variance ratio by lag",
        READINGS["stride_interaction"],
        ga.plot.stride_interaction,
        result,
    )
    if "stride_interaction_test" in contents:
        test = contents["stride_interaction_test"]
        test = test.assign(p_holm=holm(test["p_value"].compute(), ["lag"]))
        yield table(
            "The ratios against chance",
            rows_of(test, "p_holm", "mean", "lower", "upper", "n"),
            {"Sample": words.sample, "Lag (strides)": lambda row: f"{row.lag:g}"},
            {
                "n": lambda row: f"{row.n:,}",
                "Mean": lambda row: words.number(row.mean, 2),
                f"{words.level(test.attrs['level'])} CI": lambda row: words.interval(row.lower, row.upper, 2),
                "Adjusted p": lambda row: words.p_value(row.p_holm),
            },
            "Means are relative to chance, so 1 is no interaction. p is adjusted across lags by Holm’s "
            "method alone, so these tests are no findings."
            + " Means are geometric."
            * (test.attrs["method"] == "log"),
            lambda row: row.p_holm <= ALPHA,
        )


def methods(contents: Contents) -> Iterator[str]:
    result = contents["stride_interaction"]
    yield (
        f"Stride interaction ({LAESSOE}) was the variance of the differences over that of the sums of paired "
        f"values of {_variable(result)}, at lags of "
        f"{words.series(f'{lag:g}' for lag in result['lag'].values)} strides."
    )
    if "stride_interaction_test" in contents:
        logged = contents["stride_interaction_test"].attrs["method"] == "log"
        yield f"The ratios were tested against chance by t tests{' of their logarithms' * logged}."


def _variable(result: xr.Dataset) -> str:
    return str(result.attrs["variable"]).replace("_", " ")


SECTION = Section("Stride interaction", ("stride_interaction",), findings, blocks, methods, gaps)
