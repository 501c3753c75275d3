"""The linear model's kernel. Data are (slice, subject, row, point), and `values` (factor, subject, row)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import complete
from gaitarray.curves.timing import closes
from gaitarray.inference.bootstrap import null_maxima
from gaitarray.inference.sandwich import Contrast, Sandwich, z_of
from gaitarray.inference.skew import ENOUGH, warn_of_skew
from gaitarray.inference.terms import Model


class Layout(NamedTuple):
    """The `subjects` that a slice has, their `rows`, the `numbers` of their flips, and their design."""

    subjects: Array
    rows: Array
    numbers: Array
    sandwich: Sandwich

    def data(self, y: Array, first: int = 0) -> tuple[Array, int]:
        """Its subjects' part of a block that begins at `first`, zero where missing; and their own start."""
        start, stop = np.searchsorted(self.subjects, [first, first + y.shape[1]])
        return np.where(self.rows[start:stop, :, None], y[:, self.subjects[start:stop] - first], 0.0), start


class Found(NamedTuple):
    """What is known of each slice. `estimates` are effect, standard error, df and SD."""

    estimates: Array
    null: Array
    resampled: Array
    n: Array
    mean: Array

    def outputs(self) -> tuple[Array, ...]:
        """The variables of `fit`."""
        effect, error, df, sd = self.estimates
        z = z_of(effect / error, df)
        self.null[np.isnan(z).all(axis=-1)] = np.nan
        size = np.where(error > 0, effect / sd, np.nan)
        return (
            effect,
            error,
            df,
            effect / error,
            z,
            size,
            self.null,
            self.resampled,
            self.n,
            closes(self.mean, spread=np.fmax.reduce(sd, axis=1)),
        )


@dataclass(frozen=True)
class Fitting:
    """A model, and how its null distribution is drawn."""

    model: Model
    numbers: Array | None
    n_resamples: int
    seed: int

    def in_memory(self, y: Array, values: Array) -> tuple[Array, ...]:
        """Fit slices whose rows may still be on several axes, each with its own `values`."""
        y = y.reshape(*y.shape[:2], -1, y.shape[-1])
        found = self.nothing(len(y), y.shape[-1])
        for slices, layout in self._layouts(y, values.reshape(*values.shape[:2], *y.shape[1:3])):
            data, _ = layout.data(y[slices] if len(slices) < len(y) else y)
            fit = layout.sandwich.estimate(data)
            found.estimates[:, slices] = fit.effect, fit.standard_error, fit.df, fit.sd
            found.n[slices], found.mean[slices] = (
                len(layout.subjects),
                data.sum(axis=(1, 2)) / layout.rows.sum(),
            )
            for index, contrast in enumerate(layout.sandwich.contrasts):
                if contrast is not None:
                    arguments = fit.residuals, fit.standard_error[:, index], layout.numbers
                    found.null[slices, index] = null_maxima(contrast, *arguments, self.n_resamples, self.seed)
                    found.resampled[slices, index] = contrast.can_be_resampled
                    warn_of_skew(*self.small_samples(contrast, fit.residuals))
        return found.outputs()

    def nothing(self, slices: int, points: int) -> Found:
        """What is found of slices without subjects."""
        shape = slices, len(self.model.term_of_contrast)
        return Found(
            np.full((4, *shape, points), np.nan),
            np.full((*shape, self.n_resamples), np.nan, np.float32),
            np.ones(shape, bool),
            np.zeros(slices, int),
            np.zeros((slices, points)),
        )

    def layout(self, present: Array, values: Array) -> Layout:
        """`present` is on subject and row, and has somebody."""
        subjects = np.flatnonzero(present.any(axis=-1))
        rows, own = present[subjects], values[:, subjects]
        columns, contrasts = self.model.matrices(own[:, rows])
        design = np.zeros((*rows.shape, columns.shape[1]))
        design[rows] = columns
        numbers = np.arange(len(subjects)) if self.numbers is None else self.numbers[subjects]
        return Layout(subjects, rows, numbers, Sandwich(design, contrasts, self._strata(own, rows)))

    def small_samples(self, contrast: Contrast, residuals: Array, start: int = 0) -> Iterator[Array]:
        """The scores of each stratum in which skew matters; zero but for the subjects from `start` on.

        Each residual counts in the direction that the contrast takes it, whatever the subject's weight.
        """
        for stratum in contrast.strata if self.numbers is None else ():  # a family words its own cautions
            if len(members := stratum.members) < ENOUGH:
                here = (members >= start) & (members < start + residuals.shape[1])
                weights = contrast.score_weights[members[here]]
                directions = weights / np.linalg.norm(weights, axis=-1, keepdims=True)
                scores = np.zeros((len(residuals), len(members), residuals.shape[-1]))
                scores[:, here] = np.einsum("nr,snrp->snp", directions, residuals[:, members[here] - start])
                yield scores

    def _layouts(self, y: Array, values: Array) -> Iterator[tuple[Array, Layout]]:
        """Slices that have the same rows and values share a layout."""
        present = complete(y) & np.isfinite(values).all(axis=1)
        groups: dict[bytes, list[int]] = {}
        for index in np.flatnonzero(present.any(axis=(1, 2))):
            groups.setdefault(present[index].tobytes() + values[index].tobytes(), []).append(int(index))
        for slices in groups.values():
            yield np.array(slices), self.layout(present[slices[0]], values[slices[0]])

    def _strata(self, values: Array, rows: Array) -> Array:
        """Number the cells of the factors that change within nobody."""
        strata = np.zeros(len(rows), int)
        for factor in sorted({part.factor for term in self.model.terms for part in term if part.levels}):
            codes = np.where(rows, values[factor], np.nan)
            least, greatest = np.nanmin(codes, axis=-1), np.nanmax(codes, axis=-1)
            if np.array_equal(least, greatest):
                strata = strata * (int(greatest.max()) + 1) + least.astype(int)
        return strata
