"""Regions in which joints, and the difference between sides, leave the norm."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.frames import largest, over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import HSIAO_WECKSLER
from gaitarray.report.verdicts import alpha_of, curve_difference, curve_rows, verdicts


def headline(contents: Contents) -> Iterator[Finding]:
    if _tested_apart(contents) and "percent" not in contents["symmetry_tests"]["p_holm"].dims:
        tests = contents["symmetry_tests"]
        yield from verdicts(tests, curve_rows(tests), "asymmetry curve", curve_difference)


def findings(contents: Contents) -> Iterator[Finding]:
    for name, what in {"individual_deviation": "A joint", "symmetry_deviation": "The asymmetry"}.items():
        if name in contents and len(rows := over_subjects(contents[name]["peak"], abs)):
            top = next(largest(rows, "mean").itertuples())
            yield Finding(
                f"{what} leaves the norm furthest at the {words.place(top)} in {words.sample(top)}, where "
                f"the subjects’ peak deviation is {words.spread(top, 1)}° (n = {top.n:,})."
            )


def blocks(contents: Contents) -> Iterator[Block]:
    if "symmetry_deviation" in contents:
        name, caption = (
            "symmetry_deviation",
            "Asymmetry: the affected side minus the other, or else right minus left",
        )
    elif "individual_deviation" in contents:
        name, caption = "individual_deviation", "Where each joint leaves the norm"
    else:
        return
    deviation = contents.drawn(contents[name][["deviation"]])
    yield picture(caption, READINGS["regions"], ga.plot.regions, deviation)


def methods(contents: Contents) -> Iterator[str]:
    if "individual_deviation" in contents:
        sides = " or the difference between sides" * ("symmetry_deviation" in contents)
        yield (
            f"Regions of deviation ({HSIAO_WECKSLER}) were the parts of the cycle in which a joint’s mean "
            f"curve{sides} left the norm’s mean ± {contents['individual_deviation'].attrs['n_sd']:g} SD; "
            "reference subjects were judged against a norm that left them out."
        )
    if _tested_apart(contents):
        attrs = contents["symmetry_tests"].attrs
        yield (
            f"The difference between sides was compared between samples by the “{attrs['method']}” test "
            f"(α = {alpha_of(contents['symmetry_tests']):g}), with Holm’s adjustment across joints."
        )


def _tested_apart(contents: Contents) -> bool:
    return contents.predates_findings and "symmetry_tests" in contents


SECTION = Section(
    "Symmetry and deviation",
    ("individual_deviation", "symmetry_tests"),
    findings,
    blocks,
    methods,
    headline=headline,
)
