"""Who is the norm, and who is compared with whom, as the study's groups and conditions imply."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitError, listing

Reference = tuple[str, str] | None
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

NO_GROUP = "no group"


def check_reference(cube: xr.Dataset, reference: Reference) -> None:
    """Refuse a reference that the cube lacks, before any work is done."""
    if reference is None:
        return
    kind, name = reference
    labels = list(dict.fromkeys(filter(None, cube[kind].values))) if kind in cube.coords else []
    if not labels:
        raise GaitError(
            f"The reference is the group {name!r}, but no subject has a group. "
            "Give groups with {group} in the pattern, in a table's column, or in a study file."
        )
    if name not in labels:
        raise GaitError(
            f"The reference {kind} {name!r} is not in the data, whose {kind}s are {listing(labels, 20)}."
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """Some subjects in one condition, or in the mean of their conditions."""

    members: xr.DataArray
    condition: str | None

    def of(self, x: Labelled) -> Labelled:
        """The sample's part of `x`. Other subjects become NaN, which every analysis ignores."""
        part = (
            x.sel(condition=self.condition, drop=True)
            if self.condition
            else x.mean("condition", keep_attrs=True)
        )
        return part if self.members.all() else part.where(self.members)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Sample `a` against its baseline `b`."""

    name: str
    a: Sample
    b: Sample
    paired: bool


@dataclass(frozen=True, eq=False)
class Design:
    """`present` says which subject has data in which condition."""

    reference: Reference
    present: xr.DataArray

    @cached_property
    def groups(self) -> dict[str, xr.DataArray]:
        """Each group's members; empty if the study has no groups."""
        if "group" not in self.present.coords or not any(self.present["group"].values):
            return {}
        labels = self.present["group"].values
        return {str(name) or NO_GROUP: self._mask(labels == name) for name in dict.fromkeys(labels)}

    def by_group(self, x: xr.DataArray) -> xr.DataArray:
        """`x` once for each group, on a dim `group`, if there are groups."""
        if not self.groups:
            return x
        members = xr.concat(list(self.groups.values()), "group").assign_coords(
            group=np.array(list(self.groups))
        )
        return x.drop_vars("group").where(members)

    def normal(self, x: Labelled) -> Labelled:
        """The reference's part of `x`; without a reference, everybody's mean over conditions.

        It keeps the dim `condition` only where a reference group walked in each of several conditions.
        """
        if self.reference and self.reference[0] == "condition":
            return Sample(self._everybody, self.reference[1]).of(x)
        members = self.groups[self.reference[1]] if self.reference else self._everybody
        if self.reference and len(self._conditions(members)) == self.present.sizes["condition"] > 1:
            return x.where(members)
        return Sample(members, None).of(x)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each condition or group against the reference, and each group's conditions against its first."""
        if self.reference is None:
            return []
        kind, name = self.reference
        found = self._against_group(name) if kind == "group" else self._against_condition(name)
        return [one for one in found if min(self._count(one.a), self._count(one.b)) >= 2]

    def _against_condition(self, baseline: str) -> Iterator[Comparison]:
        for group, members in (self.groups if len(self.groups) > 1 else {"": self._everybody}).items():
            own = baseline in self._conditions(members)
            yield from self._between_conditions(group, members, baseline, members if own else self._everybody)

    def _against_group(self, baseline: str) -> Iterator[Comparison]:
        controls = self.groups[baseline]
        for group, members in self.groups.items():
            conditions = self._conditions(members)
            for condition in conditions if group != baseline else ():
                shared = condition if condition in self._conditions(controls) else None
                name = f"{group} ({condition})" if len(conditions) > 1 else group
                yield Comparison(
                    f"{name} v {baseline}", Sample(members, condition), Sample(controls, shared), False
                )
            if conditions:
                yield from self._between_conditions(group, members, conditions[0], members)

    def _between_conditions(
        self, group: str, members: xr.DataArray, baseline: str, controls: xr.DataArray
    ) -> Iterator[Comparison]:
        """Paired if most subjects of the smaller sample are in both; if not, the samples share nobody."""
        in_b = controls & self._has(baseline)
        for condition in self._conditions(members):
            if condition == baseline:
                continue
            in_a = members & self._has(condition)
            both = in_a & in_b
            paired = int(both.sum()) >= max(2, min(int(in_a.sum()), int(in_b.sum())) / 2)
            a, b = (both, both) if paired else (in_a, in_b & ~both)
            name = f"{group}: " * bool(group) + f"{condition} v {baseline}"
            yield Comparison(name, Sample(a, condition), Sample(b, baseline), paired)

    @property
    def _everybody(self) -> xr.DataArray:
        return self._mask(np.ones(self.present.sizes["subject"], bool))

    def _mask(self, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, {"subject": self.present["subject"].values}, "subject")

    def _has(self, condition: str) -> xr.DataArray:
        return self._mask(self.present.sel(condition=condition).values)

    def _conditions(self, members: xr.DataArray) -> list[str]:
        return self.present["condition"].values[(self.present & members).any("subject").values].tolist()

    def _count(self, sample: Sample) -> int:
        return int(
            (sample.members & self._has(sample.condition) if sample.condition else sample.members).sum()
        )
