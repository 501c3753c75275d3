import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.core import apply as helper
from gaitarray.core.apply import Out, apply
from gaitarray.core.nesting import observations


def curves(joints=("hip", "knee"), subjects=5):
    values = np.random.default_rng(subjects).normal(size=(subjects, len(joints), 7))
    return xr.DataArray(values, {"joint": list(joints)}, ["subject", "joint", "percent"])


def dot(a, b, **options):
    return apply(np.vecdot, {"a": (a, ["percent"]), "b": (b, ["percent"])}, {"dot": Out()}, **options)["dot"]


@given(batch=st.none() | st.integers(1, 12), chunk=st.integers(1, 7))
def test_any_batch_and_chunking_equals_xarray(batch, chunk):
    a, b = curves(), curves()[0].expand_dims(lab=3)
    lazy = a.chunk(subject=chunk, percent=chunk)
    xr.testing.assert_allclose(dot(lazy, b, batch=batch), xr.dot(a, b, dim="percent"))


def test_labels_are_matched_by_name_and_never_joined():
    a = curves()
    xr.testing.assert_identical(dot(a, a.isel(joint=[1, 0])), dot(a, a))
    with pytest.raises(ga.GaitError, match=r"a and b disagree along 'joint'.*'knee'"):
        dot(a, curves(["hip", "ankle"]))
    with pytest.raises(ga.GaitError, match="5 entries against 4"):
        dot(a, curves(subjects=4))


def test_a_scalar_label_stays_only_if_the_inputs_agree_on_it():
    a = curves()
    assert dot(a.sel(joint="hip"), a.sel(joint="hip")).joint == "hip"
    assert "joint" not in dot(a.sel(joint="hip"), a.sel(joint="knee")).coords
    assert list(dot(a, a.sel(joint="knee")).joint) == ["hip", "knee"]


def test_joining_core_dims_splits_the_others(monkeypatch):
    monkeypatch.setattr(helper, "_CHUNK_VALUES", 28)
    assert dot(curves().chunk(percent=1), curves()).chunksizes["subject"] == (2, 2, 1)


def test_nested_cycles_are_averaged_whole_or_not_at_all():
    x = xr.DataArray([[[1, 1, 1], [3, 3, 3], [50, np.nan, 50]]], dims=["subject", "cycle", "percent"])
    np.testing.assert_array_equal(observations(x, "subject", ["percent"]), [[2, 2, 2]])
    assert observations(x, ["subject", "cycle"], ["percent"]) is x
