"""The controls of a norm: who they are, and how their cycles group into walks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import COVARIATES, PER_CYCLE
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.norm import PARTS
from gaitarray.core.norm_matching import DIMENSIONLESS_SPEED, SPEED, terms_for, trait, visit_mean

FEWEST = 3  # people; the mean and SD of two would give both their curves away

TRAIT_UNITS = COVARIATES | {SPEED: "m/s", DIMENSIONLESS_SPEED: "1"}
_MANY = 100  # people
_STRETCHES = 5  # of a covariate's range; a visit that spans several of them holds several walks
_WALKS_A_TERM = 25
_PEOPLE_A_TERM = 3


@dataclass(frozen=True)
class Controls:
    """A walk is one person's cycles at one visit and about one speed. Arrays are on the dims `PER_CYCLE`."""

    present: xr.DataArray
    walk: Array
    traits: xr.Dataset
    terms: xr.DataArray | None

    @classmethod
    def of(cls, cube: xr.Dataset, measures: dict[str, xr.DataArray], covariates: Sequence[str]) -> Self:
        found = [whole(x).any(PARTS[name]).reset_coords(drop=True) for name, x in measures.items()]
        present = xr.concat(found, "measure").any("measure").transpose(*PER_CYCLE)
        if (people := _people(present)) < FEWEST:
            raise GaitError(f"A norm needs at least {FEWEST} people, and the cube has data of {people}.")
        chosen = _chosen(cube, present, covariates)
        values = {name: _per_cycle(cube, name, present) for name in [*TRAIT_UNITS, *chosen]}
        traits = _summary(cube, {name: x for name, x in values.items() if _people(x.notnull()) >= FEWEST})
        walk = _walks(present, [values[name] for name in chosen])
        if not chosen:
            return cls(present, walk, traits, None)
        traits = traits.assign_coords(_terms({name: values[name] for name in chosen}, walk))
        terms = terms_for(traits, xr.Dataset({name: values[name] for name in chosen}))
        return cls(present, walk, traits, terms)

    @property
    def people(self) -> int:
        return _people(self.present)

    @property
    def folds(self) -> int:
        """People are left out one at a time, or in tenths where one more makes no difference."""
        return self.people if self.people <= _MANY else 10

    @property
    def person(self) -> xr.DataArray:
        """Each subject's number, counting only those with data."""
        return (self.present.any(PER_CYCLE[1:]).cumsum("subject") - 1).clip(0)

    @property
    def fold(self) -> xr.DataArray:
        """The fold, from 1, that leaves each subject out."""
        return self.person % self.folds + 1

    @property
    def fits(self) -> dict[str, xr.DataArray]:
        """The terms of each fit: all controls alike, and matched for the covariates."""
        constant = xr.ones_like(self.present, float).expand_dims("term")
        return {"plain": constant} | ({} if self.terms is None else {"matched": self.terms})

    @property
    def weights(self) -> Array:
        """Each walk's share of its person."""
        valid = self.present.values.ravel()
        person = np.zeros(self.walk.max() + 1, int)
        person[self.walk.ravel()[valid]] = self.flat(self.person)[valid]
        return 1 / np.bincount(person)[person]

    def flat(self, x: xr.DataArray, *last: str) -> Array:
        """The values with one row for each place of a cycle."""
        values = x.variable.set_dims({**self.present.sizes, **{dim: x.sizes[dim] for dim in last}}).values
        return values.reshape(self.present.size, *values.shape[len(PER_CYCLE) :])


def whole(x: xr.DataArray) -> xr.DataArray:
    """Whether each curve, or each single number, is complete."""
    known = xr.apply_ufunc(np.isfinite, x, dask="allowed")
    return known.all("percent") if "percent" in x.dims else known


def _people(known: xr.DataArray) -> int:
    return int(known.any(PER_CYCLE[1:]).sum())


def _per_cycle(cube: xr.Dataset, name: str, present: xr.DataArray) -> xr.DataArray:
    values = trait(cube, name)
    if values is None:
        return xr.full_like(present, np.nan, float)
    return values.compute().fillna(visit_mean(values)).where(present).transpose(*PER_CYCLE).compute()


def _chosen(cube: xr.Dataset, present: xr.DataArray, covariates: Sequence[str]) -> list[str]:
    """The covariates by their names in the cube. ``speed`` is dimensionless if every leg length is known."""
    chosen = []
    for name in [covariates] if isinstance(covariates, str) else covariates:
        if name == "speed" and name not in cube.variables:
            counts = [
                _people(_per_cycle(cube, one, present).notnull()) for one in (DIMENSIONLESS_SPEED, SPEED)
            ]
            name = DIMENSIONLESS_SPEED if counts[0] >= max(counts[1], 1) else SPEED
        values = _per_cycle(cube, name, present)
        if values.isnull().all():
            known = [
                one for one, x in cube.variables.items() if x.dtype.kind == "f" and "percent" not in x.dims
            ]
            raise GaitError(
                f"The cube has no {name!r} to match for; it has {listing(known, 20)}. "
                "Give ages and sizes in a table of subjects."
            )
        if not values.max() > values.min():
            raise GaitError(f"All the controls have the same {name}, so a norm cannot be matched for it.")
        chosen.append(name)
    return list(dict.fromkeys(chosen))


def _summary(cube: xr.Dataset, traits: dict[str, xr.DataArray]) -> xr.Dataset:
    """Means and SDs are of people; the range is of cycles, since each cycle is matched."""
    of_people = [visit_mean(x).to_pandas().mean(axis=1) for x in traits.values()]
    figures = {
        "trait_mean": [x.mean() for x in of_people],
        "trait_sd": [x.std() for x in of_people],
        "trait_min": [float(x.min()) for x in traits.values()],
        "trait_max": [float(x.max()) for x in traits.values()],
        "trait_n": [x.count() for x in of_people],
    }
    units = [TRAIT_UNITS.get(name) or cube[name].attrs.get("units", "") for name in traits]
    coords = {"trait": np.array(list(traits), str), "trait_unit": ("trait", np.array(units, str))}
    return xr.Dataset({name: ("trait", np.array(x, float)) for name, x in figures.items()}, coords)


def _walks(present: xr.DataArray, covariates: list[xr.DataArray]) -> Array:
    """Number the walks from 0; -1 where there is no cycle."""
    subject, _, condition, _ = np.indices(present.shape)
    keys = [subject, condition]
    for x in covariates:
        filled = x.fillna(visit_mean(x)).fillna(x.min())
        low, high = filled.min(["side", "cycle"]), filled.max(["side", "cycle"])
        stretches = np.ceil(_STRETCHES * (high - low) / (x.max() - x.min()))
        place = ((filled - low) / (high - low).where(high > low) * stretches).clip(max=stretches - 1)
        keys.append(place.fillna(0).transpose(*PER_CYCLE).values.astype(int))
    walk = np.full(present.shape, -1)
    walk[present.values] = np.unique(np.stack(keys, -1)[present.values], axis=0, return_inverse=True)[1]
    return walk


def _terms(covariates: dict[str, xr.DataArray], walk: Array) -> dict[str, object]:
    """A line in each covariate, and up to a cubic where walks are many. The spread has one degree less."""
    known = xr.concat(list(covariates.values()), "covariate").notnull().all("covariate")
    room = (_people(known) - FEWEST) // _PEOPLE_A_TERM // len(covariates)
    if room < 1:
        raise GaitError(
            f"Matching for {listing(covariates)} needs {FEWEST + _PEOPLE_A_TERM * len(covariates)} people "
            f"for whom that is known, and there are {_people(known)}. Use fewer covariates."
        )
    terms = [("", 0, True)]
    for name, x in covariates.items():
        settings = min(len(np.unique(values[known.values])) for values in (walk, x.values))
        degree = max(min(settings // (_WALKS_A_TERM * len(covariates)), room, 3), 1)
        terms += [(name, power, power < degree) for power in range(1, degree + 1)]
    names, powers, in_spread = map(np.array, zip(*terms, strict=True))
    labels = ["constant", *(f"{name}^{power}" for name, power, _ in terms[1:])]
    return {
        "term": np.array(labels),
        "term_trait": ("term", names),
        "term_power": ("term", powers),
        "term_in_spread": ("term", in_spread),
    }
