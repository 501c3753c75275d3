"""Write the files that the manual's guides start from. All are simulated: nobody was recorded.

python examples/simulated_lab.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gaitarray as ga

CYCLES = 4
SIGNALS = ["angle", "angle_frontal", "angle_transverse", "moment", "power"]
STRIDES = ["stride_time", "stride_length", "stride_velocity", "toe_off"]

# How much of a braced knee's stiffness the affected knee has, at each visit.
STIFFNESS = {"control": {"pre": 0.6, "post": 0.55}, "therapy": {"pre": 0.6, "post": 0.35}}


def trial(n_subjects: int = 20) -> xr.Dataset:
    """People with one stiff knee, in two arms and at two visits. The last one misses the second visit."""
    rng = np.random.default_rng(1)
    people = _people("P", n_subjects, seed=1)[["angle", *STRIDES]].sel(joint=["hip", "knee", "ankle"])
    people = people.assign_coords(
        group=("subject", np.resize(list(STIFFNESS), n_subjects)),
        affected_side=("subject", np.resize(["left", "left", "right", "right"], n_subjects)),
        age=("subject", rng.integers(45, 76, n_subjects)),
    )
    planned = xr.DataArray(pd.DataFrame(STIFFNESS), dims=["visit", "arm"]).sel(arm=people.group)
    own = rng.normal(0, 0.1, n_subjects) + rng.normal(0, 0.05, planned.shape)
    cube = _stiff_knee(people, planned.drop_vars("arm") + own)
    cube = cube.where(cube.affected_side == "right", cube.roll(side=1))
    cube["angle"] += _marker_error(cube.angle, rng)
    return cube.where((cube.subject != cube.subject[-1]) | (cube.condition == "pre"))


def controls(n_subjects: int = 30) -> xr.Dataset:
    """Healthy people, each at a pace of their own. A faster walk has larger movements and moments."""
    rng = np.random.default_rng(2)
    people = _people("C", n_subjects, seed=2)[SIGNALS + STRIDES]
    walks = people.sel(condition=["unbraced"]).isel(cycle=slice(CYCLES)).assign_coords(condition=["walk"])
    pace = walks.subject.copy(data=rng.uniform(0.75, 1.15, n_subjects))
    for name in SIGNALS:
        walks[name] += (walks[name] - walks[name].mean("percent")) * (pace**0.4 - 1)
    walks["stride_time"] /= pace**0.5
    walks["stride_length"] *= pace**0.5
    walks["stride_velocity"] *= pace
    return walks.assign_coords(age=("subject", rng.integers(20, 76, n_subjects)))


def patient() -> xr.Dataset:
    """One person whose right knee is stiff, and less so at the second visit."""
    person = _people("P", 1, seed=3)[SIGNALS + STRIDES]
    return _stiff_knee(person, xr.DataArray([0.9, 0.3], {"visit": ["pre", "post"]}))


def _people(letter: str, count: int, seed: int) -> xr.Dataset:
    cube = ga.datasets.simulate(count, 2 * CYCLES, seed).reset_coords(drop=True)
    return cube.assign_coords(subject=[f"{letter}{number + 1:02d}" for number in range(count)])


def _stiff_knee(people: xr.Dataset, stiffness: xr.DataArray) -> xr.Dataset:
    """Two visits, each of its own cycles, between a free walk (0) and one with the right knee braced (1)."""
    halves = people.isel(cycle=slice(CYCLES)), people.isel(cycle=slice(CYCLES, None))
    visits = xr.concat(halves, stiffness["visit"], join="override")
    free, braced = (visits.sel(condition=name, drop=True) for name in ("unbraced", "knee_brace"))
    with xr.set_options(keep_attrs=True):
        return (free + stiffness * (braced - free)).rename(visit="condition")


def _marker_error(angle: xr.DataArray, rng: np.random.Generator) -> xr.DataArray:
    """Markers are placed anew at each visit, which offsets its curves."""
    one_a_curve = angle.isel(cycle=0, percent=0, drop=True).transpose("subject", "side", "condition", "joint")
    return one_a_curve.copy(data=rng.normal(0, 1.5, one_a_curve.shape))


def write_visits(cube: xr.Dataset, folder: Path) -> None:
    """One person's visits, each a table with a row a sample."""
    folder.mkdir(parents=True, exist_ok=True)
    cube = cube.reset_coords(drop=True).isel(percent=slice(None, None, 2))
    curves = {
        f"{joint}_{name}": cube[name].sel(joint=joint, drop=True)
        for name in SIGNALS
        if name in cube
        for joint in cube.joint.values
    }
    table = xr.Dataset(curves).merge(cube[STRIDES]).to_dataframe(["condition", "side", "cycle", "percent"])
    for visit, rows in table.dropna(how="all").dropna(how="all", axis="columns").groupby("condition"):
        rows.droplevel("condition").to_csv(folder / f"{visit}.csv", float_format="%.3f")


def main(lab: Path) -> None:
    """Write a trial, healthy controls and one patient in a new folder."""
    if lab.exists():
        print(f"{lab} is there already, and was left as it is.")
        return
    for name, cube in {"trial": trial(), "controls": controls()}.items():
        for subject in cube.subject.values:
            write_visits(cube.sel(subject=subject), lab / name / subject)
        cube.subject.to_dataframe().drop(columns="subject").to_csv(lab / f"{name}.csv")
    write_visits(patient().squeeze("subject"), lab / "simulated-patient")
    print(f"Wrote simulated files in {lab}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "simulated-lab"))
