"""One curve of a norm, in NumPy: its regression on the covariates, its spread, and the controls' scores.

Every fit is made at once for all the controls (fold 0) and without each fold of people (1, 2, ...).
"""

from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import varies

_LEAST_SD = 0.25  # of a curve's typical SD: forces and moments hardly vary in swing, where z would explode
_ROUNDS = 12


class Cycles(NamedTuple):
    """The controls' complete cycles of one curve, in the order of `limb`: one side in one walk."""

    y: Array  # cycle, point
    terms: Array  # cycle, term
    limb: Array
    person: Array
    fold: Array


class Fit(NamedTuple):
    """The first axis of `sd`, `log_variance`, `cycle_share` and `scores` is the aspect: curve, then shape."""

    coefficients: Array  # fold, term, point
    sd: Array  # aspect, point
    log_variance: Array  # aspect, term, point
    cycle_share: Array  # aspect, point
    cycles: float
    limbs: Array
    scores: Array  # aspect, all cycles or one, limb


def centred(x: Array) -> Array:
    """The shape of curves: what is left without their offset."""
    return x - x.mean(axis=-1, keepdims=True)


def floored(variance: Array) -> Array:
    """A curve's variance, nowhere far under its mean over the cycle. NaN for a curve that never varies."""
    typical = variance.mean(axis=-1, keepdims=True)
    return np.where(typical > 0, np.maximum(variance, _LEAST_SD**2 * typical), np.nan)


def widening(cycle_share: Array, count: Array, usual: Array | float) -> Array:
    """The factor by which a mean of `count` cycles varies more than the controls' means of `usual` cycles."""
    return 1 + cycle_share * np.maximum(1 / count - 1 / usual, 0)[..., None]


def fit_curve(cycles: Cycles, folds: int, spread_terms: Array) -> Fit:
    """Fit the limbs' mean curves, each person weighing the same. The variance uses `spread_terms`."""
    limbs, first, limb, count = np.unique(
        cycles.limb, return_index=True, return_inverse=True, return_counts=True
    )
    y, terms = (np.add.reduceat(x, first) / count[:, None] for x in (cycles.y, cycles.terms))
    person, fold = cycles.person[first], cycles.fold[first]
    weights = (fold != np.arange(folds + 1)[:, None]) / np.bincount(person)[person]
    people = weights.sum(axis=1)[:, None]
    usual = 1 / np.average(1 / count, weights=weights[0])

    coefficients = _projection(terms, weights) @ y
    residuals = y - terms @ coefficients
    of_cycles = cycles.y - np.einsum("ck,ckt->ct", cycles.terms, coefficients[cycles.fold])
    left_out = np.stack([residuals[fold, np.arange(len(y))], of_cycles[first]])
    about_own_mean = of_cycles - left_out[0, limb]
    freedom = np.where(people - terms.shape[1] > 0.5, people - terms.shape[1], np.nan)

    aspects = []
    for aspect in (np.asarray, centred):
        squares = aspect(residuals) ** 2 * (people / freedom)[..., None]
        variance = np.einsum("fl,flt->ft", weights, squares) / people
        variance = np.where(varies(variance.max(axis=-1, keepdims=True) ** 0.5, abs(y).max()), variance, 0)
        log_variance = _log_variance(squares, variance, terms, weights, spread_terms)
        within = (aspect(about_own_mean) ** 2).sum(axis=0) / max(len(limb) - len(limbs), 1)
        share = within / floored(variance)
        scores = [
            aspect(residual) ** 2
            / np.exp(np.einsum("lk,lkt->lt", at, log_variance[fold]))
            / widening(share[fold], n, usual)
            for residual, at, n in zip(left_out, (terms, cycles.terms[first]), (count, count**0), strict=True)
        ]
        aspects.append((variance[0] ** 0.5, log_variance[0], share[0], np.max(scores, axis=-1) ** 0.5))
    sd, log_variance, share, largest = map(np.stack, zip(*aspects, strict=True))
    return Fit(coefficients, sd, log_variance, share, usual, limbs, largest)


def _projection(terms: Array, weights: Array) -> Array:
    """For each fold, the matrix that takes the limbs' values to weighted least-squares coefficients."""
    root = weights**0.5
    return np.linalg.pinv(root[..., None] * terms) * root[:, None]


def _log_variance(squares: Array, variance: Array, terms: Array, weights: Array, used: Array) -> Array:
    """A gamma regression of squared residuals with a log link, by Fisher's scoring from a constant."""
    coefficients = np.zeros((len(weights), terms.shape[1], squares.shape[-1]))
    coefficients[:, 0] = np.log(floored(variance))
    if used.sum() > 1:
        squares = squares + _LEAST_SD**2 * variance.mean(axis=-1)[:, None, None]  # the floor, at every speed
        projection = _projection(terms[:, used], weights)
        for _ in range(_ROUNDS):
            step = projection @ (squares * np.exp(-terms @ coefficients) - 1)
            coefficients[:, used] += step / np.maximum(abs(step).sum(axis=1, keepdims=True), 1)
        # Noise in a slope would narrow the spread at one end of the range, so only its signal is kept.
        noise = 2 * (projection**2).sum(axis=-1)[:, 1:, None]
        slopes = np.flatnonzero(used)[1:]
        size = (coefficients[:, slopes] ** 2).mean(axis=-1, keepdims=True)
        coefficients[:, slopes] *= np.maximum(1 - noise / size, 0)
        misfit = np.einsum("fl,flt->ft", weights, squares * np.exp(-terms @ coefficients))
        coefficients[:, 0] += np.log(misfit / weights.sum(axis=1, keepdims=True))
    return coefficients
