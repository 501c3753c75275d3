"""A person against a norm. The norm is no argument that the contract may pad, chunk or broadcast."""

from functools import cache

import gaitarray as ga
from gaitarray.norms.building import summarized
from tests.contract.case import Case

JOINTS = ["hip", "knee", "ankle"]


@cache
def norm():
    controls = ga.datasets.simulate(n_subjects=8, n_cycles=3, seed=1).sel(
        condition=["unbraced"], joint=JOINTS
    )
    return summarized(controls[["angle", "stride_velocity"]], ["speed"])


def nine_angles(_):
    cube = ga.datasets.simulate(n_subjects=6, n_cycles=3)[["angle", "angle_frontal", "angle_transverse"]]
    return cube.sel(condition=["knee_brace"]), cube.sel(condition="unbraced", drop=True)


CASES = [
    Case(
        "compare_to_norm",
        lambda cube: (cube[["angle", "stride_velocity"]].sel(condition=["unbraced"]),),
        lambda cube: ga.compare_to_norm(cube, norm()),
    ),
    Case("gait_deviation_index", nine_angles, ga.gait_deviation_index),
]
