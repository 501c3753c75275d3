"""Run many starts of PARAFAC at once, on a tensor compressed to its leading subspaces."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from gaitarray.core.apply import Array

_SPARE = 8  # directions kept beyond the rank
_MOST_SWEEPS = 1000


def khatri_rao(factors: Sequence[Array]) -> Array:
    """Column-wise Kronecker product of (..., level, component) matrices."""

    def pair(a: Array, b: Array) -> Array:
        product = a[..., :, None, :] * b[..., None, :, :]
        return product.reshape(*product.shape[:-3], -1, product.shape[-1])

    return reduce(pair, factors)


def reconstruct(factors: Sequence[Array]) -> Array:
    """The tensor that the factors describe."""
    return (factors[0] @ khatri_rao(factors[1:]).T).reshape([len(factor) for factor in factors])


def multiply_modes(tensor: Array, matrices: Sequence[Array]) -> Array:
    """Contract each mode with the rows of its matrix."""
    for matrix in matrices:  # each product moves the next mode to the front
        tensor = np.tensordot(tensor, matrix, (0, 0))
    return tensor


def best_start(
    tensor: Array, rank: int, n_starts: int, rng: np.random.Generator, tolerance: float
) -> tuple[list[Array], float]:
    """The factors of the best start, and the share of starts that reach its fit."""
    core, bases = _compress(tensor, rank + _SPARE, rng)
    starts = [rng.standard_normal((n_starts, size, rank)) for size in core.shape]
    factors, errors = _alternate(core / np.linalg.norm(core), starts, tolerance)
    best = np.argmin(errors)
    full = [basis @ factor[best] for basis, factor in zip(bases, factors, strict=True)]
    full[0] *= np.linalg.norm(core)
    return full, float(np.mean(errors <= errors[best] + 1e-4))


def refined(tensor: Array, factors: list[Array], tolerance: float) -> list[Array]:
    """One start, carried through the slow stretches of the fit on a tensor that is not compressed."""
    size = np.linalg.norm(tensor)
    start = [factor[None] for factor in (factors[0] / size, *factors[1:])]
    first, *others = (factor[0] for factor in _alternate(tensor / size, start, tolerance)[0])
    return [first * size, *others]


def _unfolded(tensor: Array, mode: int) -> Array:
    return np.moveaxis(tensor, mode, 0).reshape(tensor.shape[mode], -1)


def _compress(tensor: Array, size: int, rng: np.random.Generator) -> tuple[Array, list[Array]]:
    """Truncate each mode in turn by a randomised SVD."""
    bases = []
    for _ in range(tensor.ndim):
        matrix = tensor.reshape(len(tensor), -1)
        if len(matrix) <= size:
            basis = np.eye(len(matrix))
        else:
            basis = np.linalg.qr(matrix @ rng.standard_normal((matrix.shape[1], size + _SPARE)))[0]
            for _ in range(2):
                basis = np.linalg.qr(matrix @ (basis.T @ matrix).T)[0]
            sketch = basis.T @ matrix
            basis = basis @ np.linalg.eigh(sketch @ sketch.T)[1][:, ::-1][:, :size]
        bases.append(basis)
        tensor = np.tensordot(tensor, basis, (0, 0))
    return tensor, bases


def _alternate(core: Array, factors: list[Array], tolerance: float) -> tuple[list[Array], Array]:
    """Alternating least squares on a core of unit norm, for (start, level, component) factors.

    Each sweep first tries a longer step along the last one, and keeps it where it fits better.
    """
    unfolded = [_unfolded(core, mode) for mode in range(core.ndim)]
    factors, errors = _sweep(unfolded, factors)
    previous, momentum = factors, np.zeros((len(errors), 1, 1))
    for _ in range(_MOST_SWEEPS):
        ahead = [now + momentum * (now - then) for now, then in zip(factors, previous, strict=True)]
        tried, tried_errors = _sweep(unfolded, ahead)
        if np.all(np.abs(errors - tried_errors) < tolerance):
            break
        better = (tried_errors <= errors)[:, None, None]
        previous, factors = (
            factors,
            [np.where(better, new, old) for new, old in zip(tried, factors, strict=True)],
        )
        errors, momentum = np.minimum(errors, tried_errors), np.where(better, 1 / (2 - momentum), 0)
    return factors, errors


def _sweep(unfolded: Sequence[Array], factors: Sequence[Array]) -> tuple[list[Array], Array]:
    factors = list(factors)
    grams = [factor.swapaxes(1, 2) @ factor for factor in factors]
    identity = np.eye(factors[0].shape[-1])
    for mode, matrix in enumerate(unfolded):
        gram = np.prod(grams[:mode] + grams[mode + 1 :], axis=0)
        projected = matrix @ khatri_rao(factors[:mode] + factors[mode + 1 :])
        ridge = 1e-12 * gram.max((1, 2), keepdims=True) * identity  # too high a rank makes it singular
        factors[mode] = np.linalg.solve(gram + ridge, projected.swapaxes(1, 2)).swapaxes(1, 2)
        grams[mode] = factors[mode].swapaxes(1, 2) @ factors[mode]
    return factors, 1 - 2 * (projected * factors[-1]).sum((1, 2)) + (gram * grams[-1]).sum((1, 2))
