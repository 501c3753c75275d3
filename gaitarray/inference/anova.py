"""Tests of more than two samples of whole curves."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe
from gaitarray.core.checks import check_choice, check_count, check_curves
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.ragged import by_count, complete, valid_items
from gaitarray.core.seeds import check_seed
from gaitarray.inference.formula import NO_LABEL
from gaitarray.inference.gaps import whole_observations
from gaitarray.inference.neyman import HARMONICS, Neyman
from gaitarray.inference.permutation import (
    Between,
    Design,
    Within,
    is_usable,
    slices_at_once,
    sums_of_squares,
)

_Layout = tuple[Array, Design, Callable[[Array], Array]]  # slices, their design, and what takes their rows

_VALUES_AT_ONCE = 2_000_000
_OUTPUTS = {
    "statistic": Out(),
    "p_value": Out(),
    "best_m": Out(),
    "effect_size": Out(),
    "f": Out(["percent"]),
    "n": Out(dtype=int),
    "n_groups": Out(dtype=int),
}


def curve_anova(
    curves: xr.DataArray,
    groups: str | xr.DataArray,
    dim: str,
    *,
    n_resamples: int = 9999,
    null: str = "bootstrap",
    harmonics: int | None = HARMONICS,
    seed: int = 0,
) -> xr.Dataset:
    """Test whether several groups or conditions have the same mean curve.

    This is the adaptive Neyman test on the Fourier coefficients, in order of frequency: for k groups,
    ``T* = max over m of sum(F[:m] - 1) / sqrt(2 m / (k - 1))``. F is the mean square of the standardized
    differences between every two groups, and p comes from the wild bootstrap, so spreads may differ.

    Parameters
    ----------
    curves : xarray.DataArray
        Curves on `percent`. A curve with any NaN is left out, with a warning.
    groups : str or xarray.DataArray
        Between subjects: labels on `dim`, or the name of such a coordinate. An empty or NaN label is in no
        group. Within subjects: the name of a dim, such as ``"condition"``. A condition that nobody has is
        left out, and then each subject who lacks one of the others.
    dim : str
        The independent observations. With ``"subject"``, each subject's cycles are averaged first.
    n_resamples : int
        Random flips or permutations. If there are no more permutations, all are tried and p is exact.
    null : {"bootstrap", "permutation"}
        ``permutation`` takes the classical F ratio, and moves observations between groups, or conditions
        within each observation. It is too liberal when a small group varies most. Two conditions, and
        conditions of under 6 subjects, are always permuted. The bootstrap leaves out a group of one.
    harmonics : int or None
        How many are tested, beside the constant. None tests all.
    seed : int

    Returns
    -------
    xarray.Dataset
        `statistic` (T_AN), `p_value`, `best_m`; `f`, the classical F ratio on `percent`; `effect_size`,
        partial eta squared over the whole cycle; `n` observations in `n_groups` groups. A slice with under
        2 groups, or no variance within them, gives NaN.

    References
    ----------
    Chau, Young and Redekop (2005), Managing variability in the summary and comparison of gait data.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_cycles=3).angle.sel(side="right", joint="knee")
    >>> ga.curve_anova(knee, "condition", "subject", n_resamples=999).p_value.item()
    0.001
    """
    check_curves(curves, "curves", dim)
    check_count(n_resamples, "n_resamples")
    check_seed(seed)
    check_choice(null, "null", ["bootstrap", "permutation"])
    curves = whole_observations(curves, dim, "curves")
    neyman = Neyman.of(curves, harmonics, null, n_resamples, seed)
    values = curves.sizes[dim] * curves.sizes["percent"]
    if isinstance(groups, str) and groups in curves.dims and groups not in (dim, "percent"):
        if curves.sizes[groups] < 2:
            raise GaitError(f"curves needs at least 2 entries along {groups!r} to compare. Select more.")
        design, name, kernel = "within", groups, partial(_within, neyman=neyman)
        inputs = {"curves": (curves, [dim, groups, "percent"])}
        values *= curves.sizes[groups]
    else:
        labels = _labels(curves, groups, dim)
        design, name, kernel = "between", str(labels.name or "groups"), partial(_between, neyman=neyman)
        inputs = {"curves": (curves, [dim, "percent"]), "groups": (labels, [dim])}
    result = apply(kernel, inputs, _OUTPUTS, batch=slices_at_once(values, n_resamples))
    parameters = {"design": design, "groups": name, "dim": dim, "n_resamples": n_resamples, "seed": seed}
    return describe(result, "curve_anova", method="neyman", null=null, harmonics=harmonics, **parameters)


def _labels(curves: xr.DataArray, groups: object, dim: str) -> xr.DataArray:
    if isinstance(groups, str):
        others = [name for name in curves.dims if name not in (dim, "percent")]
        others += [name for name, coord in curves.coords.items() if dim in coord.dims and name != dim]
        if groups not in others:
            raise GaitError(
                f"groups must name a coordinate on {dim!r} or a dim of repeated measures, not {groups!r}. "
                f"curves has {listing(others)}."
            )
        return curves[groups]
    if not isinstance(groups, xr.DataArray) or dim not in groups.dims:
        raise GaitError(
            f"groups must be a name, or a DataArray of labels on {dim!r}, not this {type(groups).__name__}. "
            f"Try xr.DataArray(labels, dims={dim!r})."
        )
    return groups


def _between(x: Array, labels: Array, neyman: Neyman) -> tuple[Array, ...]:
    codes, names = pd.factorize(labels.ravel().astype(object), sort=False)
    order = np.argsort(names.astype(str))  # by name, so that no other slice has a say in the order
    members = [
        (codes.reshape(labels.shape) == code) & complete(x)
        for code in order
        if str(names[code]) not in NO_LABEL
    ]
    if neyman.bootstrap:  # one subject has no spread of their own
        members = [member & (member.sum(axis=-1, keepdims=True) > 1) for member in members]
    sizes = [member.sum(axis=-1) for member in members] or [np.zeros(len(x), int)]

    def rows(index: Array, values: Array) -> Array:
        return np.concatenate([valid_items(values, member, index) for member in members], axis=1)

    layouts = [
        (index, Between(present), partial(rows, index))
        for index, group_sizes in by_count(*sizes)
        if 1 < len(present := tuple(size for size in group_sizes if size)) < sum(present)
    ]
    return *_test(layouts, x, neyman), np.sum(sizes, axis=0), np.count_nonzero(sizes, axis=0)


def _within(x: Array, neyman: Neyman) -> tuple[Array, ...]:
    valid = complete(x)
    levels = np.asarray(valid.any(axis=1))
    subjects = np.asarray((valid | ~levels[:, None]).all(axis=-1) & valid.any(axis=-1))
    sizes = subjects.sum(axis=-1), levels.sum(axis=-1)

    def rows(index: Array, values: Array) -> Array:
        slices, *cells = np.nonzero(subjects[index, :, None] & levels[index, None])
        return values[index[slices], *cells].reshape(len(index), -1, values.shape[-1])

    layouts = [
        (index, Within(*both), partial(rows, index)) for index, both in by_count(*sizes) if min(both) > 1
    ]
    return *_test(layouts, x, neyman), *sizes


def _test(layouts: Iterable[_Layout], x: Array, neyman: Neyman) -> tuple[Array, ...]:
    statistic, p_value, best, effect = np.full((4, len(x)), np.nan)
    f, coefficients = np.full((len(x), x.shape[-1]), np.nan), neyman.tested_coefficients(x)
    for index, design, rows in layouts:
        parts = (
            rows(part) for part in np.array_split(x, min(x.size // _VALUES_AT_ONCE + 1, x.shape[-1]), -1)
        )
        sums = [(np.abs(one).max(axis=1), *sums_of_squares(design, design.centred(one))) for one in parts]
        peaks, total, explained = np.concatenate(sums, axis=-1)
        size, own = peaks.max(axis=-1), rows(coefficients)
        statistic[index], p_value[index], best[index], _ = neyman.test(design, own, size)
        usable = is_usable(total, explained, own.shape[1], size)
        f[index] = np.where(usable, design.f_ratio(explained / total), np.nan)
        effect[index] = (explained * usable).sum(axis=-1) / (total * usable).sum(axis=-1)
    return statistic, p_value, best, effect, f
