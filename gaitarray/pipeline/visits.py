"""Analyses across subjects, spared the visits that nobody made, as when each has their own condition."""

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import Labelled
from gaitarray.core.windowed import own_conditions
from gaitarray.core.windows import held_first

_GATHERED_BYTES = 64_000_000


def own_visits(x: xr.DataArray) -> tuple[xr.DataArray, Array | None]:
    """As `own_conditions`. If there are slots, `condition` loses its labels."""
    values, slots = own_conditions(x.variable)
    return (x if slots is None else _labelled(values, x, without="condition")), slots


def over_conditions(x: Labelled) -> Labelled:
    """The mean of each subject's conditions."""
    if isinstance(x, xr.Dataset):
        return x.map(over_conditions, keep_attrs=True)
    return own_visits(x)[0].mean("condition", keep_attrs=True)


def at_conditions(result: xr.Dataset, slots: Array | None, like: xr.DataArray) -> xr.Dataset:
    """A result of `own_visits`, on the conditions of `like` again."""
    if slots is None:
        return result
    places = xr.Variable(("subject", "condition"), _places(slots, like.sizes["condition"]))
    subjects = xr.Variable("subject", np.arange(len(slots)))
    variables = {
        name: x.isel(subject=subjects, condition=places).where(places >= 0).transpose(*x.dims)
        if "condition" in x.dims
        else x
        for name, x in result.data_vars.variables.items()
    }
    labels = {name: x for name, x in like.coords.variables.items() if "condition" in x.dims}
    return xr.Dataset(variables, dict(result.coords.variables) | labels, result.attrs)


def own_subjects(x: xr.DataArray, members: xr.DataArray) -> xr.DataArray:
    """`x.where(members)`. If each condition has few subjects, `subject` has only those, and no labels."""
    own, slots = own_conditions(x.variable)
    if slots is None or own.nbytes > _GATHERED_BYTES:
        return x if members.all() and members.ndim == 1 else x.where(members)
    places = _places(slots, x.sizes["condition"]).T
    people = held_first(places >= 0)
    dims = ("condition", "subject")
    who, slot = xr.Variable(dims, people), xr.Variable(dims, np.take_along_axis(places, people, 1))
    values = own.compute().isel(subject=who, condition=slot).transpose(*x.dims)
    chosen = xr.DataArray(members.variable.isel(subject=who), members.drop_vars("subject").coords)
    return _labelled(values.where(slot >= 0), x, without="subject").where(chosen)


def _places(slots: Array, conditions: int) -> Array:
    """On subject and condition, the slot; -1 where there is none."""
    places = np.full((len(slots), conditions), -1)
    np.put_along_axis(places, slots, np.arange(slots.shape[1]), axis=1)
    return places


def _labelled(values: xr.Variable, like: xr.DataArray, without: str) -> xr.DataArray:
    labels = {name: x for name, x in like.coords.variables.items() if without not in x.dims}
    return xr.DataArray(values, labels, name=like.name, attrs=like.attrs)
