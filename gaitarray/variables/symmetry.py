"""Indices of left-right symmetry for single values."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import check_array, check_choice
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.sides import left_and_right, signs_of


def symmetry_indices(x: xr.DataArray, *, per_cycle: bool = False) -> xr.Dataset:
    """Compare the two sides' values by the usual indices of symmetry.

    With A the affected side and U the other, or A right and U left where no side is marked:

    - `ratio` is ``A / U``;
    - `symmetry_index` is ``200 (A - U) / (|A| + |U|)``, in percent;
    - `symmetry_angle` is ``(arctan(A / U) - 45°) / 90°``, in percent, wrapped to lie within ±100;
    - `difference` is ``A - U``, and `absolute_difference` its size.

    Parameters
    ----------
    x : xarray.DataArray
        Values on the sides ``left`` and ``right``, perhaps with an `affected_side` coordinate:
        a stride parameter, a landmark, or a measure of a phase portrait.
    per_cycle : bool
        Compare cycles of the same number. By default each side's cycles are averaged first, because
        after a rejected cycle the same number is no longer the same stride.

    Returns
    -------
    xarray.Dataset
        The five variables above. A ratio with a zero below the line is NaN.

    Examples
    --------
    >>> import xarray as xr, gaitarray as ga
    >>> step = xr.DataArray([0.6, 0.4], coords={"side": ["left", "right"]})
    >>> round(float(ga.symmetry_indices(step).symmetry_index))
    -40
    """
    check_array(x, "x", "side")
    check_choice(per_cycle, "per_cycle", [False, True])
    x = x.isel(side=left_and_right(x, "x"))
    if not per_cycle:
        x = cycle_mean(x, ["percent"] if "percent" in x.dims else [])
    marked = x.coords.get("affected_side", xr.DataArray(""))
    inputs = {"x": (x, ["side"]), "affected_side": (marked, [])}
    outputs = {
        "ratio": Out(),
        **dict.fromkeys(["symmetry_index", "symmetry_angle"], Out(units="percent")),
        **dict.fromkeys(["difference", "absolute_difference"], Out(units=units_of(x))),
    }
    return describe(apply(_indices, inputs, outputs), "symmetry_indices", per_cycle=per_cycle)


def _indices(x: Array, marks: Array) -> tuple[Array, ...]:
    left_affected = signs_of(marks) < 0
    left, right = np.moveaxis(np.where(np.isfinite(x), x, np.nan), -1, 0)
    affected, other = np.where(left_affected, left, right), np.where(left_affected, right, left)
    difference = affected - other
    return (
        np.where(other != 0, affected / other, np.nan),
        200 * difference / (np.abs(affected) + np.abs(other)),
        np.arctan(difference / (affected + other)) * 200 / np.pi,  # arctan(A / U) - 45°, already wrapped
        difference,
        np.abs(difference),
    )
