import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

import gaitarray as ga
from gaitarray.core.stride_pairs import stride_pairs


def by_side(steps):
    """Deal a series out to the sides, the right first."""
    steps = np.asarray(steps, float)
    values = np.stack([steps[..., 1::2], steps[..., ::2]], axis=-2)
    dims = ["run", "subject", "side", "cycle"][-values.ndim :]
    return xr.DataArray(values, {"side": ["left", "right"]}, dims)


def clock(steps):
    return by_side(0.55 * np.arange(steps))


def pairs(x, lag, **timing):
    found = stride_pairs(x, **timing).sel(lag=lag).dropna("pair")
    return list(zip(found.first.values, found.second.values, strict=True))


def test_a_pair_starts_every_third_step():
    x = by_side(range(10))
    assert pairs(x, 0.5, start_time=clock(10)) == [(0, 1), (3, 4), (6, 7)]
    assert pairs(x, 1.5, start_time=clock(10)) == [(0, 3), (3, 6), (6, 9)]
    assert pairs(x, 2, start_time=clock(10)) == [(0, 4), (3, 7)]


@pytest.mark.parametrize("missing", [[4], [4, 5]])
def test_no_pair_spans_a_rejected_stride(missing):
    x = by_side(range(12))
    after = missing[-1] + 1
    found = pairs(x.where(~x.isin(missing)), 1, start_time=clock(12))
    assert found == [(0, 2), (after, after + 2), (after + 3, after + 5)]


def test_no_pair_spans_a_gap_or_two_trials():
    x, wanted = by_side(range(12)), [(0, 2), (4, 6), (7, 9)]
    later = x >= 4
    assert pairs(x, 1, start_time=clock(12) + 1.1 * later) == wanted
    assert pairs(x, 1, start_time=clock(12), trial=1 * later) == wanted
    assert pairs(x, 1, start_time=clock(12) - 2.2 * later) == wanted


def test_whole_lags_need_one_side_or_no_clock():
    x = by_side(range(12))
    assert pairs(x.sel(side="right"), 1) == [(0, 2), (4, 6), (8, 10)]
    assert pairs(x.where(x.side == "right"), 2, start_time=clock(12)) == [(0, 4), (4, 8)]
    together = clock(12).sel(side="left", drop=True)  # as in pushing a wheelchair
    for timing in ({}, {"start_time": together}):
        assert list(ga.stride_interaction(x, **timing).n) == [0, 6, 0, 4]


def test_variances_are_those_of_the_pairs():
    steps = np.random.default_rng(0).normal(size=40)
    result = ga.stride_interaction(by_side(steps), clock(40)).sel(lag=1)
    first, second = steps[:-2:3], steps[2::3]
    assert result.adjusting == pytest.approx(np.var(first - second, ddof=1))
    assert result.resulting == pytest.approx(np.var(first + second, ddof=1))


@pytest.mark.parametrize("correlation", [-0.5, 0.6])
def test_ratio_of_a_known_correlation(correlation):
    steps = signal.lfilter([1], [1, -correlation], np.random.default_rng(1).normal(size=60_000))
    rho = correlation ** np.arange(1, 5)
    ratio = ga.stride_interaction(by_side(steps), clock(60_000)).ratio
    np.testing.assert_allclose(ratio, (1 - rho) / (1 + rho), rtol=0.05)


def test_timing_error_alone_gives_1_3_1_1():
    strikes = 0.55 * np.arange(60_002) + np.random.default_rng(2).normal(0, 0.01, 60_002)
    velocity = 1.3 / (strikes[2:] - strikes[:-2])
    ratio = ga.stride_interaction(by_side(velocity), by_side(strikes[:-2])).ratio
    np.testing.assert_allclose(ratio, [1, 3, 1, 1], rtol=0.05)


def test_one_result_a_trial():
    x = by_side(np.random.default_rng(3).normal(size=60))
    trial = by_side(np.repeat([7, 12], 30))
    result = ga.stride_interaction(x, clock(60), trial, n_trials=3)
    second = ga.stride_interaction(x.where(trial == 12), clock(60))
    xr.testing.assert_allclose(result.sel(trial=1, drop=True), second)
    assert not result.n.sel(trial=2).any()


def test_constant_or_few_strides_give_nan():
    assert ga.stride_interaction(by_side([1.1] * 40), clock(40)).ratio.isnull().all()
    assert ga.stride_interaction(by_side([1, 4, 2, 9, 5, 7]), clock(6)).ratio.isnull().all()


def test_group_test_equals_scipy():
    ratio = xr.DataArray(np.random.default_rng(4).lognormal(0.3, 0.5, 20), dims="subject")
    for method, values, back in [("log", np.log(ratio), np.exp), ("published", ratio - 1, lambda x: x + 1)]:
        result, peer = ga.stride_interaction_test(ratio, method=method), stats.ttest_1samp(values, 0)
        assert result.p_value == pytest.approx(peer.pvalue)
        assert [result.lower, result.upper] == pytest.approx(back(np.array(peer.confidence_interval())))


def test_group_test_keeps_its_error_rate_at_every_lag():
    x = by_side(np.random.default_rng(5).normal(size=(1500, 15, 40)))
    ratio = ga.stride_interaction(x, clock(40)).ratio
    rates = (ga.stride_interaction_test(ratio).p_value < 0.05).mean("run")
    assert ((rates > 0.035) & (rates < 0.065)).all()
    assert (ga.stride_interaction_test(ratio, method="published").p_value.sel(lag=1.5) < 0.05).mean() > 0.2


def test_independent_steps_are_no_interaction_though_strides_share_them():
    steps = np.random.default_rng(6).normal(0.55, 0.01, (1200, 30, 41))
    times = by_side(steps[..., 1:] + steps[..., :-1]).rename("stride_time")
    ratio = ga.stride_interaction(times, clock(40)).ratio
    rates = (ga.stride_interaction_test(ratio).p_value < 0.05).mean("run")
    assert ((rates > 0.035) & (rates < 0.07)).all()
    unshared = ga.stride_interaction(times[:20], clock(40), two_steps=False).ratio
    assert (ga.stride_interaction_test(unshared).p_value.sel(lag=0.5) < 0.05).all()


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@pytest.mark.parametrize("file", ["strides/optogait.csv", "treadmill/vanderzee_p10_trial3.c3d"])
def test_real_walks(data, file):
    cube = ga.read(data / file)
    result = ga.stride_interaction(cube.stride_velocity, start_time=cube.start_time, trial=cube.trial)
    np.testing.assert_allclose(result.n, int(cube.stride_velocity.count()) / 3, rtol=0.2)
    assert ((result.ratio > 0.05) & (result.ratio < 10)).all()
