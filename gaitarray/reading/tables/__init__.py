"""Long and wide tables: a row a sample, a row or a column a curve, or a row a stride."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables import recording
from gaitarray.reading.tables.body import numbered_table, table_in
from gaitarray.reading.tables.frames import table_of_frame
from gaitarray.reading.tables.header import header_row, is_headless
from gaitarray.reading.tables.headless import is_matrix, lacks_names, read_matrix
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.tables.vocabulary import meaning_of, role_named
from gaitarray.reading.text.grid import Grid
from gaitarray.reading.text.spreadsheets import NORM_ADVICE

__all__ = ["from_dataframe", "read", "read_matrix", "recognises"]


def recognises(grid: Grid) -> bool:
    """Whether there are rows of names or of numbers. Most exports have them, so ask those first."""
    names = [cell for row in grid.head[:5] for cell in row if role_named(cell) or meaning_of(cell)]
    return header_row(grid) is not None or is_headless(grid) or len(set(names)) > 1


def read(grid: Grid) -> xr.Dataset:
    """The cube in a text file or a sheet; or the trial, if it is one continuous recording."""
    if grid.text.startswith("#!DST"):
        raise GaitError(f"{grid.name} is a GCD file, which is read only as a norm. {NORM_ADVICE}")
    if is_headless(grid):
        return _read_headless(grid)
    if recording.recognises(grid):
        return recording.read(grid)
    return cube_of(table_in(grid), grid.options)


def _read_headless(grid: Grid) -> xr.Dataset:
    if not grid.options.columns:
        raise lacks_names(grid.name)
    table = numbered_table(grid)
    if not is_matrix(grid.options):
        return cube_of(table, grid.options)
    values = np.transpose([table.numbers(column) for column in table.columns])
    return read_matrix(values, grid.name, grid.options, table.notes)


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
