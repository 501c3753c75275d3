"""Which subjects and visits the figures show. No others' curves are read."""

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.report.everybody import BLOCK_BYTES, Labelled, members_of

MOST_DRAWN = 120  # subjects in one figure

_RUN = 10  # neighbours are drawn together, since the file holds them in one compressed chunk
_MOST_CONDITIONS = 12
_FIRST = "first visit"


def drawn_places(data: xr.Dataset | xr.DataArray) -> Array:
    """The places of all subjects, or of short runs spread evenly over each group."""
    if data.sizes["subject"] <= MOST_DRAWN:
        return np.arange(data.sizes["subject"])
    groups = members_of(data).values()
    room = max(MOST_DRAWN // len(groups), 1)
    run = min(_RUN, room)
    kept = []
    for places in groups:
        starts = np.linspace(0, max(len(places) - run, 0), room // run).astype(int)
        kept += [places[start : start + run] for start in starts]
    return np.unique(np.concatenate(kept))[:MOST_DRAWN]


def first_visits(cycles: xr.DataArray) -> pd.Series | None:
    """Each subject's first condition, if the conditions are many and mostly one person's, as dates are."""
    if cycles.sizes["condition"] <= _MOST_CONDITIONS:
        return None
    walked = cycles.transpose("subject", "condition", "side").values.any(axis=-1)
    if np.median(walked.sum(axis=0)) > 1:
        return None
    return pd.Series(cycles["condition"].values[walked.argmax(axis=1)], cycles["subject"].values)


def at_visits(data: Labelled, visits: pd.Series) -> Labelled:
    """One condition of each subject, under one label. A result of whole conditions stays as it is."""
    if isinstance(data, xr.DataArray):
        return at_visits(data.to_dataset(name="x"), visits)["x"].rename(data.name)
    split = {name: x for name, x in data.variables.items() if "condition" in x.dims and name != "condition"}
    if not split or any("subject" not in x.dims for x in split.values()):
        return data
    places = data.indexes["condition"].get_indexer(pd.Index(visits.reindex(data["subject"].values)))
    if (places < 0).any():
        return data
    joined = {name: _at_places(x, places) for name, x in split.items()}
    result = data.drop_dims("condition").assign(joined).assign_coords(condition=[_FIRST])
    return result.set_coords([name for name in joined if name in data.coords])[list(data)]


def _at_places(x: xr.Variable, places: Array) -> xr.Variable:
    """Each subject's values in one condition. Picking conditions in the file pays only for long rows."""
    fitting = BLOCK_BYTES * len(places) // max(x.nbytes, 1)
    dims, step, runs = x.transpose("subject", "condition", ...).dims, max(fitting, _RUN), []
    for start in range(0, len(places), step):
        run, own = x.isel(subject=slice(start, start + step)), places[start : start + step]
        if fitting < _RUN:
            conditions, own = np.unique(own, return_inverse=True)
            run = run.isel(condition=conditions)
        runs.append(run.compute().transpose(*dims).values[np.arange(len(own)), own, None])
    return xr.Variable(dims, np.concatenate(runs), x.attrs).transpose(*x.dims)
