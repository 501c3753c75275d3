import numpy as np
import pyefd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.shapes.polygon_series import EXACT, ROUGH, chord_lengths, polygon_series


def contour(points):
    return xr.DataArray(np.array(points, float), dims=["percent", "axis"])


def assert_equals_pyefd(result, points):
    closed = np.concatenate([points, points[:1]])
    wanted = pyefd.elliptic_fourier_descriptors(closed, order=result.sizes["harmonic"])
    np.testing.assert_allclose(result.coefficients, wanted, rtol=0, atol=1e-8)
    np.testing.assert_allclose(result.offset, pyefd.calculate_dc_coefficients(closed), rtol=0, atol=1e-8)


@given(st.integers(3, 300), st.integers(1, 200))
def test_any_polygon_equals_pyefd(n, harmonics):
    points = np.random.default_rng(n).normal(50, 30, (n, 2))
    assert_equals_pyefd(ga.elliptic_fourier(contour(points), harmonics), points)


def test_real_portrait_equals_pyefd(data):
    cube = ga.read(data / "treadmill" / "treadmill_events.c3d").sel(side="left", joint="knee").squeeze()
    portrait = ga.phase_portrait(cube.angle, cube.stride_time)
    points = np.stack([portrait.angle.values.ravel(), portrait.velocity.values.ravel()], axis=-1)
    assert_equals_pyefd(ga.elliptic_fourier(portrait, 500, dim=["cycle", "percent"]), points)


@pytest.mark.parametrize("closed", [False, True])
def test_an_ellipse_in_time_has_one_harmonic(closed):
    t = np.linspace(0, 2 * np.pi, 400, endpoint=closed)
    ellipse = contour(np.stack([7 + 3 * np.cos(t), np.sin(t)], axis=-1))
    result = ga.elliptic_fourier(ellipse, 2, parameter="time")
    np.testing.assert_allclose(result.coefficients, [[3, 0, 0, 1], [0, 0, 0, 0]], atol=1e-4)
    np.testing.assert_allclose(result.offset, [7, 0], atol=1e-12)


def test_repeated_points_and_the_names_of_two_dims_do_not_matter():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    repeated = xr.DataArray(square[[0, 1, 1, 2, 3, 0]].T, dims=["xy", "vertex"])
    assert_equals_pyefd(ga.elliptic_fourier(repeated), square)


@pytest.mark.parametrize("odd", [1, np.nan, np.inf])
def test_a_point_or_a_broken_contour_gives_nan(odd):
    result = ga.elliptic_fourier(contour([[1, 1], [1, odd], [1, 1]]))
    assert result.coefficients.isnull().all()
    assert result.offset.isnull().all()


def test_three_axes_are_refused(study):
    with pytest.raises(ga.GaitError, match="Select two"):
        ga.elliptic_fourier(study.position)


@given(st.integers(3, 300), st.integers(1, 200))
def test_the_rough_series_is_within_a_millionth_of_the_exact(n, harmonics):
    x, y = np.random.default_rng(n).normal(50, 30, (2, 1, n))
    exact, rough = (polygon_series(x, y, chord_lengths(x, y), harmonics, span) for span in (EXACT, ROUGH))
    np.testing.assert_allclose(rough, exact, rtol=0, atol=30e-6)
