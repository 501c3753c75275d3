"""The rules that every public analysis keeps, tested once for all."""

import importlib
from functools import cache
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga

CASES = [
    case
    for file in sorted(Path(__file__).parent.glob("cases_*.py"))
    for case in importlib.import_module(f"tests.contract.{file.stem}").CASES
]
NOT_ANALYSES = {
    *("GaitError", "GaitWarning", "__version__", "datasets", "plot", "quality", "as_cube", "from_dataframe"),
    *("read", "read_trial", "detect_events", "to_cycles", "save_archive", "open_archive"),
    *("analyze", "build_norm", "read_norm", "by_affected"),
}
CHUNKINGS = {
    "whole": {},
    "subjects": {"subject": 1},
    "all": {"subject": 4, "cycle": 5, "percent": 60, "axis": 1},
}

every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)


@cache
def cube():
    small = ga.datasets.simulate(n_subjects=6, n_cycles=8).sel(joint=["hip", "knee", "ankle"])
    return small.assign_coords(group=("subject", list("aaabbb")))


@cache
def expected(name):
    case = next(case for case in CASES if case.name == name)
    return run(case)


def run(case, change=lambda x: x):
    inputs = [change(x) if isinstance(x, xr.DataArray | xr.Dataset) else x for x in case.inputs(cube())]
    result = case.call(*inputs)
    return result.to_dataset(name=result.name or "value") if isinstance(result, xr.DataArray) else result


def assert_same(actual, wanted, tolerance):
    if isinstance(wanted, pd.DataFrame):
        labels = list(wanted.columns)
        actual, wanted = (table[labels].sort_values(labels, ignore_index=True) for table in (actual, wanted))
        pd.testing.assert_frame_equal(actual, wanted, rtol=tolerance, atol=tolerance)
    else:
        xr.testing.assert_allclose(actual, wanted, rtol=tolerance, atol=tolerance, check_dim_order=False)


def pad(x, dims):
    """Put an empty entry before the last subject, and two after the last cycle."""
    if "cycle" in dims and "cycle" in x.dims:
        x = x.reindex(cycle=[*x.cycle.values, 100, 101], fill_value=False if is_mask(x) else np.nan)
    if "subject" in dims and "subject" in x.dims and (isinstance(x, xr.Dataset) or x.dtype.kind in "fb"):
        return with_empty_subject(x, False if is_mask(x) else np.nan)
    return with_empty_subject(x, "a") if "subject" in dims and "subject" in x.dims else x


def is_mask(x):
    return isinstance(x, xr.DataArray) and x.dtype == bool


def with_empty_subject(x, fill):
    labels = {name: x[name].values for name in ("group", "affected_side") if name in x.coords}
    padded = x.drop_vars(labels).reindex(subject=np.insert(x.subject.values, -1, "pad"), fill_value=fill)
    return padded.assign_coords({name: ("subject", np.insert(v, -1, v[0])) for name, v in labels.items()})


def refuse_to_compute(*args, **kwargs):
    raise AssertionError("dask was asked to compute")


def test_every_public_analysis_has_a_case():
    assert set(ga.__all__) - NOT_ANALYSES == {case.name.partition("-")[0] for case in CASES}
    assert len({case.name for case in CASES}) == len(CASES)


@every_case
def test_gives_numbers_and_says_how(case):
    result = expected(case.name)
    if isinstance(result, pd.DataFrame):
        assert len(result)
        return
    assert any(array.notnull().any() for array in result.values())
    attrs = result.attrs or next(iter(result.values())).attrs
    assert attrs["analysis"] == case.name.partition("-")[0]
    assert attrs["gaitarray_version"] == ga.__version__
    assert all(type(value) in (str, int, float, np.ndarray) for value in attrs.values())
    assert all(dim in result.coords for dim in result.dims if dim in cube().dims)


@every_case
def test_dim_order_is_irrelevant(case):
    reverse = run(case, lambda x: x.transpose(*reversed(list(x.dims))))
    assert_same(reverse, expected(case.name), case.tolerance)


@every_case
def test_inputs_are_unchanged(case):
    inputs = [x.copy(deep=True) for x in case.inputs(cube()) if isinstance(x, xr.DataArray | xr.Dataset)]
    copies = iter(inputs)
    run(case, lambda _: next(copies))
    originals = [x for x in case.inputs(cube.__wrapped__()) if isinstance(x, xr.DataArray | xr.Dataset)]
    for used, original in zip(inputs, originals, strict=True):
        xr.testing.assert_identical(used, original)


@every_case
def test_an_extra_dim_broadcasts_and_an_empty_slice_spares_the_rest(case):
    def beside_an_empty_lab(x):
        if isinstance(x, xr.DataArray) and x.dtype.kind != "f":
            return x
        return x.expand_dims(lab=["here"]).reindex(lab=["empty", "here"])

    result = run(case, beside_an_empty_lab)
    if isinstance(result, pd.DataFrame):
        here = result[result.lab == "here"] if "lab" in result else result
    else:
        here = result.sel(lab="here", drop=True)
        if "p_value" in result:
            assert result.p_value.sel(lab="empty").isnull().all()
    assert_same(here, expected(case.name), case.tolerance)


@every_case
def test_padding_is_not_data(case):
    wanted, result = expected(case.name), run(case, lambda x: pad(x, case.padded))
    if isinstance(wanted, xr.Dataset):
        result = result.sel({dim: wanted[dim].values for dim in case.padded if dim in wanted.dims})
    assert_same(result, wanted, case.tolerance)


@every_case
@pytest.mark.parametrize("chunking", CHUNKINGS)
def test_any_chunking_equals_eager(case, chunking):
    def chunked(x):
        lazy = x.chunk({dim: size for dim, size in CHUNKINGS[chunking].items() if dim in x.dims})
        return lazy.assign_coords(x.coords)

    with dask.config.set(scheduler=refuse_to_compute if case.lazy else "synchronous"):
        result = run(case, chunked)
    if case.lazy:
        assert any(array.chunks is not None for array in result.values())
        declared = {name: (array.shape, array.dtype) for name, array in result.items()}
        result = result.compute()
        assert declared == {name: (array.shape, array.dtype) for name, array in result.items()}
    assert_same(result, expected(case.name), case.tolerance)


@every_case
def test_result_survives_the_archive(case, tmp_path):
    wanted = expected(case.name)
    ga.save_archive(tmp_path / "a.nc", cube()[["stride_time"]], {"result": wanted})
    with ga.open_archive(tmp_path / "a.nc") as archive:
        stored = archive["results/result"].to_dataset().load()
    if isinstance(wanted, pd.DataFrame):
        assert_same(stored.to_dataframe(), wanted, 0)
    else:
        xr.testing.assert_identical(stored, wanted)


@every_case
def test_a_bare_array_is_refused_by_name(case):
    with pytest.raises(ga.GaitError, match=r"DataArray|Dataset"):
        run(case, lambda x: np.zeros((3, 101)))
