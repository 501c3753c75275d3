"""Small parts of results as rows, from which sentences and tables are made."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.report.contents import groups_of

_ORDER = ("variable", "comparison", "group", "condition", "joint", "segment", "side")


def rows_of(result: xr.Dataset, *names: str) -> pd.DataFrame:
    """A row for each combination of labels at which the first of these variables has a value."""
    part = result[list(names)]
    order = [dim for dim in dict.fromkeys([*_ORDER, *part.dims]) if dim in part.dims]
    frame = part.to_dataframe(order).reset_index() if order else part.expand_dims("row").to_dataframe()
    return _plain_samples(frame.dropna(subset=names[0]))


def over_subjects(x: xr.DataArray) -> pd.DataFrame:
    """Each group's `mean`, `sd`, `median` and `n`, for each of the other labels."""
    x, groups = x.compute().astype(float), groups_of(x)
    summaries = [ga.summarize(x.isel(subject=places), "subject") for places in groups.values()]
    joined = xr.concat(summaries, pd.Index(list(groups), name="group", dtype=object))
    return rows_of(joined, "mean", "sd", "median", "n")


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
