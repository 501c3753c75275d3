import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize

import gaitarray as ga
from benchmarks.knees import PERCENT, as_curves, knee, random_warps, warped_knees

both_methods = pytest.mark.parametrize("method", ["shift", "warp"])


def rms(x):
    return np.sqrt(np.mean(np.square(x)))


@given(st.lists(st.floats(-24, 24), min_size=2, max_size=12), st.floats(0, 100))
def test_known_shifts_are_recovered_and_a_late_curve_is_positive(delays, origin):
    delays = np.array(delays) - np.mean(delays)
    result = ga.register(as_curves(knee(PERCENT - origin - delays[:, None])), "cycle")
    np.testing.assert_allclose(result["shift"], delays, atol=1e-6)
    np.testing.assert_allclose(result.registered - knee(PERCENT - origin), 0, atol=1e-6)
    np.testing.assert_allclose(result.warp, PERCENT + delays[:, None], atol=1e-6)


def test_curves_spread_round_the_whole_cycle_come_together():
    result = ga.register(as_curves(knee(PERCENT - np.arange(0, 100, 5)[:, None])), "cycle")
    assert result.registered.std("cycle").max() < 1e-6


def test_a_cycle_may_leave_out_its_closing_sample():
    curves = as_curves(knee(PERCENT - np.array([[-2.5], [2.5]]))).isel(percent=slice(-1))
    np.testing.assert_allclose(ga.register(curves, "cycle").registered - knee(PERCENT[:-1]), 0, atol=1e-6)


def test_shifts_of_real_curves_minimise_the_criterion(patients):
    curves = patients.angle.sel(joint="knee", side="right", subject=patients.group == "amputee")[:6]
    spectra = np.fft.rfft(curves.values[:, :-1])

    def criterion(shifts):
        moved = np.fft.irfft(spectra * np.exp(2j * np.pi * np.outer(shifts, np.arange(51)) / 100))
        return moved.var(axis=0).sum()

    best = minimize(criterion, np.zeros(6)).x
    np.testing.assert_allclose(ga.register(curves, "subject")["shift"], best - best.mean(), atol=0.01)


def test_a_cycle_that_does_not_close_does_not_ring():
    def drifting(percent):
        return knee(percent) + 0.08 * percent

    result = ga.register(as_curves(drifting(PERCENT - np.array([[-0.5], [0.5]]))), "cycle")
    delayed = result.warp - np.array([[-0.5], [0.5]])
    np.testing.assert_allclose(result.registered, drifting(delayed), atol=1e-6)
    np.testing.assert_allclose(result["shift"], [-0.5, 0.5], atol=0.1)


def known_warps(kind, patients=None):
    """Curves, and the warps that they were made with."""
    rng = np.random.default_rng(1)
    warps = random_warps(rng, 4)
    inverses = np.array([np.interp(PERCENT, warp, PERCENT) for warp in warps])
    if kind == "real":
        mean = patients.angle.sel(joint="ankle", subject=patients.group == "control").mean(
            ["subject", "side"]
        )
        return CubicSpline(PERCENT, mean)(inverses), warps
    extra = {
        "gain": rng.normal(0, 0.2, (4, 1)) * knee(inverses) + rng.normal(0, 5, (4, 1)),
        "one peak": rng.normal(0, 4, (4, 1)) * np.exp(5 * np.cos(2 * np.pi * (inverses - 14) / 100) - 5),
        "noise": rng.normal(0, 0.5, inverses.shape),
    }
    return warped_knees(warps) + extra[kind], warps


@pytest.mark.parametrize("kind", ["gain", "one peak", "noise", "real"])
def test_known_warps_are_recovered_better_than_by_fdasrsf(kind, request):
    fdasrsf = pytest.importorskip("fdasrsf")
    values, warps = known_warps(kind, request.getfixturevalue("patients") if kind == "real" else None)
    peer = fdasrsf.fdawarp(values.T.copy(), PERCENT / 100)
    peer.srsf_align(verbose=False)
    ours = ga.register(as_curves(values), "cycle", "warp").warp.values
    assert rms(ours - warps) < rms(100 * peer.gam.T - warps) < rms(PERCENT - warps) / 2


@both_methods
def test_a_pure_difference_of_amplitude_is_left_alone(method):
    curves = as_curves(np.outer([0.3, 1, 2], knee(PERCENT)) + np.array([[5], [0], [-9]]))
    result = ga.register(curves, "cycle", method)
    np.testing.assert_allclose(result.registered, curves, atol=1e-6)
    np.testing.assert_allclose(result["shift"], 0, atol=1e-6)


@given(st.integers(3, 60), st.integers(1, 5), st.sampled_from([1e-3, 1.0]))
def test_warps_of_anything_increase_keep_their_ends_and_average_to_the_identity(points, count, penalty):
    noise = xr.DataArray(
        np.random.default_rng(points).normal(size=(count, points)), dims=["cycle", "percent"]
    )
    warp = ga.register(noise, "cycle", "warp", penalty=penalty).warp
    assert (warp.diff("percent") > 0).all()
    assert (warp[:, [0, -1]] == [0, 100]).all()
    np.testing.assert_allclose(warp.mean("cycle"), np.linspace(0, 100, points), atol=1e-9)


def test_warps_of_real_ankles_gather_the_valleys_and_keep_their_depth(patients):
    curves = patients.angle.sel(joint="ankle", side="right", subject=patients.group == "control")
    result = ga.register(curves, "subject", "warp")
    before, after = (ga.landmarks(x.sel(percent=slice(50, 75))) for x in (curves, result.registered))
    assert after.valley_time.std() < before.valley_time.std() / 2
    np.testing.assert_allclose(after.valley, before.valley, atol=0.3)
    stiff = ga.register(curves, "subject", "warp", penalty=1000)
    assert rms(stiff.warp - PERCENT) < rms(result.warp - PERCENT) / 2


@both_methods
def test_flat_and_missing_curves_have_no_say(method):
    moving = knee(PERCENT - np.array([[-2], [2]]))
    broken = np.where(PERCENT == 100, np.nan, knee(PERCENT - 9))
    result = ga.register(as_curves([np.full(101, 0.1), broken, *moving]), "cycle", method)
    np.testing.assert_allclose(result.warp[2:], ga.register(as_curves(moving), "cycle", method).warp)
    np.testing.assert_allclose(result.registered[:2], np.repeat([[0.1], [np.nan]], 101, axis=1))
    assert result["shift"][:2].isnull().all()
    assert result.n == 3


def test_subjects_are_registered_by_their_means_unless_cycles_are_named(study):
    angle = study.angle.sel(joint="knee", side="left", condition="unbraced")
    xr.testing.assert_allclose(ga.register(angle, "subject"), ga.register(angle.mean("cycle"), "subject"))
    pooled = ga.register(angle, ["subject", "cycle"])
    flat = ga.register(as_curves(angle.values.reshape(-1, 101)), "cycle")
    np.testing.assert_allclose(pooled["shift"].values.ravel(), flat["shift"])


@pytest.mark.parametrize("options", [{"method": "dtw"}, {"penalty": 0}, {"dim": "percent"}, {"dim": "trial"}])
def test_wrong_calls_are_named(options):
    with pytest.raises(ga.GaitError, match=next(iter(options))):
        ga.register(as_curves([knee(PERCENT)]), **{"dim": "cycle"} | options)
