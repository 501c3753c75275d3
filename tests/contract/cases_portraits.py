from functools import partial

import gaitarray as ga
from tests.contract.case import Case


def walk(cube):
    cube = cube.sel(condition="knee_brace", segment=["shank"])
    return cube.segment_angle, cube.stride_time, cube.start_time, cube.trial, cube.toe_off


def complexity(angle, stride_time, start_time, trial, toe_off):
    portrait = ga.phase_portrait(angle, stride_time)
    return ga.portrait_complexity(portrait, 5, start_time=start_time, trial=trial, harmonics=125)


def variability(angle, stride_time, start_time, trial, toe_off, phase="cycle"):
    portrait = ga.phase_portrait(angle, stride_time)
    return ga.portrait_variability(
        portrait, 5, start_time=start_time, trial=trial, phase=phase, toe_off=toe_off
    )


CASES = [
    Case("phase_portrait", lambda cube: walk(cube)[:2], ga.phase_portrait),
    Case("portrait_complexity", walk, complexity),
    Case("portrait_variability", walk, variability),
    Case("portrait_variability-stance", walk, partial(variability, phase="stance")),
    Case(
        "elliptic_fourier",
        lambda cube: (cube.position.sel(joint="ankle", axis=["forward", "up"]),),
        ga.elliptic_fourier,
    ),
]
