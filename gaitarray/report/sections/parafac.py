"""The PARAFAC model of the shapes' residuals, and whether it can be trusted."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

import gaitarray as ga
from gaitarray.report import words
from gaitarray.report.blocks import Block, Finding, Section, table
from gaitarray.report.contents import Contents
from gaitarray.report.frames import largest, rows_of
from gaitarray.report.pictures import picture
from gaitarray.report.readings import READINGS
from gaitarray.shapes.parafac_rank import CONSISTENT, STABLE


def findings(contents: Contents) -> Iterator[Finding]:
    model = contents["parafac"]
    states = rows_of(model, "state_loading")
    strongest = [next(largest(rows, "state_loading").itertuples()) for _, rows in states.groupby("component")]
    loads = [f"component {row.component} loads most on {_state(row)}" for row in strongest]
    loaded = model["subject_loading"].notnull()
    size = words.count(int(loaded.any([dim for dim in loaded.dims if dim != "subject"]).sum()), "subject")
    text = (
        f"A PARAFAC model of rank {model.sizes['component']} explains "
        f"{words.share(float(model['explained']))} of the shapes’ residuals (n = {size}); "
        f"{words.series(loads, 4)}."
    )
    if doubts := list(_doubts(contents)):
        text += f" Other subjects may give other components, since {words.series(doubts)}."
        stability = contents["parafac_scan"]["stability"].to_series()
        if (best := int(contents["parafac_scan"]["best_rank"])) < model.sizes["component"]:
            text += f" Rank {best} is stable." * bool(stability[best] >= STABLE)
    yield Finding(text, caution=bool(doubts))


def blocks(contents: Contents) -> Iterator[Block]:
    model, consensus = contents["parafac"].compute(), contents["consensus"]["consensus"]
    yield picture("PARAFAC loadings", READINGS["parafac"], ga.plot.parafac, contents.drawn(model))
    yield picture(
        "What each component does",
        READINGS["parafac_effects"],
        ga.plot.parafac_effects,
        model,
        consensus,
    )
    yield table(
        "The ranks that were tried",
        rows_of(contents["parafac_scan"], "explained", "core_consistency", "stability", "degenerate"),
        {"Rank": lambda row: row.rank},
        {
            "Explained": lambda row: words.share(row.explained),
            "Core consistency": lambda row: words.amount(row.core_consistency, "percent", 0),
            "Split-half stability": lambda row: words.number(row.stability, 2),
            "Degenerate": lambda row: "yes" if row.degenerate else "no",
        },
        READINGS["parafac_scan"],
        lambda row: row.rank == model.sizes["component"],
    )


def methods(contents: Contents) -> Iterator[str]:
    attrs = contents["parafac"].attrs
    modes = [", ".join(dims) for dims in json.loads(attrs["modes"]).values()]
    yield (
        f"The residuals, arranged as ({') × ('.join(modes)}), were decomposed by PARAFAC at rank "
        f"{attrs['rank']} (best of {attrs['n_starts']} starts, seed {attrs['seed']}); ranks up to "
        f"{int(contents['parafac_scan']['rank'].max())} were checked by core consistency and split-half "
        "stability."
    )


def _state(row: Any) -> str:
    side = words.place(row)
    return " in ".join(filter(None, [side and f"the {side} side", words.sample(row)]))


def _doubts(contents: Contents) -> Iterator[str]:
    model = contents["parafac"]
    stability = contents["parafac_scan"]["stability"].to_series().get(model.sizes["component"], np.nan)
    if np.isnan(stability):
        yield "it could not be checked on halves of the subjects"
    elif stability < STABLE:
        yield f"halves of the subjects agree to only {words.number(stability, 2)} ({STABLE} is needed)"
    if model["core_consistency"] < CONSISTENT:
        yield f"its core consistency is only {words.amount(float(model['core_consistency']), 'percent', 0)}"
    if model["degenerate"]:
        yield "two components cancel each other"
    if not model["converged"]:
        yield "the fit did not converge"


SECTION = Section("PARAFAC", ("parafac",), findings, blocks, methods)
