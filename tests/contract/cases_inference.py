"""Bands, the dysfunction index and tests of whole curves."""

from functools import partial

import gaitarray as ga
from tests.contract.case import Case


def cycles(cube):
    return (cube.angle.sel(condition="unbraced", joint="knee", drop=True),)


def means(cube):
    return (cycles(cube)[0].mean("cycle"),)


def conditions(cube):
    return (cube.angle.sel(joint="knee", drop=True),)


def two_conditions(cube):
    return tuple(conditions(cube)[0].sel(condition=name, drop=True) for name in ("unbraced", "ankle_brace"))


def index_of_bands(curves):
    return ga.dysfunction_index(ga.confidence_band(curves, "cycle"), ga.confidence_band(curves, "subject"))


def index_of_curves(curves):
    return ga.dysfunction_index(curves, ga.confidence_band(curves, "subject"))


prediction = partial(ga.prediction_band, dim="subject", n_resamples=100)
confidence = partial(ga.confidence_band, n_resamples=100)
coverage = partial(ga.band_coverage, dim="subject", n_resamples=100)
compare = partial(ga.compare_curves, dim="subject", n_resamples=199)
anova = partial(ga.curve_anova, dim="subject", n_resamples=199)

CASES = [
    Case("prediction_band", means, prediction, padded=("subject",)),
    Case("prediction_band-bootstrap", cycles, partial(prediction, dim="cycle", method="bootstrap")),
    Case("prediction_band-nested", cycles, partial(prediction, harmonics=6)),
    Case("prediction_band-nested-bootstrap", cycles, partial(prediction, method="bootstrap")),
    Case("confidence_band", cycles, partial(confidence, dim="subject")),
    Case("confidence_band-bootstrap", cycles, partial(confidence, dim="cycle", method="bootstrap")),
    Case("band_coverage", means, coverage, padded=("subject",)),
    Case("band_coverage-nested", cycles, partial(coverage, method="sd", folds=2)),
    Case(
        "band_sensitivity",
        cycles,
        partial(ga.band_sensitivity, dim="subject", n_resamples=50, offsets=[0, 9]),
    ),
    Case("dysfunction_index", cycles, index_of_bands),
    Case("dysfunction_index-bare", cycles, index_of_curves),
    Case("compare_curves", two_conditions, compare),
    Case("compare_curves-paired", two_conditions, partial(compare, paired=True)),
    Case("compare_curves-white_noise", two_conditions, partial(compare, null="white_noise")),
    Case("compare_curves-tmax", two_conditions, partial(compare, method="tmax")),
    Case("compare_curves-pointwise", two_conditions, partial(compare, method="pointwise", paired=True)),
    Case("curve_anova-between", cycles, partial(anova, groups="group")),
    Case("curve_anova-within", conditions, partial(anova, groups="condition")),
]
