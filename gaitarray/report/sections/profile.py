"""The Gait Profile Score and the movement analysis profile."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.frames import over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS


def headline(contents: Contents) -> Iterator[Finding]:
    """The score heads a study in which nothing is compared."""
    return iter(()) if "findings" in contents else _scores(contents)


def findings(contents: Contents) -> Iterator[Finding]:
    return _scores(contents) if "findings" in contents else iter(())


def blocks(contents: Contents) -> Iterator[Block]:
    profile = contents.drawn(contents["gait_profile"])
    yield picture("Movement analysis profile", READINGS["gait_profile"], ga.plot.gait_profile, profile)
    yield from tables_of_measures(contents, "Tests of the score", ["gps"])


def methods(contents: Contents) -> Iterator[str]:
    yield (
        "Gait Variable Scores and the Gait Profile Score (Baker et al. 2009) were taken from "
        f"{words.count(contents['gait_profile'].sizes['gait_variable'], 'angle')} a side, against the norm’s "
        "mean."
    )


def _scores(contents: Contents) -> Iterator[Finding]:
    rows = over_subjects(contents["gait_profile"]["gps_overall"])
    if len(rows):
        parts = [f"{words.sample(row)} {words.spread(row, 1)}° (n = {row.n:,})" for row in rows.itertuples()]
        yield Finding(
            f"The overall Gait Profile Score, where lower is closer to the norm: {words.series(parts, 6)}."
        )


SECTION = Section("Gait Profile Score", ("gait_profile",), findings, blocks, methods, headline=headline)
