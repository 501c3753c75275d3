"""The cube: its variables, dims and labels."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.checks import check_array
from gaitarray.core.errors import GaitError, listing

DIMS = ("subject", "side", "condition", "joint", "segment", "muscle", "cycle", "percent", "axis")
GRAVITY = 9.80665  # m/s2, the standard one
SIDES = ("left", "right")
JOINTS = ("pelvis", "hip", "knee", "ankle", "foot")
SEGMENTS = ("thigh", "shank", "foot")
AXES = ("forward", "up", "lateral")
POINTS = 101

UNKNOWN = "unknown"
DEFAULT_LABELS = {"subject": "1", "side": UNKNOWN, "condition": "walk", "joint": UNKNOWN, "segment": UNKNOWN}

PER_CYCLE = ("subject", "side", "condition", "cycle")
PER_JOINT = ("subject", "side", "condition", "joint", "cycle", "percent")


class Variable(NamedTuple):
    """The dims and units that the cube gives a variable."""

    dims: tuple[str, ...]
    units: str


VARIABLES = {
    "angle": Variable(PER_JOINT, "degree"),
    "angle_frontal": Variable(PER_JOINT, "degree"),
    "angle_transverse": Variable(PER_JOINT, "degree"),
    "moment": Variable(PER_JOINT, "N m/kg"),
    "moment_frontal": Variable(PER_JOINT, "N m/kg"),
    "moment_transverse": Variable(PER_JOINT, "N m/kg"),
    "power": Variable(PER_JOINT, "W/kg"),
    "position": Variable((*PER_JOINT, "axis"), "m"),
    "segment_angle": Variable(("subject", "side", "condition", "segment", "cycle", "percent"), "degree"),
    "force": Variable((*PER_CYCLE, "percent", "axis"), "N"),
    "emg": Variable(("subject", "side", "condition", "muscle", "cycle", "percent"), "V"),  # or the file's own
    "trial": Variable(PER_CYCLE, "1"),
    "start_time": Variable(PER_CYCLE, "s"),
    "stride_time": Variable(PER_CYCLE, "s"),
    "stride_length": Variable(PER_CYCLE, "m"),
    "stride_velocity": Variable(PER_CYCLE, "m/s"),
    "step_length": Variable(PER_CYCLE, "m"),
    "step_width": Variable(PER_CYCLE, "m"),
    "toe_off": Variable(PER_CYCLE, "percent"),
    "double_support": Variable(PER_CYCLE, "percent"),
}

COVARIATES = {"mass": "kg", "height": "m", "leg_length": "m", "age": "year"}  # coordinates on subject

_ALSO_PER_CYCLE = ("emg", "moment_frontal", "moment_transverse")
_SIDE_NAMES = {"l": "left", "left": "left", "r": "right", "right": "right", UNKNOWN: UNKNOWN}


def percent_axis(points: int = POINTS) -> xr.Variable:
    """The `percent` coordinate: 0 to 100, both ends included."""
    return xr.Variable("percent", np.linspace(0, 100, points), {"units": "percent"})


def side_name(label: object) -> str | None:
    """``left`` or ``right`` for their usual spellings, ``unknown`` for itself, else None."""
    return _SIDE_NAMES.get(str(label).strip().lower())


def ordered(dim: str, labels: Iterable[str]) -> list[str]:
    """Distinct labels: the cube's own in their usual order, then the others as they came."""
    usual = {"side": SIDES, "joint": JOINTS, "segment": SEGMENTS, "axis": AXES}.get(dim, ())
    distinct = dict.fromkeys(labels)
    return [label for label in usual if label in distinct] + [one for one in distinct if one not in usual]


def as_cube(obj: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Make a cube of xarray data that has some of the cube's dims.

    Missing dims get one entry: subject ``1``, condition ``walk``, side and joint ``unknown``. Labels
    become text, sides are spelled ``left`` and ``right``, and missing units are filled in. Values
    are not converted, and lazy data stays lazy.

    Parameters
    ----------
    obj : xarray.Dataset or xarray.DataArray
        An unnamed DataArray is taken for `angle`. Variables that the cube does not define are kept.

    Returns
    -------
    xarray.Dataset
        The cube, with its dims in the usual order.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> knee = xr.DataArray(np.zeros((5, 101)), dims=["cycle", "percent"], coords={"joint": "knee"})
    >>> dict(ga.as_cube(knee).angle.sizes)
    {'subject': 1, 'side': 1, 'condition': 1, 'joint': 1, 'cycle': 5, 'percent': 101}
    """
    if isinstance(obj, xr.DataArray):
        obj = obj.to_dataset(name=obj.name or "angle")
    if not isinstance(obj, xr.Dataset):
        raise GaitError(
            f"obj must be an xarray Dataset or DataArray, not {type(obj).__name__}. "
            "Use from_dataframe for a table, and read for files."
        )
    if not obj.data_vars:
        raise GaitError(f"obj has no variables. A cube holds some of {listing(VARIABLES, 20)}.")
    wanted = {name: _wanted_dims(name, array) for name, array in obj.data_vars.items()}
    sizes = {dim: obj.sizes.get(dim, 1) for dims in wanted.values() for dim in dims}
    coords = {name: coord for name, coord in obj.coords.variables.items() if name not in sizes}
    for name in ("group", "affected_side"):
        if name in coords:
            coords[name] = _subject_labels(name, coords[name], sizes.get("subject", 1))
    for name in filter(coords.__contains__, COVARIATES):
        coords[name] = _covariate(name, coords[name], sizes.get("subject", 1))
    coords |= {dim: _labels(obj, dim, sizes[dim]) for dim in DIMS if dim in sizes}
    variables = {name: _conform(name, obj[name].variable, dims, sizes) for name, dims in wanted.items()}
    return xr.Dataset(variables, coords, obj.attrs)


def _is_defined(name: Hashable, dims: tuple[Hashable, ...]) -> bool:
    """One number a cycle, such as a mean activity, may share its name with one of the further curves."""
    return name in VARIABLES and ("percent" in dims or name not in _ALSO_PER_CYCLE)


def _wanted_dims(name: Hashable, array: xr.DataArray) -> tuple[str, ...]:
    if not _is_defined(name, array.dims):
        if foreign := [dim for dim in array.dims if dim not in DIMS]:
            raise GaitError(
                f"{name} has the dim {listing(foreign)}, which a cube lacks. "
                f"Rename it to one of {listing(DIMS)}."
            )
        return tuple(dim for dim in DIMS if dim in PER_CYCLE or dim in array.dims)
    dims = VARIABLES[str(name)].dims
    if foreign := [dim for dim in array.dims if dim not in dims]:
        raise GaitError(f"{name} has the dim {listing(foreign)}. Rename it to one of {listing(dims)}.")
    check_array(array, str(name), *(dim for dim in dims if dim in ("percent", "axis")))
    return dims


def _conform(
    name: Hashable, values: xr.Variable, dims: tuple[str, ...], sizes: dict[str, int]
) -> xr.Variable:
    if lacking := [dim for dim in dims if dim not in values.dims and sizes[dim] > 1]:
        raise GaitError(f"{name} lacks the dim {listing(lacking)}, which other variables have. Add it.")
    conformed = values.set_dims({dim: sizes[dim] for dim in dims})
    if conformed.dtype.kind in "iu":
        conformed = conformed.astype(float)
    units = {"units": VARIABLES[str(name)].units} if _is_defined(name, dims) else {}
    return xr.Variable(dims, conformed.data, units | values.attrs)


def _labels(obj: xr.Dataset, dim: str, size: int) -> xr.Variable:
    if size == 0:
        raise GaitError(f"The data is empty along {dim!r}. Check the selection that made it.")
    given = np.atleast_1d(obj[dim].values) if dim in obj.coords else None
    if dim == "percent":
        return _percent(given, size)
    if given is None:
        given = _default_labels(dim, size)
    labels = given if dim == "cycle" else np.array([str(label) for label in given])
    if dim == "side":
        labels = _sides("side", labels)
    distinct, counts = np.unique(labels, return_counts=True)
    if len(distinct) < size:
        raise GaitError(f"{dim} repeats the label {listing(distinct[counts > 1])}. Make the labels distinct.")
    return xr.Variable(dim, labels)


def _default_labels(dim: str, size: int) -> np.ndarray:
    if dim == "cycle":
        return np.arange(size)
    if dim == "subject":
        return np.arange(1, size + 1)
    if size > 1 or dim not in DEFAULT_LABELS:
        raise GaitError(f"{dim} has {size} entries and no labels. Name them with .assign_coords({dim}=...).")
    return np.array([DEFAULT_LABELS[dim]])


def _percent(given: np.ndarray | None, size: int) -> xr.Variable:
    axis = percent_axis(size)
    if size < 3:
        raise GaitError(f"percent has {size} points; a curve needs at least 3.")
    if given is not None and (given.dtype.kind not in "fiu" or not np.allclose(given, axis, atol=0.01)):
        raise GaitError(
            f"percent must run from 0 to 100 in even steps, not from {given[0]} to {given[-1]} in {size} "
            "points. Interpolate with .interp(), or drop the coordinate if the samples span one whole cycle."
        )
    return axis


def _sides(name: str, labels: np.ndarray, blank: bool = False) -> np.ndarray:
    names = ["" if blank and label in ("", "none") else side_name(label) for label in labels]
    if strange := {label for label, side in zip(labels, names, strict=True) if side is None}:
        raise GaitError(
            f"{name} has the label {listing(sorted(strange))}. Call the sides 'left' and 'right'."
        )
    return np.array(names)


def _covariate(name: str, coord: xr.Variable, size: int) -> xr.Variable:
    """One number stands for every subject."""
    if coord.dtype.kind not in "fiu":
        return coord
    values = coord if coord.ndim else coord.set_dims({"subject": size}).copy()
    return xr.Variable(values.dims, values.data.astype(float), {"units": COVARIATES[name]} | coord.attrs)


def _subject_labels(name: str, coord: xr.Variable, size: int) -> xr.Variable:
    """`group` or `affected_side` as text on `subject`, empty where there is none."""
    if coord.dims not in ((), ("subject",)):
        raise GaitError(f"{name} must be a coordinate on 'subject' alone, not on {listing(coord.dims)}.")
    text = [str(label) for label in coord.to_base_variable().astype(object).fillna("").values.ravel()]
    labels = np.broadcast_to(text, size).copy()
    return xr.Variable("subject", _sides(name, labels, blank=True) if name == "affected_side" else labels)
