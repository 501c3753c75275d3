"""Results and their companions, brought into one Dataset that can be split into panels."""

import json
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_array
from gaitarray.core.cube import UNKNOWN
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.plot.wording import level_text, scalar

Result = xr.Dataset | xr.DataTree
Data = xr.DataArray | Result
ToeOff = xr.DataArray | float | None

POOLED = ("subject", "cycle")


def unwrap(result: object) -> object:
    """The Dataset of an archive's node, and anything else as it is."""
    return result.to_dataset() if isinstance(result, xr.DataTree) else result


def is_simulated(cube: xr.Dataset) -> bool:
    """Whether the cube says so: by an attribute, or for everybody in a column of the table of subjects."""
    said = cube["simulated"].values if "simulated" in cube.coords else cube.attrs.get("simulated", "")
    return all(str(one).lower() in ("true", "yes", "1", "1.0") for one in pd.unique(np.ravel(said)))


def variables(result: object, name: str, source: str, *needed: str, also: Sequence[str] = ()) -> xr.Dataset:
    """Keep the `needed` variables of what `source` returned, and those of `also` that it has."""
    result = unwrap(result)
    if not isinstance(result, xr.Dataset):
        raise GaitError(f"{name} must be the Dataset that {source} returns, not {type(result).__name__}.")
    if missing := [one for one in needed if one not in result.data_vars]:
        raise GaitError(
            f"{name} lacks {listing(missing)}; it has {listing(result.data_vars)}. "
            f"Pass the result of {source}."
        )
    return _labelled(result[[*needed, *(one for one in also if one in result.data_vars)]])


def array(x: object, name: str, *dims: str) -> xr.DataArray:
    """A DataArray with `dims`. Of a Dataset: its only variable, or else its `angle`, `mean` or `index`."""
    x = unwrap(x)
    if isinstance(x, xr.Dataset):
        usual = list(x.data_vars) if len(x) == 1 else [one for one in ("angle", "mean", "index") if one in x]
        x = x[usual[0]] if usual else x
    check_array(x, name, *dims)
    assert isinstance(x, xr.DataArray)
    return x


def dataset(x: object, name: str, *dims: str) -> xr.Dataset:
    """A Dataset whose variable `name` is the array `x`, and which remembers what that was called."""
    x = array(x, name, *dims)
    return _labelled(x.to_dataset(name=name).assign_attrs({"variable": str(x.name)} if x.name else {}))


def join(data: xr.Dataset, name: str, other: xr.Dataset, prefix: str = "") -> xr.Dataset:
    """Add the variables of `other` at the labels that `data` has."""
    for dim in other.dims:
        if dim == "percent" and dim in data.dims:
            same = np.array_equal(data[dim], other[dim])
            other = other if same else other.interp(percent=data[dim].values)
        elif dim in other.indexes and (dim in data.indexes or scalar(data, dim) is not None):
            other = _select(other, name, dim, data[dim].values)
        elif dim in data.dims and data.sizes[dim] != other.sizes[dim]:
            raise GaitError(f"{name} has {other.sizes[dim]} entries along {dim!r}, not {data.sizes[dim]}.")
    added = {f"{prefix}{key}": other[key].variable for key in other.data_vars}
    labels = {
        dim: other[dim].variable for dim in other.dims if dim in other.coords and dim not in data.coords
    }
    source = {"variable": other.attrs["variable"]} if "variable" in other.attrs else {}
    return data.assign_coords(labels).assign(added).assign_attrs(source | data.attrs)


def with_norm(data: xr.Dataset, reference: Data | None, name: str = "reference") -> xr.Dataset:
    """Add `norm_mean`, `norm_lower` and `norm_upper`: a band as it is, or the mean ± 1 SD of curves."""
    if reference is None:
        return data
    given = unwrap(reference)
    if isinstance(given, xr.Dataset) and "lower" in given:
        norm = variables(given, name, "prediction_band", "lower", "upper", also=["mean"])
        label = f"Norm, {level_text(norm)}"
    else:
        curves = subject_means(dataset(given, name, "percent"))[name]
        dims = [dim for dim in POOLED if dim in curves.dims]
        mean, count = curves.mean(dims), curves.count(dims)
        sd = (((curves - mean) ** 2).sum(dims) / (count - 1).where(count > 1)) ** 0.5
        norm = xr.Dataset({"mean": mean} | ({"lower": mean - sd, "upper": mean + sd} if dims else {}))
        label = "Norm, mean ± 1 SD" if dims else "Norm"
    single = [dim for dim in ("condition", "group") if norm.sizes.get(dim) == 1]
    single += ["side"] * ("side" in norm.dims and list(norm["side"].values) == [UNKNOWN])
    norm = norm.squeeze(single, drop=True)
    if "joint" in data.indexes and "joint" in norm.indexes and norm["joint"].isin(data["joint"]).any():
        norm = norm.reindex(joint=data["joint"].values)  # a joint without a norm is drawn without one
    return join(data, name, norm, "norm_").assign_attrs(norm_label=label)


def with_toe_off(data: xr.Dataset, toe_off: ToeOff, source: object = None) -> xr.Dataset:
    """Add `toe_off`, as given or as `source` holds it, averaged over the dims that `data` lacks."""
    source = unwrap(source)
    if toe_off is None and isinstance(source, xr.Dataset):
        toe_off = source.get("toe_off")
    if toe_off is None:
        return data
    given = xr.DataArray(toe_off) if isinstance(toe_off, int | float) else toe_off
    times = dataset(given, "toe_off").drop_attrs(deep=False)
    by_group = "group" in data.coords and "subject" not in data.coords
    if by_group and "group" in times.coords and times["group"].dims == ("subject",):
        times = times.assign_coords(group=times["group"].compute()).groupby("group").mean()
    lacking = [dim for dim in times.dims if dim not in data.dims and scalar(data, dim) is None]
    return join(data, "toe_off", times.mean(lacking, keep_attrs=False) if lacking else times)


def subject_means(data: xr.Dataset) -> xr.Dataset:
    """Average the cycles of each subject, unless there is but one, whose cycles are then the observations."""
    if data.sizes.get("subject", 1) == 1 or "cycle" not in data.dims:
        return data
    means = {
        name: cycle_mean(x, [dim for dim in ("percent", "axis") if dim in x.dims]) for name, x in data.items()
    }
    return data.drop_dims("cycle").assign({name: mean.variable for name, mean in means.items()})


def dims_of(result: xr.Dataset | xr.DataArray) -> list[str]:
    """The dims that an analysis was given as `dim`."""
    dim = result.attrs.get("dim", "cycle")
    return json.loads(dim) if dim.startswith("[") else [dim]


def rows(data: xr.Dataset, name: str, *item: str) -> Array:
    """A variable's complete items (values, or curves with ``"percent"``), one a row."""
    values = stacked(data, [name], *item)[0]
    return values[np.isfinite(values).all(axis=tuple(range(1, values.ndim)))]


def stacked(data: xr.Dataset, names: Sequence[str], *item: str) -> list[Array]:
    """Variables broadcast against each other, one item a row, missing ones included."""
    sizes = {
        dim: size for name in names for dim, size in data.variables[name].sizes.items() if dim not in item
    }
    shape = {dim: data.sizes[dim] for dim in item}
    return [
        np.asarray(data.variables[name].set_dims(sizes | shape).values, float).reshape(-1, *shape.values())
        for name in names
    ]


def average(values: Array) -> Array:
    """The mean of the rows; NaN, and no warning, if there are none."""
    return values.mean(axis=0) if len(values) else np.full(values.shape[1:], np.nan)


def mean_of(data: xr.Dataset, name: str, *item: str) -> Array:
    """The mean of a variable's complete items."""
    return average(rows(data, name, *item))


def evenly(count: int, most: int) -> Array:
    """At most `most` positions, spread evenly over `count`."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _labelled(data: xr.Dataset) -> xr.Dataset:
    if empty := [dim for dim, size in data.sizes.items() if size == 0]:
        raise GaitError(f"There is nothing to draw along {listing(empty)}. Check the selection that made it.")
    if "percent" in data.dims and "percent" not in data.coords:
        return data.assign_coords(percent=np.linspace(0, 100, data.sizes["percent"]))
    return data


def _select(other: xr.Dataset, name: str, dim: Hashable, labels: Array) -> xr.Dataset:
    places = other.indexes[dim].get_indexer(pd.Index(labels.ravel()))
    if (places < 0).any():
        raise GaitError(
            f"{name} lacks the {dim} {listing(labels.ravel()[places < 0])}; it has "
            f"{listing(other[dim].values)}. Select the same labels in both."
        )
    return other.isel({dim: places.reshape(labels.shape)})
