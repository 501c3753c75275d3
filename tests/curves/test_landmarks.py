import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee


def test_landmarks_of_real_curves_equal_xarrays_reductions(patients):
    found, angle = ga.landmarks(patients.angle), patients.angle
    np.testing.assert_array_equal(found.peak_time, angle.idxmax("percent"))
    np.testing.assert_array_equal(found.valley_time, angle.idxmin("percent"))
    np.testing.assert_array_equal(found.range_of_motion, angle.max("percent") - angle.min("percent"))
    np.testing.assert_array_equal(found.peak - found.valley, found.range_of_motion)


def test_a_phase_keeps_the_times_of_the_cycle():
    stance = as_curves([knee(PERCENT)]).sel(percent=slice(5, 60))
    assert ga.landmarks(stance).peak_time.item() == 60
    np.testing.assert_array_equal(ga.landmarks(stance, n_peaks=2).peak_time, [[14, np.nan]])


def test_a_peak_may_lie_at_the_strike():
    found = ga.landmarks(as_curves([knee(PERCENT + 14)]), n_peaks=3)
    np.testing.assert_array_equal(found.peak_time, [[0, 59, np.nan]])


@given(st.integers(0, 1000), st.integers(1, 6))
def test_local_peaks_are_the_most_prominent_of_the_repeated_cycle(seed, count):
    cycles = np.random.default_rng(seed).normal(size=(3, 100))
    found = ga.landmarks(as_curves(np.column_stack([cycles, cycles[:, 0]])), n_peaks=count)
    for name, sign in (("peak", 1), ("valley", -1)):
        for row, cycle in enumerate(cycles):
            peaks, about = find_peaks(np.tile(sign * cycle, 3), prominence=0)
            middle = peaks // 100 == 1
            best = np.sort(peaks[middle][np.argsort(-about["prominences"][middle])[:count]]) - 100
            np.testing.assert_array_equal(found[f"{name}_time"][row], best)
            np.testing.assert_array_equal(found[name][row], cycle[best])


@pytest.mark.parametrize("n_peaks", [None, 1, 200])
def test_flat_and_missing_curves_have_no_times(n_peaks):
    found = ga.landmarks(
        as_curves([np.ones(101), np.where(PERCENT == 3, np.nan, knee(PERCENT))]), n_peaks=n_peaks
    )
    assert found.peak_time.isnull().all()
    assert found.peak[1].isnull().all()
    np.testing.assert_array_equal(found.range_of_motion, [0, np.nan])


def test_unordered_samples_are_refused():
    with pytest.raises(ga.GaitError, match="sortby"):
        ga.landmarks(xr.DataArray([1, 2, 3], {"percent": [0, 100, 50]}))
