import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga

sizes = st.floats(0.1, 50) | st.floats(-50, -0.1)


def sides(left, right, **coords):
    return xr.DataArray([right, left], {"side": ["right", "left"], **coords}, "side")


def test_values():
    result = ga.symmetry_indices(sides(2.0, 2 * np.sqrt(3)))  # at 60°, a sixth of 90° from symmetry
    assert result.ratio == pytest.approx(np.sqrt(3))
    assert result.symmetry_index == pytest.approx(200 * (2 - np.sqrt(3)))
    assert result.symmetry_angle == pytest.approx(100 / 6)
    assert ga.symmetry_indices(sides(0.0, 1.0)).ratio.isnull()


@given(sizes, sizes, st.sampled_from(["left", "L", "Left"]))
def test_the_affected_side_turns_the_indices_round(left, right, mark):
    plain, marked = (ga.symmetry_indices(sides(left, right, affected_side=one)) for one in ("", mark))
    assert plain.ratio * marked.ratio == pytest.approx(1)
    assert plain.absolute_difference == marked.absolute_difference == abs(left - right)
    for name in ("symmetry_index", "symmetry_angle", "difference"):
        assert plain[name] == -marked[name]
    assert abs(plain.symmetry_angle) <= 100


def test_each_side_is_averaged_over_its_own_cycles():
    x = xr.DataArray([[1, 3, np.nan], [np.nan, 3, 5]], {"side": ["left", "right"]}, ["side", "cycle"])
    assert ga.symmetry_indices(x).ratio == 2
    np.testing.assert_equal(ga.symmetry_indices(x, per_cycle=True).ratio.values, [np.nan, 1, np.nan])


def test_wrong_sides_are_refused():
    with pytest.raises(ga.GaitError, match="'left' and 'right'"):
        ga.symmetry_indices(sides(1, 2).sel(side=["left"]))
    with pytest.raises(ga.GaitError, match="'links'"):
        ga.symmetry_indices(sides(1, 2, affected_side="links"))
