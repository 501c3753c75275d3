"""Tables without a row of names: a bare matrix of curves, or columns that are known by their numbers."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.reading import cube_of
from gaitarray.reading.tables.sampling import USUAL_COUNTS, spans_several_cycles
from gaitarray.reading.tables.table import NumberColumn, Table

_WHOLE_MATRIX = re.compile(r"\*|(?=.)(\{(subject|cycle)\})? ?(rows|columns)?")
_FEWEST_SAMPLES = 10
_SMOOTHER = 3


def is_matrix(options: TableOptions) -> bool:
    """Whether `columns=` speaks of a whole matrix."""
    return len(options.columns) == 1 and bool(_WHOLE_MATRIX.fullmatch(str(*options.columns.values())))


def lacks_names(name: str) -> GaitError:
    """The error for a table that does not say what it holds."""
    return GaitError(
        f"{name} has no row of column names. If it is a matrix of curves, say what they are: "
        "columns={'left_knee_angle': '*'}, or '{subject}' for * if each is another person's. Otherwise "
        "give its columns' numbers, from 1, as in columns={'percent': 1, 'left_knee_angle': 2}."
    )


def read_matrix(
    values: np.ndarray, name: str, options: TableOptions, notes: list[Note] | None = None
) -> xr.Dataset:
    """The cube of a bare matrix, which `columns=` explains."""
    values, notes = np.atleast_2d(np.asarray(values, float)), list(notes or [])
    if not options.columns:
        raise lacks_names(name)
    if not is_matrix(options):
        numbered = [NumberColumn(str(place), one) for place, one in enumerate(values.T, 1)]
        return cube_of(Table(name, [*numbered], np.arange(len(values)), notes), options)
    [(target, said)] = options.columns.items()
    in_rows = "rows" in said or ("columns" not in said and _runs_along_rows(values, name, target))
    curves = values if in_rows else values.T
    if len(curves) > 1 and _is_axis(curves[0]):
        curves = curves[1:]
        notes.append(Note("info", f"The first {'row' if in_rows else 'column'} counts the samples."))
    if _starts_with_labels(curves):
        raise GaitError(
            f"{name}: each curve starts with a whole number, which looks like a label. Remove these, or add "
            "a row of names, such as subject,0,1,2,...,100."
        )
    role = "subject" if "subject" in said else "cycle"
    notes.append(Note("info", f"A bare matrix: each {'row' if in_rows else 'column'} is one {role}."))
    columns = [NumberColumn(str(number), curve) for number, curve in enumerate(curves, 1)]
    frames = np.arange(curves.shape[1])
    table = Table(name, [NumberColumn("frame", frames + 1), *columns], frames, notes)
    if len(frames) not in USUAL_COUNTS and spans_several_cycles(curves):
        raise table.error("the curves run through several cycles. Add a row of names, and a column 'time'.")
    return cube_of(table, replace(options, columns={target: f"{{{role}}}"}))


def _runs_along_rows(values: np.ndarray, name: str, target: str) -> bool:
    """A curve is smooth from sample to sample, and not from one cycle to the next."""
    if min(values.shape) < _FEWEST_SAMPLES:
        return values.shape[1] > values.shape[0]
    down, across = (np.nanmedian(np.abs(np.diff(values, 2, axis))) for axis in (0, 1))
    if not max(down, across) > _SMOOTHER * min(down, across):
        raise GaitError(
            f"{name}: either its {values.shape[0]} rows or its {values.shape[1]} columns could be the "
            f"curves. Say which, as in columns={{{target!r}: 'rows'}}, or '{{subject}} columns'."
        )
    return bool(across < down)


def _is_axis(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(len(steps) and steps[0] > 0 and np.allclose(steps, steps.mean(), rtol=0.05))


def _starts_with_labels(curves: np.ndarray) -> bool:
    whole = (curves[:, :2] % 1 == 0).all(0)
    return len(curves) > 2 and whole.tolist() == [True, False] and bool(np.ptp(curves[:, 0]))
