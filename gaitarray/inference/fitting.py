"""Fit a model to every slice of an array, and draw its null distribution."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.core.ragged import complete
from gaitarray.curves.timing import closes
from gaitarray.inference.bootstrap import null_maxima
from gaitarray.inference.formula import Model, Parsed
from gaitarray.inference.gaps import whole_observations
from gaitarray.inference.permutation import slices_at_once
from gaitarray.inference.sandwich import Contrast, Sandwich, z_of
from gaitarray.inference.skew import warn_of_skew


def fit(
    y: xr.DataArray, parsed: Parsed, dim: str, n_resamples: int, seed: int, numbers: Array | None = None
) -> xr.Dataset:
    """Each contrast's estimates on `percent`, one point long for numbers, and its `null` maxima of |z|.

    `numbers` give each subject their flips. Without them a slice numbers the subjects that it has.
    """
    if taken := {"term", "contrast", "resample"}.intersection(y.dims):
        raise GaitError(f"y has a dim {listing(taken)}, which the result needs. Rename it.")
    y = whole_observations(y, dim, "y")
    if "percent" not in y.dims:
        y = y.drop_vars("percent", errors="ignore").expand_dims("percent")
    rows = [dim, *parsed.within]
    grid = xr.DataArray(np.zeros([y.sizes[one] for one in rows]), dims=rows)
    values = xr.concat(xr.broadcast(grid, *(factor.values for factor in parsed.factors)), "factor")[1:]
    _check_rank(parsed, values)
    labels = parsed.contrast_labels
    curve = ["contrast", "percent"]
    outputs = {
        **dict.fromkeys(["effect", "standard_error"], Out(curve, units_of(y))),
        **dict.fromkeys(["df", "t", "z", "effect_size"], Out(curve)),
        "null": Out(["contrast", "resample"], dtype=np.float32),
        "resampled": Out(["contrast"], None, bool),
        "n": Out(dtype=int),
        "closed": Out(units=None, dtype=bool),
    }
    fitted = apply(
        partial(_fit, model=parsed.model, numbers=numbers, n_resamples=n_resamples, seed=seed),
        {"y": (y, [*rows, "percent"]), "formula": (values, ["factor", *rows])},
        outputs,
        new_dims={"contrast": labels, "resample": np.arange(n_resamples)},
        batch=slices_at_once(grid.size * y.sizes["percent"], n_resamples * len(labels)),
    )
    terms = np.array(parsed.term_labels)[parsed.model.term_of_contrast]
    return fitted.assign_coords(contrast_term=("contrast", terms))


def _by_layout(y: Array, values: Array, model: Model) -> Iterator[tuple[Array, Array, Sandwich, Array]]:
    """Group slices (slice, subject, row, point) by the rows they have, and by `values` (slice, factor, ...).

    Gives each group's indices, the subjects that it has, its design, and its data with zero for missing rows.
    """
    present = complete(y) & np.isfinite(values).all(axis=1)
    groups: dict[bytes, list[int]] = {}
    for index in np.flatnonzero(present.any(axis=(1, 2))):
        groups.setdefault(present[index].tobytes() + values[index].tobytes(), []).append(int(index))
    for slices in map(np.array, groups.values()):
        subjects = np.flatnonzero(present[slices[0]].any(axis=-1))
        rows, own = present[slices[0], subjects], values[slices[0]][:, subjects]
        columns, contrasts = model.matrices(own[:, rows])
        design = np.zeros((*rows.shape, columns.shape[1]))
        design[rows] = columns
        data = np.where(rows[..., None], y[np.ix_(slices, subjects)], 0.0)
        yield slices, subjects, Sandwich(design, contrasts, _strata(model, own, rows)), data


def warn_of_untested(result: xr.Dataset, formula: str) -> None:
    """Say which contrasts no slice could test. Lazy results are not looked at."""
    if result["z"].chunks is not None or not result["n"].any():
        return
    tested = result["z"].notnull().any([one for one in result["z"].dims if one != "contrast"])
    if not tested.all():
        warnings.warn(
            f"{listing(result['contrast'].values[~tested.values])} of {formula!r} cannot be tested, and "
            "gives NaN. Each level, and each cell of an interaction, needs two subjects whose values differ. "
            "Select the levels that have them, or leave the interaction out.",
            GaitWarning,
            stacklevel=3,
        )


def _fit(
    y: Array, values: Array, model: Model, numbers: Array | None, n_resamples: int, seed: int
) -> tuple[Array, ...]:
    y = y.reshape(*y.shape[:2], -1, y.shape[-1])
    values = values.reshape(*values.shape[:2], *y.shape[1:3])
    shape = len(y), len(model.term_of_contrast)
    estimates = np.full((4, *shape, y.shape[-1]), np.nan)
    null = np.full((*shape, n_resamples), np.nan, np.float32)
    resampled, n = np.ones(shape, bool), np.zeros(len(y), int)
    sums = np.zeros((len(y), y.shape[-1]))
    for slices, subjects, sandwich, data in _by_layout(y, values, model):
        found = sandwich.estimate(data)
        estimates[:, slices] = found.effect, found.standard_error, found.df, found.sd
        n[slices], sums[slices] = len(subjects), data.sum(axis=(1, 2))
        own = np.arange(len(subjects)) if numbers is None else numbers[subjects]
        for index, contrast in enumerate(sandwich.contrasts):
            if contrast is not None:
                error = found.standard_error[:, index]
                null[slices, index] = null_maxima(contrast, found.residuals, error, own, n_resamples, seed)
                resampled[slices, index] = contrast.can_be_resampled
            if contrast is not None and numbers is None:  # a family words its own cautions
                _check_skew(contrast, found.residuals)
    effect, error, df, sd = estimates
    z = z_of(effect / error, df)
    null[np.isnan(z).all(axis=-1)] = np.nan
    size = np.where(error > 0, effect / sd, np.nan)
    return effect, error, df, effect / error, z, size, null, resampled, n, closes(sums)


def _check_skew(contrast: Contrast, residuals: Array) -> None:
    """Each subject's residual counts in the direction that the contrast takes it, whatever their weight."""
    size = np.linalg.norm(contrast.score_weights, axis=-1, keepdims=True)
    scores = np.einsum("nr,snrp->snp", contrast.score_weights / size, residuals)
    warn_of_skew(*(scores[:, stratum.members] for stratum in contrast.strata))


def _strata(model: Model, values: Array, rows: Array) -> Array:
    """Number the cells of the factors that change within nobody."""
    strata = np.zeros(len(rows), int)
    for factor in sorted({part.factor for term in model.terms for part in term if part.levels}):
        codes = np.where(rows, values[factor], np.nan)
        least, greatest = np.nanmin(codes, axis=-1), np.nanmax(codes, axis=-1)
        if np.array_equal(least, greatest):
            strata = strata * (int(greatest.max()) + 1) + least.astype(int)
    return strata


def _check_rank(parsed: Parsed, values: xr.DataArray) -> None:
    """Refuse a term that the labels alone show to repeat the terms before it."""
    flat = values.values.reshape(len(values), math.prod(values.shape[1:]))
    flat = flat[:, np.isfinite(flat).all(axis=0)]
    if not flat.shape[1]:
        raise GaitError(f"Nobody has all of {listing(factor.name for factor in parsed.factors)}.")
    terms = parsed.model.terms
    if _has_full_rank(terms, flat):
        return
    count = next(count for count in range(1, len(terms) + 1) if not _has_full_rank(terms[:count], flat))
    labels = Parsed(Model(terms, tuple(range(count))), parsed.factors, parsed.within).term_labels
    raise GaitError(
        f"The design is rank-deficient: the term {labels[-1]!r} cannot be told from "
        f"{listing(labels[:-1]) if count > 1 else 'the mean'}. It repeats them, or a combination of levels "
        "has no subject. Leave it out."
    )


def _has_full_rank(terms: Sequence, values: Array) -> bool:
    design = Model(tuple(terms), (0,)).matrices(values)[0]
    scaled = design / np.maximum(np.linalg.norm(design, axis=0), np.finfo(float).tiny)
    return bool(np.linalg.matrix_rank(scaled, tol=1e-8) == design.shape[1])
