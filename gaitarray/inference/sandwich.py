"""Least squares with a sandwich variance by subject (Bell and McCaffrey's CR2), for contrasts.

A contrast's variance is a sum over strata, the cells of subjects that may each have their own spread. Its
degrees of freedom are Satterthwaite's over those parts, so that two groups give Welch's t, and two visits
the paired t. Data are (slice, subject, row, point), where a subject's rows are their visits and sides.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import varies

LEAST_SUBJECTS = 6  # whose 32 patterns of signs can tell a chance of 5%
_TINY = 1e-8


@dataclass(frozen=True)
class Stratum:
    """One cell's part in a contrast's variance.

    If the residuals r were the data, its sum of squared scores would change by ``|gained @ r|**2 -
    |lost @ r|**2`` on fitting the model again. That is all a resample needs, and both are linear in r.
    """

    members: Array
    freedom: float
    lost: Array  # (sum, subject, row)
    gained: Array


@dataclass(frozen=True)
class Contrast:
    """Weights (subject, row) that give an effect from data, and each subject's score from residuals."""

    weights: Array
    score_weights: Array
    strata: list[Stratum]
    freedom: float  # if all subjects had the same spread

    @property
    def can_be_resampled(self) -> bool:
        """Whether it rests on enough subjects for their flips to stand for chance."""
        return sum(len(stratum.members) for stratum in self.strata) >= LEAST_SUBJECTS and self.freedom > 3.9


@dataclass(frozen=True)
class Estimates:
    """Each is (slice, contrast, point), but for `residuals`, which are scaled up for their leverage."""

    effect: Array
    standard_error: Array
    df: Array
    sd: Array
    residuals: Array

    @property
    def t(self) -> Array:
        """Infinite where nothing varies and yet there is an effect, and NaN where there is none."""
        return self.effect / self.standard_error

    @property
    def z(self) -> Array:
        """t on the normal scale."""
        return z_of(self.t, self.df)


class Sandwich:
    """A design (subject, row, column) whose missing rows are zero, ready to estimate its contrasts.

    A contrast is None if the rows cannot tell its effect or its variance, as with one subject in a group.
    """

    def __init__(self, design: Array, contrasts: Array, strata: Array) -> None:
        flat = design.reshape(-1, design.shape[-1])
        norms = np.linalg.norm(flat, axis=0)
        norms[norms == 0] = 1
        left, singular, right = np.linalg.svd(flat / norms, full_matrices=False)
        rank = int((singular > _TINY).sum())
        self.basis = left[:, :rank].reshape(*design.shape[:2], rank)
        self.residual_freedom = int(design.any(axis=-1).sum()) - rank
        leverage, directions = np.linalg.eigh(self.basis @ self.basis.mT)
        exact = leverage > 1 - _TINY
        inflation = np.where(exact, 0, 1 / np.sqrt(np.maximum(1 - leverage, _TINY)))
        self._inflate = (directions * inflation[:, None]) @ directions.mT

        self.contrasts: list[Contrast | None] = []
        for wanted in contrasts / norms:
            along = right[:rank] @ wanted  # NaN, or nothing, for a level that nobody has
            weights = self.basis @ (along / singular[:rank])
            unseen = (weights[:, None] @ directions)[:, 0][exact]
            known = negligible(wanted - along @ right[:rank], wanted) and negligible(unseen, weights)
            self.contrasts.append(self._contrast(weights, strata) if known else None)

    def estimate(self, y: Array) -> Estimates:
        """Fit data whose missing rows are zero."""
        coefficients = self.project(y)
        residuals, squares = self.residuals(y, coefficients)
        parts = [variance_parts(one.weights, one.strata, residuals) for one in filter(None, self.contrasts)]
        return Estimates(
            *self.conclude(coefficients, np.abs(y).max(axis=(1, 2, 3)), squares, parts), residuals
        )

    def project(self, y: Array, start: int = 0) -> Array:
        """What the subjects from `start` on add to the coefficients (slice, column, point) of the basis."""
        basis = self.basis[start : start + y.shape[1]].reshape(-1, self.basis.shape[-1])
        return basis.T @ y.reshape(len(y), len(basis), y.shape[-1])

    def residuals(self, y: Array, coefficients: Array, start: int = 0) -> tuple[Array, Array]:
        """Those subjects' residuals, scaled up for their leverage, and the plain ones' sum of squares."""
        own = slice(start, start + y.shape[1])
        errors = y - (self.basis[own].reshape(-1, self.basis.shape[-1]) @ coefficients).reshape(y.shape)
        return self._inflate[own] @ errors, np.einsum("snrp,snrp->sp", errors, errors)

    def conclude(
        self, coefficients: Array, size: Array, squares: Array, parts: Iterable[Array]
    ) -> tuple[Array, Array, Array, Array]:
        """Effect, error, df and SD from sums over everybody. `parts` are those of the contrasts there are."""
        results = np.full((4, len(size), len(self.contrasts), coefficients.shape[-1]), np.nan)
        known = [(index, one) for index, one in enumerate(self.contrasts) if one]
        for (index, contrast), part in zip(known, parts, strict=True):
            freedoms = np.array([stratum.freedom for stratum in contrast.strata])[:, None]
            effect = np.tensordot(contrast.weights, self.basis) @ coefficients
            rounding = size[:, None] * np.abs(contrast.weights).sum()
            effect, error = (
                np.where(varies(np.abs(x), rounding), x, 0) for x in (effect, np.sqrt(part.sum(axis=1)))
            )
            df = np.where(error > 0, error**4 / (part**2 / freedoms).sum(axis=1), freedoms.sum())
            if not contrast.can_be_resampled:  # so few subjects look alike too often to be believed
                df = np.minimum(df, contrast.freedom)
            # Without any variance there is nothing to judge an effect by.
            error[~error.any(axis=-1)] = np.nan
            results[:, :, index] = effect, error, df, np.sqrt(squares / self.residual_freedom)
        return results[0], results[1], results[2], results[3]

    def _contrast(self, weights: Array, strata: Array) -> Contrast:
        score_weights = (self._inflate @ weights[..., None])[..., 0]
        loadings = (score_weights[:, None] @ self.basis)[:, 0]  # how a refit moves each subject's score
        squares = (score_weights**2).sum(axis=-1)
        counts = squares > _TINY**2 * squares.max()
        cells = (np.flatnonzero(counts & (strata == label)) for label in np.unique(strata[counts]))
        parts = [self._stratum(members, score_weights, loadings) for members in cells]
        spread = sum((weights[part.members] ** 2).sum() ** 2 / part.freedom for part in parts)
        return Contrast(weights, score_weights, parts, (weights**2).sum() ** 2 / spread)

    def _stratum(self, members: Array, score_weights: Array, loadings: Array) -> Stratum:
        own = score_weights[members]
        left, singular, right = np.linalg.svd(loadings[members], full_matrices=False)
        # Under equal, independent errors the scores' covariance is diag(squares) - loadings @ loadings.T.
        squares, fitted = (own**2).sum(axis=-1), (loadings[members] ** 2).sum(axis=-1)
        freedom = (squares - fitted).sum() ** 2 / (squares @ (squares - 2 * fitted) + (singular**4).sum())
        kept = singular > _TINY * np.linalg.norm(own)
        lost = np.zeros((kept.sum(), *score_weights.shape))
        lost[:, members] = left.T[kept, :, None] * own
        gained = lost - np.moveaxis(self.basis @ (right.T * singular)[:, kept], -1, 0)
        gained = gained[[not negligible(one, own) for one in gained]]
        return Stratum(members, freedom, lost, gained)


def variance_parts(weights: Array, strata: list[Stratum], residuals: Array, start: int = 0) -> Array:
    """Each stratum's sum of squared scores, as (slice, stratum, point), over the subjects from `start` on."""
    stop = start + residuals.shape[1]
    squares = np.einsum("nr,snrp->snp", weights[start:stop], residuals) ** 2
    members = (one.members[(one.members >= start) & (one.members < stop)] for one in strata)
    return np.stack([squares[:, some - start].sum(axis=1) for some in members], axis=1)


def z_of(t: Array, df: Array) -> Array:
    """The normal deviate as extreme as Student's t, by Wallace's formula: cheap, and with an inverse."""
    return np.copysign(np.sqrt(df * np.log1p(t**2 / df)), t) * (8 * df + 1) / (8 * df + 3)


def t_of(z: Array, df: Array) -> Array:
    """The t as extreme as a positive normal deviate."""
    return np.sqrt(df * np.expm1((z * (8 * df + 3) / (8 * df + 1)) ** 2 / df))


def negligible(x: Array, beside: Array) -> bool:
    """Whether `x` is only the rounding error of arithmetic on `beside`."""
    return bool(np.linalg.norm(x) < 1e-6 * np.linalg.norm(beside))
