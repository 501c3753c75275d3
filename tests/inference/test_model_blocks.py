"""The linear model, added up over blocks of subjects, against the same model in memory."""

import dask
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback

import gaitarray as ga
from gaitarray.inference import fitting

N = 300


@pytest.fixture(autouse=True)
def never_joined(monkeypatch):
    monkeypatch.setattr(fitting, "_JOINED_VALUES", 0)


def study(patients=100):
    rng = np.random.default_rng(0)
    coords = {
        "subject": np.arange(N).astype(str),
        "group": ("subject", np.where(np.arange(N) < patients, "patient", "control")),
        "age": ("subject", rng.normal(50, 10, N)),
        "speed": (("subject", "condition"), rng.normal(1, 0.1, (N, 2))),
        "condition": ["pre", "post"],
        "joint": ["hip", "knee", "ankle"],
        "percent": np.linspace(0, 100, 11),
    }
    y = xr.DataArray(rng.normal(size=(N, 2, 3, 11)), coords, ["subject", "condition", "joint", "percent"])
    y[:patients, 1, 1] += 0.5
    y[rng.random(N) < 0.1, 1] = np.nan  # missing visits
    y[140:210, :, 0] = np.nan  # a whole block without a hip
    y[:, :, 2] = np.nan  # nobody's ankle
    return y


@pytest.mark.parametrize(
    ("formula", "patients", "curves"),
    [
        ("group * condition + age", 100, True),
        ("group * condition + age", 3, True),
        ("group + speed", 100, False),
        ("1", 100, True),
    ],
)
def test_blocks_give_the_model_in_memory(formula, patients, curves):
    y = study(patients) if curves else study(patients).isel(percent=0, drop=True)
    lazy = ga.linear_model(y.chunk(subject=70), formula, n_resamples=599)
    assert lazy.effect.chunks is not None
    xr.testing.assert_allclose(lazy.compute(), ga.linear_model(y, formula, n_resamples=599), 1e-4, 1e-6)


def test_no_task_holds_the_curves_of_more_than_a_block():
    sizes = []
    y = study().isel(joint=0).chunk(subject=30)
    model = ga.linear_model(y, "group * condition", n_resamples=9)
    with Callback(posttask=lambda key, result, *_: sizes.append(getattr(result, "size", 0))):
        dask.compute(model, scheduler="synchronous")
    assert max(sizes) < y.size / 2


def test_a_small_skewed_group_among_many_still_warns():
    y = study(40).isel(joint=1, condition=0)
    y[:40] = np.exp(2 * y[:40, :1].values)
    with pytest.warns(ga.GaitWarning, match="skewed"):
        ga.linear_model(y.chunk(subject=25), "group", n_resamples=9).compute()
