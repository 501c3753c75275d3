"""Modes, coordination and nonlinear dynamics, where a study file asked for them. They only describe."""

from collections import Counter
from collections.abc import Iterator

import gaitarray as ga
from gaitarray.core.doubts import MEANINGS
from gaitarray.report.blocks import Block, Finding, Section
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import in_blocks
from gaitarray.report.pictures import picture

# result: its title, how to read its figure, that figure's function, and its method
_PARTS = {
    "fpca": (
        "Modes of variation",
        "Each panel shows the reference’s mean curve, and how one mode moves it.",
        "fpca",
        "Functional principal components were fitted to the reference’s mean curves, both sides averaged.",
    ),
    "relative_phase": (
        "Relative phase",
        "It is positive where the first leads.",
        "coupling",
        "Relative phase came from the analytic signal of each centred cycle (Lamb and Stöckl 2014).",
    ),
    "vector_coding": (
        "Vector coding",
        "At 0° and 180° the first moves alone, and at 90° and 270° the second.",
        "coupling",
        "Coupling angles were found by vector coding (Chang et al. 2008).",
    ),
    "dfa": (
        "Scaling exponents",
        "Independent strides give 0.5, and deviations that persist give more.",
        "dots",
        "Scaling exponents came from detrended fluctuation analysis (Peng et al. 1994).",
    ),
    "sample_entropy": (
        "Sample entropy",
        "The higher it is, the less a few strides foretell the next.",
        "dots",
        "Regularity was measured by sample entropy (Richman and Moorman 2000).",
    ),
    "local_divergence": (
        "Local divergence exponents",
        "The higher it is, the faster strides that start alike drift apart.",
        "dots",
        "Local divergence exponents were estimated over half a stride (Rosenstein et al. 1993).",
    ),
}


def findings(contents: Contents) -> Iterator[Finding]:
    for name, (title, *_) in _PARTS.items():
        if name in contents and "doubt" in contents[name]:
            doubts, total = Counter[str](), 0
            for block in in_blocks(contents[name][["doubt", "n"]]):
                doubts.update(" ".join(block["doubt"].values.ravel()).split())
                total += int(((block["n"] > 0) | (block["doubt"] != "")).sum())
            for doubt, count in doubts.items():
                yield Finding(f"{title}: {count:,} of {total:,} series {MEANINGS[doubt]}.")


def blocks(contents: Contents) -> Iterator[Block]:
    for name in (name for name in _PARTS if name in contents):
        yield _figure(contents, name)


def methods(contents: Contents) -> Iterator[str]:
    return (method for name, (*_, method) in _PARTS.items() if name in contents)


def _figure(contents: Contents, name: str) -> Block:
    title, reading, plot, _ = _PARTS[name]
    result = contents[name]
    if pair := result.attrs.get("pair"):
        title = f"{title} of {pair}"
    return picture(
        title, reading, getattr(ga.plot, plot), contents.drawn(result.drop_dims("cycle", errors="ignore"))
    )


SECTION = Section("Modes, coordination and dynamics", tuple(_PARTS), findings, blocks, methods)
