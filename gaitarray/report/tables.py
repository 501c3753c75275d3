"""An archive's results as tidy CSV tables: a row an observation, a column a label or a value."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.archive.atomic import replacing, writing
from gaitarray.archive.ownership import INDEX, INDEX_COLUMNS
from gaitarray.core.cube import DIMS
from gaitarray.core.records import inputs_of, quality
from gaitarray.norms.regions import regions
from gaitarray.report.summary_table import summary_table

MOST_ROWS = 200_000

_WITH_REGIONS = ("individual_deviation", "symmetry_deviation", "symmetry_tests", "curve_tests_tmax")
_FORMATS: dict[str, Callable[[Any], str]] = {"f": "%.10g".__mod__, "i": str}
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@]|[\t\r])")  # what a spreadsheet would run


def write_tables(archive: xr.DataTree, folder: Path) -> None:
    """Write the tables, and an index of them."""
    index = list[dict]()
    for name, columns, table in _tables(archive):
        if table is None:
            index.append({"table": f"{name}.csv", "columns": columns, "note": "too large; see the archive"})
        else:
            _write(table, folder / f"{name}.csv")
            index.append({"table": f"{name}.csv", "columns": columns, "rows": len(table)})
    _write(pd.DataFrame(index, columns=list(INDEX_COLUMNS)), folder / INDEX)


def _tables(archive: xr.DataTree) -> Iterator[tuple[str, str, pd.DataFrame | None]]:
    """Each table's name, its value columns, and the table unless it is too large."""
    cube = archive["data"].to_dataset()
    yield "quality", "kind reason", quality(cube)
    yield "inputs", "name sha256 format", pd.DataFrame(inputs_of(cube), columns=["name", "sha256", "format"])
    if (summary := summary_table(archive, MOST_ROWS)) is None or len(summary):
        yield "summary", "n_cycles", summary
    for name, node in archive["results"].children.items():
        result = node.to_dataset()
        for suffix, part in _parts(result):
            fits = math.prod(part.sizes.values()) <= MOST_ROWS
            yield name + suffix, " ".join(map(str, part)), _tidy(part) if fits else None
        if name in _WITH_REGIONS:
            curves = max(x.size for x in result.values()) // result.sizes["percent"]
            yield f"{name}_regions", "start end peak", regions(result) if curves <= MOST_ROWS // 2 else None


def _parts(result: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Variables with the same dims share a table, and the most telling table gets the result's plain name."""
    families: dict[frozenset, list[str]] = {}
    for name, x in result.items():
        families.setdefault(frozenset(x.dims), []).append(str(name))
    parts = sorted((result[names] for names in families.values()), key=_interest, reverse=True)
    for number, part in enumerate(parts):
        names = list(part.data_vars)
        suffix = "curves" if "percent" in part.dims and len(names) > 1 else names[0]
        yield f"_{suffix}" * (number > 0), part


def _interest(part: xr.Dataset) -> tuple[bool, bool, bool, int]:
    measures = sum(x.dtype.kind == "f" for x in part.values())
    return "p_value" in part, measures > 0, "percent" not in part.dims, measures


def _tidy(part: xr.Dataset) -> pd.DataFrame:
    """Rows of padding, in which every measure is missing, are left out."""
    if not part.dims:
        return part.expand_dims("row").to_dataframe()
    order = [dim for dim in dict.fromkeys(["comparison", "group", *DIMS, *part.dims]) if dim in part.dims]
    table = part.to_dataframe(order).reset_index()
    measures = [name for name, x in part.items() if x.dtype.kind == "f"]
    labels = [column for column in table if column not in part.data_vars]
    return table.dropna(how="all", subset=measures or None)[[*labels, *part.data_vars]]


def _write(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a byte-order mark, which Excel needs. Text that looks like a formula gets an apostrophe."""
    columns = [_cells(column) for _, column in table.items()]
    with (
        replacing(path) as partial,
        writing(path),
        partial.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
    ):
        csv.writer(file).writerows([map(_harmless, table), *zip(*columns, strict=True)])


def _cells(column: pd.Series) -> list[str]:
    """Each distinct value is formatted once, which is several times faster than `to_csv`."""
    codes, values = pd.factorize(column)
    as_text = _FORMATS.get(column.dtype.kind, _harmless)
    return np.array([*map(as_text, values.tolist()), ""], np.object_)[codes].tolist()  # NaN's code is -1


def _harmless(label: object) -> str:
    return _FORMULA_START.sub("'", str(label))
