"""A person's p: where their largest |z| stands among the controls', over the very same curves."""

import numpy as np
from scipy.special import stdtr, stdtrit

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator

FEWEST_FOR_P = 5  # people


def filled(scores: Array) -> Array:
    """Give a control who lacks a curve another's score of it, or their largest would be of fewer curves.

    `scores` are (all cycles or one, walk, limb, curve). Independent donors err towards a larger p.
    """
    scores = scores.copy()
    for curve in np.moveaxis(scores, -1, 0):
        known = np.isfinite(curve).all(axis=0)
        if known.any():
            donors = generator(0, int(known.sum())).permutation(known.sum())
            curve[:, ~known] = curve[:, known][:, np.resize(donors, (~known).sum())]
    return scores


def rank_test(
    peaks: Array, scarcity: Array, *, scores: Array, measured: Array, weights: Array, alpha: float
) -> tuple[float, ...]:
    """One person's statistic, p, threshold and count of controls.

    `peaks` are their largest |z| on (limb, curve). `scarcity` runs from 0, for as many cycles as the controls
    had, to 1 for a single cycle. `measured` says which of the controls' `scores` are their own.
    """
    used = np.isfinite(peaks) & np.isfinite(scores).all(axis=(0, 1))
    walks = measured[..., used.any(axis=0)].any(axis=(1, 2))
    n = weights[walks].sum()
    if n < FEWEST_FOR_P - 1e-6:
        return np.fmax.reduce(peaks, axis=None), np.nan, np.nan, 0
    usual, single = scores[:, walks][..., used]
    theirs = (usual + scarcity[used] * (single - usual)).max(axis=-1)
    statistic = peaks[used].max()
    return statistic, *_p_and_threshold(statistic, theirs, weights[walks], alpha), round(n)


def _p_and_threshold(statistic: float, scores: Array, weights: Array, alpha: float) -> tuple[float, float]:
    """The j-th largest of n has p = j / (n + 1). Beyond the largest, log scores have Student's tail."""
    order = np.argsort(scores)
    scores, weights, n = scores[order], weights[order], weights.sum()
    knots = np.append(0, scores)
    log_p = np.append(0, np.log((n - weights.cumsum() + weights / 2 + 0.5) / (n + 1)))
    logs = np.log(scores)
    centre = np.average(logs, weights=weights)
    scale = np.sqrt(np.average((logs - centre) ** 2, weights=weights) * (n + 1) / (n - 1))
    last = np.exp(log_p[-1])
    factor = last / stdtr(n - 1, (centre - logs[-1]) / scale)
    if statistic > scores[-1]:
        p = factor * stdtr(n - 1, (centre - np.log(statistic)) / scale)
    else:
        p = np.exp(np.interp(statistic, knots, log_p))
    if alpha < last:
        return p, np.exp(centre - scale * stdtrit(n - 1, alpha / factor))
    return p, np.interp(-np.log(alpha), -log_p, knots)
