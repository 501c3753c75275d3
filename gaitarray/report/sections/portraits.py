"""The variability and complexity of phase portraits, and why they may be missing."""

from collections.abc import Iterator

import xarray as xr

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents, drawn
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.frames import largest, over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.references import HSIAO_WECKSLER

_RESULTS = ("segment_portraits", "joint_portraits")
_MEASURES = ["drift", "area", "complexity"]


def findings(contents: Contents) -> Iterator[Finding]:
    result = _shown(contents)
    if len(rows := over_subjects(result["drift"])):
        top, complexity = next(largest(rows, "median").itertuples()), result["complexity"].compute()
        yield Finding(
            f"The portrait that wanders most is the {words.place(top)}’s in {words.sample(top)}, with a "
            f"median drift of {words.number(top.median)} over {result.attrs['n_cycles']} cycles (n = "
            f"{top.n:,}). The median complexity of all portraits is "
            f"{words.number(float(complexity.median()), 0)} harmonics."
        )


def gaps(contents: Contents) -> Iterator[str]:
    result = _shown(contents)
    runs, needed = result["longest_run"].values, int(result.attrs["n_cycles"])
    short, walked = runs[(runs > 0) & (runs < needed)], int((runs > 0).sum())
    if short.size:
        share = "all" if short.size == walked else f"{short.size:,} of {walked:,}"
        yield (
            f"{share} results are NaN, since they need {needed} consecutive cycles and the longest run among "
            f"them is {short.max()}; a study file can lower n_cycles under [analyses.portraits]"
        )
    elif not walked:
        yield "all results are NaN, since no cycle has both a whole curve and a stride time"


def blocks(contents: Contents) -> Iterator[Block]:
    measures = drawn(_shown(contents)[_MEASURES])
    if measures["drift"].notnull().any():
        yield picture(
            "Variability and complexity of angle against angular velocity",
            "Drift is the path of the cycles’ centroid, and area the region that it covers: greater is more "
            "variable. Complexity is the harmonics that the portrait needs. Compare only equal counts of "
            "cycles.",
            ga.plot.dots,
            measures,
            _MEASURES,
        )
    yield from tables_of_measures(contents, "Tests of the portraits and their asymmetry", _MEASURES)


def methods(contents: Contents) -> Iterator[str]:
    result = _shown(contents)
    if result["drift"].notnull().any():
        yield (
            f"Phase portraits of {result.attrs['n_cycles']} consecutive cycles ({HSIAO_WECKSLER}) gave the "
            f"drift and 95% area of their centroids over the {result.attrs['phase']}, and their complexity "
            f"from {result.attrs['harmonics']} elliptic Fourier harmonics."
        )


def _shown(contents: Contents) -> xr.Dataset:
    """The segments' portraits, as in the paper, unless only the joints' have values."""
    results = [contents[name] for name in _RESULTS if name in contents]
    return next((result for result in results if result["drift"].notnull().any()), results[0])


SECTION = Section("Phase portraits", _RESULTS, findings, blocks, methods, gaps)
