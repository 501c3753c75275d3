"""Blocks without their padding give what the padded cube gives."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import gaitarray as ga
from gaitarray.archive import layouts, stored
from gaitarray.core import windows
from gaitarray.core.reference import Reference
from gaitarray.pipeline import blocks, run
from gaitarray.pipeline.analyses import shapes
from gaitarray.pipeline.analyze import write_results
from gaitarray.pipeline.run import analyse
from gaitarray.pipeline.steps import ANALYSES
from gaitarray.reading.study_file import study_of_cube
from gaitarray.report import table_rows, tables
from tests.pipeline.quick import QUICK

COUNTS = np.array(  # of cycles, by subject and condition
    [
        [3, 2, 0, 0, 0, 0],
        [2, 0, 0, 3, 0, 0],
        [12, 0, 11, 0, 0, 0],
        [1, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 1, 0],
        [6, 4, 4, 0, 5, 2],
        [4, 0, 0, 0, 0, 3],
    ]
)


def ragged(counts, cube):
    used = xr.DataArray(counts, dims=["subject", "condition"]) > cube.cycle
    return cube.where(used)


@pytest.fixture(scope="module")
def cube():
    halves = [ga.datasets.simulate(7, 12, seed).sel(joint=["hip", "knee", "ankle"]) for seed in (0, 1)]
    both = xr.concat(halves, "condition").assign_coords(condition=list("badcfe"))
    mass = ("subject", "condition"), 60 + np.arange(42.0).reshape(7, 6)
    return ragged(COUNTS, both.drop_vars(["moment", "power"])).assign_coords(mass=mass)


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@pytest.mark.parametrize("reference", [None, Reference(condition="b")])
def test_results_are_those_of_the_padded_cube(cube, reference, monkeypatch):
    def results():
        outcome = analyse(cube, reference, QUICK | {"parafac": False})
        return dask.compute(outcome.results, optimize_graph=False)[0], outcome.skipped

    monkeypatch.setattr(windows, "_MOST_WASTE", 0)
    found, skipped = results()
    monkeypatch.setattr(blocks, "cube_counts", lambda cube: None)
    expected, reasons = results()
    assert (list(found), skipped) == (list(expected), reasons)
    for name, result in expected.items():
        assert (found[name].attrs, found[name].dtypes) == (result.attrs, result.dtypes)
        xr.testing.assert_allclose(found[name], result, rtol=1e-6, atol=1e-9)


def test_no_analysis_sees_the_padding_of_one_long_walk(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "_MOST_WASTE", 50)
    counts = np.array([[2, 0, 0]] * 20 + [[0, 120, 0]] + [[2, 0, 0]] * 19)
    cube = ragged(counts, ga.datasets.simulate(1, 120)[["stride_time", "force"]].isel(subject=0, drop=True))
    ga.save_archive(tmp_path / "a.nc", ga.as_cube(cube))
    split, seen = blocks.Blocks.of(ga.read(tmp_path / "a.nc", chunks="auto")), []

    def first(block, beside):
        seen.append(block.force.size)
        return {"first": block.force.isel(percent=0).to_dataset()}

    result = split.map(first, {}, first(split.blank(split.cube), {}), keep=True)["first"]
    xr.testing.assert_equal(result.force.compute(), ga.as_cube(cube).force.isel(percent=0))
    assert sum(seen[1:]) == cube.force.count()


@given(
    arrays(int, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=st.sampled_from([0, 0, 1, 300]))
)
def test_windows_hold_every_value_once(counts):
    held = np.zeros_like(counts)
    for window in windows.trimmed(counts, 1000, 4):
        for row in range(len(window)):
            np.add.at(held[window.rows.start + row], window.conditions(row, counts.shape[1]), window.cycles)
    assert (held >= counts).all() and held.max() <= max(counts.max(), 1)


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@pytest.mark.parametrize("grouped", [False, True])
def test_a_condition_each_gives_the_padded_results_and_tables(tmp_path, monkeypatch, grouped):
    walks = ga.datasets.simulate(12, 3)[["angle", "position"]].sel(joint=["knee", "ankle"])
    visits = walks.isel(condition=[0, 1, 2] * 4).assign_coords(condition=list("abcdefghijkl"))
    counts = np.diag([3] * 12)
    counts[:6, 0] = 2
    cube = ragged(counts, visits).assign_coords({"group": ("subject", ["x", "y"] * 6)} if grouped else {})
    kept = "mean_curves", "group_bands", "deviation", "landmarks", "shapes", "consensus", "procrustes"
    options = dict.fromkeys(ANALYSES, False) | dict.fromkeys(kept, True) | {"parafac": {"n_starts": 2}}
    monkeypatch.setattr(run, "_GATHERED_BYTES", 0)
    monkeypatch.setattr(shapes, "_SCANNED_RANKS", 1)
    monkeypatch.setattr(stored, "LARGE_BYTES", 0)
    monkeypatch.setattr(layouts, "LARGE_BYTES", 0)

    def written(name, most_rows):
        monkeypatch.setattr(tables, "MOST_ROWS", most_rows)
        write_results(study_of_cube("cube.nc", analyses=options), tmp_path / f"{name}.nc", cube)
        with ga.open_archive(tmp_path / f"{name}.nc") as archive:
            tables.write_tables(archive, tmp_path / name)
            return archive["results"].load()

    found = written("own", 10_000)
    for module, name in (blocks, "cube_counts"), (table_rows, "slots_of"):
        monkeypatch.setattr(module, name, lambda _: None)
    expected = written("padded", 100_000)
    for name, node in expected.children.items():
        xr.testing.assert_allclose(found[name].to_dataset(), node.to_dataset(), rtol=1e-4, atol=1e-6)
    for name in "summary", "mean_curves", "individual_deviation_curves", "individual_deviation_regions":
        pd.testing.assert_frame_equal(
            *(pd.read_csv(tmp_path / one / f"{name}.csv") for one in ("own", "padded"))
        )


@pytest.mark.parametrize(("room", "reads"), [(10**9, 1), (0, 3)])
def test_threads_read_what_fits_in_memory_once(tmp_path, monkeypatch, room, reads):
    cube = ga.datasets.simulate(6, 20)[["angle"]]
    ga.save_archive(tmp_path / "a.nc", cube)
    cut, sizes = stored.StoredArray.cut, []
    monkeypatch.setattr(stored.StoredArray, "cut", lambda *a: sizes.append((x := cut(*a)).size) or x)
    monkeypatch.setattr(blocks, "_HELD_BYTES", room)
    options = {name: name in ("mean_curves", "linear_fit", "smoothing") for name in ANALYSES}
    dask.compute(analyse(ga.read(tmp_path / "a.nc", chunks="auto"), None, options).results)
    assert sum(sizes) == reads * cube.angle.size
