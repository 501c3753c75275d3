"""Who is the norm, and who is compared with whom, as the study's groups and conditions imply."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

import numpy as np
import xarray as xr

from gaitarray.core.attributes import Labelled
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.reference import Reference
from gaitarray.pipeline.visits import over_conditions, own_subjects

NO_GROUP = "no group"


def check_reference(cube: xr.Dataset, reference: Reference | None) -> None:
    """Refuse a reference that the cube lacks, before any work is done."""
    for kind, name in reference.parts.items() if reference else ():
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
        part = x.sel(condition=self.condition, drop=True) if self.condition else over_conditions(x)
        return part if self.members.all() else part.where(self.members)


@dataclass(frozen=True, eq=False)
class Comparison:
    """Sample `a` against its baseline `b`. They differ in `term`; `arm` is the group that holds both."""

    name: str
    term: str
    a: Sample
    b: Sample
    paired: bool
    arm: str = ""


@dataclass(frozen=True, eq=False)
class Interaction:
    """The change `a` of one group against the same change `b` of another."""

    name: str
    a: Comparison
    b: Comparison
    term: str = "group:condition"


@dataclass(frozen=True, eq=False)
class Design:
    """`present` says which subject has data in which condition."""

    reference: Reference | None
    present: xr.DataArray

    def check(self) -> None:
        """Refuse a reference whose group never walked in its condition."""
        group, condition = self.reference or Reference()
        if group and condition and condition not in (walked := self._conditions(self.groups[group])):
            raise GaitError(
                f"The reference is empty: the group {group!r} has data in {listing(walked)}, "
                f"and not in {condition!r}."
            )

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
        return x.drop_vars("group").where(self._members)

    def by_group_and_condition(self, x: xr.DataArray) -> xr.DataArray:
        """As `by_group`, for an analysis that asks of each condition's subjects and not who they are."""
        if self.groups:
            return own_subjects(x.drop_vars("group"), self._members)
        return own_subjects(x, self._everybody)

    @property
    def _members(self) -> xr.DataArray:
        names = np.array(list(self.groups))
        return xr.concat(list(self.groups.values()), "group").assign_coords(group=names)

    @cached_property
    def norm(self) -> Sample:
        """The reference's people; without a reference, everybody."""
        group, condition = self.reference or Reference()
        members = self.groups[group] if group else self._everybody
        return Sample(members & self._has(condition), condition)

    def normal(self, x: Labelled) -> Labelled:
        """The norm's part of `x`.

        It keeps the dim `condition` only where a reference group walked in each of several conditions.
        """
        whole_group = self.reference and not self.reference.condition
        if whole_group and len(self._conditions(self.norm.members)) == self.present.sizes["condition"] > 1:
            return x.where(self.norm.members)
        return self.norm.of(x)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        """Each condition or group against the reference, and each group's conditions against its baseline."""
        group, condition = self.reference or Reference()
        if group:
            found = self._against_group(group, condition)
        elif condition:
            found = self._against_condition(condition)
        else:
            return []
        return [one for one in found if min(self._count(one.a), self._count(one.b)) >= 2]

    @cached_property
    def headline(self) -> list[Comparison | Interaction]:
        """The comparisons, but a change that several groups share is tested in all at once, and between them.

        Testing it in each group would invite the verdict that it is there in one and not in the other.
        """
        alike: dict[object, list[Comparison]] = defaultdict(list)
        for one in self.comparisons:
            alike[(one.a.condition, one.b.condition) if one.arm else one].append(one)
        return [one for arms in alike.values() for one in (self._factorial(arms) if arms[1:] else arms)]

    def _factorial(self, arms: list[Comparison]) -> Iterator[Comparison | Interaction]:
        control = next((one for one in arms if self.reference and one.arm == self.reference.group), arms[0])
        after, before = control.a.condition, control.b.condition
        change = f"{after} v {before}"
        for one in arms:
            if one is not control:
                yield Interaction(f"({one.arm} v {control.arm}) × ({change})", one, control)
        members = reduce(or_, (self.groups[one.arm] for one in arms))
        yield self._change(f"{change}, groups together", members, after, before, members)

    def _against_condition(self, baseline: str) -> Iterator[Comparison]:
        for group, members in (self.groups if len(self.groups) > 1 else {"": self._everybody}).items():
            own = baseline in self._conditions(members)
            yield from self._between_conditions(group, members, baseline, members if own else self._everybody)

    def _against_group(self, baseline: str, first: str | None) -> Iterator[Comparison]:
        controls = self.groups[baseline]
        for group, members in self.groups.items():
            conditions = self._conditions(members)
            for condition in conditions if group != baseline else ():
                shared = condition if condition in self._conditions(controls) else first
                name = f"{group} ({condition})" if len(conditions) > 1 else group
                a, b = Sample(members, condition), Sample(controls, shared)
                yield Comparison(f"{name} v {baseline}", "group", a, b, False)
            if conditions:
                before = first if first is not None and first in conditions else conditions[0]
                yield from self._between_conditions(group, members, before, members)

    def _between_conditions(
        self, group: str, members: xr.DataArray, baseline: str, controls: xr.DataArray
    ) -> Iterator[Comparison]:
        for condition in self._conditions(members):
            if condition != baseline:
                name = f"{group}: " * bool(group) + f"{condition} v {baseline}"
                yield self._change(
                    name, members, condition, baseline, controls, group * (controls is members)
                )

    def _change(
        self,
        name: str,
        members: xr.DataArray,
        after: str | None,
        before: str | None,
        controls: xr.DataArray,
        arm: str = "",
    ) -> Comparison:
        """Paired if most subjects of the smaller sample are in both; if not, the samples share nobody."""
        in_a, in_b = members & self._has(after), controls & self._has(before)
        both = in_a & in_b
        paired = int(both.sum()) >= max(2, min(int(in_a.sum()), int(in_b.sum())) / 2)
        a, b = (both, both) if paired else (in_a, in_b & ~both)
        return Comparison(name, "condition", Sample(a, after), Sample(b, before), paired, arm)

    @property
    def _everybody(self) -> xr.DataArray:
        return self._mask(np.ones(self.present.sizes["subject"], bool))

    def _mask(self, values: np.ndarray) -> xr.DataArray:
        return xr.DataArray(values, {"subject": self.present["subject"].values}, "subject")

    def _has(self, condition: str | None) -> xr.DataArray:
        """Who has data in a condition, or in any."""
        found = self.present.sel(condition=condition) if condition else self.present.any("condition")
        return self._mask(found.values)

    def _conditions(self, members: xr.DataArray) -> list[str]:
        return self.present["condition"].values[(self.present & members).any("subject").values].tolist()

    def _count(self, sample: Sample) -> int:
        return int((sample.members & self._has(sample.condition)).sum())
