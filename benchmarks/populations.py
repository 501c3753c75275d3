"""The people from whom the error rates of tests are drawn. Methods were chosen on the first three alone."""

import os
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gaitarray as ga
from tests.recordings import load_patients


@dataclass(frozen=True)
class Population:
    """Curves on `subject`: healthy ones, those of another kind, and two visits of some people."""

    controls: xr.DataArray
    patients: xr.DataArray
    visits: xr.DataArray


@cache
def populations() -> dict[str, Population]:
    """Those in the folder that GAITARRAY_TEST_DATA names; without it, a simulated one."""
    if not (name := os.environ.get("GAITARRAY_TEST_DATA")):
        knee = ga.datasets.simulate(500, 1).angle.sel(side="right", joint="knee", cycle=0)
        free, braced = (_curves(knee.sel(condition=one)) for one in ("unbraced", "knee_brace"))
        return {"simulated knee": Population(free, braced, _visits(free, braced))}
    folder = Path(name)
    return _patients(folder) | _hip_replacement(folder) | _emg(folder)


def _patients(folder):
    angles = load_patients(folder).angle.sel(side="right")
    found = {}
    for joint in "hip", "knee", "ankle":
        x = angles.sel(joint=joint)
        controls, amputees = (_curves(x[x.group == group]) for group in ("control", "amputee"))
        off, on = (_curves(x[x.subject.str.endswith(state)]) for state in ("_off", "_on"))
        found[joint] = Population(controls, amputees, _visits(off, on))
    return found


def _hip_replacement(folder):
    table = pd.read_csv(folder / "hip-replacement" / "hip.csv", index_col="subject")
    curves = table[[str(point) for point in range(101)]]
    ill = table.group == "arthritis"
    before, after = curves[ill & (table.visit == "baseline")], curves[ill & (table.visit != "baseline")]
    visits = _visits(_curves(before.loc[after.index]), _curves(after))
    return {"hip replacement": Population(_curves(curves[~ill]), _curves(before), visits)}


def _emg(folder):
    """Twelve people are too few to draw from, so each limb or cycle of a walk stands for a person."""
    with warnings.catch_warnings(action="ignore", category=ga.GaitWarning):
        cube = ga.read(folder / "emg", pattern="{subject}/{condition}/*.c3d")
    signals = {"second lab's knee": cube.angle.sel(joint="knee").mean("cycle")}
    if "emg" in cube:
        muscle = next(name for name in cube.muscle.values if "soleus" in name.lower())
        signals["soleus EMG"] = cube.emg.sel(muscle=muscle)
    found = {}
    for name, x in signals.items():
        free, fast = (_curves(x.sel(condition=speed)) for speed in ("free", "fast"))
        both = _curves(x).dropna("subject")
        found[name] = Population(both, fast.dropna("subject"), _visits(free, fast))
    return found


def _curves(values):
    return xr.DataArray(
        np.reshape(np.asarray(values), (-1, 101)), {"percent": np.arange(101.0)}, ["subject", "percent"]
    )


def _visits(pre, post):
    return xr.concat([pre, post], "condition").assign_coords(condition=["pre", "post"]).dropna("subject")
