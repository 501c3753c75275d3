"""A model's terms, and the design and contrasts that they give.

Factors are coded to sum to zero and covariates are centred, so beside an interaction a main effect is the
plain average over the other factor's levels, at the mean of the covariates.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations

import numpy as np

from gaitarray.core.apply import Array


@dataclass(frozen=True)
class Part:
    """A factor within a term. `compared` is false if the term holds each level apart, as group in a / b."""

    factor: int
    levels: int | None
    compared: bool

    def choices(self) -> list[tuple[int, ...]]:
        """What a contrast may take: two levels, one level, or nothing for a slope."""
        return list(combinations(range(self.levels or 0), 1 + self.compared)) if self.levels else [()]

    def coding(self, values: Array) -> Array:
        """The columns for each level. A level that nobody has counts in no average, and is NaN."""
        present = np.isin(np.arange(self.levels or 0), values)
        identity = np.eye(present.sum())
        columns = identity[:, 1:] - identity[:, :1] if self.compared else identity
        coding = np.full((len(present), columns.shape[1]), np.nan)
        coding[present] = columns
        return coding


@dataclass(frozen=True)
class Model:
    """The terms beside the intercept, and which of them are tested. An empty term is the mean itself."""

    terms: tuple[tuple[Part, ...], ...]
    tested: tuple[int, ...]

    @property
    def term_of_contrast(self) -> Array:
        """Each contrast's position among the tested terms."""
        counts = [
            np.prod([len(part.choices()) for part in self.terms[term]], dtype=int) for term in self.tested
        ]
        return np.repeat(np.arange(len(counts)), counts)

    def matrices(self, values: Array) -> tuple[Array, Array]:
        """The design (row, column) and contrasts (contrast, column) for complete values (factor, row)."""
        blocks: list[Array] = [np.ones((values.shape[1], 1))]
        contrasts: list[Array] = []
        for term in self.terms:
            coded = [_coded(part, values[part.factor]) for part in term]
            blocks.append(reduce(_row_products, (columns for columns, _ in coded), blocks[0]))
            weights: Array = np.ones((1, 1))
            for _, rows in coded:
                weights = np.kron(weights, rows)
            contrasts.append(weights)
        if self.terms == ((),):
            return blocks[0], contrasts[0]
        ends = np.cumsum([block.shape[1] for block in blocks])
        placed = [np.pad(contrasts[k], [(0, 0), (ends[k], ends[-1] - ends[k + 1])]) for k in self.tested]
        return np.hstack(blocks), np.vstack(placed)


def _coded(part: Part, values: Array) -> tuple[Array, Array]:
    """A factor's columns of the design, and its choices as rows of weights on those."""
    if not part.levels:
        return (values - values.mean() * part.compared)[:, None], np.ones((1, 1))
    coding = part.coding(values)
    rows = [coding[choice[-1]] - coding[choice[0]] * part.compared for choice in part.choices()]
    return coding[values.astype(int)], np.array(rows)


def _row_products(a: Array, b: Array) -> Array:
    return (a[:, :, None] * b[:, None]).reshape(len(a), -1)
