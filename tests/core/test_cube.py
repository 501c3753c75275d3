import numpy as np
import pytest
import xarray as xr

import gaitarray as ga


def sample(**coords):
    return xr.DataArray(np.arange(22).reshape(11, 2), coords, ["percent", "side"])


def test_missing_dims_labels_and_units_are_supplied():
    cube = ga.as_cube(sample(side=["R", "Left"], subject=7, group="control").chunk())
    assert cube.angle.dims == ("subject", "side", "condition", "joint", "cycle", "percent")
    assert cube.angle.chunks and cube.angle.units == "degree"
    assert (list(cube.subject), list(cube.group)) == (["7"], ["control"])
    assert cube.angle.sel(side="left", percent=100).values.item() == 21


@pytest.mark.parametrize(
    ("obj", "message"),
    [
        (np.zeros(3), "not ndarray"),
        (xr.Dataset(), "no variables"),
        (sample(), "side has 2 entries and no labels"),
        (sample(side=[1, 2]), "side has the label '1'"),
        (sample(side=["l", "left"]), "repeats the label 'left'"),
        (sample(side=["l", "r"], percent=np.arange(11)), "from 0 to 100"),
        (sample(side=["l", "r"]).rename(percent="frame"), "the dim 'frame'"),
        (sample(side=["l", "r"]).astype(str), "real numbers"),
        (sample(side=["l", "r"], affected_side="both"), "affected_side has the label 'both'"),
    ],
)
def test_what_is_no_cube_is_refused_with_the_cause(obj, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.as_cube(obj)
