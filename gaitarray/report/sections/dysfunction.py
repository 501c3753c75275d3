"""How much of each subject's band lies inside the norm."""

from collections.abc import Iterator

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import total
from gaitarray.report.frames import over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.readings import INDEX_SCALE
from gaitarray.report.references import CACOQ


def findings(contents: Contents) -> Iterator[Finding]:
    result = contents["dysfunction_index"]
    rows = over_subjects(result["index"])
    if not len(rows):
        return
    low = next(rows.sort_values("mean", kind="stable").itertuples())
    yield Finding(
        f"The dysfunction index ({INDEX_SCALE}) is lowest at the {words.place(low)} in {words.sample(low)}: "
        f"{words.spread(low, 2)} (n = {low.n:,})."
    )
    if bare := total(result[["index", "from_band"]], lambda x: x["index"].notnull() & ~x["from_band"]):
        yield Finding(
            f"For {bare:,} of {rows['n'].sum():,} curves the cycles are too few for a band, so the index is "
            "the share of the cycle in which the mean curve lies inside the norm."
        )


def blocks(contents: Contents) -> Iterator[Block]:
    index = contents.drawn(contents["dysfunction_index"]["index"])
    flattered = " The reference’s own subjects helped to make the norm, which flatters them."
    reading = (
        f"{INDEX_SCALE}. Healthy people often fall a little under 1." + flattered * contents.predates_findings
    )
    yield picture("Dysfunction index", reading, ga.plot.dots, index)


def methods(contents: Contents) -> Iterator[str]:
    yield (
        f"The dysfunction index ({CACOQ}) was the share of a subject’s "
        f"{words.level(contents['dysfunction_index'].attrs['level'])} confidence band, or of their mean "
        "curve where cycles were too few, that lay inside the norm’s band, so that 1 is normal."
    )


SECTION = Section("Dysfunction index", ("dysfunction_index",), findings, blocks, methods)
