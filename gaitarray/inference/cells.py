"""The linear model of plain groups or repeats, for the tests that take no formula."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.inference.bootstrap import null_maxima, resampled_squares
from gaitarray.inference.permutation import Between, Design, Within
from gaitarray.inference.sandwich import Contrast, Estimates, Sandwich


@dataclass(frozen=True)
class Cells:
    """The differences between every two cells' means, in data (slice, row, feature)."""

    contrasts: list[Contrast]
    found: Estimates

    @classmethod
    def fit(cls, design: Design, rows: Array) -> "Cells":
        """Each cell needs two subjects. One column of paired differences is tested against zero."""
        strata = np.zeros(sum(design.freedom), int)
        if isinstance(design, Between):
            strata = np.repeat(np.arange(len(design.sizes)), design.sizes)
            cells = strata[:, None]
        elif isinstance(design, Within):
            strata, cells = strata[: design.n], np.tile(np.arange(design.levels), (design.n, 1))
        else:
            cells = strata[:, None]
        means = np.eye(cells.max() + 1)
        differences = np.array([a - b for a, b in combinations(means, 2)] or means)
        sandwich = Sandwich(means[cells], differences, strata)
        found = sandwich.estimate(rows.reshape(len(rows), *cells.shape, -1))
        return cls([contrast for contrast in sandwich.contrasts if contrast], found)

    def maxima(self, n_resamples: int, seed: int, normal_scale: bool = True) -> Array:
        """The first contrast's null maxima (slice, resample)."""
        arguments = self.found.residuals, self.found.standard_error[:, 0], self._subjects, n_resamples, seed
        return null_maxima(self.contrasts[0], *arguments, normal_scale)

    def mean_squares(self, n_resamples: int, seed: int) -> Iterator[tuple[slice, slice, Array]]:
        """As `resampled_squares`, averaged over the contrasts."""
        errors = self.found.standard_error.swapaxes(0, 1)
        streams = [
            resampled_squares(contrast, self.found.residuals, error, self._subjects, n_resamples, seed)
            for contrast, error in zip(self.contrasts, errors, strict=True)
        ]
        for (slices, resamples, first), *others in zip(*streams, strict=True):
            yield slices, resamples, sum((piece[2] for piece in others), first) / np.float32(len(streams))

    @property
    def _subjects(self) -> Array:
        return np.arange(self.found.residuals.shape[1])
