"""The headline: the archive's findings as one picture and a few sentences, and all that they found."""

import json
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from gaitarray.core.signals import SIGNALS
from gaitarray.plot.effect_map import effect_map
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.effects import (
    ASYMMETRIES,
    MOST_COMPARISONS,
    effects_table,
    in_a_sentence,
    signal_words,
    size,
    too_few,
)
from gaitarray.report.frames import by_comparison, largest
from gaitarray.report.pictures import picture_of

_MOST_MAPPED = 8  # comparisons
_MOST_PRIMARY = 6
_CURVES_TOLD = 2
_KINETICS = ("moment", "power", "force")


def opening(contents: Contents) -> Iterator[Block]:
    if "differences" not in contents:
        return
    curves = contents["differences"][["effect_size", "significant"]].compute()
    names = list(dict.fromkeys(curves["comparison"].values))
    shown = curves["comparison"].isin(names[:_MOST_MAPPED])
    limbs = shown & ~curves["side"].isin(list(ASYMMETRIES))
    yield picture_of(
        "Where the samples differ",
        "Each strip is one gait cycle. Orange is above the baseline and purple below it. Only what is "
        "underlined is significant; the rest is faded."
        + f" The first {_MOST_MAPPED} comparisons are drawn."
        * (len(names) > _MOST_MAPPED),
        lambda: effect_map(curves.isel(row=(limbs if limbs.any() else shown).values)),
    )


def headline(contents: Contents) -> Iterator[Finding]:
    result = contents["findings"]
    comparisons = list(by_comparison(contents.findings))
    for name, rows in comparisons[:MOST_COMPARISONS]:
        text, caution = _verdict(result, rows)
        varies = len(rows[["n_a", "n_b"]].drop_duplicates()) > 1
        most = next(rows.assign(n=rows["n_a"] + rows["n_b"]).nlargest(1, "n").itertuples())
        yield Finding(text, caution, f"{name} (n = {'up to ' * varies}{size(most)}):")
    if rest := comparisons[MOST_COMPARISONS:]:
        found = sum(rows["significant"].any() for _, rows in rest)
        more = words.count(len(rest), "more comparison")
        yield Finding(f"tables/findings.csv holds {more}, with differences in {found}.")
    yield Finding(_scope(contents), aside=True)
    for remark in json.loads(result.attrs["remarks"]):
        yield Finding(remark, caution=True)


def blocks(contents: Contents) -> Iterator[Block]:
    if "exploratory" in contents:
        yield effects_table(contents, "Primary outcomes", contents.findings, primary=True)
    found = contents.tests[contents.tests["significant"]]
    for name, rows in list(by_comparison(found))[:MOST_COMPARISONS]:
        yield effects_table(contents, f"Every difference: {name}", largest(rows, "effect_size"), True)


def methods(contents: Contents) -> Iterator[str]:
    result, tests = contents["findings"], contents.findings
    attrs = result.attrs
    model = f"the linear model “{attrs['formula']}”" if attrs["formula"] else "linear models"
    covariates = json.loads(attrs["covariates"])
    yield (
        f"Subjects were the observations. {words.count(len(tests), 'test')} were made by {model}"
        f"{f', adjusted for {words.series(covariates)},' * bool(covariates)} with sandwich standard errors. "
        f"They formed one family: a wild bootstrap ({attrs['n_resamples']:,} resamples, seed "
        f"{attrs['seed']}) of the greatest statistic over all outcomes, comparisons and points of the cycle "
        f"gave step-down adjusted p values and simultaneous intervals (α = {attrs['alpha']:g})."
    )
    if tests["side"].eq("affected").any():
        yield "Controls stood for affected and unaffected limbs in the patients’ mix of left and right."
    if tests["term"].eq("group:condition").any():
        yield "Whether groups changed differently was tested by the interaction of group and condition."
    if not tests["measure"].isin(["curve", "range", "median", "a1", "a0"]).all():
        yield (
            "Any EMG, distances, variability and sizes of asymmetry were tested as logarithms or square "
            "roots, and their effects were expressed at the baseline’s typical value."
        )


def _verdict(result: xr.Dataset, rows: pd.DataFrame) -> tuple[str, bool]:
    found, tests = rows[rows["significant"]], words.count(len(rows), "test")
    if json.loads(result.attrs["primary"]) and len(rows) <= _MOST_PRIMARY:
        parts = [f"{in_a_sentence(row)}, {words.p_clause(row.p_adjusted)}" for row in rows.itertuples()]
        return f"{len(found) or 'none'} of {tests} found a difference: {'; '.join(parts)}.", False
    if len(found):
        told = "; ".join(in_a_sentence(row) for row in _most_telling(found).itertuples())
        return (
            f"{len(found)} of {tests} found a difference{', such as' if len(found) > _CURVES_TOLD else ':'} "
            f"{told}.",
            False,
        )
    most = next(rows.nlargest(1, "n_a").itertuples())
    if 1 / (result.attrs["n_resamples"] + 1) > result.attrs["alpha"]:
        return "too few resamples to find any difference; raise n_resamples under [analyses.findings].", True
    closest = next(largest(rows, "effect_size").nsmallest(1, "p_adjusted").itertuples())
    doubt = too_few(min(most.n_a, most.n_b or most.n_a))
    return f"no difference was found in {tests}. The nearest was {in_a_sentence(closest)}.{doubt}", False


def _most_telling(found: pd.DataFrame) -> pd.DataFrame:
    """The surest effects in curves, in a stride parameter or range, and in symmetry; else in anything."""
    found = largest(found, "effect_size").assign(segment=lambda rows: rows["joint"].isin(["pelvis", "foot"]))
    found = found.sort_values(["segment", "p_adjusted"], kind="stable")  # their angles are to the room
    if len(found) <= _CURVES_TOLD:
        return found
    of_symmetry = found["side"].isin(ASYMMETRIES)
    curves, ranges, medians = (
        found[~of_symmetry & found["measure"].eq(name)] for name in ("curve", "range", "median")
    )
    curves = pd.concat([curves[curves["side"].eq("affected")].head(1), curves])
    kinds = [
        curves.drop_duplicates(["signal", "joint"]).head(_CURVES_TOLD),
        pd.concat([medians, ranges]).head(1),
        found[of_symmetry].head(1),
    ]
    told = pd.concat(kinds)
    return told if len(told) else found.head(_CURVES_TOLD)


def _scope(contents: Contents) -> str:
    attrs, tests = contents["findings"].attrs, contents.findings
    if primary := json.loads(attrs["primary"]):
        what = f"the primary outcomes alone ({'; '.join(primary)})"
    else:
        kinds = [signal_words(name) for name in SIGNALS if tests["signal"].eq(name).any()]
        kinds += ["stride parameters"] * bool(tests["measure"].eq("median").any())
        kinds += ["scores"] * bool(tests["measure"].isin(["gps", "a1", "distance", "drift"]).any())
        what = words.series(kinds, 12) + "; there were no kinetics to test" * (
            not tests["signal"].isin(_KINETICS).any()
        )
    covariates = json.loads(attrs["covariates"])
    return (
        f"Tested: {what}. {f'Effects are adjusted for {words.series(covariates)}. ' * bool(covariates)}"
        f"“A v B” is A minus B. Brackets hold {words.level(1 - attrs['alpha'])} intervals that allow for all "
        f"{words.count(len(tests), 'test')}, so that the chance of any false finding is about "
        f"{words.level(attrs['alpha'])}. To find no difference does not show that there is none."
    )


SECTION = Section(
    "Differences", ("findings",), blocks=blocks, methods=methods, opening=opening, headline=headline
)
