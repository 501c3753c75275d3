"""The linear model and statistical power."""

from functools import partial

import gaitarray as ga
from tests.contract.case import Case


def knees(cube):
    knee = cube.angle.sel(joint="knee", drop=True)
    return (knee.assign_coords(age=("subject", [31.0, 45, 28, 52, 39, 60])),)


def pilot(cube):
    return (cube.angle.sel(joint="knee", condition="unbraced", drop=True),)


model = partial(ga.linear_model, n_resamples=199)

CASES = [
    Case("linear_model", knees, partial(model, formula="group * condition", margin=5)),
    Case("linear_model-covariate", knees, partial(model, formula="side + age")),
    Case(
        "linear_model-numbers", lambda cube: (cube.stride_time,), partial(model, formula="condition * side")
    ),
    Case("statistical_power", pilot, partial(ga.statistical_power, effect=6, n=[4, 8], n_simulations=20)),
]
