"""NumPy helpers for kernels whose slices are padded with NaN."""

from collections.abc import Iterator

import numpy as np

from gaitarray.core.apply import Array


def complete(x: Array, rank: int = 1) -> Array:
    """Whether each item (a curve: the last `rank` axes) has no missing value."""
    return np.asarray(np.isfinite(x).all(axis=tuple(range(-rank, 0))))


def masked_mean(x: Array, valid: Array, axis: int | tuple[int, ...]) -> Array:
    """Mean along `axis` where `valid`, which broadcasts against `x`; NaN where nothing is."""
    return _zeroed(x, valid).sum(axis) / valid.sum(axis)


def masked_moments(x: Array, valid: Array, axis: int, ddof: int = 1) -> tuple[Array, Array]:
    """Mean and variance along `axis` where `valid`; NaN where the values are too few."""
    mean = masked_mean(x, valid, axis)
    squares = _zeroed(x - np.expand_dims(mean, axis), valid)
    squares *= squares
    freedom = valid.sum(axis) - ddof
    return mean, squares.sum(axis) / np.where(freedom > 0, freedom, np.nan)


def _zeroed(x: Array, valid: Array) -> Array:
    """Most blocks have no padding, and need no copy."""
    fits = isinstance(valid, np.ndarray) and np.broadcast_shapes(x.shape, valid.shape) == x.shape
    return x if fits and valid.all() else np.where(valid, x, 0)


def varies(spread: Array, size: Array) -> Array:
    """Whether an SD or range is more than the rounding error of values of this size."""
    return spread > 1e-12 * np.abs(size)


def valid_first(x: Array, valid: Array) -> Array:
    """Move each slice's valid items to the front, in order. `valid` spans the leading axes of `x`."""
    if valid.all():
        return x
    order = np.argsort(~valid, axis=-1, kind="stable")
    return x[*np.indices(order.shape, sparse=True)[:-1], order]


def valid_items(x: Array, valid: Array, slices: Array) -> Array:
    """A copy of some slices' valid items (slice, item, ...), of which each has as many."""
    places = np.nonzero(valid[slices])[1]
    return x[slices[:, None], places.reshape(len(slices), len(places) // len(slices))]


def by_count(*counts: Array) -> Iterator[tuple[Array, tuple[int, ...]]]:
    """Group flat slices by their sample sizes: each group's indices, and those sizes.

    One set of resamples then serves a whole group, and padding has no say in it.
    """
    sizes, group = np.unique(np.stack(counts, axis=-1), axis=0, return_inverse=True)
    for index, size in enumerate(sizes):
        yield np.flatnonzero(group == index), tuple(map(int, size))
