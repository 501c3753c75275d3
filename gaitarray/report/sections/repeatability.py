"""How alike a subject's cycles are, before and after registration."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import median, total
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.report.references import CHAU


def findings(contents: Contents) -> Iterator[Finding]:
    spreads = contents["registration"][["spread_before", "spread_after"]]
    if counted := total(spreads["spread_before"], lambda x: x.notnull().any(["side", "condition", "joint"])):
        before, after = (words.amount(median(x), "degree", 2) for x in spreads.values())
        yield Finding(
            f"A subject’s cycles lie a median of {before} (RMS) from their own mean, and {after} once they "
            f"are aligned in time (n = {words.count(counted, 'subject')})."
        )


def blocks(contents: Contents) -> Iterator[Block]:
    spreads = contents.drawn(contents["registration"][["spread_before", "spread_after"]])
    if not spreads["spread_before"].notnull().any():
        return
    both = spreads.assign(cmc=contents.drawn(contents["cmc"]["cmc"]))
    yield picture(
        "Spread of each subject’s cycles before and after registration, and their agreement",
        READINGS["registration"]
        + " A coefficient of multiple correlation (CMC) of 1 means identical cycles.",
        ga.plot.dots,
        both,
        list(map(str, both)),
    )


def methods(contents: Contents) -> Iterator[str]:
    yield (
        f"Each subject’s cycles were registered (method “{contents['registration'].attrs['method']}”; "
        f"{CHAU}) to measure their spread, and their agreement was Kadaba’s coefficient of multiple "
        "correlation; all other analyses used unregistered curves."
    )


SECTION = Section("Repeatability", ("registration",), findings, blocks, methods)
