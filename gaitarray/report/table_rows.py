"""A table has rows for the visits that people have. Where most are padding, only those are read."""

import math
from collections.abc import Callable, Hashable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.archive.stored import cut_result
from gaitarray.core.apply import Array
from gaitarray.core.windows import Window, slots_of

_VISIT = ("subject", "condition")


class OwnVisits:
    """Reads an archive's results with each subject's own conditions in the first places of `condition`."""

    def __init__(self, archive: xr.DataTree) -> None:
        counted = archive["results"].children.get("cycles")
        self._counts = (
            None if counted is None else counted.variables["n"].max("side").transpose(*_VISIT).values
        )
        self._slots = None if self._counts is None else slots_of(self._counts)

    def rows(self, sizes: Mapping[Hashable, int]) -> float:
        """About how many cells of so large a variable are not padding."""
        if self._counts is None or not self._applies(sizes):
            return math.prod(sizes.values())
        filled = self._counts / sizes["cycle"] if "cycle" in sizes else self._counts > 0
        return float(math.prod(sizes.values()) * filled.mean())

    def read(self, result: xr.DataTree, name: Hashable) -> xr.Variable:
        """One variable, in memory."""
        if self._slots is None or not self._applies(result.variables[name].sizes):
            return result.variables[name].compute()
        return cut_result(result, str(name), Window(slice(0, len(self._slots)), None, self._slots))

    def table(self, result: xr.DataTree, tabulate: Callable[[xr.Dataset], pd.DataFrame]) -> pd.DataFrame:
        """The table of a result, from a function that labels its rows by subject and condition."""
        whole = result.to_dataset()
        along = [x for name, x in whole.variables.items() if "condition" in x.dims and name != "condition"]
        if self._slots is None or not along or not all(self._applies(x.sizes) for x in along):
            return tabulate(whole)
        labels = {name: self.read(result, name) for name in whole.coords if name != "condition"}
        labels["condition"] = xr.Variable("condition", np.arange(self._slots.shape[1]))
        frame = tabulate(xr.Dataset({name: self.read(result, name) for name in whole}, labels, whole.attrs))
        subjects = whole.indexes["subject"].get_indexer(frame["subject"])
        return frame.assign(condition=whole["condition"].values[self._slots[subjects, frame["condition"]]])

    def in_cube(self, places: Mapping[Hashable, Array]) -> dict[Hashable, Array]:
        """Places along the dims of what was read, as places along the cube's."""
        if self._slots is None or not self._applies(places):
            return dict(places)
        return {**places, "condition": self._slots[places["subject"], places["condition"]]}

    def _applies(self, dims: Mapping[Hashable, object]) -> bool:
        return all(dim in dims for dim in _VISIT)
