"""Permutation tests as matrix products: exact for pairs, and for groups that differ in nothing at all.

A design says which rearrangements of the data's rows are equally likely under the null hypothesis.
Each rearrangement is a set of orthonormal contrasts, so the share of a feature's sum of squares that
it explains is one matrix product away, and F and t follow from that share.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations, product

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import varies
from gaitarray.core.seeds import generator

_BLOCK = 500  # rearrangements at a time: their statistics stay in the processor's cache
_BLOCK_VALUES = 4_000_000
_MANY_ROWS = 500  # from here on the product is all the cost and ties do not occur: single precision does
_TIES = 1e-8


class Design(ABC):
    """Rearrangements of data laid out as (slice, row, feature)."""

    @property
    @abstractmethod
    def freedom(self) -> tuple[int, int]:
        """Degrees of freedom of the effect and of the error."""

    @abstractmethod
    def centred(self, x: Array) -> Array:
        """The data less what no rearrangement changes."""

    @abstractmethod
    def _count(self) -> int:
        """How many rearrangements there are."""

    @abstractmethod
    def _every(self) -> Array:
        """All rearrangements, the observed one first."""

    @abstractmethod
    def _observed(self) -> Array:
        """The observed arrangement, as a block of one."""

    @abstractmethod
    def _drawn(self, rng: np.random.Generator, count: int) -> Array:
        """A block of random rearrangements."""

    @abstractmethod
    def _contrasts(self, block: Array, dtype: type) -> Array:
        """Weights (contrast, rearrangement, row)."""

    def is_exact(self, n_resamples: int) -> bool:
        """Whether the rearrangements are few enough to try them all."""
        return sum(self.freedom) < 2 * _MANY_ROWS and self._count() <= n_resamples + 1

    def observed(self) -> Array:
        """The contrasts of the observed arrangement."""
        return self._contrasts(self._observed(), float)

    def blocks(self, n_resamples: int, seed: int, dtype: type) -> Iterator[Array]:
        """Contrasts of all rearrangements, or of the observed and `n_resamples` random ones."""
        step = min(_BLOCK, max(_BLOCK_VALUES // self.observed().size, 1))
        if self.is_exact(n_resamples):
            every = self._every()
            for start in range(0, len(every), step):
                yield self._contrasts(every[start : start + step], dtype)
            return
        yield self._contrasts(self._observed(), dtype)
        rng = generator(seed, *self.freedom)
        for start in range(0, n_resamples, step):
            yield self._contrasts(self._drawn(rng, min(step, n_resamples - start)), dtype)

    def f_ratio(self, share: Array) -> Array:
        """F, the square of t for one contrast, from the explained share of the sum of squares."""
        effect, error = self.freedom
        return share / np.maximum(1 - share, np.finfo(share.dtype).eps) * (error / effect)


@dataclass(frozen=True)
class Between(Design):
    """Independent groups, whose rows follow one another. Subjects change groups."""

    sizes: tuple[int, ...]

    @property
    def freedom(self) -> tuple[int, int]:
        return len(self.sizes) - 1, sum(self.sizes) - len(self.sizes)

    def centred(self, x: Array) -> Array:
        return x - x.mean(axis=-2, keepdims=True)

    def _count(self) -> int:
        return math.factorial(sum(self.sizes)) // math.prod(map(math.factorial, self.sizes))

    def _every(self) -> Array:
        return np.argsort(list(_partitions(tuple(range(sum(self.sizes))), self.sizes)), axis=-1)

    def _observed(self) -> Array:
        return np.arange(sum(self.sizes))[None]

    def _drawn(self, rng: np.random.Generator, count: int) -> Array:
        return rng.random((count, sum(self.sizes)))

    def _contrasts(self, block: Array, dtype: type) -> Array:
        """Each group against all later ones. The rows with a block's least keys are the first group."""
        ends = np.cumsum(self.sizes)
        limits = np.sort(block, axis=-1)[:, ends - 1]
        contrasts: Array = np.empty((len(ends) - 1, *block.shape), dtype)
        earlier: Array | None = None
        for index, (size, later) in enumerate(zip(self.sizes[:-1], ends[-1] - ends, strict=False)):
            so_far = block <= limits[:, index, None]
            # Rows sum to zero, so the later groups' sum is minus that of the groups so far.
            contrasts[index] = so_far
            if earlier is not None:
                contrasts[index] -= earlier * dtype(later / (size + later))
            contrasts[index] *= dtype(math.sqrt(1 / size + 1 / later))
            earlier = so_far
        return contrasts


@dataclass(frozen=True)
class Paired(Design):
    """One row of differences a subject. Signs flip; a mirror image adds nothing, so the first stays."""

    n: int

    @property
    def freedom(self) -> tuple[int, int]:
        return 1, self.n - 1

    def centred(self, x: Array) -> Array:
        return x

    def _count(self) -> int:
        return 2 ** (self.n - 1)

    def _every(self) -> Array:
        return np.array(list(product([True], *[[True, False]] * (self.n - 1))))

    def _observed(self) -> Array:
        return np.ones((1, self.n), bool)

    def _drawn(self, rng: np.random.Generator, count: int) -> Array:
        return rng.integers(2, size=(count, self.n), dtype=bool)

    def _contrasts(self, block: Array, dtype: type) -> Array:
        return (block[None] - dtype(0.5)) * dtype(2 / math.sqrt(self.n))


@dataclass(frozen=True)
class Within(Design):
    """Repeated measures, each subject's rows together. Levels change places within a subject."""

    n: int
    levels: int

    @property
    def freedom(self) -> tuple[int, int]:
        return self.levels - 1, (self.levels - 1) * (self.n - 1)

    def centred(self, x: Array) -> Array:
        by_subject = x.reshape(len(x), self.n, self.levels, -1)
        return (by_subject - by_subject.mean(axis=-2, keepdims=True)).reshape(x.shape)

    def _count(self) -> int:
        return math.factorial(self.levels) ** (self.n - 1)

    def _every(self) -> Array:
        orders = list(permutations(range(self.levels)))
        return np.array(list(product(orders[:1], *[orders] * (self.n - 1))))

    def _observed(self) -> Array:
        return np.tile(np.arange(self.levels), (1, self.n, 1))

    def _drawn(self, rng: np.random.Generator, count: int) -> Array:
        if self.levels > 5:
            return rng.random((count, self.n, self.levels)).argsort(axis=-1)
        orders = np.array(list(permutations(range(self.levels))), np.uint8)
        return orders.take(rng.integers(len(orders), size=(count, self.n)), axis=0)

    def _contrasts(self, block: Array, dtype: type) -> Array:
        """Each level against all earlier ones, looked up by the level that a row is given."""
        later = np.arange(1, self.levels)[:, None]
        level = np.arange(self.levels)
        helmert = ((level < later) - later * (level == later)) / np.sqrt(later * (later + 1) * self.n)
        return helmert.astype(dtype).take(block.reshape(len(block), -1), axis=1)


def slices_at_once(values: int, n_resamples: int) -> int:
    """How many slices of so many values can share their rearrangements in a few hundred megabytes."""
    return max(2 * _BLOCK_VALUES // (values + n_resamples), 1)


def standardize(design: Design, x: Array, size: Array) -> tuple[Array, Array]:
    """Scale each feature to a sum of squares of 1, as (slice, feature, row), or to zero if not usable."""
    x = design.centred(x)
    total, explained = sums_of_squares(design, x)
    usable = is_usable(total, explained, x.shape[-2], size)
    return np.divide(x.mT, np.where(usable, np.sqrt(total), np.inf)[..., None], order="C"), usable


def sums_of_squares(design: Design, centred: Array) -> tuple[Array, Array]:
    """Each feature's total, and what the observed arrangement explains of it."""
    return np.einsum("srf,srf->sf", centred, centred), ((design.observed()[:, 0] @ centred) ** 2).sum(axis=-2)


def is_usable(total: Array, explained: Array, rows: int, size: Array) -> Array:
    """Not a feature that varies only by rounding, for data of this `size`; nor a slice without error."""
    usable = varies(np.sqrt(total / rows), size[:, None])
    return usable & (usable & (total - explained > 1e-13 * total)).any(axis=-1, keepdims=True)


def explained_share(x: Array, contrasts: Array) -> Array:
    """The share (feature, rearrangement) of each standardized feature's sum of squares that is explained."""
    share = x @ contrasts[0].T
    share *= share
    for contrast in contrasts[1:]:
        share += (x @ contrast.T) ** 2
    return share


def squared_t(design: Design, welch: bool) -> Callable[[Array, Array], Array]:
    """The function of standardized data and contrasts that gives t squared, or F for several contrasts.

    `welch` matters only to two groups of unequal size: otherwise pooling the variances changes nothing.
    """
    if welch and isinstance(design, Between) and len(set(design.sizes)) == len(design.sizes) == 2:
        return partial(_squared_welch, *design.sizes)
    return lambda x, contrasts: design.f_ratio(explained_share(x, contrasts))


def null_distribution(
    design: Design, x: Array, statistic: Callable[[Array, Array, slice], Array], n_resamples: int, seed: int
) -> Array:
    """The statistic (slice, rearrangement) of standardized data, the observed arrangement first.

    `statistic` gets a few slices of `x`, a block of contrasts, and those slices' place.
    """
    dtype = np.float32 if x.shape[-1] > _MANY_ROWS else np.float64
    x = x.astype(dtype, copy=False)
    columns = []
    for contrasts in design.blocks(n_resamples, seed, dtype):
        step = max(_BLOCK // contrasts.shape[1], 1)
        places = [slice(start, start + step) for start in range(0, len(x), step)]
        columns.append(np.concatenate([statistic(x[place], contrasts, place) for place in places]))
    return np.concatenate(columns, axis=-1, dtype=float)


def exceeds(value: Array, other: Array) -> Array:
    """Whether `value` is greater by more than rounding, which must not break a tie."""
    return value > other + _TIES * np.abs(other)


def permutation_p(null: Array) -> Array:
    """The share of arrangements at least as extreme as the first, which is one of them."""
    return (~exceeds(null[:, :1], null)).mean(axis=-1)


def _squared_welch(n_a: int, n_b: int, x: Array, contrasts: Array) -> Array:
    weight_a, weight_b = 1 / (n_a * (n_a - 1)), 1 / (n_b * (n_b - 1))
    both = 1 / n_a + 1 / n_b
    share = explained_share(x, contrasts)  # the first group's sum, squared, times `both`
    variance = (x * x) @ contrasts[0].T  # its sum of squares, times the root of `both`
    variance *= (weight_a - weight_b) / both**0.5
    variance += weight_b - share * ((weight_a / n_a + weight_b / n_b) / both)
    return share * both / np.maximum(variance, weight_b * np.finfo(x.dtype).eps)


def _partitions(rows: tuple[int, ...], sizes: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Every way to deal the rows into groups of these sizes, as the rows in order of group."""
    if len(sizes) == 1:
        yield rows
        return
    for first in combinations(rows, sizes[0]):
        others = tuple(row for row in rows if row not in first)
        yield from (first + rest for rest in _partitions(others, sizes[1:]))
