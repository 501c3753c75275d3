"""Real healthy people for the norms' tests and benchmark, read with pandas alone."""

import numpy as np
import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.norms.key_angles import GAIT_VARIABLES


def load_limbs(path):
    """A table of the GDI's authors, a limb a column, as the angles on `subject`, joint and percent."""
    table = pd.read_csv(path, index_col=["variable", "percent"])
    planes = {}
    for name, (plane, joint) in GAIT_VARIABLES.items():
        coords = {"percent": table.loc[name].index.to_numpy(float), "subject": np.array(table.columns, str)}
        planes.setdefault(plane, {})[joint] = xr.DataArray(table.loc[name].to_numpy(), coords)
    return xr.Dataset({plane: xr.Dataset(joints).to_dataarray("joint") for plane, joints in planes.items()})


def load_children(data):
    """83 children. Neighbouring columns are one child; which is the left limb is not stated."""
    limbs = load_limbs(data / "norms" / "gdi_controls.csv").drop_vars("subject")
    sides = [limbs.isel(subject=slice(first, None, 2)) for first in (0, 1)]
    return ga.as_cube(xr.concat(sides, "side").assign_coords(side=["left", "right"]))


def load_speeds(data):
    """39 adults' knees from very slow to fast, with each cycle's `dimensionless_speed`."""
    table = pd.read_csv(data / "speeds" / "knee.csv", index_col=["subject", "cycle"])
    people = table[["age", "leg_length", "dimensionless_speed"]].to_xarray()
    knee = table[[str(point) for point in range(101)]].rename(columns=float).rename_axis(columns="percent")
    cube = xr.Dataset({"angle": knee.stack().to_xarray(), "dimensionless_speed": people.dimensionless_speed})
    traits = {name: people[name].max("cycle") for name in ("age", "leg_length")}
    return ga.as_cube(cube.assign_coords(joint="knee", **traits))


def at_speeds(cube, low, high):
    """The cycles between two dimensionless speeds."""
    return cube.where((cube.dimensionless_speed >= low) & (cube.dimensionless_speed < high))


def one_by_one(cube):
    """Every cycle as a visit of its own."""
    return cube.rename(cycle="visit")
