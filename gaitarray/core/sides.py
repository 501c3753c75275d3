"""Left and right in arrays that need not be cubes."""

import warnings

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import Labelled
from gaitarray.core.checks import check_array
from gaitarray.core.cube import SIDES, side_name
from gaitarray.core.errors import GaitError, GaitWarning, listing

_UNMARKED = ("", "none", "nan", "unknown")
_BOOKKEEPING = ("trial", "start_time")  # these name a cycle, and have no mean


def by_affected(x: Labelled) -> Labelled:
    """Relabel left and right as affected and unaffected, so that one-sided impairments do not cancel.

    Someone with no affected side, such as a control, is the comparison for both labels: under each stands
    the mean of their two sides, or the one side that they have. Their cycles are one limb's, moved to that
    mean, so the spread between cycles stays real. Their difference between the sides is zero on average:
    take a healthy person's asymmetry from left and right.

    Parameters
    ----------
    x : xarray.DataArray or xarray.Dataset
        With the sides ``left`` and ``right``, and the coordinate `affected_side` on `subject`: ``left``,
        ``right``, or empty for neither.

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        `x`, with the sides ``affected`` and ``unaffected``. Lazy data stays lazy.

    Examples
    --------
    >>> import gaitarray as ga
    >>> knee = ga.datasets.simulate(n_subjects=2).angle.sel(joint="knee")
    >>> knee = knee.assign_coords(affected_side=("subject", ["left", "right"]))
    >>> affected = ga.by_affected(knee).sel(side="affected")
    >>> bool((affected[0] == knee.sel(side="left")[0]).all())
    True
    """
    if not isinstance(x, xr.Dataset):
        check_array(x, "x")
    if "side" not in x.dims:
        raise GaitError(f"x has no dim 'side'; its dims are {listing(x.dims)}. Pass both sides.")
    if not has_affected_sides(x):
        raise GaitError(
            "x marks nobody's affected side. Give a table of subjects with the column affected_side to "
            "read(subjects=...), or use .assign_coords(affected_side=('subject', ['left', 'right', ...]))."
        )
    signs = xr.Variable(x["affected_side"].dims, signs_of(x["affected_side"].values))
    _warn_of_partly_marked_groups(x, signs)
    x = x.isel(side=left_and_right(x["side"], "x"))
    coords = {
        name: _relabelled(coord, signs, average=False)
        for name, coord in x.coords.variables.items()
        if "side" in coord.dims and name != "side"
    }
    if isinstance(x, xr.Dataset):
        arrays = {name: x[name].variable for name in x.data_vars if "side" in x[name].dims}
        x = x.assign(
            {name: _relabelled(one, signs, name not in _BOOKKEEPING) for name, one in arrays.items()}
        )
    else:
        x = x.copy(deep=False, data=_relabelled(x.variable, signs, x.name not in _BOOKKEEPING).data)
    return x.assign_coords(side=["affected", "unaffected"]).assign_coords(coords)


def has_affected_sides(x: xr.DataArray | xr.Dataset) -> bool:
    """Whether anybody's affected side is marked."""
    return "affected_side" in x.coords and bool(signs_of(x["affected_side"].values).any())


def left_and_right(x: xr.DataArray, name: str) -> list[int]:
    """The positions of the two sides along `side`."""
    labels = x["side"].values
    sides = [side_name(label) for label in labels]
    if any(sides.count(side) != 1 for side in SIDES):
        raise GaitError(f"{name} must have the sides 'left' and 'right', not {listing(labels)}. Pass both.")
    return [sides.index(side) for side in SIDES]


def signs_of(marks: Array) -> Array:
    """For labels of the affected side: 1 for the right, -1 for the left, and 0 for neither."""
    labels, index = np.unique(marks.astype(str), return_inverse=True)
    signs = np.array([{"right": 1, "left": -1}.get(side_name(label) or "", 0) for label in labels], float)
    if strange := [label for label in labels[signs == 0] if label.strip().lower() not in _UNMARKED]:
        raise GaitError(
            f"affected_side has the label {listing(strange)}. Use 'left', 'right', or '' for none."
        )
    return signs[index].reshape(marks.shape)


def _relabelled(x: xr.Variable, signs: xr.Variable, average: bool) -> xr.Variable:
    """Left and right, in that order, as affected and unaffected."""
    mirrored = x.isel(side=[1, 0])
    result = x.where(signs <= 0, mirrored)
    if not signs.all() and x.dtype.kind in "fiu":
        result = result.where(signs != 0, _both_sides(x, mirrored, average))
    return xr.Variable(result.dims, result.data, x.attrs).transpose(*x.dims, ...)


def _both_sides(x: xr.Variable, mirrored: xr.Variable, average: bool) -> xr.Variable:
    """Each side, or the other where it is missing, moved to the mean of the two."""
    cycles = [dim for dim in x.dims if dim == "cycle"]
    x = x.where(x.notnull().any(cycles), mirrored)
    if not average:
        return x
    count = x.count(cycles).astype(x.dtype)
    mean = x.sum(cycles) / count.where(count > 0)
    return x - mean + mean.mean("side", skipna=False)


def _warn_of_partly_marked_groups(x: xr.DataArray | xr.Dataset, signs: xr.Variable) -> None:
    if "group" not in x.coords or not x["group"].dims == signs.dims == ("subject",):
        return
    groups, marked = x["group"].values.astype(str), signs.values != 0
    if (doubtful := ~marked & np.isin(groups, groups[marked]) & (groups != "")).any():
        warnings.warn(
            f"{listing(x['subject'].values[doubtful])}: no affected side is given, unlike for others in the "
            "group, so the mean of both sides stands for it. Mark the side, or leave them out.",
            GaitWarning,
            stacklevel=3,
        )
