"""A pandas DataFrame as a table."""

from functools import partial

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError
from gaitarray.reading.tables.table import JOIN, Column, Labels, NumberColumn, Table
from gaitarray.reading.tables.vocabulary import role_named
from gaitarray.reading.text.encodings import normalised
from gaitarray.reading.text.numerals import numbers


def table_of_frame(frame: pd.DataFrame | pd.Series) -> Table:
    """The columns of a frame, and the levels of its index."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        raise GaitError(f"frame must be a pandas DataFrame, not {type(frame).__name__}. Use read for files.")
    if frame.empty:
        raise GaitError("frame is empty. Check the selection that made it.")
    frame = _with_labels_in_rows(frame)
    names = ["_".join(map(str, filter(None, n))) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [_column(normalised(name).strip(), frame.iloc[:, place]) for place, name in enumerate(names)]
    levels = [
        _column(str(name), frame.index.get_level_values(place))
        for place, name in enumerate(frame.index.names)
        if name is not None and str(name) not in names
    ]
    return Table("frame", levels + columns, np.arange(len(frame)))


def _with_labels_in_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo a pivot: levels of the columns that are named, such as ``side``, move to the index."""
    named = [place for place, name in enumerate(frame.columns.names) if name and role_named(str(name))]
    if not named or any(role_named(str(name)) for name in frame.columns.get_level_values(0)):
        return frame
    if frame.columns.has_duplicates:
        raise GaitError("frame has two columns with the same labels. Keep one.")
    if frame.index.names == [None] and not any(str(name) == "percent" for name in frame.columns.names):
        frame = frame.rename_axis("frame")
    elif frame.index.names == [None]:
        frame = frame.rename_axis("cycle")
    stacked = frame.stack(named, future_stack=True)
    return stacked.to_frame("value") if isinstance(stacked, pd.Series) else stacked


def _column(name: str, cells: pd.Series | pd.Index) -> Column:
    if cells.dtype.kind in "iuf":
        return NumberColumn(
            name, cells.to_numpy(float, na_value=np.nan) if cells.hasnans else cells.to_numpy()
        )
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        raise GaitError(f"frame's column {name!r} holds lists or arrays. Use .explode() on it.") from None
    text = [
        str(x).removesuffix(".0") if isinstance(x, float) else normalised(str(x)).strip() for x in distinct
    ]
    text += [""] * bool((codes < 0).any())
    column = Column(name, [JOIN.join(text)], partial(numbers, decimal="."))
    column.labels = Labels(codes, text).mapped(text)
    column.values = numbers(text)[codes]
    return column
