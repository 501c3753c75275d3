"""A figure for every result.

Each function takes a result first, draws into `ax` or into facets of its own, and returns the Figure.
"""

from gaitarray.plot.bands import band, band_sensitivity, dysfunction_index
from gaitarray.plot.comparisons import compare_curves, curve_anova, linear_fit
from gaitarray.plot.components import parafac, parafac_scan
from gaitarray.plot.coordination import coupling
from gaitarray.plot.deviations import deviation, gait_profile, regions
from gaitarray.plot.distributions import distribution, outliers, sensitivity_curve
from gaitarray.plot.dynamics import dfa, local_divergence
from gaitarray.plot.models import linear_model
from gaitarray.plot.modes import fpca
from gaitarray.plot.portraits import elliptic_fourier, phase_portrait
from gaitarray.plot.scalars import dots
from gaitarray.plot.shapes import parafac_effects, procrustes
from gaitarray.plot.strides import stride_interaction, stride_pairs
from gaitarray.plot.waveforms import curves, landmarks, registration, smoothing

__all__ = [
    "band",
    "band_sensitivity",
    "compare_curves",
    "coupling",
    "curve_anova",
    "curves",
    "deviation",
    "dfa",
    "distribution",
    "dots",
    "dysfunction_index",
    "elliptic_fourier",
    "fpca",
    "gait_profile",
    "landmarks",
    "linear_fit",
    "linear_model",
    "local_divergence",
    "outliers",
    "parafac",
    "parafac_effects",
    "parafac_scan",
    "phase_portrait",
    "procrustes",
    "regions",
    "registration",
    "sensitivity_curve",
    "smoothing",
    "stride_interaction",
    "stride_pairs",
]
