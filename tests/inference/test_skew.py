import warnings

import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks.populations import populations
from tests.curves.samples import walks


def in_groups(curves):
    return curves.assign_coords(group=("subject", ["few"] * 6 + ["many"] * (len(curves) - 6)))


def test_real_envelopes_are_not_tested_in_silence(data):
    soleus = populations()["soleus EMG"].controls
    with pytest.warns(ga.GaitWarning, match="strongly skewed"):
        ga.compare_curves(soleus[:6], soleus[6:], "subject", n_resamples=19)
    with pytest.warns(ga.GaitWarning, match="strongly skewed"):
        ga.linear_model(in_groups(soleus), "group", n_resamples=19)


@pytest.mark.parametrize("formula", ["group", "age"])
def test_normal_curves_seldom_warn(formula):
    age = xr.DataArray(np.random.default_rng(0).normal(50, 10, 26), dims="subject")
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(40):
            ga.linear_model(in_groups(walks(26, seed, 11)).assign_coords(age=age), formula, n_resamples=19)
    assert len(caught) <= 2
