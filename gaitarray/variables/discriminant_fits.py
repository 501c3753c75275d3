"""The algebra of linear discriminants, in time linear in the observations.

`x` has the axes slice, observation and feature, and `member` the axes slice, observation and group.
`person` numbers each observation's person from 0.
"""

import numpy as np
from scipy.special import fdtrc

from gaitarray.core.apply import Array
from gaitarray.core.ragged import masked_moments, varies

_NEGLIGIBLE = 1e-10  # of a total scatter of 1


def whiten(x: Array, valid: Array) -> Array:
    """Centre the features and give them unit scatter; what is constant, redundant or missing becomes 0."""
    mean, variance = masked_moments(x, valid[..., None], 1)
    sd = np.sqrt(variance)
    scaled = np.where(valid[..., None] & varies(sd, mean)[:, None], (x - mean[:, None]) / sd[:, None], 0)
    sizes, axes = np.linalg.eigh(scaled.mT @ scaled)
    return scaled @ (axes * np.where(sizes > _NEGLIGIBLE * sizes[:, -1:], sizes**-0.5, 0)[:, None])


def wilks(x: Array, member: Array, person: Array, equal_var: bool) -> tuple[Array, Array, Array, Array]:
    """Wilks's lambda of the persons' means, an F of equal means, its p-value, and the count of persons."""
    counts = _by_person(member, person)
    present = counts.sum(axis=-1) > 0
    means = whiten(_by_person(x, person) / counts.sum(axis=-1, keepdims=True), present)
    n, sizes = present.sum(axis=-1), (counts > 0).sum(axis=1)
    p, q = means.any(axis=1).sum(axis=-1), (sizes > 0).sum(axis=-1) - 1
    between = (counts > 0).mT @ means / np.sqrt(np.maximum(sizes, 1))[..., None]
    unexplained = np.maximum(1 - np.linalg.eigvalsh(between @ between.mT), 0).prod(axis=-1)
    ratio = np.where((p > 0) & (q > 0) & (n - q - 1 >= p), unexplained, np.nan)
    if not equal_var:
        statistic, p_value = np.where(np.isnan(ratio), np.nan, _unequal_spread_test(means, counts > 0, p * q))
        return ratio, statistic, p_value, n
    power = np.where(p * q > 2, np.sqrt(((p * q) ** 2 - 4) / (p**2 + q**2 - 5)), 1)
    freedom = (n - 1 - (p + q + 1) / 2) * power - p * q / 2 + 1
    statistic = np.maximum(ratio ** (-1 / power) - 1, 0) * freedom / (p * q)
    return ratio, statistic, fdtrc(p * q, freedom, statistic), n


def _unequal_spread_test(x: Array, member: Array, constraints: Array) -> tuple[Array, Array]:
    """Wald's statistic with each group's own covariance, as Hotelling's T² of matched degrees of freedom.

    For two groups and one feature it is Welch's test. Every group needs more persons than features.
    """
    sizes = member.sum(axis=1)
    own = np.moveaxis(member, -1, 1)[..., None]
    means = (own * x[:, None]).sum(axis=2) / np.maximum(sizes, 1)[..., None]
    residuals = own * (x[:, None] - means[:, :, None])
    errors = residuals.mT @ residuals / np.maximum(sizes * (sizes - 1), 1)[..., None, None]
    weights = np.linalg.pinv(errors, _NEGLIGIBLE, hermitian=True)
    common_error = np.linalg.pinv(weights.sum(axis=1, keepdims=True), _NEGLIGIBLE, hermitian=True)
    apart = means[..., None] - common_error @ (weights @ means[..., None]).sum(axis=1, keepdims=True)
    wald = (apart.mT @ weights @ apart).sum(axis=(1, 2, 3))
    spanned = weights @ errors
    share = spanned - weights @ common_error  # each group's part in the covariance of the differences
    noise = (_trace(share @ share) + _trace(share) ** 2) / np.maximum(sizes - 1, 1)
    matched = constraints * (constraints + 1) / noise.sum(axis=-1)
    freedom = matched - constraints + 1
    spans_all = (_trace(spanned).round() == x.any(axis=1).sum(axis=-1, keepdims=True)) | (sizes == 0)
    statistic = np.where(
        spans_all.all(axis=-1) & (freedom > 0), wald * freedom / (constraints * matched), np.nan
    )
    return statistic, fdtrc(constraints, freedom, statistic)


def _trace(matrices: Array) -> Array:
    return np.trace(matrices, axis1=-2, axis2=-1)


def held_out_classes(x: Array, member: Array, person: Array, proportional: bool) -> Array:
    """Each observation's group by the model of all other persons, or -1 where they give no model.

    A model needs only counts, sums and products, so each person's are taken off the totals.
    """
    counts, sums, products = (
        own.sum(axis=1, keepdims=True) - own
        for own in (
            _by_person(member, person),
            _by_person(member[..., None] * x[:, :, None], person),
            _by_person(x[..., None] * x[:, :, None], person),
        )
    )
    means = sums / np.maximum(counts, 1)[..., None]
    n_groups = (counts > 0).sum(axis=-1)
    freedom = counts.sum(axis=-1) - n_groups
    within = products - sums.mT @ means + _NEGLIGIBLE * np.eye(x.shape[-1])  # redundant features are all 0
    slopes = np.linalg.solve(within, means.mT).mT * freedom[..., None, None]
    offsets = np.log(counts if proportional else np.sign(counts)) - (slopes * means).sum(axis=-1) / 2
    scores = (slopes[:, person] * x[:, :, None]).sum(axis=-1) + offsets[:, person]
    rank = x.any(axis=1).sum(axis=-1, keepdims=True)
    usable = (n_groups > 1) & (freedom >= rank) & (rank > 0)
    return np.where(usable[:, person], scores.argmax(axis=-1), -1)


def _by_person(x: Array, person: Array) -> Array:
    order = np.argsort(person, kind="stable")
    firsts = np.flatnonzero(np.diff(person[order], prepend=-1))
    return np.add.reduceat(x[:, order], firsts, axis=1, dtype=float)
