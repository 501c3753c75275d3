"""Procrustes kernels. A shape is (point, axis); sums run over its first `points` points."""

from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import varies

SETTLED = 1e-10  # change of a consensus in one round, as a share of its size


class Fit(NamedTuple):
    """Which points count, and which changes an alignment may make."""

    points: int
    scale: bool
    rotate: bool


class Centred(NamedTuple):
    """Shapes about their centroids. A missing or point-like one has zeros throughout."""

    shapes: Array
    centre: Array
    size: Array

    def standard(self, fit: Fit) -> Array:
        """The factor that brings each shape to the common size: 1 without scaling, 0 if it is missing."""
        return np.where(self.size > 0, 1 / self.size if fit.scale else 1, 0)


def centred(shapes: Array, points: int) -> Centred:
    """Move shapes to their centroids, and measure their centroid sizes."""
    length, axes = shapes.shape[-2:]
    flat = shapes.reshape(*shapes.shape[:-2], length * axes)  # NumPy is slow over a last axis of 2
    each_axis = np.tile(np.eye(axes), length)
    centre = flat[..., : points * axes] @ each_axis[:, : points * axes].T / points
    flat = flat - centre @ each_axis
    size = np.sqrt(np.vecdot(flat[..., : points * axes], flat[..., : points * axes]))
    missing = ~(varies(size, np.abs(centre).sum(-1)) & np.isfinite(flat[..., -axes:].sum(-1) + size))
    flat[missing] = 0
    return Centred(
        flat.reshape(shapes.shape), np.where(missing[..., None], 0, centre), np.where(missing, 0, size)
    )


def best_rotation(cross: Array, fit: Fit) -> Array:
    """The proper rotation R that maximises the match of X R to Y, from cross = X' Y."""
    if not fit.rotate:
        return np.broadcast_to(np.eye(cross.shape[-1]), cross.shape)
    if cross.shape[-1] == 2:
        angle = np.arctan2(cross[..., 0, 1] - cross[..., 1, 0], cross[..., 0, 0] + cross[..., 1, 1])
        cos, sin = np.cos(angle), np.sin(angle)
        return np.stack([cos, sin, -sin, cos], axis=-1).reshape(cross.shape)
    left, _, right = np.linalg.svd(cross)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def _cross(shapes: Array, target: Array, points: int) -> Array:
    return shapes[..., :points, :].swapaxes(-1, -2) @ target[..., :points, :]


def _rotation_angle(rotation: Array) -> Array:
    if rotation.shape[-1] == 2:
        return np.degrees(np.arctan2(rotation[..., 0, 1], rotation[..., 0, 0]))
    twice_sine = np.linalg.norm(rotation - rotation.swapaxes(-1, -2), axis=(-2, -1)) / np.sqrt(2)
    return np.degrees(np.arctan2(twice_sine, np.trace(rotation, axis1=-2, axis2=-1) - 1))


def align(shapes: Array, reference: Array, fit: Fit) -> tuple[Array, ...]:
    """Ordinary Procrustes: aligned, residual, distance, RMS residual, scale and rotation."""
    own, target = centred(shapes, fit.points), centred(reference, fit.points)
    cross = _cross(own.shapes, target.shapes, fit.points)
    rotation = best_rotation(cross, fit)
    scale = np.maximum((rotation * cross).sum((-2, -1)), 0) / own.size**2 if fit.scale else 1.0
    scale = np.where((own.size > 0) & (target.size > 0), scale, np.nan)
    residual = own.shapes @ (rotation * scale[..., None, None]) - target.shapes
    counted = residual[..., : fit.points, :]
    error = np.sqrt(np.einsum("...pa,...pa->...", counted, counted))
    angle = np.where(np.isnan(scale), np.nan, _rotation_angle(rotation))
    return residual + reference, residual, error / target.size, error / np.sqrt(fit.points), scale, angle


def superimpose(shapes: Array, consensus: Array, size: Array, fit: Fit) -> Array:
    """Lay shapes on a consensus, each at the common `size`."""
    own, target = centred(shapes, fit.points), centred(consensus, fit.points)
    return _laid_on(own, target, size, fit)


def _laid_on(own: Centred, target: Centred, size: Array, fit: Fit) -> Array:
    rotation = best_rotation(_cross(own.shapes, target.shapes, fit.points), fit)
    factor = np.where(own.size > 0, own.standard(fit) * (size if fit.scale else 1), np.nan)
    laid = own.shapes @ (rotation * factor[..., None, None])
    flat = laid.reshape(*laid.shape[:-2], -1)
    flat += np.tile(target.centre, laid.shape[-2])
    return laid


def turned_sum(own: Centred, target: Array, fit: Fit) -> Array:
    """One round: turn a sample (..., shape, point, axis) onto its target, and add it up.

    With the sample flat, each half of the round is one matrix product, however many shapes it has.
    """
    *leading, count, length, axes = own.shapes.shape
    flat = own.shapes.reshape(*leading, count, length * axes)
    counted = target * (np.arange(length) < fit.points)[:, None]
    spread = np.einsum("...pj,ik->...pikj", counted, np.eye(axes)).reshape(
        *target.shape[:-2], -1, axes * axes
    )
    rotation = best_rotation((flat @ spread).reshape(*leading, count, axes, axes), fit)
    weights = rotation.reshape(*leading, count, axes * axes) * own.standard(fit)[..., None]
    products = (weights.swapaxes(-1, -2) @ flat).reshape(*leading, axes, axes, length, axes)
    return np.einsum("...ijpi->...pj", products)


def plain_sum(own: Centred, fit: Fit) -> Array:
    """The sample added up without turning: it says which way is up."""
    return turned_sum(own, own.shapes[..., 0, :, :], fit._replace(rotate=False))


def first_present(own: Centred) -> Array:
    """Each sample's first shape that is not missing: the target of the first round."""
    first = np.argmax(own.size > 0, axis=-1)[..., None, None, None]
    return np.take_along_axis(own.shapes, first, axis=-3)[..., 0, :, :]


def has_settled(before: Array, after: Array) -> Array:
    """Whether a round left the sum of the turned shapes as it was."""
    return np.linalg.norm(after - before, axis=(-2, -1)) <= SETTLED * np.linalg.norm(after, axis=(-2, -1))


def upright_mean(total: Array, plain: Array, centre: Array, size: Array, n: Array, fit: Fit) -> Array:
    """From sums over a sample, its consensus at the sample's mean orientation, place and size."""
    turned = total @ best_rotation(_cross(total, plain, fit.points), fit)
    factor = (size / n if fit.scale else 1) / n
    return turned * factor[..., None, None] + (centre / n[..., None])[..., None, :]


def generalized(
    shapes: Array, fit: Fit, sample_axes: int, rounds: int, with_aligned: bool
) -> tuple[Array, ...]:
    """Generalized Procrustes in memory: consensus, n, mean size, convergence, and the aligned shapes."""
    own = centred(shapes.reshape(*shapes.shape[: -2 - sample_axes], -1, *shapes.shape[-2:]), fit.points)
    total = first_present(own)
    for _ in range(rounds):
        before, total = total, turned_sum(own, total, fit)
        if np.all(np.abs(total - before) <= 1e-3 * SETTLED * np.abs(total).max((-2, -1), keepdims=True)):
            break
    n, size = (own.size > 0).sum(-1), own.size.sum(-1)
    consensus = upright_mean(total, plain_sum(own, fit), own.centre.sum(-2), size, n, fit)
    summary = consensus, n, size / n, has_settled(before, total) & (n > 0)
    if not with_aligned:
        return summary
    aligned = _laid_on(own, centred(consensus[..., None, :, :], fit.points), (size / n)[..., None], fit)
    return *summary, aligned.reshape(shapes.shape)
