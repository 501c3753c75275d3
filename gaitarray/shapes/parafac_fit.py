"""Fit PARAFAC to one NumPy tensor with missing cells, and diagnose the fit."""

from typing import NamedTuple

import numpy as np
import tensorly
from tensorly.decomposition import parafac

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator
from gaitarray.shapes.parafac_starts import best_start, multiply_modes, reconstruct

_DEGENERATE = -0.85  # a triple cosine below this means two components that cancel each other
TOLERANCE = 1e-10  # gain in explained variance a sweep
_STRETCH, _MOST_STRETCHES = 10, 100
_REFILLS = 3


class Model(NamedTuple):
    """Unit-length loadings a mode, and the diagnostics in the order of the result's variables."""

    factors: list[Array]
    weight: Array
    explained: float = np.nan
    core_consistency: float = np.nan
    start_agreement: float = np.nan
    converged: bool = False
    degenerate: bool = False
    n: int = 0


def fit(tensor: Array, rank: int, n_starts: int, seed: int, tolerance: float = TOLERANCE) -> Model:
    """Levels of a mode without any data stay out of the fit, and get NaN loadings."""
    present = present_levels(tensor)
    loadings = [np.full((size, rank), np.nan) for size in tensor.shape]
    if not all(level.all() for level in present):
        tensor = tensor[np.ix_(*present)]
    observed = np.isfinite(tensor)
    if min(tensor.shape) < 2 or not tensor.any(where=observed):
        return Model(loadings, np.full(rank, np.nan))
    model = _fit_present(tensor, None if observed.all() else observed, rank, n_starts, seed, tolerance)
    for loading, levels, factor in zip(loadings, present, model.factors, strict=True):
        loading[levels] = factor
    return model._replace(factors=loadings)


def present_levels(tensor: Array) -> list[Array]:
    """For each mode, which levels have any data."""
    observed, modes = np.isfinite(tensor), range(tensor.ndim)
    return [np.asarray(observed.any(tuple(other for other in modes if other != mode))) for mode in modes]


def _fit_present(
    tensor: Array, observed: Array | None, rank: int, n_starts: int, seed: int, tolerance: float
) -> Model:
    rng = generator(seed)
    filled = np.ascontiguousarray(
        tensor if observed is None else np.where(observed, tensor, tensor[observed].mean())
    )
    total = _squares(filled, observed)
    best = None
    # The starts see missing cells as they were last filled, so they run again on each better filling.
    for _ in range(1 if observed is None else _REFILLS):
        start, agreement = best_start(filled, rank, n_starts, rng, tolerance / 10)
        factors, error, converged = polish(filled, observed, start, total, tolerance)
        if best is not None and error > best[1] - 1e-6:
            break
        best = factors, error, converged, agreement
        if observed is not None:
            filled = np.where(observed, tensor, reconstruct(factors))
    assert best is not None
    factors, error, converged, agreement = best
    return diagnosed(factors, filled, factors[0])._replace(
        explained=float(np.clip(1 - error, 0, 1)),
        start_agreement=agreement,
        converged=converged,
        n=tensor.size if observed is None else int(observed.sum()),
    )


def diagnosed(factors: list[Array], tensor: Array, own_first: Array) -> Model:
    """The model in its standard form. `tensor` may be a core, whose first loadings are `own_first`."""
    consistency = _core_consistency(tensor, [own_first, *factors[1:]])
    factors, weight = _standard_form(factors)
    cosines = np.prod([factor.T @ factor for factor in factors], axis=0)
    return Model(factors, weight, core_consistency=consistency, degenerate=bool(cosines.min() < _DEGENERATE))


def _squares(values: Array, observed: Array | None) -> float:
    counted = values.ravel() if observed is None else values[observed]
    return float(counted @ counted)


def polish(
    filled: Array, observed: Array | None, factors: list[Array], total: float, tolerance: float = TOLERANCE
) -> tuple[list[Array], float, bool]:
    """Run tensorly on the whole tensor. Its own error counts filled cells, so we judge convergence here."""
    rank, error = factors[0].shape[1], np.inf
    for stretch in range(_MOST_STRETCHES):
        sweeps = min(2**stretch, _STRETCH)
        factors, weight = _standard_form(factors)
        # Balanced factors put every mode's normal equations on one scale, which the ridge needs.
        factors = [factor * weight ** (1 / len(factors)) for factor in factors]
        with tensorly.backend_context("numpy", local_threadsafe=True):
            _, factors = parafac(
                filled if observed is None else np.where(observed, filled, reconstruct(factors)),
                rank,
                init=(np.ones(rank), factors),
                n_iter_max=sweeps,
                tol=0
                if observed is None
                else np.finfo(float).tiny,  # it refills only when it has a tolerance
                mask=observed,
                l2_reg=1e-13 * weight[0] ** (2 - 2 / len(factors)),
            )
        residual = reconstruct(factors)
        residual -= filled
        before, error = error, _squares(residual, observed) / total
        if before - error < sweeps * tolerance:
            return factors, error, True
    return factors, error, False


def _standard_form(factors: list[Array]) -> tuple[list[Array], Array]:
    """Unit loadings by falling weight. Signs: the first mode's sum and the others' peaks are positive."""
    lengths = [np.linalg.norm(factor, axis=0) for factor in factors]
    unit = [factor / np.where(length > 0, length, 1) for factor, length in zip(factors, lengths, strict=True)]
    for mode, factor in enumerate(unit[:-1]):
        lead = factor.sum(0) if mode == 0 else factor[np.abs(factor).argmax(0), range(factor.shape[1])]
        sign = np.where(lead < 0, -1, 1)
        unit[mode], unit[-1] = factor * sign, unit[-1] * sign
    weight = np.prod(lengths, axis=0)
    order = np.argsort(-weight, kind="stable")
    return [factor[:, order] for factor in unit], weight[order]


def _core_consistency(filled: Array, factors: list[Array]) -> float:
    """How near the least-squares Tucker core of these loadings is to the identity, in percent.

    It is the residuals' core that counts: a mode with fewer levels than components cannot give back the
    identity itself. Far below zero it is rounding error of nearly collinear loadings, so it stops at -100.
    """
    factors, weight = _standard_form(factors)
    factors[0] = factors[0] * weight
    inverses = [np.linalg.pinv(factor) for factor in factors]
    core = multiply_modes(filled, [inverse.T for inverse in inverses])
    core -= reconstruct([inverse @ factor for inverse, factor in zip(inverses, factors, strict=True)])
    return max(float(100 * (1 - (core**2).sum() / len(weight))), -100)
