"""An archive's results as tidy CSV tables: a row an observation, a column a label or a value."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from pathlib import Path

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
from gaitarray.report.csv_text import Column, csv_bytes
from gaitarray.report.summary_table import summary_table
from gaitarray.report.table_rows import OwnVisits

Table = list[Column]
Cells = dict[Hashable, Array]

MOST_ROWS = 200_000

_SHARED_BYTES = 5_000_000  # of results, from which more processes pay
_WITH_REGIONS = ("individual_deviation", "symmetry_deviation", "symmetry_tests", "curve_tests_tmax")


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
    return entry | {"rows": len(table[0]) if table else 0}


def _tables(archive: xr.DataTree) -> Iterator[tuple[str, str, Callable[[], Table | None]]]:
    """Each table's name, its value columns, and what makes the table unless it is too large."""
    cube = archive["data"].to_dataset()
    inputs = pd.DataFrame(inputs_of(cube), columns=["name", "sha256", "format"])
    yield "quality", "kind reason", partial(_of_frame, quality(cube))
    yield "inputs", "name sha256 format", partial(_of_frame, inputs)
    visits = OwnVisits(archive)
    if "cycles" in archive["results"].children:
        yield "summary", "n_cycles", partial(_summary, archive, visits)
    for name, node in archive["results"].children.items():
        result = node.to_dataset()
        for suffix, part in _parts(result):
            yield name + suffix, " ".join(map(str, part)), partial(_tidy, part, node, visits)
        if name in _WITH_REGIONS:
            yield f"{name}_regions", "start end peak", partial(_regions, node, visits)


def _summary(archive: xr.DataTree, visits: OwnVisits) -> Table | None:
    small = visits.rows(archive["results/cycles"].variables["n"].sizes) <= MOST_ROWS
    return _of_frame(summary_table(archive, visits)) if small else None


def _regions(node: xr.DataTree, visits: OwnVisits) -> Table | None:
    sizes = max((x.sizes for x in node.variables.values()), key=lambda sizes: math.prod(sizes.values()))
    if visits.rows(sizes) / sizes["percent"] > MOST_ROWS // 2:
        return None
    return _of_frame(visits.table(node, regions))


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


def _tidy(part: xr.Dataset, result: xr.DataTree, visits: OwnVisits) -> Table | None:
    """Rows of padding, in which every measure is missing, are left out."""
    if not part.dims:
        return _of_frame(part.expand_dims("row").to_dataframe())
    order = [dim for dim in dict.fromkeys(["comparison", "group", *DIMS, *part.dims]) if dim in part.dims]
    if math.prod(part.sizes.values()) <= MOST_ROWS:
        places, values = _kept(part.data_vars.variables, order)
    elif visits.rows(part.sizes) <= MOST_ROWS:
        places, values = _kept({name: visits.read(result, name) for name in part.data_vars}, order)
        places = visits.in_cube(places)
    else:
        return None
    table = []
    for name in dict.fromkeys([*order, *(name for name in part.variables if name not in values)]):
        labels = part[name].variable
        index = np.ravel_multi_index([places[dim] for dim in labels.dims], labels.shape) if labels.dims else 0
        table.append(Column(name, labels.values.ravel(), np.broadcast_to(index, places[order[0]].shape)))
    return table + [Column(name, x) for name, x in values.items()]


def _kept(variables: Mapping[Hashable, xr.Variable], order: list[Hashable]) -> tuple[Cells, Cells]:
    """Each row's place along every dim, and its values."""
    values = {name: x.compute().transpose(*order).values for name, x in variables.items()}
    measures = [x for x in values.values() if x.dtype.kind == "f"] or values.values()
    kept = ~np.all([pd.isna(x) for x in measures], axis=0)
    return dict(zip(order, np.nonzero(kept), strict=True)), {name: x[kept] for name, x in values.items()}


def _of_frame(frame: pd.DataFrame) -> Table:
    return [Column(name, column.to_numpy()) for name, column in frame.items()]


def _write(table: Table, path: Path) -> None:
    with replacing(path) as unfinished, writing(path), unfinished.open("wb") as file:
        file.writelines(csv_bytes(table))
