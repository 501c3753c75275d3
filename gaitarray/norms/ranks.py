"""Where a person's largest |z| stands among the controls', over the very same curves."""

import numpy as np
from scipy.special import stdtr, stdtrit

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator

FEWEST_FOR_P = 5  # people


class Rank:
    """The j-th largest of n scores has p = j / (n + 1). Beyond the largest, logs have Student's tail."""

    def __init__(self, statistic: float, scores: Array, weights: Array) -> None:
        order = np.argsort(scores)
        scores, weights, n = scores[order], weights[order], weights.sum()
        logs = np.log(scores)
        self.statistic, self.n = statistic, n
        self._knots = np.append(0, scores)
        self._log_p = np.append(0, np.log((n - weights.cumsum() + weights / 2 + 0.5) / (n + 1)))
        self._centre = np.average(logs, weights=weights)
        self._scale = np.sqrt(np.average((logs - self._centre) ** 2, weights=weights) * (n + 1) / (n - 1))
        self._joint = np.exp(self._log_p[-1]) / self._tail(scores[-1])

    def p_value(self) -> float:
        """The share of healthy people whose score is as large as the statistic."""
        if self.statistic > self._knots[-1]:
            return self._joint * self._tail(self.statistic)
        return np.exp(np.interp(self.statistic, self._knots, self._log_p))

    def threshold(self, alpha: float) -> float:
        """The statistic whose p is `alpha`."""
        if np.log(alpha) < self._log_p[-1]:
            return np.exp(self._centre - self._scale * stdtrit(self.n - 1, alpha / self._joint))
        return float(np.interp(-np.log(alpha), -self._log_p, self._knots))

    def _tail(self, score: float) -> float:
        return stdtr(self.n - 1, (self._centre - np.log(score)) / self._scale)


class Scores:
    """The controls' largest |z|, as (all cycles or one, walk, limb, curve), with each walk's weight."""

    def __init__(self, scores: Array, weights: Array) -> None:
        self._measured, self._scores, self._weights = np.isfinite(scores[0]), _filled(scores), weights

    def rank(self, peaks: Array, scarcity: Array) -> Rank | None:
        """Rank a person's largest |z| on (limb, curve); None if too few controls have those curves.

        `scarcity` runs from 0, for as many cycles as the controls had, to 1 for a single cycle.
        """
        used = np.isfinite(peaks) & self._measured.any(axis=(0, 1))
        walks = self._measured[..., used.any(axis=0)].any(axis=(1, 2))
        if self._weights[walks].sum() < FEWEST_FOR_P - 1e-6:
            return None
        usual, single = self._scores[:, walks][..., used]
        theirs = (usual + scarcity[used] * (single - usual)).max(axis=-1)
        return Rank(peaks[used].max(), theirs, self._weights[walks])


def _filled(scores: Array) -> Array:
    """Give a control who lacks a curve another's score of it, or their largest would be of fewer curves."""
    scores = scores.copy()
    for curve in np.moveaxis(scores, -1, 0):
        known = np.isfinite(curve).all(axis=0)
        if known.any():
            donors = generator(0, int(known.sum())).permutation(known.sum())
            curve[:, ~known] = curve[:, known][:, np.resize(donors, (~known).sum())]
    return scores
