import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from gaitarray.prepare.butterworth import band_pass, low_pass
from tests.command import python

NOISE = 5 + np.random.default_rng(0).normal(size=(6000, 2))


@pytest.mark.parametrize("count", [1, 2, 40, 6000])
@pytest.mark.parametrize(
    ("rate", "edges"),
    [
        (100, [6]),
        (100, [25]),
        (100, [0.01]),
        (100, [49.9]),
        (2000, [10]),
        (200, [20, 90]),
        (10_000, [20, 400]),
    ],
)
def test_filters_equal_scipys(rate, edges, count):
    ours, order, kind = (low_pass, 2, "lowpass") if len(edges) == 1 else (band_pass, 4, "bandpass")
    sections = butter(order, np.squeeze(edges), kind, fs=rate, output="sos")
    expected = sosfiltfilt(sections, NOISE[:count], axis=0, padlen=min(round(3 * rate / edges[0]), count - 1))
    np.testing.assert_allclose(ours(NOISE[:count], 1 / rate, *edges), expected, rtol=0, atol=1e-8)


def test_each_stretch_between_gaps_is_filtered_alone():
    before, gap, after = NOISE[:300, 0], np.full(5, np.nan), NOISE[300:320, 0]
    expected = np.r_[low_pass(before, 0.01, 6), gap, low_pass(after, 0.01, 6)]
    np.testing.assert_allclose(low_pass(np.r_[before, gap, after], 0.01, 6), expected)


def test_reading_emg_imports_no_slow_library(data):
    path = data / "emg/2014001/fast/2014001_C5_01.c3d"
    loaded = python("-c", f"import sys, gaitarray; gaitarray.read({str(path)!r}).emg; print(*sys.modules)")
    assert not {"scipy.signal", "scipy.stats", "numba"}.intersection(loaded.split())
