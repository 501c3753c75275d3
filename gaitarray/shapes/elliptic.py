"""Elliptic Fourier analysis of closed contours."""

from functools import partial

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array, Out, apply
from gaitarray.core.attributes import describe, units_of
from gaitarray.core.checks import Dims, as_dims, check_array, check_choice, check_count
from gaitarray.core.errors import GaitError, listing
from gaitarray.shapes.polygon_series import chord_lengths, polygon_series

PARAMETERS = ("chord", "time")
_VALUES_A_BATCH = 50_000


def elliptic_fourier(
    contour: xr.DataArray | xr.Dataset,
    harmonics: int = 10,
    *,
    dim: Dims | None = None,
    parameter: str = "chord",
) -> xr.Dataset:
    """Expand closed contours in Kuhl and Giardina's elliptic Fourier series.

    The points are joined by straight lines, the last to the first. With t running once round from 0 to 2π,
    ``x(t) = x0 + sum(a_k cos kt + b_k sin kt)`` and ``y(t) = y0 + sum(c_k cos kt + d_k sin kt)``.
    The coefficients are not normalised for size, rotation or starting point.

    Parameters
    ----------
    contour : xarray.DataArray or xarray.Dataset
        Points with x and y along a dim `axis`, or a result of `phase_portrait`.
    harmonics : int
        The count of harmonics.
    dim : str or list of str, optional
        The dim of the points, by default `percent`. ``["cycle", "percent"]`` chains all cycles into one
        contour, whether consecutive or not. An array with just two dims may name them freely.
    parameter : {"chord", "time"}
        Whether t advances with the distance along the contour, or equally from point to point.

    Returns
    -------
    xarray.Dataset
        `coefficients` on dims `harmonic` (from 1) and `coefficient` (``a``, ``b``, ``c``, ``d``), and
        `offset`, which is x0 and y0. A contour with a missing point gives NaN.

    References
    ----------
    Hsiao-Wecksler et al. (2010), Symmetry 2:1135.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> t = np.linspace(0, 2 * np.pi, 101)
    >>> circle = xr.DataArray([2 * np.cos(t), 2 * np.sin(t)], dims=["axis", "percent"])
    >>> abs(ga.elliptic_fourier(circle, 1).coefficients.values).round(2)
    array([[2., 0., 0., 2.]])
    """
    check_count(harmonics, "harmonics")
    check_choice(parameter, "parameter", PARAMETERS)
    if isinstance(contour, xr.Dataset) and {"angle", "velocity"} <= contour.keys():
        contour = contour[["angle", "velocity"]].to_dataarray("axis").drop_attrs(deep=False)
    check_array(contour, "contour")
    assert isinstance(contour, xr.DataArray)
    dims, axis = _layout(contour, dim)
    points = int(np.prod([contour.sizes[one] for one in dims]))
    if points < 3:
        raise GaitError(f"contour has {points} points along {listing(dims)}; it needs at least 3.")
    units = units_of(contour)
    result = apply(
        partial(_series, harmonics=harmonics, parameter=parameter),
        {"contour": (contour, [axis, *dims])},
        {"coefficients": Out(["harmonic", "coefficient"], units), "offset": Out([axis], units)},
        new_dims={"harmonic": np.arange(1, harmonics + 1), "coefficient": np.array(list("abcd"))},
        batch=contours_a_batch(points, harmonics),
    )
    return describe(result, "elliptic_fourier", harmonics=harmonics, dim=dims, parameter=parameter)


def contours_a_batch(points: int, harmonics: int) -> int:
    """As many as keep the work within the processor's cache."""
    return max(_VALUES_A_BATCH // (points + 8 * harmonics), 1)


def _layout(contour: xr.DataArray, dim: Dims | None) -> tuple[tuple[str, ...], str]:
    """The dims of the points, and the dim of x and y."""
    axis = "axis"
    if contour.ndim == 2 and "axis" not in contour.dims:
        axis = str(min(contour.dims, key=lambda one: contour.sizes[one]))
    if dim is None:
        others = [str(one) for one in contour.dims if one != axis]
        dim = others if len(others) == 1 else "point" if "point" in others else "percent"
    dims = as_dims(dim)
    check_array(contour, "contour", axis, *dims)
    if contour.sizes[axis] != 2 or axis in dims:
        raise GaitError(
            f"contour must have x and y along {axis!r} and its points along another dim, but {axis!r} has "
            f"{contour.sizes[axis]} entries. Select two, as in .sel(axis=['forward', 'up'])."
        )
    return dims, axis


def _series(contour: Array, harmonics: int, parameter: str) -> tuple[Array, Array]:
    points = contour.reshape(len(contour), 2, -1)
    x, y = points[:, 0], points[:, 1]
    durations = chord_lengths(x, y)
    if parameter == "time":  # a last point that repeats the first takes no time
        closed = durations[:, -1] <= 1e-9 * durations.mean(axis=-1)
        durations = np.ones_like(x)
        durations[closed, -1] = 0
    series = polygon_series(x, y, durations, harmonics).swapaxes(1, 2)
    shares = (durations + np.roll(durations, 1, axis=-1)) / (2 * durations.sum(axis=-1, keepdims=True))
    offset = np.where(np.isfinite(series[:, 0]), (points @ shares[..., None])[..., 0], np.nan)
    return np.stack([series.real, -series.imag], axis=-1).reshape(len(x), harmonics, 4), offset
