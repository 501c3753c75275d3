"""Single subjects against the norm: everybody in a small study, else the most deviant and those asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.apply import Array
from gaitarray.report import words
from gaitarray.report.blocks import Block, Cell, Table, table
from gaitarray.report.contents import Contents
from gaitarray.report.everybody import greatest
from gaitarray.report.frames import rows_of
from gaitarray.report.pictures import picture

Places = dict[str, Any]  # along some dims

_ALL_UP_TO = 12
_MOST_DEVIANT = 8
_SCORES = {  # a result, its variable, and decimals
    "Range (°)": ("landmarks", "range_of_motion", 1),
    "a1": ("linear_fit", "a1", 2),
    "a0 (°)": ("linear_fit", "a0", 1),
    "R²": ("linear_fit", "r2", 2),
    "Peak deviation (°)": ("individual_deviation", "peak", 1),
    "Dysfunction index (1 is normal)": ("dysfunction_index", "index", 2),
}


@dataclass(frozen=True)
class View:
    """One subject's part of the page."""

    name: str
    about: str
    blocks: list[Block]


def choose(contents: Contents, asked: Sequence[str]) -> tuple[list[int], str]:
    """The places in the cube of the subjects to show, and a sentence on how they were chosen."""
    places, count = [contents.place_of(name) for name in asked], contents.size("subject")
    if count <= _ALL_UP_TO:
        return list(range(count)), ""
    distance, rule = _deviance(contents)
    ranked = np.argsort(-distance, kind="stable")[:_MOST_DEVIANT].tolist()
    others = "those asked for, and " * bool(asked)
    text = f"Shown are {others}the {len(ranked)} of {count:,} subjects {rule}."
    return list(dict.fromkeys([*places, *ranked])), text


def view(contents: Contents, place: int) -> View:
    """A subject's curves over the norm, and their scores."""
    subject = contents.cube.coords.to_dataset().isel(subject=place, missing_dims="ignore")
    facts = {"Group": subject.get("group"), "Affected side": subject.get("affected_side")}
    about = [f"{name}: {x.item()}" for name, x in facts.items() if x is not None and x.ndim == 0 and x.item()]
    if "gait_profile" in contents:
        scores = contents["gait_profile"]["gps_overall"].isel(subject=place).to_series().dropna()
        listed = [f"{words.amount(score, 'degree', 1)} in {name}" for name, score in scores.items()]
        about += [f"Gait Profile Score: {words.series(listed)}"] * bool(listed)
    name = str(subject["subject"].item())
    return View(name, " · ".join(about), list(_blocks(contents, _visits(contents, place))))


def _visits(contents: Contents, place: int) -> Places:
    """A subject's place, and those of the conditions that they walked in."""
    if "cycles" not in contents:
        return {"subject": place}
    walked = contents["cycles"].variables["n"].isel(subject=place).any("side").values
    return {"subject": place, "condition": np.flatnonzero(walked) if walked.any() else np.array([0])}


def _deviance(contents: Contents) -> tuple[Array, str]:
    if "individual_deviation" in contents:
        return greatest(contents["individual_deviation"]["peak"]), "whose angles leave the norm furthest"
    distance = np.zeros(contents.size("subject"))
    if "stride_summary" not in contents:
        return distance, "that come first"
    for medians in contents["stride_summary"]["median"].transpose("variable", ...):
        usual = ga.summarize(medians := medians.compute(), "subject")
        distance = np.fmax(
            distance, greatest((medians - usual["median"]) / usual["mad"].where(usual["mad"] > 0))
        )
    return distance, "whose stride parameters lie furthest from the study’s median"


def _blocks(contents: Contents, visits: Places) -> Iterator[Block]:
    means = contents.mean_angles(**visits)
    if means is not None and means.notnull().any():
        timing = contents["mean_curves"].get("toe_off") if "mean_curves" in contents else None
        toe_off = None if timing is None else timing.isel(visits, drop=True).compute()
        curves = means.drop_vars(["subject", "group"], errors="ignore")
        caption = "Mean joint angles" + " against the norm" * (contents.norm is not None)
        yield picture(caption, "", ga.plot.curves, curves, contents.norm, toe_off=toe_off)
    if "mean_curves" in contents:
        yield _joint_scores(contents, visits)
    elif "stride_summary" in contents:
        yield _strides(contents, visits)


def _joint_scores(contents: Contents, visits: Places) -> Table:
    def own(name: str, variable: str) -> xr.Variable:
        x = contents[name].variables[variable].isel(visits).compute()
        return x.mean("cycle") if "cycle" in x.dims else x

    cycles = own("mean_curves", "n")
    scores = {"cycles": cycles.where(cycles > 0)}
    values: dict[str, Cell] = {"Cycles": lambda row: words.number(row.cycles, 0)}
    for heading, (name, variable, decimals) in _SCORES.items():
        if name in contents:
            scores[f"score_{variable}"] = own(name, variable)
            values[heading] = partial(_cell, f"score_{variable}", decimals)
    labels = contents["mean_curves"].variables
    coords = {dim: labels[dim].isel(visits, missing_dims="ignore") for dim in cycles.dims}
    rows = rows_of(xr.Dataset(scores, coords), *scores)
    return table("Scores of each joint", rows, {"Condition": words.sample, "Joint": words.place}, values)


def _cell(column: str, decimals: int, row: object) -> str:
    return words.number(getattr(row, column), decimals)


def _strides(contents: Contents, visits: Places) -> Table:
    own = contents["stride_summary"].isel(visits).drop_vars("group", errors="ignore")
    return table(
        "Stride parameters",
        rows_of(own, "median", "mad", "n", "n_outliers"),
        {"Measure": words.unit_heading, "Condition": words.sample, "Side": words.place},
        {
            "Cycles": lambda row: f"{row.n:,}",
            "Median": lambda row: words.number(row.median),
            "MAD": lambda row: words.number(row.mad),
            "Outliers": lambda row: f"{row.n_outliers:,}",
        },
    )
