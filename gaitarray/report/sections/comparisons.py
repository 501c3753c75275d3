"""Whether and where whole curves differ, in an archive that predates the findings."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, table
from gaitarray.report.contents import Contents
from gaitarray.report.frames import largest, rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import CHAU
from gaitarray.report.verdicts import (
    ALPHA,
    alpha_of,
    curve_difference,
    curve_rows,
    effect,
    largest_difference,
    t_table,
    verdicts,
)

_ANOVAS = {"condition_anova": "conditions", "group_anova": "groups"}
_SEPARATE = (
    "“A v B” is A minus B. The effect sizes d and g count SDs; of pairs, those of their differences. These "
    "tests are adjusted within each comparison and kind alone. For one error rate, analyse the archive again."
)


def headline(contents: Contents) -> Iterator[Finding]:
    if "curve_tests" in contents:
        yield from verdicts(
            contents["curve_tests"],
            curve_rows(contents["curve_tests"]),
            "joint curve",
            curve_difference,
        )
        yield Finding(_SEPARATE, aside=True)


def findings(contents: Contents) -> Iterator[Finding]:
    for name, samples in _ANOVAS.items():
        if name in contents and len(
            rows := rows_of(contents[name], "p_holm", "effect_size", "n", "n_groups")
        ):
            top = next(largest(rows, "effect_size").itertuples())
            yield Finding(
                f"Across all {top.n_groups} {samples} (n = {top.n:,}), a difference was found in "
                f"{(rows['p_holm'] <= ALPHA).sum()} of {words.count(len(rows), 'joint curve')}. "
                f"The largest effect: {words.place(top)} ({effect(top, 'partial η²')})."
            )


def blocks(contents: Contents) -> Iterator[Block]:
    if "curve_tests" in contents:
        yield picture(
            "Where the curves differ",
            READINGS["compare_curves"] + " These p values are the t-max test’s.",
            ga.plot.compare_curves,
            contents["curve_tests_tmax"],
        )
        alpha = alpha_of(contents["curve_tests"])
        yield table(
            "Whole-curve tests",
            curve_rows(contents["curve_tests"]),
            {"Comparison": words.sample, "Joint": words.place},
            {
                "n": words.sample_size,
                "Largest difference": largest_difference,
                "d": lambda row: words.number(row.effect_size, 2),
                "Adjusted p": lambda row: words.p_value(row.p_holm),
            },
            "The adaptive Neyman test. d is the RMS difference in SDs; of pairs, in SDs of their "
            "differences.",
            lambda row: row.p_holm <= alpha,
        )
    if "landmark_tests" in contents:
        caption = "Landmarks that differ, where the whole curves do"
        yield t_table(caption, contents["landmark_tests"], only_differences=True)


def methods(contents: Contents) -> Iterator[str]:
    if "curve_tests" in contents:
        attrs = contents["curve_tests"].attrs
        yield (
            f"Whole curves were compared by the adaptive Neyman test ({CHAU}) on standardised Fourier "
            "coefficients, and differences were located by the t-max test. Both took p from permutations of "
            f"subjects, or from sign flips where samples were paired (up to {attrs['n_resamples']:,}, seed "
            f"{attrs['seed']}); p was adjusted across joints and sides by Holm’s method (α = "
            f"{attrs['alpha']:g})."
        )
    for name, samples in _ANOVAS.items():
        if name in contents:
            yield (
                f"All {samples} were compared at once by the adaptive Neyman test on F ratios "
                f"(up to {contents[name].attrs['n_resamples']:,} permutations)."
            )
    if "landmark_tests" in contents:
        yield "Landmarks were compared by t tests only where the whole curves differed."


SECTION = Section(
    "Differences between curves", ("curve_tests", *_ANOVAS), findings, blocks, methods, headline=headline
)
