import dask
import numpy as np
import pytest
import xarray as xr

import gaitarray as ga


@pytest.fixture(scope="module")
def cube():
    cube = ga.datasets.simulate(4, 5)[["angle", "stride_time", "start_time"]].sel(joint=["knee"])
    groups, sides = ["patient", "patient", "control", "control"], ["left", "right", "", ""]
    return cube.assign_coords(group=("subject", groups), affected_side=("subject", sides))


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_each_patient_gives_their_own_side(cube, order):
    result = ga.by_affected(cube.isel(side=order))
    assert list(result.side) == ["affected", "unaffected"]
    assert result.angle.dims == cube.angle.dims
    assert result.angle.units == "degree"
    for name in cube:
        np.testing.assert_array_equal(result[name][0], cube[name][0].sel(side=["left", "right"]))
        np.testing.assert_array_equal(result[name][1], cube[name][1].sel(side=["right", "left"]))


def test_controls_give_the_mean_of_their_sides_and_the_spread_of_one(cube):
    angle = cube.angle.where((cube.side == "left") | (cube.cycle < 3))
    result = ga.by_affected(angle)[2:]
    for side in result.side:
        np.testing.assert_allclose(result.sel(side=side).mean("cycle"), angle[2:].mean("cycle").mean("side"))
    np.testing.assert_allclose(result.std("cycle"), angle[2:].std("cycle"))
    np.testing.assert_array_equal(ga.by_affected(cube).start_time[2:], cube.start_time[2:])


def test_a_missing_side_is_filled_for_controls_only(cube):
    means = cube.stride_time.mean("cycle")
    result = ga.by_affected(means.where(cube.side == "right"))
    assert result[0].sel(side="affected").isnull().all()
    np.testing.assert_allclose(result[2].sel(side="affected"), means[2].sel(side="right"))


def test_lazy_equals_eager(cube):
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        lazy = ga.by_affected(cube.chunk(subject=1, side=1, cycle=2).assign_coords(cube.coords))
    xr.testing.assert_allclose(lazy.compute(), ga.by_affected(cube))


def test_one_selected_subject(cube):
    xr.testing.assert_identical(ga.by_affected(cube.angle[1]), ga.by_affected(cube.angle)[1])


def test_a_patient_without_a_side_is_named(cube):
    with pytest.warns(ga.GaitWarning, match=cube.subject.values[1]):
        ga.by_affected(cube.assign_coords(affected_side=("subject", ["left", "", "", ""])))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: x.drop_vars("affected_side"), "nobody"),
        (lambda x: x[2:], "nobody"),
        (lambda x: x.sel(side="left"), "no dim 'side'"),
        (ga.by_affected, "'left' and 'right'"),
        (lambda x: x.values, "DataArray"),
    ],
)
def test_wrong_calls(cube, change, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.by_affected(change(cube.angle))
