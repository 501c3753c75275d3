import numpy as np

import gaitarray as ga
from tests.contract.case import Case


def angle(cube):
    return (cube.angle,)


def few_angles(cube):
    return (cube.angle.sel(joint=["knee"], side="right", condition=["unbraced", "knee_brace"]),)


def against_mean(cube):
    return cube.angle, cube.angle.sel(condition="unbraced", drop=True).mean(["subject", "cycle"])


def against_unbraced(cube):
    return cube.angle.sel(condition=["knee_brace", "ankle_brace"]), cube.angle.sel(
        condition="unbraced", drop=True
    )


def mixed_sides(cube):
    curves, reference = against_unbraced(cube)
    sides = np.resize(["left", "right", ""], cube.sizes["subject"])
    return curves.assign_coords(affected_side=("subject", sides)), reference.drop_vars("affected_side")


def sagittal_cubes(cube):
    return tuple(angles.to_dataset() for angles in against_unbraced(cube))


def calling(function, *arguments, **options):
    return lambda *inputs: function(*inputs, *arguments, **options)


SAGITTAL = ["hip_flexion", "knee_flexion", "ankle_dorsiflexion"]
TMAX = {"method": "tmax", "n_resamples": 199}

CASES = [
    Case("fourier_smooth", angle, ga.fourier_smooth),
    Case("fourier_smooth-points", angle, calling(ga.fourier_smooth, points=51)),
    Case("fourier_smooth-records", angle, calling(ga.fourier_smooth, along="percent")),
    Case("wavelet_trend", angle, ga.wavelet_trend),
    Case("landmarks", angle, ga.landmarks),
    Case("landmarks-local", few_angles, calling(ga.landmarks, n_peaks=2)),
    Case("register", angle, calling(ga.register, "cycle")),
    Case("register-subjects", angle, calling(ga.register, "subject")),
    Case("register-warp", few_angles, calling(ga.register, "subject", "warp")),
    Case("linear_fit", against_mean, ga.linear_fit),
    Case("linear_fit-aligned", against_mean, calling(ga.linear_fit, method="orthogonal", align=True)),
    Case("cmc", angle, calling(ga.cmc, "cycle")),
    Case("cmc-subjects", angle, calling(ga.cmc, "subject", remove_offset=True)),
    Case("individual_deviation", against_unbraced, ga.individual_deviation),
    Case(
        "individual_deviation-tmax", against_unbraced, calling(ga.individual_deviation, paired=True, **TMAX)
    ),
    Case("symmetry_deviation", mixed_sides, ga.symmetry_deviation),
    Case("symmetry_deviation-tmax", mixed_sides, calling(ga.symmetry_deviation, **TMAX)),
    Case("regions", lambda cube: (cube.angle.isel(cycle=0),), ga.regions, lazy=False),
    Case("gait_profile", sagittal_cubes, calling(ga.gait_profile, variables=SAGITTAL)),
]
