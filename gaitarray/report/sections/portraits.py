"""The variability and complexity of phase portraits, and why they may be missing."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.effects import tables_of_measures
from gaitarray.report.everybody import in_blocks, median
from gaitarray.report.frames import largest, over_subjects
from gaitarray.report.pictures import picture
from gaitarray.report.references import HSIAO_WECKSLER

_RESULTS = ("segment_portraits", "joint_portraits")
_MEASURES = ["drift", "area", "complexity"]


def findings(contents: Contents) -> Iterator[Finding]:
    result = _shown(contents)
    if result is not None and len(rows := over_subjects(result["drift"], median=True)):
        top = next(largest(rows, "median").itertuples())
        yield Finding(
            f"The portrait that wanders most is the {words.place(top)}’s in {words.sample(top)}, with a "
            f"median drift of {words.number(top.median)} over {result.attrs['n_cycles']} cycles (n = "
            f"{top.n:,}). The median complexity of all portraits is "
            f"{words.number(median(result['complexity']), 0)} harmonics."
        )


def gaps(contents: Contents) -> Iterator[str]:
    result = _shown(contents) or next(contents[name] for name in _RESULTS if name in contents)
    needed = int(result.attrs["n_cycles"])
    lengths = (block.values[block.values > 0].astype(int) for block in in_blocks(result["longest_run"]))
    counts = np.sum([np.bincount(runs.clip(max=needed), minlength=needed + 1) for runs in lengths], axis=0)
    short, walked = counts[:needed], counts.sum()
    if short.any():
        share = "all" if short.sum() == walked else f"{short.sum():,} of {walked:,}"
        yield (
            f"{share} results are NaN, since they need {needed} consecutive cycles and the longest run among "
            f"them is {np.flatnonzero(short)[-1]}; a study file can lower n_cycles under "
            "[analyses.portraits]"
        )
    elif not walked:
        yield "all results are NaN, since no cycle has both a whole curve and a stride time"


def blocks(contents: Contents) -> Iterator[Block]:
    result = _shown(contents)
    if result is not None and (measures := contents.drawn(result[_MEASURES]))["drift"].notnull().any():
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
    if (result := _shown(contents)) is not None:
        yield (
            f"Phase portraits of {result.attrs['n_cycles']} consecutive cycles ({HSIAO_WECKSLER}) gave the "
            f"drift and 95% area of their centroids over the {result.attrs['phase']}, and their complexity "
            f"from {result.attrs['harmonics']} elliptic Fourier harmonics."
        )


def _shown(contents: Contents) -> xr.Dataset | None:
    """The segments' portraits, as in the paper, unless only the joints' have values; None if neither have."""
    names = (name for name in _RESULTS if name in contents and contents.has_values(name, "drift"))
    return next((contents[name] for name in names), None)


SECTION = Section("Phase portraits", _RESULTS, findings, blocks, methods, gaps)
