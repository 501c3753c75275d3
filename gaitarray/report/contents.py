"""What an archive holds. Values stay in the file until a section selects them."""

import json
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_CYCLE
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.records import Note, notes_of
from gaitarray.core.reference import parse_reference

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

MOST_DRAWN = 120  # subjects in one figure
_RUN = 10  # neighbours are drawn together, since the file holds them in one compressed chunk
_CHEAP_BYTES = 100_000_000


class Contents:
    """The cube and the `stored` results. Only the pipeline's are found by name: a user's may be anything."""

    def __init__(self, archive: xr.DataTree) -> None:
        self.attrs = archive.attrs
        self.cube = archive["data"].to_dataset()
        nodes = archive["results"].children if "results" in archive.children else {}
        self.stored = {name: node.to_dataset() for name, node in nodes.items()}
        self.given_norm = archive["norm"].to_dataset() if "norm" in archive.children else None
        self.from_pipeline = "skipped" in self.attrs
        self.results = self.stored if self.from_pipeline else {}
        self.skipped: dict[str, str] = json.loads(self.attrs.get("skipped", "{}"))
        self.title = str(self.attrs.get("title") or self.cube.attrs.get("title") or "")
        self.simulated = str(self.cube.attrs.get("simulated")).lower() == "true"
        named = str(self.attrs.get("reference", "")) if self.from_pipeline else ""
        self.reference = parse_reference(named).parts if named else {}

    def __contains__(self, name: str) -> bool:
        return name in self.results

    def __getitem__(self, name: str) -> xr.Dataset:
        return self.results[name]

    def labels(self, dim: str) -> list[str]:
        """The cube's labels along `dim`; none if it lacks the dim."""
        return [str(label) for label in self.cube[dim].values] if dim in self.cube.dims else []

    @cached_property
    def notes(self) -> list[Note]:
        """What reading skipped, rejected or doubted."""
        return notes_of(self.cube)

    @cached_property
    def cycles(self) -> xr.DataArray | None:
        """Each subject's count of cycles, unless that would mean reading a large cube."""
        if "cycles" in self:
            return self["cycles"]["n"].compute()
        usable = [x for x in self.cube.values() if {"subject", "cycle"} <= set(x.dims)]
        x = self.cube.get("angle", min(usable, key=lambda x: x.size)) if usable else None
        if x is None or x.nbytes > _CHEAP_BYTES or not {"subject", "cycle"} <= set(x.dims):
            return None
        return x.compute().notnull().any([dim for dim in x.dims if dim not in PER_CYCLE]).sum("cycle")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The rows of the findings; where those hold primary outcomes alone, the rows of all outcomes."""
        return self["exploratory" if "exploratory" in self else "findings"].to_dataframe()

    @property
    def predates_findings(self) -> bool:
        """Whether the archive has only separate tests, and its controls' scores against themselves."""
        return "findings" not in self and "findings" not in self.skipped

    @property
    def norm_name(self) -> str:
        """Who the norm is, to stand in a sentence."""
        if self.given_norm is not None:
            return f"“{self.given_norm.attrs.get('title', '')}”, from outside the study"
        if self.reference:
            return " in ".join(f"the {kind} “{label}”" for kind, label in self.reference.items())
        return "all subjects together"

    @cached_property
    def norm(self) -> xr.Dataset | None:
        """The band that is drawn in grey."""
        return self["norm"][["mean", "lower", "upper", "n"]].compute() if "norm" in self else None

    @cached_property
    def toe_off(self) -> xr.DataArray | None:
        """The drawn subjects' toe-off."""
        if "mean_curves" in self and "toe_off" in self["mean_curves"]:
            return drawn(self["mean_curves"]["toe_off"])
        return None

    def mean_angles(self, subjects: Array | int) -> xr.DataArray | None:
        """Some subjects' mean curves, by their places in the cube."""
        if "mean_curves" in self:
            return self["mean_curves"]["mean"].isel(subject=subjects).compute()
        if "angle" in self.cube and {"subject", "percent"} <= set(self.cube["angle"].dims):
            return cycle_mean(self.cube["angle"].isel(subject=subjects).compute(), ["percent"])
        return None


def groups_of(data: xr.Dataset | xr.DataArray) -> dict[str, Array]:
    """The places of each group's subjects. Without groups, all subjects make one, which has no name."""
    group = data.coords.get("group")
    if group is None or group.dims != ("subject",):
        return {"": np.arange(data.sizes["subject"])}
    return {str(name): np.flatnonzero(group.values == name) for name in dict.fromkeys(group.values)}


def drawn_places(data: xr.Dataset | xr.DataArray) -> Array:
    """The places of the subjects that figures show: all, or short runs spread evenly over each group."""
    if data.sizes["subject"] <= MOST_DRAWN:
        return np.arange(data.sizes["subject"])
    groups = groups_of(data).values()
    room = max(MOST_DRAWN // len(groups), 1)
    run = min(_RUN, room)
    kept = []
    for places in groups:
        starts = np.linspace(0, max(len(places) - run, 0), room // run).astype(int)
        kept += [places[start : start + run] for start in starts]
    return np.unique(np.concatenate(kept))[:MOST_DRAWN]


def drawn(data: Labelled) -> Labelled:
    """The part of `data` that figures show, in memory."""
    return (data.isel(subject=drawn_places(data)) if "subject" in data.dims else data).compute()
