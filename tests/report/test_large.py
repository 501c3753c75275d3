"""Large and padded studies: the report says the same of them, and holds little at a time."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.report import drawn, everybody, write_report
from gaitarray.report.frames import over_subjects


@pytest.mark.xdist_group("outputs")
def test_the_report_is_the_same_one_subject_at_a_time(demo_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(everybody, "BLOCK_BYTES", 1)
    with ga.open_archive(demo_folder / "results.nc") as archive:
        write_report(archive, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_bytes() == (demo_folder / "report.html").read_bytes()


def test_samples_are_summed_up_as_pandas_does(monkeypatch):
    monkeypatch.setattr(everybody, "BLOCK_BYTES", 200)
    values = np.random.default_rng(0).normal(size=(2, 15, 3))
    values[:, ::2, 1] = values[0, 3] = np.nan
    labels = {"side": ["left", "right"], "subject": range(15), "condition": list("xyz")}
    x = xr.DataArray(values, labels).assign_coords(group=("subject", list("baa") * 5))
    keys, figures = ["group", "condition", "side"], ["mean", "std", "median", "count"]
    expected = abs(x).to_dataframe("x").groupby(keys)["x"].agg(figures)
    rows = over_subjects(x, abs, median=True).set_index(keys).sort_index()
    assert rows.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(rows[["mean", "sd", "median", "n"]], expected)


@pytest.fixture(scope="module")
def padded(tmp_path_factory):
    """Each of 200 subjects has their own condition. A curve is 10 times its subject's place."""
    places = np.random.default_rng(0).permutation(200)
    values = np.full((200, 200, 101), np.nan)
    values[np.arange(200), places] = 10 * np.arange(200)[:, None]
    labels = {"subject": [f"S{n}" for n in range(200)], "condition": [f"day {n}" for n in range(200)]}
    x = xr.DataArray(values, labels, ["subject", "condition", "percent"])
    path = tmp_path_factory.mktemp("padded") / "x.nc"
    x.to_netcdf(path)
    with xr.open_dataarray(path, cache=False) as lazy:
        yield lazy, x.isel(percent=0).notnull().expand_dims("side")


def test_padding_is_neither_drawn_nor_held(padded):
    x, cycles = padded
    tracemalloc.start()
    try:
        first = drawn.at_visits(x, drawn.first_visits(cycles))
        greatest = everybody.greatest(x)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert first.shape == (200, 1, 101) and peak < x.nbytes / 2
    np.testing.assert_array_equal([first.isel(condition=0, percent=7), greatest], [10 * np.arange(200)] * 2)


def test_conditions_that_subjects_share_are_drawn_apart(padded):
    assert drawn.first_visits(xr.ones_like(padded[1])) is None


def test_a_result_of_whole_conditions_keeps_them():
    result = xr.Dataset({"own": (("subject", "condition"), np.eye(2)), "all": ("condition", [1, 2])})
    result = result.assign_coords(subject=["a", "b"], condition=["x", "y"])
    visits = pd.Series({"a": "x", "b": "y"})
    assert drawn.at_visits(result, visits).identical(result)
    assert drawn.at_visits(result[["own"]], visits)["own"].values.tolist() == [[1], [1]]
