"""Split a Dataset into panels and series, and say what had to be left out."""

import math
from collections.abc import Hashable, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.cube import DIMS
from gaitarray.plot.inputs import evenly
from gaitarray.plot.wording import joined, label_of, plain

Key = tuple[tuple[Hashable, object], ...]  # a label for each of some dims

_MOST_SUBJECTS = 1000  # whose curves are read
_MOST_GROUPS = 12


def groups_of(data: xr.Dataset) -> list[str]:
    """The subjects' groups; none if they are too many to set apart."""
    group = data.coords.get("group")
    if group is None or group.dims != ("subject",):
        return []
    labels = list(dict.fromkeys(group.values.astype(str).tolist()))
    return labels if len(labels) <= _MOST_GROUPS else []


def _plural(dim: Hashable) -> str:
    return f"{dim}s" if dim in DIMS and dim != "axis" else f"labels of {plain(dim)}"


def _unindexed(data: xr.Dataset) -> xr.Dataset:
    """Panels are selected by place, which takes half as long where no index has to follow."""
    loaded = {name: xr.Variable(x.dims, x.values, x.attrs) for name, x in data.variables.items()}
    coords = xr.Coordinates({name: loaded[name] for name in data.coords}, indexes={})
    return xr.Dataset({name: loaded[name] for name in data}, coords, data.attrs)


class Splitter:
    """The data of one figure, in memory. Where subjects are pooled, their `group` counts as a dim."""

    def __init__(self, data: xr.Dataset, within: Sequence[Hashable]) -> None:
        self.data, self.sizes = data, dict(data.sizes)
        self.main = str(next(iter(data.data_vars)))
        bulky = "percent" in data.dims or "subject" not in within
        if bulky and data.sizes.get("subject", 0) > _MOST_SUBJECTS:
            self._thin_subjects(_MOST_SUBJECTS)
        self.data = _unindexed(self.data.compute())
        self.dims = [dim for dim in self.data.dims if dim not in within]
        self._grouped = "subject" in within and "group" not in within and len(groups_of(data)) > 1
        if self._grouped:
            self.dims.insert(0, "group")

    def keys(self, dims: Sequence[Hashable]) -> list[Key]:
        """Each combination of labels along `dims` that has data; one at least."""
        every = [tuple(zip(dims, labels, strict=True)) for labels in product(*map(self._labels, dims))]
        main = self.data.variables[self.main]
        known = np.isfinite(main.values)

        def has_data(key: Key) -> bool:
            places = self._places(key)
            return known[tuple(places.get(dim, slice(None)) for dim in main.dims)].any()

        return list(filter(has_data, every)) or every[:1]

    def crossed(self, dims: Sequence[Hashable]) -> bool:
        """Whether each label of the last dim has data wherever another has."""
        return len(self.keys(dims)) == len(self.keys(dims[:-1])) * len(self.keys(dims[-1:]))

    def select(self, data: xr.Dataset, key: Key) -> xr.Dataset:
        """The part of `data` at `key`. Labels become scalar coordinates."""
        data = data.isel(self._places(key)) if key else data
        return (
            data.assign_coords(group=dict(key)["group"]) if self._grouped and "group" in dict(key) else data
        )

    def has_data(self, data: xr.Dataset) -> bool:
        """Whether the first variable holds anything."""
        return bool(np.isfinite(data.variables[self.main].values).any())

    def title(self, key: Key) -> str:
        """The labels of `key` as text."""
        return joined(*(label_of(dim, self._label(dim, place)) for dim, place in key))

    def _label(self, dim: Hashable, place: object) -> object:
        """The label at a key's entry, which is a position, or the name of a group."""
        if isinstance(place, str) or dim not in self.data.coords:
            return place
        return self.data.variables[dim].values.tolist()[place]

    def _count(self, dims: Sequence[Hashable]) -> int:
        """The number of combinations along `dims`."""
        return math.prod(len(self._labels(dim)) for dim in dims)

    def limit(self, dims: Sequence[Hashable], most: int) -> None:
        """Thin the subjects, then the longest dims, until `dims` have at most `most` combinations."""
        real = [dim for dim in dims if dim in self.data.dims]
        for dim in sorted(real, key=lambda dim: (dim not in ("subject", "cycle"), -self.data.sizes[dim])):
            if self._count(dims) <= most:
                return
            room = max(1, most * self.data.sizes[dim] // self._count(dims))
            values = self.data.variables[self.main]
            found = values.notnull().any([one for one in values.dims if one != dim]).values
            places = np.flatnonzero(found) if found.ndim and found.any() else np.arange(self.data.sizes[dim])
            self.data = self.data.isel({dim: places[evenly(len(places), room)]})

    def omissions(self) -> list[str]:
        """A sentence for each dim that was thinned."""
        return [
            f"Shown: {size:,} of the {self.sizes[dim]:,} {_plural(dim)}, evenly spaced."
            for dim, size in self.data.sizes.items()
            if size < self.sizes[dim]
        ]

    def _places(self, key: Key) -> dict[Hashable, Any]:
        places = dict(key)
        if self._grouped and "group" in places:
            places["subject"] = self.data.variables["group"].values.astype(str) == places.pop("group")
        return places

    def _labels(self, dim: Hashable) -> Sequence[object]:
        if dim == "group" and self._grouped:
            return groups_of(self.data)
        return range(self.data.sizes[dim])

    def _thin_subjects(self, most: int) -> None:
        """Each group gets the same room, so that a small one is not lost."""
        members = [
            np.flatnonzero(self.data["group"].values.astype(str) == group) for group in groups_of(self.data)
        ]
        members = members or [np.arange(self.data.sizes["subject"])]
        kept = [places[evenly(len(places), max(1, most // len(members)))] for places in members]
        self.data = self.data.isel(subject=np.sort(np.concatenate(kept)))
