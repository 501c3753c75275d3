"""Long and wide tables: a row a sample, a row or a column a curve, or a row a stride."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables import recording
from gaitarray.reading.tables.body import table_in
from gaitarray.reading.tables.frames import table_of_frame
from gaitarray.reading.tables.header import header_row
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.text.grid import Grid


def recognises(grid: Grid) -> bool:
    """Whether there is a row of names with rows below it. Most exports have one, so ask them first."""
    header = header_row(grid)
    return header is not None and any(any(row) for row in grid.head[header + 1 :])


def read(grid: Grid) -> xr.Dataset:
    """The cube in a text file or a sheet; or the trial, if it is one continuous recording."""
    if recording.recognises(grid):
        return recording.read(grid)
    return cube_of(table_in(grid), grid.options)


def from_dataframe(
    frame: pd.DataFrame,
    *,
    columns: Mapping[str, Any] | None = None,
    labels: Mapping[str, Mapping[Any, Any]] | None = None,
    units: Mapping[str, str] | None = None,
    points: int | None = None,
) -> xr.Dataset:
    """Make a cube of a long or a wide table.

    A row may be a sample, a curve or a stride, or a column may be a curve. Usual column names are
    recognised, and named levels of the index count as columns. Curves are interpolated to
    0 to 100%. `quality` lists how the table was understood.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table.
    columns : mapping, optional
        The cube's names to the frame's, such as ``{"subject": "ID", "angle": "flexion"}``.
    labels : mapping, optional
        For a dim, the frame's labels to the cube's, such as ``{"side": {1: "left", 2: "right"}}``.
        Keys may hold the wildcard ``*``. Number codes for sides, joints and planes are never guessed.
    units : mapping, optional
        Units that the column names do not state, such as ``{"angle": "rad"}``.
    points : int, optional
        Points a cycle. By default 101.

    Returns
    -------
    xarray.Dataset
        The cube, NaN where the table has nothing.

    Examples
    --------
    >>> import pandas as pd, gaitarray as ga
    >>> frame = pd.DataFrame({"percent": [0, 50, 100], "knee_left": [5, 15, 5], "knee_right": [4, 20, 4]})
    >>> ga.from_dataframe(frame).angle.sel(joint="knee", percent=25).squeeze().values
    array([10., 12.])
    """
    options = TableOptions(columns or {}, labels or {}, units or {}, points=points)
    return cube_of(table_of_frame(frame), options)
