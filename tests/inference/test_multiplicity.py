import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitarray.inference.multiplicity import holm

multitest = pytest.importorskip("statsmodels.stats.multitest")


@settings(max_examples=5)  # statsmodels collects garbage at every call
@given(st.lists(st.sampled_from([np.nan, 0.01, 0.01, 0.004, 0.03, 0.2, 0.9]), min_size=11, max_size=11))
def test_holm_equals_statsmodels_on_the_tests_that_were_made(values):
    p = xr.DataArray(np.reshape([0.02, *values], (3, 1, 4)), dims=["joint", "condition", "side"])
    adjusted = holm(p.chunk(joint=1), ["side", "joint"])
    made = p.notnull().values
    assert adjusted.dims == p.dims
    assert np.isnan(adjusted.values[~made]).all()
    np.testing.assert_allclose(
        adjusted.values[made], multitest.multipletests(p.values[made], method="holm")[1]
    )
