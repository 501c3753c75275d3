"""Every plot, as a function of a cube. `keep` stands between each result and its plot."""

import gaitarray as ga
from gaitarray import plot
from tests.contract.cases_dynamics import long_series, quietly

QUICK = {"n_resamples": 49}


def base(x):
    return x.isel(condition=0, drop=True)


def last(x):
    return x.isel(condition=-1, drop=True)


def first(x):
    return x.isel(subject=0)


def timing(cube):
    return {"start_time": cube.start_time, "trial": cube.trial}


def norm(cube):
    return ga.prediction_band(base(cube.angle), "subject", **QUICK)


def mean_curve(cube):
    return base(cube.angle).mean("cycle").mean("subject", keep_attrs=True)


def ankle(cube):
    return cube.position.isel(joint=-1).sel(axis=["forward", "up"])


def consensus(cube):
    return ga.generalized_procrustes(base(ankle(cube)), ["subject", "cycle"])


def aligned(cube):
    return ga.procrustes(ankle(cube), consensus(cube).consensus)


def portrait(cube):
    return ga.phase_portrait(cube.angle, cube.stride_time)


def compared(cube, method):
    return ga.compare_curves(last(cube.angle), base(cube.angle), "subject", method, **QUICK)


def interaction(cube):
    return ga.stride_interaction(cube.stride_velocity, **timing(cube))


def profile(cube):
    return ga.gait_profile(cube, base(cube), variables=["hip_flexion", "knee_flexion", "hip_rotation"])


def _dysfunction(cube):
    patient = ga.confidence_band(first(last(cube.angle)), "cycle", **QUICK)
    return ga.dysfunction_index(patient, norm(cube)), patient, norm(cube)


def _portraits(cube):
    one = portrait(first(last(cube)))
    return one, ga.portrait_variability(one, n_cycles=5)


def _coupled(cube):
    return cube.segment_angle.sel(segment="thigh"), cube.segment_angle.sel(segment="shank")


def _fits(cube):
    time = first(cube.stride_time)
    return time, ga.fit_gamma(time), ga.fit_mixture(time)


# name: the plot, and its positional arguments for a cube
GALLERY = {
    "curves": (plot.curves, lambda c: [c, norm(c)]),
    "cycles": (plot.curves, lambda c: [first(last(c)), base(c.angle)]),
    "band": (plot.band, lambda c: [ga.confidence_band(c.angle, "subject", **QUICK)]),
    "band_sensitivity": (
        plot.band_sensitivity,
        lambda c: [ga.band_sensitivity(base(c.angle).isel(joint=[1]), "subject", **QUICK)],
    ),
    "dysfunction_index": (plot.dysfunction_index, _dysfunction),
    "smoothing": (plot.smoothing, lambda c: [ga.fourier_smooth(base(c.angle), 3), base(c.angle)]),
    "landmarks": (plot.landmarks, lambda c: [ga.landmarks(base(c.angle)), base(c.angle)]),
    "registration": (plot.registration, lambda c: [ga.register(first(base(c.angle)), "cycle")]),
    "neyman": (plot.compare_curves, lambda c: [compared(c, "neyman")]),
    "tmax": (plot.compare_curves, lambda c: [compared(c, "tmax")]),
    "curve_anova": (plot.curve_anova, lambda c: [ga.curve_anova(c.angle, "condition", "subject", **QUICK)]),
    "model": (plot.linear_model, lambda c: [ga.linear_model(c.angle, "condition", **QUICK)]),
    "model_numbers": (plot.linear_model, lambda c: [ga.linear_model(c.stride_time, "condition", **QUICK)]),
    "fit_parameters": (plot.linear_fit, lambda c: [ga.linear_fit(c.angle, mean_curve(c))]),
    "fit_lines": (
        plot.linear_fit,
        lambda c: [ga.linear_fit(last(c.angle), mean_curve(c)), last(c.angle), mean_curve(c)],
    ),
    "deviation": (plot.deviation, lambda c: [first(ga.individual_deviation(c.angle, base(c.angle)))]),
    "regions": (plot.regions, lambda c: [ga.individual_deviation(last(c.angle), base(c.angle))]),
    "gait_profile": (plot.gait_profile, lambda c: [profile(c), base(profile(c))]),
    "distribution": (plot.distribution, _fits),
    "outliers": (plot.outliers, lambda c: [ga.outliers(first(c.stride_time)), first(c.stride_time)]),
    "sensitivity_curve": (
        plot.sensitivity_curve,
        lambda c: [ga.sensitivity_curve(first(base(c.stride_time)))],
    ),
    "stride_interaction": (plot.stride_interaction, lambda c: [interaction(c)]),
    "interaction_test": (
        plot.stride_interaction,
        lambda c: [ga.stride_interaction_test(interaction(c).ratio)],
    ),
    "stride_pairs": (plot.stride_pairs, lambda c: [base(c.stride_velocity)]),
    "portraits": (plot.phase_portrait, lambda c: [portrait(last(c))]),
    "centroids": (plot.phase_portrait, _portraits),
    "elliptic_fourier": (plot.elliptic_fourier, lambda c: [ga.elliptic_fourier(portrait(first(base(c))))]),
    "consensus": (plot.procrustes, lambda c: [consensus(c)]),
    "procrustes": (plot.procrustes, lambda c: [aligned(c)]),
    "parafac": (plot.parafac, lambda c: [ga.parafac(aligned(c).residual, 2, n_starts=2)]),
    "parafac_effects": (
        plot.parafac_effects,
        lambda c: [ga.parafac(aligned(c).residual, 2, n_starts=2), consensus(c).consensus],
    ),
    "parafac_scan": (plot.parafac_scan, lambda c: [ga.parafac_scan(aligned(c).residual, [1, 2], n_starts=2)]),
    "fpca": (plot.fpca, lambda c: [ga.fpca(first(base(c.angle)), "cycle", 2)]),
    "relative_phase": (plot.coupling, lambda c: [ga.relative_phase(*_coupled(c))]),
    "vector_coding": (plot.coupling, lambda c: [ga.vector_coding(*_coupled(c))]),
    "dfa": (plot.dfa, lambda c: [quietly(ga.dfa)(*long_series(c))]),
    "sample_entropy": (plot.dots, lambda c: [quietly(ga.sample_entropy, r=0.5)(*long_series(c))]),
    "local_divergence": (
        plot.local_divergence,
        lambda c: [quietly(ga.local_divergence, n_cycles=5)(c.angle)],
    ),
    "summary": (plot.dots, lambda c: [ga.summarize(c.stride_time)]),
    "icc": (plot.dots, lambda c: [ga.icc(c.stride_time, "subject", "cycle")]),
    "means": (plot.dots, lambda c: [ga.compare_means(c.stride_time, base(c.stride_time))]),
}
