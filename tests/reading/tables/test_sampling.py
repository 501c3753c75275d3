import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

import gaitarray as ga
from tests.reading.tables.tabular import knee

PERCENT = np.arange(101.0)


def read_back(curves, times):
    frame = pd.DataFrame(np.atleast_2d(curves), columns=[f"pct{time:g}" for time in times])
    return ga.from_dataframe(frame).angle.values.reshape(-1, 101)


def test_real_curves_stored_at_51_points_keep_their_harmonics(patients):
    curves = patients.angle.sel(joint=["hip", "knee", "ankle"]).values.reshape(-1, 101)
    curves = curves[np.isfinite(curves).all(1)]
    back = read_back(curves[:, ::2], PERCENT[::2])
    straight = np.array([np.interp(PERCENT, PERCENT[::2], curve[::2]) for curve in curves])
    np.testing.assert_array_equal(back[:, ::2], curves[:, ::2])
    ours, linear = (abs(np.fft.rfft((one - curves)[:, :-1].mean(0))[1:8]).sum() for one in (back, straight))
    assert ours < linear / 3


def test_a_smooth_curve_follows_the_spline():
    times = np.array([0, 3, 5, *range(8, 100, 4), 100.0])
    wave = 30 * np.sin(2 * np.pi * times / 100 + 0.3)
    np.testing.assert_allclose(read_back(wave, times)[0], CubicSpline(times, wave)(PERCENT), atol=1e-9)


@given(st.floats(0, 10), st.floats(40, 70), st.sampled_from([2, 4, 5]))
def test_a_force_does_not_ring_at_its_corners(on, off, step):
    stance = np.clip((PERCENT - on) / (off - on), 0, 1)
    force = np.round(700 * (np.sin(np.pi * stance) + 0.3 * np.sin(3 * np.pi * stance)), 6)
    [back] = read_back(force[::step], PERCENT[::step])
    assert back.min() >= -1e-9
    assert back.max() < 1.02 * force.max()
    assert not back[int(off) + step + 1 :].any()


def test_a_gap_stays_a_gap_and_spares_its_neighbours():
    whole = knee(PERCENT / 100)
    [back] = read_back(np.where(abs(PERCENT - 70) < 5, np.nan, whole)[::2], PERCENT[::2])
    np.testing.assert_array_equal(np.isnan(back), abs(PERCENT - 70) < 6)
    assert np.nanmax(abs(back - whole)[:90]) < 0.05


def test_101_points_stay_exact_beside_other_counts():
    noise = np.random.default_rng(0).normal(size=101)
    frame = pd.DataFrame(
        {"cycle": [0] * 101 + [1] * 51, "percent": [*PERCENT, *PERCENT[::2]], "angle": [*noise, *noise[::2]]}
    )
    np.testing.assert_array_equal(ga.from_dataframe(frame).angle.squeeze()[0], noise)
