"""Small parts of results as rows, from which sentences and tables are made."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.report.everybody import in_blocks, numbered_groups

_ORDER = ("variable", "comparison", "group", "condition", "joint", "segment", "side")


def rows_of(result: xr.Dataset, *names: str) -> pd.DataFrame:
    """A row for each combination of labels at which the first of these variables has a value.

    A row's index is its place among all combinations, so the rows of like results line up.
    """
    part = result[list(names)]
    sizes = {dim: part.sizes[dim] for dim in (*_ORDER, *part.dims) if dim in part.dims} or {"row": 1}
    kept = np.flatnonzero(pd.notna(part.variables[names[0]].set_dims(sizes).values))
    places = dict(zip(sizes, np.unravel_index(kept, list(sizes.values())), strict=True))
    columns = dict(places)
    for name, x in part.variables.items():
        values = x.values.astype(object) if x.dtype.kind == "U" else x.values
        columns[name] = values[tuple(map(places.get, x.dims))] if x.dims else values.repeat(len(kept))
    return _plain_samples(pd.DataFrame(columns, kept, copy=False))


def over_subjects(
    x: xr.DataArray,
    of: Callable[[xr.DataArray], xr.DataArray] = lambda x: x,
    *,
    by_group: bool = True,
    median: bool = False,
) -> pd.DataFrame:
    """Each group's `mean`, `sd` and `n`, and if asked its `median`, for each of the other labels.

    They are of what `of` makes of each subject's values. Only visits that took place are kept meanwhile.
    """
    groups, names = numbered_groups(x) if by_group else (np.zeros(x.sizes["subject"], int), [""])
    visits, samples, start = [], [], 0
    for block in in_blocks(x):
        block = of(block).transpose("subject", "condition", ..., missing_dims="ignore")
        conditions = block.sizes.get("condition", 1)
        values = block.values.reshape(len(block), conditions, -1)
        subject, condition = np.nonzero(np.isfinite(values).any(axis=-1))
        visits.append(values[subject, condition].astype(float))
        samples.append(groups[start + subject] * conditions + condition)
        start += len(block)
    values = np.concatenate(visits)
    visits.clear()
    values[np.isinf(values)] = np.nan
    grouped = pd.DataFrame(values, copy=False).groupby(np.concatenate(samples))
    figures = {"mean": grouped.mean(), "sd": grouped.std(), "n": grouped.count()}
    figures |= {"median": grouped.median()} if median else {}
    dims, shape = ("group", *block.dims[1:]), (len(names), *block.shape[1:])
    every = range(len(names) * conditions)
    summary = {
        name: (dims, one.reindex(every, fill_value=0 if name == "n" else np.nan).to_numpy().reshape(shape))
        for name, one in figures.items()
    }
    return rows_of(xr.Dataset(summary, {**block.coords.variables, "group": names}), *figures)


def by_comparison(tests: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each comparison's name and rows."""
    return ((str(name), rows) for name, rows in tests.groupby("comparison", sort=False))


def largest(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows by falling size of one column, whatever its sign."""
    return rows.sort_values(column, key=abs, ascending=False, kind="stable")


def _plain_samples(frame: pd.DataFrame) -> pd.DataFrame:
    """Blank the condition of a group that has only one: its name would add nothing."""
    if "group" not in frame or "condition" not in frame:
        return frame
    alone = frame.groupby("group")["condition"].transform("nunique").eq(1) & frame["group"].ne("")
    return frame.assign(condition=frame["condition"].mask(alone, ""))
