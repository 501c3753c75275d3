"""Vectors in upright axes. A horizontal one is a complex number, x + iy."""

import numpy as np

from gaitarray.core.apply import Array

LEFTWARD = {"left": 1, "right": -1}


def horizontal(vector: Array) -> Array:
    """x + iy."""
    return vector[..., 0] + 1j * vector[..., 1]


def spatial(level: Array) -> Array:
    """The 3-vectors of horizontal ones."""
    return np.stack([level.real, level.imag, np.zeros(level.shape)], axis=-1)


def dot(a: Array, b: Array) -> Array:
    """Scalar products of 3-vectors."""
    return np.einsum("...i,...i", a, b)


def length(vector: Array) -> Array:
    """The lengths of 3-vectors."""
    return np.sqrt(dot(vector, vector))


def unit(vector: Array) -> Array:
    """Real 3-vectors or complex numbers at length one; NaN where they have no length."""
    size = np.abs(vector) if np.iscomplexobj(vector) else length(vector)[..., None]
    return vector * (1 / np.where(size > 1e-12, size, np.nan))


def across_axis(vector: Array, axis: Array) -> Array:
    """The part of a vector that is at right angles to a unit `axis`."""
    return vector - dot(vector, axis)[..., None] * axis


def upright(up: Array) -> Array:
    """The rotation that takes the lab axis nearest to `up` to z."""
    axis = int(np.argmax(np.abs(up)))
    sign = -1.0 if up[axis] < 0 else 1.0
    return np.roll(np.eye(3), -1 - axis, axis=0) * np.array([[1], [sign], [sign]])
