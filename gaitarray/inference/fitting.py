"""Fit a model to every slice of an array, and draw its null distribution."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import units_of
from gaitarray.core.errors import GaitError, GaitWarning, listing
from gaitarray.inference.formula import Parsed
from gaitarray.inference.gaps import whole_observations
from gaitarray.inference.model_blocks import fit_by_blocks
from gaitarray.inference.model_kernel import Fitting
from gaitarray.inference.permutation import slices_at_once
from gaitarray.inference.terms import Model

_JOINED_VALUES = 1_000_000  # a longer slice of a lazy array is fitted block by block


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
    # The grid stays as a last, unused factor: dask cannot apply a kernel along an empty dim.
    values = xr.concat(xr.broadcast(*(factor.values for factor in parsed.factors), grid), "factor")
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
    fitting = Fitting(parsed.model, numbers, n_resamples, seed)
    fitted = apply(
        fitting.in_memory,
        {"y": (y, [*rows, "percent"]), "formula": (values, ["factor", *rows])},
        outputs,
        new_dims={"contrast": labels, "resample": np.arange(n_resamples)},
        batch=slices_at_once(grid.size * y.sizes["percent"], n_resamples * len(labels)),
    )
    if len(y.chunksizes.get(dim, ())) > 1 and grid.size * y.sizes["percent"] > _JOINED_VALUES:
        fitted = fit_by_blocks(fitting, y.variable, values.variable, rows, like=fitted)
    terms = np.array(parsed.term_labels)[parsed.model.term_of_contrast]
    return fitted.assign_coords(contrast_term=("contrast", terms))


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
