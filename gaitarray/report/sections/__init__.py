"""The analyses of the report, in order. Adding one is a module and a line here."""

from gaitarray.report.blocks import Section
from gaitarray.report.contents import Contents
from gaitarray.report.own_results import own_sections
from gaitarray.report.sections import (
    angles,
    comparisons,
    deviation,
    dysfunction,
    findings,
    interaction,
    linear_fit,
    norm,
    optional,
    parafac,
    portraits,
    procrustes,
    profile,
    repeatability,
    signals,
    strides,
)

SECTIONS = (
    findings.SECTION,
    norm.SECTION,
    angles.SECTION,
    *signals.SECTIONS,
    comparisons.SECTION,
    strides.SECTION,
    profile.SECTION,
    dysfunction.SECTION,
    linear_fit.SECTION,
    deviation.SECTION,
    procrustes.SECTION,
    parafac.SECTION,
    repeatability.SECTION,
    portraits.SECTION,
    interaction.SECTION,
    optional.SECTION,
)


def sections_of(contents: Contents) -> list[Section]:
    """The sections that an archive has results for."""
    if not contents.from_pipeline:
        return own_sections(contents)
    sections = [one for one in SECTIONS if one is not comparisons.SECTION or contents.predates_findings]
    return [section for section in sections if any(name in contents for name in section.needs)]
