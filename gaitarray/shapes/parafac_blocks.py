"""Fit PARAFAC where the first mode, usually the subjects, is long: block by block, in bounded memory.

The model needs the rows X only through X'X. Each pass adds up X'X W over the blocks, for a few directions W,
which gives the tensor projected on as many pseudo-subjects. That core is fitted, and its loadings join the
next W, so no pass fits worse than the last.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator
from gaitarray.shapes.parafac_fit import TOLERANCE, Model, diagnosed, polish
from gaitarray.shapes.parafac_starts import best_start, khatri_rao, refined

_SPARE = 16  # directions beyond the rank
_LOOSE_PASSES, _MOST_PASSES = 3, 100
_SETTLED = 1e-9  # gain in explained variance a pass
_VALUES_A_BLOCK = 2_000_000


def fit_by_blocks(rows: Any, shape: tuple[int, ...], rank: int, n_starts: int, seed: int) -> Model:
    """`rows` is the tensor of this `shape` with its other modes flattened: NumPy, or dask split by rows."""
    rng, width = generator(seed), min(rank + _SPARE, rows.shape[1])
    directions = np.linalg.qr(rng.standard_normal((rows.shape[1], width)))[0]
    core, counts, total, _ = _projected(rows, directions, None)
    if not total:
        return Model([np.full((size, rank), np.nan) for size in shape], np.full(rank, np.nan))
    filled = bool(((counts > 0) & (counts < counts.max())).any())
    # A looser model fills the cells first: a filling by one start would favour that start ever after.
    for _ in range(_LOOSE_PASSES if filled else 1):
        directions = _leading(core, width)
        core = _projected(rows, directions, directions[:, : rank + 2])[0]
    tensor = core.reshape(-1, *shape[1:])
    start, agreement = best_start(tensor, rank, n_starts, rng, TOLERANCE / 10)
    error = np.inf
    for _ in range(_MOST_PASSES):
        (_, *factors), _, converged = polish(tensor, None, refined(tensor, start, TOLERANCE / 10), total)
        design = khatri_rao(factors)
        directions = np.linalg.qr(np.hstack([design, _leading(core, width)]))[0]
        core, _, _, unexplained = _projected(rows, directions, design)
        tensor, start = core.reshape(-1, *shape[1:]), [_scores(core, design), *factors]
        before, error = error, unexplained / total
        if before - error < _SETTLED:
            break
    else:
        converged = False
    scores = _by_block(_scores, rows, design, width=rank)
    model = diagnosed([np.nan_to_num(scores), *factors], tensor, start[0])
    model.factors[0][np.isnan(scores)] = np.nan
    for mode, factor in enumerate(model.factors[1:]):
        factor[~np.moveaxis(counts.reshape(shape[1:]), mode, 0).reshape(len(factor), -1).any(axis=1)] = np.nan
    explained = float(np.clip(1 - error, 0, 1))
    return model._replace(
        explained=explained, start_agreement=agreement, converged=converged, n=int(counts.sum())
    )


def _leading(core: Array, count: int) -> Array:
    """The core's main directions, as orthonormal columns."""
    return np.linalg.qr(core.T @ np.linalg.eigh(core @ core.T)[1][:, : -count - 1 : -1])[0]


def _projected(rows: Any, directions: Array, design: Array | None) -> tuple[Array, Array, float, float]:
    """The core; each column's count of values; their sum of squares, and what the design leaves of it."""
    sums = _by_block(_sums, rows, directions, design, height=directions.shape[1] + 3)
    products, (counts, squares, unexplained) = sums[:-3], sums[-3:]
    sizes, axes = np.linalg.eigh(products @ directions)
    kept = sizes > 1e-13 * sizes[-1]
    return (axes[:, kept] / np.sqrt(sizes[kept])).T @ products, counts, squares.sum(), unexplained.sum()


def _sums(block: Array, directions: Array, design: Array | None) -> Array:
    """One block's part of W'X'X, with missing cells filled by the model, above three rows of column sums."""
    if not (held := _held(block)).all():
        block = block[held]
    known = filled = block
    counts, squares = np.full(block.shape[1], len(block)), np.einsum("ij,ij->j", block, block)
    if not np.isfinite(squares).all():
        observed = np.isfinite(block)
        known = filled = np.where(observed, block, 0)
        counts, squares = observed.sum(axis=0), np.einsum("ij,ij->j", known, known)
    if design is not None and known is not block:
        scores = np.nan_to_num(_scores(block, design))
        filled = np.where(observed, block, scores @ design.T)
    products = (filled @ directions).T @ filled
    # A least-squares residual is orthogonal to the fit. The first directions span the design.
    if design is None:
        fitted = np.zeros_like(squares)
    elif known is block:
        fitted = np.vecdot(products[: design.shape[1]].T, directions[:, : design.shape[1]])
    else:
        fitted = np.vecdot(known.T @ scores, design)
    return np.vstack([products, counts, squares, squares - fitted])


def _scores(block: Array, design: Array) -> Array:
    """Each row's least-squares loadings, from its observed cells; NaN for a row with none."""
    if not (held := _held(block)).all():
        scores = np.full((len(block), design.shape[1]), np.nan)
        scores[held] = _scores(block[held], design)
        return scores
    observed, rank = np.isfinite(block), design.shape[1]
    if observed.all():
        return block @ np.linalg.pinv(design).T
    grams = observed @ (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    inverses = np.linalg.pinv(grams.reshape(-1, rank, rank), hermitian=True)
    scores = np.vecdot(inverses, (np.where(observed, block, 0) @ design)[:, None])
    return np.where(observed.any(axis=1, keepdims=True), scores, np.nan)


def _held(block: Array) -> Array:
    """The rows that are not padding."""
    return (
        ~np.isnan(np.fmax.reduce(block, axis=1)) if np.isnan(block[:, 0]).any() else np.ones(len(block), bool)
    )


def _by_block(work: Callable[..., Array], rows: Any, *shared: Any, height: int = 0, width: int = 0) -> Array:
    """Add up results of so many rows (`height`), or stack results of so many columns (`width`)."""
    if isinstance(rows, np.ndarray):
        step = max(_VALUES_A_BLOCK // rows.shape[1], 1)
        parts = (work(rows[start : start + step], *shared) for start in range(0, len(rows), step))
        return sum(parts, np.zeros((height, 1))) if height else np.concatenate(list(parts))
    from dask.delayed import delayed

    once = [delayed(array, traverse=False) for array in shared]  # one copy in the graph, not one a block
    if not height:
        return rows.map_blocks(work, *once, chunks=(rows.chunks[0], width), meta=np.empty((0, 0))).compute()
    stacked = rows.map_blocks(work, *once, chunks=(height, rows.shape[1]), meta=np.empty((0, 0)))
    return stacked.reshape(-1, height, rows.shape[1]).sum(axis=0).compute()
