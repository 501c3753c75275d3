"""What an archive holds. Values stay in the file until a section selects them."""

import json
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.attributes import Labelled
from gaitarray.core.cube import PER_CYCLE
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.nesting import cycle_mean
from gaitarray.core.records import Note, notes_of
from gaitarray.core.reference import parse_reference
from gaitarray.plot.inputs import is_simulated
from gaitarray.report.drawn import at_visits, drawn_places, first_visits
from gaitarray.report.everybody import in_blocks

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
        self.simulated = is_simulated(self.cube)
        named = str(self.attrs.get("reference", "")) if self.from_pipeline else ""
        self.reference = parse_reference(named).parts if named else {}
        self._has_values: dict[tuple[str, str], bool] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.results

    def __getitem__(self, name: str) -> xr.Dataset:
        return self.results[name]

    def size(self, dim: str) -> int:
        """The cube's length along `dim`; 0 if it lacks the dim."""
        return self.cube.sizes.get(dim, 0)

    def place_of(self, subject: str) -> int:
        """Where a subject is in the cube."""
        names = self.cube["subject"].values.astype(str) if self.size("subject") else np.array([], str)
        if not len(places := np.flatnonzero(names == subject)):
            known = listing(names.tolist())
            raise GaitError(f"The archive has no subject {listing([subject])}. Its subjects are {known}.")
        return int(places[0])

    def has_values(self, result: str, variable: str) -> bool:
        """Whether a result's variable is not all NaN. To find that it is takes reading all of it."""
        if (key := (result, variable)) not in self._has_values:
            blocks = in_blocks(self[result][variable])
            self._has_values[key] = any(not np.isnan(block.values).all() for block in blocks)
        return self._has_values[key]

    def drawn(self, data: Labelled) -> Labelled:
        """The part of `data` that figures show, in memory."""
        if "subject" in data.dims:
            data = data.isel(subject=drawn_places(data))
        return (data if self.first_visits is None else at_visits(data, self.first_visits)).compute()

    @cached_property
    def first_visits(self) -> pd.Series | None:
        """The one visit of each subject that figures show, unless they show all."""
        return first_visits(self["cycles"]["n"].compute()) if "cycles" in self else None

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
        within = [dim for dim in x.dims if dim not in PER_CYCLE]
        counts = xr.concat([block.notnull().any(within).sum("cycle") for block in in_blocks(x)], "subject")
        return counts.assign_coords({name: one for name, one in x.coords.items() if one.dims == ("subject",)})

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The rows of the findings; where those hold primary outcomes alone, the rows of all outcomes."""
        return self["exploratory"].to_dataframe() if "exploratory" in self else self.findings

    @cached_property
    def findings(self) -> pd.DataFrame:
        """The rows of the findings."""
        return self["findings"].to_dataframe()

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

    def mean_angles(self, **places: Array | int) -> xr.DataArray | None:
        """Some subjects' mean curves, by their places along the cube's dims."""
        if "mean_curves" in self:
            return self["mean_curves"]["mean"].isel(places).compute()
        if "angle" in self.cube and {"subject", "percent"} <= set(self.cube["angle"].dims):
            return cycle_mean(self.cube["angle"].isel(places).compute(), ["percent"])
        return None
