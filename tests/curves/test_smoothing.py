import numpy as np
import pytest
import pywt
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee


def series(time):
    return 5 + 20 * np.sin(2 * np.pi * time) - 3 * np.cos(12 * np.pi * time + 1)


def padded_records(lengths):
    records = np.full((len(lengths), max(lengths)), np.nan)
    for record, length in zip(records, lengths, strict=True):
        record[:length] = series(np.linspace(0, 1, length))
    return xr.DataArray(records, dims=["cycle", "frame"], attrs={"units": "degree"})


@given(st.integers(3, 120), st.integers(1, 60))
def test_smoothing_truncates_the_transform_of_all_but_the_last_sample(points, harmonics):
    harmonics = min(harmonics, (points - 1) // 2)
    x = np.random.default_rng(points).normal(size=points)
    wanted = np.fft.irfft(np.fft.rfft(x[:-1])[: harmonics + 1], points - 1)
    smooth = ga.fourier_smooth(xr.DataArray(x, dims="percent"), harmonics)
    np.testing.assert_allclose(smooth, [*wanted, wanted[0]], atol=1e-10)


@pytest.mark.parametrize("percent", [PERCENT, PERCENT[:-1], PERCENT[1:]])
def test_resampling_follows_the_labels(percent):
    curve = xr.DataArray(series(percent / 100), {"percent": percent}, name="angle")
    smooth = ga.fourier_smooth(curve, points=41)
    assert smooth.name == "angle"
    np.testing.assert_allclose(smooth, series(smooth.percent / 100), atol=1e-10)


@given(st.lists(st.integers(14, 200), min_size=1, max_size=5))
def test_records_of_any_length_come_to_the_same_points(lengths):
    smooth = ga.fourier_smooth(padded_records(lengths), along="frame")
    assert (smooth.dims, smooth.units) == (("cycle", "percent"), "degree")
    np.testing.assert_allclose(smooth - series(PERCENT / 100), 0, atol=1e-9)


def test_a_short_empty_or_broken_record_is_missing():
    records = padded_records([13, 90, 90, 90, 100])
    records[1] = records[2, 40] = records[3, 0] = np.nan
    assert ga.fourier_smooth(records, along="frame").count("percent").values.tolist() == [0, 0, 0, 0, 101]


@pytest.mark.parametrize("smooth", [ga.fourier_smooth, ga.wavelet_trend])
def test_a_gap_at_the_end_of_a_cycle_is_not_padding(smooth):
    curves = as_curves(np.tile(knee(PERCENT), (2, 1)))
    curves[0, -1] = np.nan
    assert smooth(curves).count("percent").values.tolist() == [0, 101]


@pytest.mark.filterwarnings("ignore:Level value")
@pytest.mark.parametrize(("wavelet", "levels"), [("coif3", 4), ("coif1", 3)])
def test_trend_is_the_approximation_of_pywavelets(wavelet, levels):
    x = np.random.default_rng(0).normal(size=(3, 101))
    wanted = pywt.mra(x, wavelet, levels, transform="dwt", mode="symmetric")[0]
    np.testing.assert_allclose(ga.wavelet_trend(as_curves(x), levels, wavelet=wavelet), wanted, atol=1e-12)


def test_trend_uncovers_a_peak_under_ripples():
    rippled = as_curves([knee(PERCENT) + 8 * np.cos(2 * np.pi * (PERCENT - 69) / 9)])
    assert ga.landmarks(rippled).peak_time.item() == 69
    assert ga.landmarks(ga.wavelet_trend(rippled)).peak_time.item() == pytest.approx(73, abs=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: ga.fourier_smooth(x, 51), "Ask for fewer"),
        (lambda x: ga.fourier_smooth(x, 0), "harmonics"),
        (lambda x: ga.fourier_smooth(x, points=2), "points"),
        (lambda x: ga.fourier_smooth(x, along="frame"), "no dim 'frame'"),
        (lambda x: ga.fourier_smooth(x.sel(percent=slice(0, 60))), "whole cycle"),
        (lambda x: ga.wavelet_trend(x, 7), "Ask for fewer"),
        (lambda x: ga.wavelet_trend(x, wavelet="coif"), "discrete wavelet"),
    ],
)
def test_wrong_calls_are_named(call, message):
    with pytest.raises(ga.GaitError, match=message):
        call(as_curves([knee(PERCENT)]))
