"""An archive's results as tidy CSV tables: a row an observation, a column a label or a value."""

import math
import re
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitarray.archive.atomic import replacing, writing
from gaitarray.archive.handles import LIBRARY_LOCK
from gaitarray.archive.ownership import INDEX, INDEX_COLUMNS
from gaitarray.core.apply import Array
from gaitarray.core.cube import DIMS
from gaitarray.core.forking import side_by_side
from gaitarray.core.records import inputs_of, quality
from gaitarray.norms.regions import regions
from gaitarray.report.summary_table import summary_table

Table = list[tuple[Hashable, Array]]  # each column's name, and its cells as the file has them

MOST_ROWS = 200_000

_SHARED_BYTES = 5_000_000  # of results, from which more processes pay
_WITH_REGIONS = ("individual_deviation", "symmetry_deviation", "symmetry_tests", "curve_tests_tmax")
_FORMATS: dict[str, Callable[[Any], str]] = {"f": "%.10g".__mod__, "i": str}
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@]|[\t\r])")  # what a spreadsheet would run
_QUOTED = re.compile(r'[",\r\n]')


def write_tables(archive: xr.DataTree, folder: Path) -> None:
    """Write the tables, and an index of them."""
    jobs = [partial(_write_table, folder, *table) for table in _tables(archive)]
    large = sum(node.nbytes for node in archive["results"].children.values()) > _SHARED_BYTES
    index = side_by_side(jobs, LIBRARY_LOCK) if large else [job() for job in jobs]
    _write(_of_frame(pd.DataFrame(index, columns=list(INDEX_COLUMNS))), folder / INDEX)


def _write_table(folder: Path, name: str, columns: str, make: Callable[[], Table | None]) -> dict:
    """Gives its row of the index."""
    entry = {"table": f"{name}.csv", "columns": columns}
    if (table := make()) is None:
        return entry | {"note": "too large; see the archive"}
    _write(table, folder / f"{name}.csv")
    return entry | {"rows": len(table[0][1]) if table else 0}


def _tables(archive: xr.DataTree) -> Iterator[tuple[str, str, Callable[[], Table | None]]]:
    """Each table's name, its value columns, and what makes the table unless it is too large."""
    cube = archive["data"].to_dataset()
    inputs = pd.DataFrame(inputs_of(cube), columns=["name", "sha256", "format"])
    yield "quality", "kind reason", partial(_of_frame, quality(cube))
    yield "inputs", "name sha256 format", partial(_of_frame, inputs)
    if (summary := summary_table(archive, MOST_ROWS)) is None or len(summary):
        yield "summary", "n_cycles", lambda: None if summary is None else _of_frame(summary)
    for name, node in archive["results"].children.items():
        result = node.to_dataset()
        for suffix, part in _parts(result):
            yield name + suffix, " ".join(map(str, part)), partial(_tidy, part)
        if name in _WITH_REGIONS:
            yield f"{name}_regions", "start end peak", partial(_regions, result)


def _regions(result: xr.Dataset) -> Table | None:
    curves = max(x.size for x in result.values()) // result.sizes["percent"]
    return _of_frame(regions(result)) if curves <= MOST_ROWS // 2 else None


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


def _tidy(part: xr.Dataset) -> Table | None:
    """Rows of padding, in which every measure is missing, are left out."""
    if not part.dims:
        return _of_frame(part.expand_dims("row").to_dataframe())
    if math.prod(part.sizes.values()) > MOST_ROWS:
        return None
    order = [dim for dim in dict.fromkeys(["comparison", "group", *DIMS, *part.dims]) if dim in part.dims]
    values = {name: part.variables[name].transpose(*order).values for name in part.data_vars}
    measures = [x for x in values.values() if x.dtype.kind == "f"] or values.values()
    kept = ~np.all([pd.isna(x) for x in measures], axis=0)
    places = dict(zip(order, np.nonzero(kept), strict=True))
    table = []
    for name in dict.fromkeys([*order, *(name for name in part.variables if name not in values)]):
        labels = part[name].variable
        cells = _cells(labels.values.ravel()).reshape(labels.shape or 1)
        table.append((name, cells[tuple(places[dim] for dim in labels.dims) or np.zeros(kept.sum(), int)]))
    return table + [(name, _cells(x[kept])) for name, x in values.items()]


def _of_frame(frame: pd.DataFrame) -> Table:
    return [(name, _cells(column.to_numpy())) for name, column in frame.items()]


def _write(table: Table, path: Path) -> None:
    """UTF-8 with a byte-order mark, which Excel needs."""
    rows = [[_text(name) for name, _ in table], *zip(*(cells.tolist() for _, cells in table), strict=True)]
    text = "\r\n".join(",".join(row) or '""' for row in rows) + "\r\n"
    with replacing(path) as file, writing(path):
        file.write_bytes(text.encode("utf-8-sig", errors="replace"))


def _cells(values: Array) -> Array:
    """Each distinct value is formatted once. With plain joins, that is several times faster than `to_csv`."""
    codes, distinct = pd.factorize(values)
    as_text = _FORMATS.get(values.dtype.kind, _text)
    listed = pd.Index(distinct).tolist() if values.dtype.kind in "mM" else distinct.tolist()
    return np.array([*map(as_text, listed), ""], np.object_)[codes]  # NaN's code is -1


def _text(label: object) -> str:
    """Text that looks like a formula gets an apostrophe."""
    text = _FORMULA_START.sub("'", str(label))
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text
