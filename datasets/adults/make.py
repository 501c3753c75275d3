"""Compute the built-in norm "adults": python datasets/adults/make.py FOLDER

FOLDER holds patients/Amputee_Data.csv, as datasets/patients.toml names it, and subjects/controls.csv: the
age, height, mass, leg length and speed of the same 42 people, from Fukuchi's WBDSinfo.xlsx.
"""

import sys
import tomllib
from pathlib import Path

import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.reading.norms import BUILT_IN

STUDY = Path(__file__).parents[1] / "patients.toml"
COLUMNS = {
    "age": ("Age (years)", 1),
    "height": ("Height (cm)", 0.01),
    "mass": ("Mass (kg)", 1),
    "leg_length": ("Leg length (m)", 1),
    "stride_velocity": ("Speed (m/s)", 1),
}


def adults(folder: Path) -> xr.Dataset:
    study = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    cube = ga.read(
        folder / study["folder"] / study["sources"], columns=study["columns"], labels=study["labels"]
    )
    cube = cube.sel(subject=cube["group"] == "control", condition=["walk"])
    people = pd.read_csv(folder / "subjects" / "controls.csv", dtype={"SubjectStudyID": str}, index_col=0)
    people = people.loc[cube["subject"].values]
    traits = {name: ("subject", people[column].to_numpy() * by) for name, (column, by) in COLUMNS.items()}
    speed = xr.Variable(*traits.pop("stride_velocity")).set_dims(
        {dim: cube.sizes[dim] for dim in ("subject", "side", "condition", "cycle")}
    )
    return ga.build_norm(
        cube.assign_coords(traits).assign(stride_velocity=speed),
        title="42 healthy adults",
        source=(
            "Summary figures of the recordings of Fukuchi et al. 2018 (CC BY 4.0), as processed by "
            "Minhas, Sangeux, Polak and Carey, https://github.com/mcareyucd/FGDI"
        ),
        measurement="Optical motion capture over ground at a comfortable speed; one cycle a side.",
    )


if __name__ == "__main__":
    adults(Path(sys.argv[1])).to_netcdf(BUILT_IN["adults"])
