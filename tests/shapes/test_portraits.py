import numpy as np
import pyefd
import pytest
import xarray as xr
from scipy import stats

import gaitarray as ga

PHASE = xr.DataArray(np.linspace(0, 1, 101), {"percent": np.arange(101.0)})


def cycles(values):
    return xr.DataArray(np.array(values, float), dims="cycle")


def wandering(n=8):
    """Circles round known centroids."""
    centres = np.random.default_rng(0).normal(size=(n, 2)) @ [[2, 1], [0, 3]]
    turn = xr.DataArray(np.arange(200) * np.pi / 100, dims="percent")
    angle, velocity = cycles(centres[:, 0]) + np.cos(turn), cycles(centres[:, 1]) + np.sin(turn)
    return xr.Dataset({"angle": angle, "velocity": velocity, "stride_time": cycles([1] * n)}), centres


def path_length(points):
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


@pytest.fixture(scope="module")
def treadmill(data):
    return ga.read(data / "treadmill" / "treadmill_events.c3d")


def test_velocity_is_in_real_time_and_open_cycles_do_not_ring():
    duration = cycles([0.8, 1.3])
    portrait = ga.phase_portrait(cycles([30, 30]) * np.sin(2 * np.pi * PHASE) + 5 * PHASE, duration)
    turn = 2 * np.pi * portrait.percent / 100
    assert abs(portrait.angle - 30 * np.sin(turn) - portrait.percent / 20).max() < 1e-3
    assert abs(portrait.velocity - (60 * np.pi * np.cos(turn) + 5) / duration).max() < 0.01


def test_a_cycle_with_a_hole_or_no_duration_is_missing():
    angle = (cycles([1, 1, 1, 1]) * PHASE).copy()
    angle[1, 50] = np.nan
    portrait = ga.phase_portrait(angle, cycles([1, 1, np.nan, 0]))
    assert list(portrait.angle.count("percent")) == list(portrait.velocity.count("percent")) == [200, 0, 0, 0]


def test_drift_and_area_match_closed_forms():
    portrait, centres = wandering()
    result = ga.portrait_variability(portrait, 8)
    assert result.drift == pytest.approx(path_length(centres))
    area = 2 * np.pi * stats.f.ppf(0.95, 2, 6) * np.sqrt(np.linalg.det(np.cov(centres.T)))
    assert result.area == pytest.approx(area)
    np.testing.assert_allclose(result.centroid_velocity, centres[:, 1])


@pytest.mark.parametrize(("phase", "points"), [("stance", slice(120)), ("swing", slice(120, None))])
def test_stance_and_swing_split_at_toe_off(phase, points):
    portrait, _ = wandering()
    result = ga.portrait_variability(portrait, 8, phase=phase, toe_off=cycles([60] * 8))
    xr.testing.assert_allclose(result.centroid_angle, portrait.angle.isel(percent=points).mean("percent"))


@pytest.mark.parametrize(
    "timing", [{"start_time": cycles([0, 1, 2, 4, 5, 6, 7, 8])}, {"trial": cycles([0, 0, 0, 1, 1, 1, 1, 1])}]
)
def test_cycles_are_not_joined_across_a_gap_or_a_trial(timing):
    portrait, centres = wandering()
    result = ga.portrait_variability(portrait, 4, **timing)
    assert result.drift == pytest.approx(path_length(centres[3:7]))
    assert list(np.flatnonzero(result.centroid_angle.notnull())) == [3, 4, 5, 6]
    alone = ga.portrait_complexity(portrait.isel(cycle=slice(3, 7)), 4)
    assert ga.portrait_complexity(portrait, 4, **timing).complexity == alone.complexity
    for analysis, measure in [(ga.portrait_variability, "drift"), (ga.portrait_complexity, "complexity")]:
        short = analysis(portrait, 6, **timing)
        assert (short[measure].isnull(), short.n, short.longest_run) == (True, 0, 5)


@pytest.mark.parametrize("joint", ["hip", "ankle"])
def test_complexity_equals_brute_force_reconstruction(treadmill, joint):
    cube = treadmill.sel(side="right", joint=joint).squeeze()
    portrait = ga.phase_portrait(cube.angle, cube.stride_time)
    points = np.stack([portrait.angle.values.ravel(), portrait.velocity.values.ravel()], axis=-1)
    series = pyefd.elliptic_fourier_descriptors(np.concatenate([points, points[:1]]), order=500)
    t = np.arange(1, 501)[:, None, None] * np.linspace(0, 2 * np.pi, len(points), endpoint=False)
    fits = np.cumsum(series[:, ::2, None] * np.cos(t) + series[:, 1::2, None] * np.sin(t), axis=0)
    errors = np.square(fits - fits[-1]).sum(axis=(1, 2))
    wanted = 1 + np.argmax(errors <= 0.001 * np.square(fits[-1]).sum())
    assert ga.portrait_complexity(portrait, 10).complexity == wanted


def test_ten_real_cycles_serve_for_ten_and_not_for_twenty(treadmill):
    portrait = ga.phase_portrait(treadmill.segment_angle, treadmill.stride_time)
    timing = {"start_time": treadmill.start_time, "trial": treadmill.trial}
    assert (ga.portrait_complexity(portrait, n_cycles=10, **timing).complexity > 10).all()
    swing = ga.portrait_variability(portrait, 10, phase="swing", toe_off=treadmill.toe_off, **timing)
    assert (swing.area > 0).all()
    assert (ga.symmetry_indices(swing.drift).absolute_difference > 0).all()
    too_few = ga.portrait_variability(portrait, **timing)
    assert too_few.drift.isnull().all()
    assert (too_few.longest_run == 10).all()


def test_a_still_joint_has_no_complexity():
    portrait = ga.phase_portrait(cycles([0] * 5) * PHASE + 12.3, cycles([1] * 5))
    assert ga.portrait_complexity(portrait, 5).complexity.isnull()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda portrait: ga.portrait_variability(portrait, phase="swing"), "toe_off"),
        (lambda portrait: ga.portrait_variability(portrait, 2), "n_cycles"),
        (lambda portrait: ga.portrait_complexity(portrait.angle), "phase_portrait"),
        (lambda portrait: ga.portrait_complexity(portrait, harmonics=10), "harmonics=500"),
        (lambda portrait: ga.portrait_complexity(portrait, trial=cycles([0, 0])), "disagree"),
        (lambda portrait: ga.phase_portrait(PHASE[:60], xr.DataArray(1.0)), "whole cycle"),
        (lambda portrait: ga.phase_portrait(PHASE, portrait.stride_time), "angle has none"),
    ],
)
def test_wrong_calls(call, message):
    with pytest.raises(ga.GaitError, match=message):
        call(wandering()[0])
