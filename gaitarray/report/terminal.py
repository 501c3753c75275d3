"""The short plain text that ends a run."""

import xarray as xr

from gaitarray.plot.wording import printable
from gaitarray.report import quality
from gaitarray.report.blocks import headline_of
from gaitarray.report.contents import Contents
from gaitarray.report.plain_text import listed, what_was_read, wrapped
from gaitarray.report.sections import sections_of


def summary(archive: xr.DataTree) -> str:
    """What was read and left out, the main findings, and the analyses that were skipped."""
    contents = Contents(archive)
    sections = sections_of(contents)
    lines = what_was_read(contents)
    findings = headline_of(contents, sections)
    lines += listed("Findings", [wrapped(f"{one.lead} {one.text}".strip()) for one in findings])
    skipped = quality.not_analysed(contents, sections)
    lines += listed(
        "Skipped analyses", [printable(f"{', '.join(names)}: {why}.") for why, names in skipped.items()]
    )
    return "\n".join(lines)
