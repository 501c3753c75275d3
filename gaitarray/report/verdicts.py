"""The verdicts of an archive that predates the findings: separate families, each adjusted by Holm."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray.report import words
from gaitarray.report.blocks import Finding, Table, table
from gaitarray.report.effects import MOST_COMPARISONS, too_few
from gaitarray.report.frames import by_comparison, largest, rows_of

ALPHA = 0.05
T_TEST = ("p_holm", "mean_a", "mean_b", "mean_difference", "lower", "upper", "effect_size", "n_a", "n_b")

_SURELY_ENOUGH = 64  # subjects, whose permutations outnumber any resamples

Detail = Callable[[Any], str]


def alpha_of(result: xr.Dataset) -> float:
    """The error rate that the tests were run at."""
    return float(result.attrs.get("alpha", ALPHA))


def verdicts(result: xr.Dataset, tests: pd.DataFrame, noun: str, detail: Detail) -> Iterator[Finding]:
    """For each comparison, how many of its `noun`s differ, and the `detail` of the largest effect."""
    comparisons = list(by_comparison(tests))
    for name, rows in comparisons[:MOST_COMPARISONS]:
        text, caution = _verdict(result, rows, noun, detail)
        size = words.sample_size(next(largest(rows, "n_a").itertuples()))
        varies = len(rows[["n_a", "n_b"]].drop_duplicates()) > 1
        yield Finding(f"{name} (n = {'up to ' * varies}{size}): {text}", caution)
    if more := len(comparisons[MOST_COMPARISONS:]):
        yield Finding(f"The tables hold {words.count(more, 'more comparison')}.")


def least_p(n_a: int, n_b: int, paired: bool, n_resamples: int) -> float:
    """The smallest p of a two-sided permutation test. Swapping equal samples gives the same statistic."""
    n_a, n_b = min(n_a, _SURELY_ENOUGH), min(n_b, _SURELY_ENOUGH)
    exact = 2 / 2**n_a if paired else (1 + (n_a == n_b)) / math.comb(n_a + n_b, n_a)
    return max(exact, 1 / (n_resamples + 1))


def effect(row: Any, symbol: str) -> str:
    """A test's effect size and adjusted p."""
    return f"{symbol}\u00a0=\u00a0{words.number(row.effect_size, 2)}, adjusted {words.p_clause(row.p_holm)}"


def mean_difference(row: Any) -> str:
    """The detail of a t test."""
    units = getattr(row, "unit", "")
    means = f"{words.amount(row.mean_a, units)} against {words.amount(row.mean_b, units)}"
    return f"{words.measure(row)}, {means} ({effect(row, 'g')})"


def curve_rows(tests: xr.Dataset) -> pd.DataFrame:
    """The rows of whole-curve tests, with the size and time of each largest difference."""
    difference = tests["difference"].compute()
    at = difference.isel(percent=abs(difference).fillna(0).argmax("percent"))
    tests = tests.assign(gap=at.variable, gap_time=at["percent"].variable)
    return rows_of(tests, "p_holm", "effect_size", "n_a", "n_b", "gap", "gap_time")


def largest_difference(row: Any) -> str:
    """For one of `curve_rows`."""
    return f"{words.amount(row.gap, 'degree', 1, signed=True)} at {row.gap_time:.0f}%"


def curve_difference(row: Any) -> str:
    """The detail of a whole-curve test."""
    return f"{words.place(row)}, up to {largest_difference(row)} of the cycle ({effect(row, 'd')})"


def t_table(caption: str, result: xr.Dataset, only_differences: bool = False) -> Table:
    """The t tests of one result."""
    rows, alpha = rows_of(result, *T_TEST), alpha_of(result)
    return table(
        caption,
        rows[rows["p_holm"] <= alpha] if only_differences else rows,
        {"Measure": words.unit_heading, "Comparison": words.sample, "Where": words.place},
        {
            "n": words.sample_size,
            "Mean": lambda row: words.number(row.mean_a),
            "Baseline": lambda row: words.number(row.mean_b),
            f"Difference, {words.level(result.attrs['level'])} CI": lambda row: words.interval(
                row.lower, row.upper
            ),
            "g": lambda row: words.number(row.effect_size, 2),
            "Adjusted p": lambda row: words.p_value(row.p_holm),
        },
        "g is Hedges’s effect size; of pairs, it is in SDs of their differences. Intervals are not adjusted.",
        lambda row: row.p_holm <= alpha and not only_differences,
    )


def _verdict(result: xr.Dataset, rows: pd.DataFrame, noun: str, detail: Detail) -> tuple[str, bool]:
    alpha = alpha_of(result)
    differing = rows[rows["p_holm"] <= alpha]
    strongest = detail(next(largest(differing if len(differing) else rows, "effect_size").itertuples()))
    if len(differing) == 1:
        return f"1 of {words.count(len(rows), noun)} differs: {strongest}.", False
    if len(differing):
        return f"{len(differing)} of {len(rows)} {noun}s differ. The largest effect: {strongest}.", False
    if (floor := _least_adjusted_p(result, rows)) > alpha:
        cause = "resamples" if len(rows) / (result.attrs["n_resamples"] + 1) > alpha else "subjects"
        return (
            f"too few {cause} to find any difference in {words.count(len(rows), noun)}, since the adjusted p "
            f"cannot fall below {words.p_value(floor)}. The largest effect: {strongest}."
        ), True
    doubt = too_few(rows[["n_a", "n_b"]].max().min())
    return (
        f"no difference was found in {words.count(len(rows), noun)}. The largest effect: {strongest}.{doubt}",
        False,
    )


def _least_adjusted_p(result: xr.Dataset, rows: pd.DataFrame) -> float:
    if "n_resamples" not in result.attrs or result.attrs.get("method") == "pointwise":
        return 0
    resamples = int(result.attrs["n_resamples"])
    floors = [least_p(int(row.n_a), int(row.n_b), row.paired, resamples) for row in rows.itertuples()]
    return min(len(rows) * min(floors), 1)
