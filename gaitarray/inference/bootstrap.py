"""The wild bootstrap: the one null distribution under the tests of curves and numbers.

A resample flips the sign of each subject's residuals, fits the model to them, and estimates the variance
anew. Nobody changes group, so each keeps their own spread. The fit is linear, so a page of resamples is a
matrix product of per-subject terms with the flips.

The residuals are those of the whole model. Those of the model without the tested term would hold the
effect, whose shape would then pass for that of the noise and make intervals too narrow.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtri

from gaitarray.core.apply import Array
from gaitarray.inference.flips import RESAMPLES_A_PAGE, Flips
from gaitarray.inference.sandwich import Contrast, negligible, variance_parts

_POINTS_AT_ONCE = 128
_ENDLESS = 1e9  # degrees of freedom at which z is t


def null_maxima(
    contrast: Contrast,
    residuals: Array,
    error: Array,
    subjects: Array,
    n_resamples: int,
    seed: int,
    normal_scale: bool = True,
) -> Array:
    """The greatest |z| over the points, as (slice, resample). The arguments are `resampled_squares`'s.

    Too few subjects to resample get the worst case, independent points (Šidák), on the normal scale.
    """
    if not contrast.can_be_resampled:
        return _independent_points(error, n_resamples)
    maxima = np.empty((len(residuals), n_resamples), np.float32)
    pieces = resampled_squares(contrast, residuals, error, subjects, n_resamples, seed, normal_scale)
    for slices, resamples, squares in pieces:
        squares.max(axis=1, out=maxima[slices, resamples])
    return np.sqrt(maxima, out=maxima)


def resampled_squares(
    contrast: Contrast,
    residuals: Array,
    error: Array,
    subjects: Array,
    n_resamples: int,
    seed: int,
    normal_scale: bool = True,
) -> Iterator[tuple[slice, slice, Array]]:
    """z squared (slice, point, resample), or t squared, in pieces, each with its slices and resamples.

    `error` (slice, point) is the observed standard error; a point that has none stays at zero. `subjects`
    are the numbers by which they get their flips. The next piece overwrites the last. Too few subjects to
    resample get the worst case for a sum, in which all points move as one.
    """
    refit = Refit(contrast, subjects, seed, normal_scale)
    together = None if contrast.can_be_resampled else _greatest_normal(1, n_resamples) ** 2
    step = max(_POINTS_AT_ONCE // residuals.shape[-1], 1)
    for first in range(0, len(residuals), step):
        slices = slice(first, first + step)
        varying = error[slices] > 0
        squares_on = refit.pages(residuals[slices] / np.where(varying, error[slices], np.inf)[:, None, None])
        for page, start in enumerate(range(0, n_resamples, RESAMPLES_A_PAGE)):
            stop = min(start + RESAMPLES_A_PAGE, n_resamples)
            piece = (
                squares_on(page, stop - start)
                if together is None
                else varying[..., None] * together[start:stop]
            )
            yield slices, slice(start, stop), piece


def _independent_points(error: Array, n_resamples: int) -> Array:
    return _greatest_normal(np.maximum((error > 0).sum(axis=-1, keepdims=True), 1), n_resamples)


def _greatest_normal(count: Array | int, n_resamples: int) -> Array:
    """The greatest size of `count` independent normal deviates, at even quantiles."""
    quantiles = np.arange(1, n_resamples + 1) / (n_resamples + 1)
    return -ndtri((1 - quantiles ** (1 / count)) / 2).astype(np.float32)


class Refit:
    """The sums over subjects from which a resample's effect and variance follow."""

    def __init__(self, contrast: Contrast, subjects: Array, seed: int, normal_scale: bool = True) -> None:
        self._contrast, self._subjects, self._seed = contrast, subjects, seed
        strata = contrast.strata
        # In most designs the effect is a mix of the strata's own sums, which cost only their members.
        lost = np.concatenate([stratum.lost for stratum in strata])
        mix = np.linalg.lstsq(lost.reshape(len(lost), -1).T, contrast.weights.ravel())[0]
        rest = contrast.weights - np.tensordot(mix, lost, 1)
        rest = rest[None][: 0 if negligible(rest, contrast.weights) else 1]
        gained = np.concatenate([stratum.gained for stratum in strata])
        everyone = np.arange(len(subjects))
        blocks = [*((one.lost, one.members) for one in strata), (np.concatenate([gained, rest]), everyone)]
        blocks = [(weights, members[subjects[members].argsort()]) for weights, members in blocks]
        self._blocks = [(weights, members) for weights, members in blocks if len(weights)]
        self._mix = np.concatenate([mix, np.zeros(len(gained)), np.ones(len(rest))], dtype=np.float32)
        owners = np.eye(len(strata))
        self._signs = np.hstack(
            [
                -owners.repeat([len(stratum.lost) for stratum in strata], axis=1),
                owners.repeat([len(stratum.gained) for stratum in strata], axis=1),
                np.zeros((len(strata), len(rest))),
            ],
            dtype=np.float32,
        )
        self._freedoms = np.array([one.freedom if normal_scale else _ENDLESS for one in strata], np.float32)

    def pages(self, residuals: Array) -> Callable[[int, int], Array]:
        """The function that gives z squared for the first so many resamples of a page."""
        slices, points = len(residuals), residuals.shape[-1]
        totals, terms = self._totals(residuals, 0).astype(np.float32, order="C"), self._terms(residuals, 0)
        room = np.empty((2, slices * len(self._mix) * points * RESAMPLES_A_PAGE), np.float32)

        def squares_on(page: int, count: int) -> Array:
            sums = room[0, : slices * len(self._mix) * points * count].reshape(slices, -1, count)
            _add_up(terms, page, sums)
            squares = room[1, : slices * points * count].reshape(slices, points, count)
            by_point = sums.reshape(slices, -1, points, count)
            self._studentize(by_point, totals, squares)
            return squares

        return squares_on

    def sums(self, residuals: Array, start: int, n_resamples: int) -> tuple[Array, Array]:
        """What the subjects from `start` on add to all that `maxima` needs."""
        terms, (slices, *_, points) = self._terms(residuals, start), residuals.shape
        sums = np.zeros((slices, len(self._mix) * points, n_resamples), np.float32)
        for page, first in enumerate(range(0, n_resamples, RESAMPLES_A_PAGE)):
            _add_up(terms, page, sums[..., first : first + RESAMPLES_A_PAGE])
        return sums.reshape(slices, -1, points, n_resamples), self._totals(residuals, start)

    def maxima(self, sums: Array, totals: Array, error: Array) -> Array:
        """As `null_maxima`, from the `sums` over everybody."""
        if not self._contrast.can_be_resampled:
            return _independent_points(error, sums.shape[-1])
        scale = 1 / np.where(error > 0, error, np.inf)[:, None]
        sums, totals = (x.astype(np.float32, order="C") for x in (sums * scale[..., None], totals * scale**2))
        squares = np.empty((len(sums), *sums.shape[2:]), np.float32)
        self._studentize(sums, totals, squares)
        return np.sqrt(squares.max(axis=1))

    def _studentize(self, sums: Array, totals: Array, out: Array) -> None:
        from gaitarray.inference.studentizing import studentize  # Numba takes a while to load

        studentize(sums, totals, self._mix, self._signs, self._freedoms, out)

    def _totals(self, residuals: Array, start: int) -> Array:
        return variance_parts(self._contrast.score_weights, self._contrast.strata, residuals, start)

    def _terms(self, residuals: Array, start: int) -> list[tuple[Array, Flips]]:
        """For each set of subjects, their terms (slice, sum and point, subject) and their flips."""
        found = []
        for weights, members in self._blocks:
            here = members[(members >= start) & (members < start + residuals.shape[1])]
            terms = np.einsum("knr,snrp->skpn", weights[:, here], residuals[:, here - start])
            shape = len(residuals), len(weights) * residuals.shape[-1], len(here)
            flips = Flips(self._subjects[here], self._seed)
            found.append((terms.astype(np.float32, order="C").reshape(shape), flips))
        return found


def _add_up(terms: list[tuple[Array, Flips]], page: int, out: Array) -> None:
    start = 0
    for block, flips in terms:
        flips.sum(block, page, out=out[:, start : start + block.shape[1]])
        start += block.shape[1]
