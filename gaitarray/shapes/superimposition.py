"""Procrustes kernels. A shape is (point, axis); a sample is (shape, point, axis)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.ragged import varies

_SETTLED = 1e-9  # change of a consensus in one round, as a share of its size


class Fit(NamedTuple):
    """How many points count in sums, and which changes an alignment may make."""

    points: int
    scale: bool
    rotate: bool

    def is_complex_product(self, axes: int) -> bool:
        """Whether aligning is a product with a complex number, as turning and scaling in a plane is."""
        return axes == 2 and self.scale and self.rotate


class Centred(NamedTuple):
    """Shapes about their centroids. A missing or point-like one has zeros throughout."""

    shapes: Array
    centre: Array
    size: Array


class Survey(NamedTuple):
    """Sums over a sample, which say where it stands, which way up, and how large it is."""

    plain: Array
    centre: Array
    size: Array
    n: Array


def centred(shapes: Array, points: int) -> Centred:
    """Move shapes to their centroids, and measure their centroid sizes."""
    length, axes = shapes.shape[-2:]
    flat = shapes.reshape(*shapes.shape[:-2], length * axes)  # NumPy is slow over a last axis of 2
    each_axis = np.tile(np.eye(axes), length)
    centre = flat[..., : points * axes] @ each_axis[:, : points * axes].T / points
    moved = centre @ each_axis
    np.subtract(flat, moved, out=moved)
    size = np.sqrt(np.vecdot(moved[..., : points * axes], moved[..., : points * axes]))
    missing = ~(varies(size, np.abs(centre).sum(-1)) & np.isfinite(moved[..., -axes:].sum(-1) + size))
    moved[missing] = 0
    return Centred(
        moved.reshape(shapes.shape), np.where(missing[..., None], 0, centre), np.where(missing, 0, size)
    )


def centred_sample(shapes: Array, sample_axes: int, points: int) -> Centred:
    """`centred`, with the sample's axes joined into one."""
    return centred(shapes.reshape(*shapes.shape[: -2 - sample_axes], -1, *shapes.shape[-2:]), points)


def align(shapes: Array, reference: Array, fit: Fit) -> tuple[Array, ...]:
    """Ordinary Procrustes: aligned, residual, distance, RMS residual, scale and rotation."""
    own, target = centred(shapes, fit.points), centred(reference, fit.points)
    rotation, scale = _similarity(_cross(own.shapes, target.shapes, fit), own.size, fit)
    scale = np.where((own.size > 0) & (target.size > 0), scale, np.nan)
    residual = own.shapes @ (rotation * scale[..., None, None]) - target.shapes
    counted = residual[..., : fit.points, :]
    error = np.sqrt(np.einsum("...pa,...pa->...", counted, counted))
    angle = np.where(np.isnan(scale), np.nan, _rotation_angle(rotation))
    return residual + reference, residual, error / target.size, error / np.sqrt(fit.points), scale, angle


def generalized(
    shapes: Array, fit: Fit, sample_axes: int, rounds: int, with_aligned: bool
) -> tuple[Array, ...]:
    """Generalized Procrustes in memory: consensus, n, convergence, and the aligned shapes if wanted."""
    own = centred_sample(shapes, sample_axes, fit.points)
    before, total = iterate(lambda target: aligned_sum(own, target, fit), first_present(own), rounds)
    consensus, n, converged = conclude(before, total, *survey(own), fit=fit)
    if not with_aligned:
        return consensus, n, converged
    target = centred(consensus, fit.points)
    if fit.is_complex_product(shapes.shape[-1]):
        z = _as_complex(own.shapes)  # our own copy, so it is aligned in place
        z *= np.where(own.size > 0, _factors(own, _as_complex(target.shapes), fit), np.nan)[..., None]
        z += _as_complex(target.centre)[..., None, None]
        return consensus, n, converged, z.view(float).reshape(shapes.shape)
    transform = np.where(own.size[..., None, None] > 0, _transforms(own, target.shapes, fit), np.nan)
    aligned = (own.shapes @ transform).reshape(*own.size.shape, -1)
    aligned += np.tile(target.centre[..., None, :], shapes.shape[-2])
    return consensus, n, converged, aligned.reshape(shapes.shape)


def survey(own: Centred) -> Survey:
    """The sums that do not depend on a consensus."""
    plain = np.ones(own.size.shape[-1]) @ own.shapes.reshape(*own.size.shape, -1)
    shape = plain.reshape(*plain.shape[:-1], *own.shapes.shape[-2:])
    return Survey(shape, own.centre.sum(-2), own.size.sum(-1), (own.size > 0).sum(-1))


def first_present(own: Centred) -> Array:
    """Each sample's first shape that is not missing: the target of the first round."""
    first = np.argmax(own.size > 0, axis=-1)[..., None, None, None]
    return np.take_along_axis(own.shapes, first, axis=-3)[..., 0, :, :]


def iterate(one_round: Callable[[Array], Array], start: Array, rounds: int) -> tuple[Array, Array]:
    """The last two sums of aligned shapes. It stops early only where more rounds would hardly matter."""
    before = total = start
    for _ in range(rounds):
        before, total = total, one_round(total)
        if not np.any(_change(before, total) > _SETTLED / 10):
            break
    return before, total


def aligned_sum(own: Centred, target: Array, fit: Fit) -> Array:
    """One round: align a sample to its target, and add it up, in two matrix products."""
    *leading, count, length, axes = own.shapes.shape
    if fit.is_complex_product(axes):
        factors = _factors(own, _as_complex(unit(target)), fit)
        return _as_points((factors[..., None, :] @ _as_complex(own.shapes))[..., 0, :])
    transform = _transforms(own, unit(target), fit).reshape(*leading, count, axes * axes)
    products = transform.swapaxes(-1, -2) @ own.shapes.reshape(*leading, count, length * axes)
    return np.einsum("...ijpi->...pj", products.reshape(*leading, axes, axes, length, axes))


def scatter(own: Centred) -> Array:
    """All that the rounds need of plane shapes that may be turned and scaled: the sum of z z*/|z|²."""
    z = _as_complex(own.shapes) / np.where(own.size > 0, own.size, 1)[..., None]
    return z.swapaxes(-1, -2) @ z.conj()


def aligned_sum_from_scatter(matrix: Array, target: Array, fit: Fit) -> Array:
    """`aligned_sum`, without the shapes."""
    return _as_points((matrix[..., : fit.points] @ _column(target, fit))[..., 0])


def conclude(before: Array, total: Array, *sums: Array, fit: Fit) -> tuple[Array, Array, Array]:
    """The consensus at its sample's mean place, orientation and size; n; and whether it settled."""
    plain, centre, size, n = sums
    upright = total @ _best_rotation(_cross(total, plain, fit), fit)
    factor = (size / np.linalg.norm(total[..., : fit.points, :], axis=(-2, -1)) if fit.scale else 1) / n
    consensus = upright * factor[..., None, None] + (centre / n[..., None])[..., None, :]
    return consensus, n, _change(before, total) <= _SETTLED


def unit(shape: Array) -> Array:
    """Scale to a norm of 1, so that repeated rounds neither grow nor shrink."""
    norm = np.linalg.norm(shape, axis=(-2, -1), keepdims=True)
    return shape / np.where(norm > 0, norm, 1)


def _change(before: Array, after: Array) -> Array:
    return np.linalg.norm(after - before, axis=(-2, -1)) / np.linalg.norm(after, axis=(-2, -1))


def _as_complex(shapes: Array) -> Array:
    return np.ascontiguousarray(shapes).view(complex)[..., 0]


def _factors(own: Centred, target: Array, fit: Fit) -> Array:
    """The complex numbers that turn and scale plane shapes onto a complex target."""
    matches = _as_complex(own.shapes)[..., : fit.points] @ target[..., : fit.points, None].conj()
    return matches[..., 0].conj() / np.where(own.size > 0, own.size, 1) ** 2


def _column(target: Array, fit: Fit) -> Array:
    """The points of a plane target that count, at unit size, as a complex column."""
    return _as_complex(unit(target))[..., : fit.points, None]


def _as_points(z: Array) -> Array:
    return np.stack([z.real, z.imag], axis=-1)


def _cross(shapes: Array, target: Array, fit: Fit) -> Array:
    return shapes[..., : fit.points, :].swapaxes(-1, -2) @ target[..., : fit.points, :]


def _transforms(own: Centred, target: Array, fit: Fit) -> Array:
    """Each shape's scaled rotation onto the sample's one target; the cross products are one product."""
    length, axes = target.shape[-2:]
    counted = target * (np.arange(length) < fit.points)[:, None]
    spread = np.einsum("...pj,ik->...pikj", counted, np.eye(axes)).reshape(
        *target.shape[:-2], -1, axes * axes
    )
    cross = own.shapes.reshape(*own.size.shape, -1) @ spread
    rotation, scale = _similarity(cross.reshape(*own.size.shape, axes, axes), own.size, fit)
    return rotation * scale[..., None, None]


def _similarity(cross: Array, size: Array, fit: Fit) -> tuple[Array, Array]:
    """The rotation R and scale b that bring b X R nearest to Y, from cross = X' Y and the size of X."""
    rotation = _best_rotation(cross, fit)
    match = np.maximum(np.einsum("...ij,...ij->...", rotation, cross), 0)
    return rotation, match / np.where(size > 0, size, 1) ** 2 if fit.scale else np.ones_like(match)


def _best_rotation(cross: Array, fit: Fit) -> Array:
    if not fit.rotate:
        return np.broadcast_to(np.eye(cross.shape[-1]), cross.shape)
    if cross.shape[-1] == 2:
        cos, sin = cross[..., 0, 0] + cross[..., 1, 1], cross[..., 0, 1] - cross[..., 1, 0]
        length = np.sqrt(cos**2 + sin**2)
        cos, sin = np.where(length > 0, cos / length, 1), np.where(length > 0, sin / length, 0)
        return np.stack([cos, sin, -sin, cos], axis=-1).reshape(cross.shape)
    left, _, right = np.linalg.svd(cross)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]  # no reflection
    return left @ right


def _rotation_angle(rotation: Array) -> Array:
    if rotation.shape[-1] == 2:
        return np.degrees(np.arctan2(rotation[..., 0, 1], rotation[..., 0, 0]))
    twice_sine = np.linalg.norm(rotation - rotation.swapaxes(-1, -2), axis=(-2, -1)) / np.sqrt(2)
    return np.degrees(np.arctan2(twice_sine, np.trace(rotation, axis1=-2, axis2=-1) - 1))
