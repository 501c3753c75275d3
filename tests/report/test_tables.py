"""Tables hold the archive's numbers, and nothing that a spreadsheet would run."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.report import tables


def written(folder, **results):
    groups = {"data": xr.Dataset(), "results": xr.Dataset()}
    groups |= {f"results/{name}": result for name, result in results.items()}
    tables.write_tables(xr.DataTree.from_dict(groups), folder)


@pytest.mark.xdist_group("outputs")
def test_tables_equal_the_archive(demo_folder):
    index = pd.read_csv(demo_folder / "tables" / "index.csv").dropna(subset="rows")
    assert {*index.table, "index.csv"} == {path.name for path in (demo_folder / "tables").iterdir()}
    table = pd.read_csv(demo_folder / "tables" / "linear_fit.csv")
    with ga.open_archive(demo_folder / "results.nc") as archive:
        a1 = archive["results/linear_fit"].a1.load()
    stored = table.set_index(list(a1.dims)).a1.to_xarray().reindex_like(a1)
    np.testing.assert_allclose(stored, a1, rtol=1e-9)


@given(st.text("=+-@ \t\r\n,;\"'aé", min_size=1, max_size=6))
def test_a_label_stays_text(tmp_path_factory, label):
    folder = tmp_path_factory.mktemp("tables")
    written(folder, fit=xr.Dataset({"a0": ("subject", [-1.5])}, {"subject": [label]}))
    ((cell, value),) = pd.read_csv(folder / "fit.csv", dtype=str, keep_default_na=False).values
    assert cell in (label, f"'{label}") and value == "-1.5"
    assert not cell.lstrip().startswith(tuple("=+-@"))


def test_padding_has_no_row_and_a_missing_value_is_blank(tmp_path):
    written(tmp_path, fit=xr.Dataset({"a": ("cycle", [1, 2, np.nan]), "b": ("cycle", [0.5, np.nan, np.nan])}))
    assert (tmp_path / "fit.csv").read_text("utf-8-sig").split() == ["cycle,a,b", "0,1,0.5", "1,2,"]


def test_a_table_that_is_too_large_is_only_listed(tmp_path):
    written(tmp_path, fit=xr.Dataset({"a": ("cycle", np.ones(tables.MOST_ROWS + 1))}))
    assert not (tmp_path / "fit.csv").exists() and "too large" in (tmp_path / "index.csv").read_text("utf-8")


@pytest.mark.parametrize("dims", [["cycle"], ["joint", "percent"]])
def test_padding_does_not_make_a_table_too_large(tmp_path, monkeypatch, dims):
    counts = np.diag([2, 9, 1, 2, 2, 1])
    counts[2, 0] = 1
    n = xr.DataArray(counts, dims=["subject", "condition"]).expand_dims(side=2, axis=1)
    x = xr.DataArray(np.random.default_rng(0).random((*n.shape, 9, 2)), dims=[*n.dims, "cycle", "joint"])
    x = x.where(x.cycle < n) if "cycle" in dims else x.where(n > 0).rename(cycle="percent")
    results = {"cycles": n.to_dataset(name="n"), "fit": x.to_dataset(name="a")}
    written(tmp_path / "whole", **results)
    monkeypatch.setattr(tables, "MOST_ROWS", int(x.count()))
    written(tmp_path / "by visit", **results)
    assert (tmp_path / "by visit/fit.csv").read_bytes() == (tmp_path / "whole/fit.csv").read_bytes()
