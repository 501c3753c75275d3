import warnings
from functools import partial

import numpy as np
import xarray as xr

import gaitarray as ga
from tests.contract.case import Case


def quietly(analysis, **options):
    def call(x, *others):
        with warnings.catch_warnings(action="ignore", category=ga.GaitWarning):
            return analysis(x, *others, **options)

    return call


def long_series(cube):
    noise = np.random.default_rng(0).normal(0, 0.02, (cube.sizes["subject"], 60))
    return (cube.stride_time.mean("cycle") + xr.DataArray(noise, {"cycle": range(60)}, ["subject", "cycle"]),)


def hip_and_knee(cube):
    return tuple(cube.angle.sel(joint=joint) for joint in ("hip", "knee"))


def knee(cube):
    return (cube.angle.sel(joint="knee", condition="unbraced"),)


CASES = [
    Case("fpca", lambda cube: (cube.angle,), partial(ga.fpca, dim="subject", n_components=2)),
    Case("fpca-joints", lambda cube: (cube.angle,), partial(ga.fpca, across="joint")),
    Case("relative_phase", hip_and_knee, ga.relative_phase),
    Case("vector_coding", hip_and_knee, ga.vector_coding),
    Case("vector_coding-subjects", hip_and_knee, partial(ga.vector_coding, dim="subject")),
    Case("dfa", long_series, quietly(ga.dfa)),
    Case("sample_entropy", long_series, quietly(ga.sample_entropy, r=0.4)),
    Case("local_divergence", knee, quietly(ga.local_divergence, n_cycles=6)),
]
