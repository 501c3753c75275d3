import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitarray.prepare.signals import fill_gaps, resample, slope, smooth

TIME = np.arange(300) / 100


@given(st.integers(1, 280), st.integers(1, 15))
def test_only_short_gaps_are_filled(start, length):
    line = np.outer(TIME, [1, 2, 3])
    gappy = line.copy()
    gappy[start : start + length, 0] = np.nan
    filled = fill_gaps(gappy, 10)
    if length > 10:
        line[start : start + length] = np.nan
    np.testing.assert_allclose(filled, line)


def test_smoothing_halves_the_power_at_its_cutoff_and_keeps_the_phase():
    wave = np.sin(2 * np.pi * 6 * TIME)
    np.testing.assert_allclose(smooth(wave, 0.01, 6)[20:-20], wave[20:-20] / np.sqrt(2), atol=0.005)


def test_smoothing_keeps_a_slope_up_to_a_gap():
    line = np.where(abs(TIME - 1) < 0.2, np.nan, TIME)
    np.testing.assert_allclose(smooth(line, 0.01, 6), line, atol=1e-12)


@given(st.floats(0, 1.5), st.floats(0.3, 1.4))
def test_resampling_is_linear_interpolation(start, duration):
    series = np.sin(7 * TIME)
    curve = resample(series[None], TIME, np.array([start]), np.array([start + duration]), 51)[0, 0]
    assert curve == pytest.approx(np.interp(np.linspace(start, start + duration, 51), TIME, series), abs=1e-4)


def test_a_gap_between_the_sampled_points_still_rejects_the_curve():
    series = np.where(TIME == 0.33, np.nan, 1.0)
    curves = resample(series[None], TIME, np.array([0, 0.34]), np.array([1.0, 1.34]), 3)
    np.testing.assert_equal(curves[0], [[np.nan] * 3, [1] * 3])


def test_a_slope_ends_at_a_gap_as_it_does_at_the_recordings_end():
    padded = np.pad(TIME**2, 3, constant_values=np.nan)
    np.testing.assert_array_equal(slope(padded, 0.01)[3:-3], np.gradient(TIME**2, 0.01))
