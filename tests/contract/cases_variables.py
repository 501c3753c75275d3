from functools import partial

import gaitarray as ga
from tests.contract.case import Case


def times(cube):
    return (cube.stride_time,)


def two_conditions(cube):
    return tuple(cube.stride_time.sel(condition=name, drop=True) for name in ("unbraced", "knee_brace"))


def strides(cube):
    return cube.stride_velocity, cube.start_time, cube.trial


def features(cube):
    return cube[["stride_time", "stride_length"]].to_dataarray("feature"), cube.group


def group_test(*inputs):
    return ga.stride_interaction_test(ga.stride_interaction(*inputs).ratio)


CASES = [
    Case("summarize", times, partial(ga.summarize, dim="cycle")),
    Case("summarize-subjects", times, partial(ga.summarize, dim="subject")),
    Case("outliers", times, ga.outliers),
    Case("sensitivity_curve", times, ga.sensitivity_curve),
    Case("normality", times, partial(ga.normality, n_resamples=199)),
    Case("fit_gamma", times, ga.fit_gamma),
    Case("compare_gamma", two_conditions, partial(ga.compare_gamma, n_resamples=199)),
    Case("fit_mixture", times, ga.fit_mixture),
    Case("fit_mixture-kmeans", times, partial(ga.fit_mixture, n_components=2, method="kmeans")),
    Case("fit_mixture-histogram", times, partial(ga.fit_mixture, method="histogram"), tolerance=1e-5),
    Case("compare_means", two_conditions, ga.compare_means),
    Case("compare_means-paired", two_conditions, partial(ga.compare_means, paired=True)),
    Case("symmetry_indices", lambda cube: (cube.step_length,), ga.symmetry_indices),
    Case("stride_interaction", strides, ga.stride_interaction),
    Case("stride_interaction-trials", strides, partial(ga.stride_interaction, n_trials=2)),
    Case("stride_interaction_test", strides, group_test),
    Case("icc", times, partial(ga.icc, dim="subject", across="cycle")),
    Case("icc-curves", lambda cube: (cube.angle,), partial(ga.icc, dim="subject", across="side", form="3,1")),
    Case("discriminate", features, ga.discriminate),
    Case("discriminate-sides", features, partial(ga.discriminate, dim=["subject", "side"])),
]
