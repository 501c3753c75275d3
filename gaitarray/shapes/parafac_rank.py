"""Choose the rank of a PARAFAC model."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import Dims
from gaitarray.core.errors import GaitError
from gaitarray.core.seeds import generator
from gaitarray.shapes.modes import dims_of, fold
from gaitarray.shapes.parafac import DIAGNOSTICS, check_model
from gaitarray.shapes.parafac_fit import fit, present_levels

STABLE = 0.85  # congruence between the halves' loadings
CONSISTENT = 50  # core consistency, percent
_ROUGHLY = 1e-6  # tolerance of the halves' fits, whose congruence is wanted to two digits
_SPLITS, _FEW_LEVELS = 5, 40  # with few subjects, one split's verdict is mostly luck


def parafac_scan(
    x: xr.DataArray,
    ranks: Iterable[int] = (1, 2, 3, 4),
    modes: Mapping[str, Dims] | None = None,
    n_starts: int = 10,
    *,
    seed: int = 0,
) -> xr.Dataset:
    """Fit PARAFAC at several ranks, and test each on two random halves of the subjects.

    Parameters
    ----------
    x, modes, n_starts, seed
        As in `parafac`. The mode with `subject`, or else the first, is halved. Fitting is eager.
    ranks : iterable of int
        The ranks to try.

    Returns
    -------
    xarray.Dataset
        On `rank`: the diagnostics of `parafac`, and `stability`, the lowest congruence between the
        halves' matched loadings in the other modes; below 40 subjects, the median of five splits.
        `best_rank` is the highest rank that converged, is not degenerate, and has a stability of 0.85
        and a core consistency of 50%; else the lowest tried.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> rng = np.random.default_rng(0)
    >>> two = np.einsum("ir,jr,kr->ijk", *(rng.normal(size=(n, 2)) for n in (20, 6, 30)))
    >>> x = xr.DataArray(two + rng.normal(0, 0.1, two.shape), dims=["subject", "condition", "percent"])
    >>> int(ga.parafac_scan(x, ranks=[1, 2, 3]).best_rank)
    2
    """
    x, folded = fold(x, modes)
    tried = sorted(set(ranks)) if isinstance(ranks, Iterable) else []
    if not tried:
        raise GaitError(f"ranks must list the ranks to try, such as [1, 2, 3], not {ranks!r}.")
    for rank in tried:
        shape = check_model(x, folded, rank, n_starts, seed)
    halved = next((mode for mode, dims in enumerate(folded.values()) if "subject" in dims), 0)

    def kernel(values: Array) -> list[object]:
        tensor = np.moveaxis(values.reshape(shape), halved, 0)
        models = [fit(tensor, rank, n_starts, seed) for rank in tried]
        stability = [_stability(tensor, rank, n_starts, seed) for rank in tried]
        sound = [
            rank
            for rank, model, stable in zip(tried, models, stability, strict=True)
            if model.converged
            and not model.degenerate
            and model.core_consistency >= CONSISTENT
            and stable >= STABLE
        ]
        diagnostics = [[getattr(model, name) for model in models] for name in DIAGNOSTICS]
        return [*diagnostics, stability, max(sound, default=tried[0])]

    outputs = {name: Out(["rank"], out.units, out.dtype) for name, out in DIAGNOSTICS.items()}
    outputs |= {"stability": Out(["rank"]), "best_rank": Out(dtype=int)}
    result = apply(kernel, {"x": (x.compute(), dims_of(folded))}, outputs, new_dims={"rank": tried}, batch=1)
    return describe(result, "parafac_scan", modes=folded, n_starts=n_starts, seed=seed)


def _stability(tensor: Array, rank: int, n_starts: int, seed: int) -> float:
    levels, rng = np.flatnonzero(present_levels(tensor)[0]), generator(seed, 1)
    orders = [rng.permutation(levels) for _ in range(_SPLITS if len(levels) < _FEW_LEVELS else 1)]
    return float(np.median([_agreement(tensor, order, rank, n_starts, seed) for order in orders]))


def _agreement(tensor: Array, levels: Array, rank: int, n_starts: int, seed: int) -> float:
    from scipy.optimize import linear_sum_assignment  # slow to import

    halves = [
        fit(tensor[np.sort(half)], rank, n_starts, seed, _ROUGHLY) for half in np.array_split(levels, 2)
    ]
    if not all(half.n for half in halves):
        return np.nan
    pairs = zip(halves[0].factors[1:], halves[1].factors[1:], strict=True)
    congruence = np.min([np.abs(np.nan_to_num(a).T @ np.nan_to_num(b)) for a, b in pairs], axis=0)
    return float(congruence[linear_sum_assignment(congruence, maximize=True)].min())
