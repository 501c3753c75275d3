"""What an analysis of the pipeline is given, and how it declines to run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.norm_matching import covariates_of, trait
from gaitarray.core.reference import Reference
from gaitarray.inference.multiplicity import holm
from gaitarray.pipeline.design import Comparison, Design

Results = dict[str, xr.Dataset]

_MADE_BY = {
    "_expected_curves": "mean_curves",
    "_expected_planes": "mean_curves",
    "_normal": "mean_curves",
    "_expected_band": "norm",
    "_expected_shape": "consensus",
}


class Skip(Exception):
    """The data does not allow this analysis. The message says why."""


class PlanError(GaitError):
    """The data does not allow what the study asks for, which is no reason to skip it."""


@dataclass(frozen=True)
class Plan:
    """What the study says of its findings."""

    formula: str | None = None
    covariates: Sequence[str] = ()
    primary: Sequence[str] = ()


@dataclass
class Context:
    """The cube, or one block of its subjects, and the results so far."""

    cube: xr.Dataset
    reference: Reference | None
    results: Results = field(default_factory=dict)
    plan: Plan = field(default_factory=Plan)
    alone: bool = False  # the whole study is one person
    norm: xr.Dataset | None = None  # if given, people are scored against it and not against the reference
    padded_cycles: int = 0  # the whole cube's, where `cube` is a block without its padding

    @cached_property
    def design(self) -> Design:
        """Known once the cycles are counted, and only for the whole cube."""
        return Design(self.reference, (self.results["cycles"]["n"] > 0).any("side").compute())

    def variable(self, *names: str) -> xr.DataArray:
        """The first of these variables that the cube has."""
        for name in names:
            if name in self.cube:
                return self.cube[name]
        raise Skip(f"the data has no {' or '.join(names)}")

    def result(self, name: str) -> xr.Dataset:
        """An earlier analysis's result."""
        if name not in self.results:
            raise Skip(f"it builds on {_MADE_BY.get(name, name.strip('_'))}, which was skipped")
        return self.results[name]

    def expected(self, name: str) -> xr.Dataset:
        """What each subject is scored against: the norm, or else their part of this result."""
        if self.norm is not None:
            return self.norm
        if self.alone:
            raise Skip(
                "one person has nobody to be scored against; give a norm with --norm FILE, "
                "which `gaitarray norm` builds from your lab's controls"
            )
        return self.result(name)

    def given_norm(self) -> xr.Dataset:
        """The norm from outside the study."""
        if self.norm is None:
            raise Skip("no norm was given; `gaitarray norm` builds one from your lab's controls, for --norm")
        return self.norm

    def matched(self, x: xr.DataArray) -> xr.DataArray:
        """Angles as a norm takes them: by name, with the covariates of their cycles or the mean of those."""
        x = x.rename("angle")
        for name in () if self.norm is None else covariates_of(self.norm):
            if name not in x.coords and (values := trait(self.cube, name)) is not None:
                x = x.assign_coords({name: (values if "cycle" in x.dims else cycle_mean(values)).variable})
        return x

    def unmatched(self, result: xr.Dataset) -> xr.Dataset:
        """A result without the coordinates that `matched` added."""
        added = () if self.norm is None else covariates_of(self.norm)
        return result.drop_vars([name for name in added if name not in self.cube.coords], errors="ignore")

    @property
    def angle(self) -> xr.DataArray:
        """The cycles of the joints that are being analysed."""
        return selected(self.variable("angle"), joint=self.result("mean_curves")["joint"].values.tolist())

    @property
    def means(self) -> xr.DataArray:
        """Each subject's mean curves."""
        self.variable("angle")
        return self.result("mean_curves")["mean"]

    @property
    def has_sides(self) -> bool:
        """Whether there is a left and a right."""
        return set(SIDES) <= set(self.cube["side"].values)

    @property
    def most_cycles(self) -> int:
        """The longest run of cycles in the whole study."""
        return self.padded_cycles or self.cube.sizes["cycle"]

    def need_cycles(self, least: int) -> None:
        """Skip unless somebody can have so many cycles."""
        if (most := self.most_cycles) < least:
            raise Skip(f"it needs {least} cycles a side, and the data has at most {most}")

    def need_comparisons(self) -> None:
        """Skip unless the design compares somebody."""
        if self.reference is None:
            raise Skip("there is no reference to compare with; name one with --reference")
        if not self.design.comparisons:
            raise Skip("no other group or condition has 2 subjects to compare with 2 of the reference")

    def each_comparison(
        self, test: Callable[[Comparison], xr.Dataset], unpaired_only: bool = False
    ) -> xr.Dataset:
        """Run `test` on each comparison of the design, along a dim `comparison`."""
        self.need_comparisons()
        comparisons = self.design.comparisons
        if unpaired_only and not (comparisons := [one for one in comparisons if not one.paired]):
            raise Skip("it needs separate groups of people, and every comparison is within subjects")
        tests = [test(one) for one in comparisons]
        joined = xr.concat(
            tests, "comparison", data_vars="all", coords="minimal", compat="override", join="outer"
        )
        joined.attrs.pop("paired", None)
        paired = np.array([one.paired for one in comparisons])
        return joined.assign_coords(
            comparison=np.array([one.name for one in comparisons]), paired=("comparison", paired)
        )


def selected(x: xr.DataArray, **labels: list[str]) -> xr.DataArray:
    """`x.sel`, without a copy where the labels are neighbours."""
    for dim, wanted in labels.items():
        places = x.indexes[dim].get_indexer(wanted)
        neighbours = places[0] >= 0 and (np.diff(places) == 1).all()
        x = x.isel({dim: slice(places[0], places[-1] + 1)}) if neighbours else x.sel({dim: wanted})
    return x


def with_holm(tests: xr.Dataset, family: Sequence[str] = ("side", "joint")) -> xr.Dataset:
    """Add p-values adjusted across joints and sides."""
    return tests.assign(
        p_holm=holm(tests["p_value"], [dim for dim in family if dim in tests["p_value"].dims])
    )


def stacked(data: xr.Dataset, dim: str) -> xr.DataArray:
    """The variables along a new dim, with their units in the coordinate `unit`."""
    units = np.array([x.attrs.get("units", "") for x in data.values()])
    labels = {dim: np.array(list(data)), "unit": (dim, units)}
    return data.to_dataarray(dim).drop_attrs(deep=False).assign_coords(labels)


def chosen_joints(x: xr.DataArray, wanted: Sequence[str] | None, usual: Sequence[str]) -> list[str]:
    """The joints that the user names, checked, or else the usual ones."""
    if wanted is None:
        return list(usual)
    known = x["joint"].values.tolist()
    if not isinstance(wanted, list) or not wanted or not all(joint in known for joint in wanted):
        raise GaitError(f"joints must list some of {listing(known, 20)}, not {wanted!r}.")
    return list(dict.fromkeys(wanted))
