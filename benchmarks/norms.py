"""How often a norm flags healthy people who are not in it: python -m benchmarks.norms [PART...]

The parts are sizes, speeds and signals. GAITARRAY_TEST_DATA names the folder of real recordings.
"""

import os
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.norms.building import summarized
from tests.norms.people import at_speeds, load_children, load_speeds, one_by_one
from tests.recordings import load_patients

NORMS = 21  # random norms of each size
SPEEDS = {"slow": (0, 0.25), "free": (0.35, 0.5), "fast": (0.5, 1)}


class Tally(defaultdict):
    """Who was flagged, for each row and column of a table."""

    def __init__(self) -> None:
        super().__init__(list)

    def add(self, row: str, column: str, p: xr.DataArray, alpha: float = 0.05) -> None:
        self[row, column] += (p.values[p.notnull().values] < alpha).tolist()

    def show(self) -> None:
        cells = {key: f"{100 * np.mean(p):.1f}% of {len(p)}" for key, p in self.items()}
        print(pd.Series(cells).unstack(sort=False).fillna("").to_string(), "\n", flush=True)


def splits(cube: xr.Dataset, size: int) -> Iterator[tuple[xr.Dataset, xr.Dataset]]:
    """Random norms of `size` people, each with everybody else. People take turns at being left out."""
    rng, count = np.random.default_rng(size), cube.sizes["subject"]
    for index in range(NORMS):
        if (turn := index % (count // (count - size))) == 0:
            shuffled = rng.permutation(count)
        order = np.roll(shuffled, turn * (count - size))
        yield summarized(cube.isel(subject=order[:size])), cube.isel(subject=order[size:])


def left_out(cube: xr.Dataset) -> Iterator[tuple[xr.Dataset, xr.Dataset]]:
    """Everybody else, and each person."""
    for index in range(cube.sizes["subject"]):
        yield cube.drop_isel(subject=index), cube.isel(subject=[index])


def sizes(data: Path) -> None:
    """Norms of 15 to 40 people, for people with all of their curves or with some."""
    everybody = ga.as_cube(load_patients(data))
    adults, amputees = (everybody.sel(subject=everybody.group == name) for name in ("control", "amputee"))
    children, tally = load_children(data), Tally()
    for name, cube in {"adults": adults, "children": children}.items():
        for size in (15, 25, 40):
            row = f"{size} {name}"
            for norm, others in splits(cube, size):
                views = {
                    "nine angles": others,
                    "one side": others.where(others.side == "right"),
                    "one knee": others.where((others.side == "left") & (others.joint == "knee")),
                }
                result = ga.compare_to_norm(xr.concat(views.values(), "view"), norm)
                for view, p in zip(views, result.p_value.transpose("view", ...), strict=True):
                    tally.add(row, view, p)
                tally.add(row, "shape", result.shape_p_value.isel(view=0))
                tally.add(row, "p < 0.01", result.p_value.isel(view=0), 0.01)
                if name == "adults":
                    tally.add(row, "amputees", ga.compare_to_norm(amputees, norm).p_value)
    tally.show()
    tally, norm = Tally(), ga.read_norm("adults")
    off = everybody.sel(subject=everybody.subject.str.endswith("off"))
    for name, cube in {"amputees": amputees, "Parkinson's, off": off, "children": children}.items():
        result = ga.compare_to_norm(cube, norm)
        tally.add(name, "against adults", result.p_value)
        tally.add(name, "shape", result.shape_p_value)
    tally.show()


def speeds(data: Path) -> None:
    """Each of 39 people against the others' free walking, and against all their speeds, matched."""
    tally = Tally()
    for others, person in left_out(load_speeds(data)):
        norms = {
            "free": summarized(at_speeds(others, *SPEEDS["free"])),
            "matched": summarized(others, ["speed"]),
        }
        for speed, limits in SPEEDS.items():
            walk = at_speeds(person, *limits)
            for name, norm in norms.items():
                tally.add(f"{name} norm, mean curves", speed, ga.compare_to_norm(walk, norm).p_value)
                tally.add(
                    f"{name} norm, single cycles", speed, ga.compare_to_norm(one_by_one(walk), norm).p_value
                )
    tally.show()


def signals(data: Path) -> None:
    """Each of 12 adults against the others, on angles, forces and EMG, with the gaps of real recordings."""
    cube, tally = ga.read(data / "emg", pattern="{subject}/{condition}/*.c3d"), Tally()
    for others, person in left_out(cube):
        norms = [(summarized(others.sel(condition=[one])), [one]) for one in ("free", "fast")]
        for norm, walks in [*norms, (summarized(others, ["speed"]), ["free", "fast"])]:
            row, visit = "matched" if len(walks) > 1 else "same speed", person.sel(condition=walks)
            tally.add(row, "all", ga.compare_to_norm(visit, norm).p_value)
            tally.add(row, "angles", ga.compare_to_norm(visit[["angle", "stride_velocity"]], norm).p_value)
    tally.show()


if __name__ == "__main__":
    warnings.simplefilter("ignore", ga.GaitWarning)
    for part in sys.argv[1:] or ["sizes", "speeds", "signals"]:
        {"sizes": sizes, "speeds": speeds, "signals": signals}[part](Path(os.environ["GAITARRAY_TEST_DATA"]))
