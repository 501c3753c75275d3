"""DFA and sample entropy."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import gaitarray as ga

BOXES = [4, 6, 8, 10, 14, 20, 27, 37, 51, 70, 97, 133]
MEASURES = {ga.dfa: "alpha", ga.sample_entropy: "entropy"}
both = pytest.mark.parametrize("measure", MEASURES)
quiet = pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")


def strides(*shape, seed=0):
    values = np.random.default_rng(seed).normal(1.1, 0.02, shape)
    return xr.DataArray(values, dims=["run", "cycle"][-len(shape) :])


@quiet
def test_a_childs_strides_give_the_reference_values(child):
    assert ga.dfa(child, "cycle", BOXES).alpha == pytest.approx(0.6578026920, abs=1e-9)
    assert ga.sample_entropy(child, "cycle").entropy == pytest.approx(1.1981505783, abs=1e-9)


@quiet
@given(st.integers(0, 99), st.integers(270, 400), st.integers(1, 3), st.floats(0.2, 0.6), st.booleans())
def test_values_equal_those_of_nolds_and_antropy(seed, n, m, r, rounded):
    import antropy  # it compiles as it loads, which every process would pay for
    import nolds

    x = strides(n, seed=seed).round(2 if rounded else 9)
    peer = nolds.dfa(x.values, BOXES, overlap=False, fit_exp="poly")
    assert ga.dfa(x, "cycle", BOXES).alpha == pytest.approx(peer, abs=1e-9)
    peer = antropy.sample_entropy(x.values, m, r * x.values.std())
    assert ga.sample_entropy(x, "cycle", m, r).entropy == pytest.approx(peer, abs=1e-9)


@quiet
@pytest.mark.parametrize("n", [100, 560])
@pytest.mark.parametrize("exponent", [0.3, 0.5, 0.75, 0.9])
def test_dfa_recovers_fractional_noise_and_its_interval_covers_it(exponent, n):
    powers = np.abs(np.arange(-1, n + 1)) ** (2 * exponent)
    factor = linalg.cholesky(linalg.toeplitz(np.diff(powers, 2) / 2))
    result = ga.dfa(xr.DataArray((strides(1000, n).values - 1.1) @ factor, dims=["run", "cycle"]))
    assert result.alpha.mean() == pytest.approx(exponent, abs=0.03 if n > 256 else 0.11)
    assert 0.92 <= ((result.lower < exponent) & (exponent < result.upper)).mean() <= 0.98


def test_independent_strides_have_the_entropy_of_their_distribution():
    agreeing = 2 * stats.norm.cdf(0.2 / np.sqrt(2)) - 1
    assert ga.sample_entropy(strides(20, 2000)).entropy.mean() == pytest.approx(-np.log(agreeing), abs=0.01)


@both
def test_few_strides_give_a_warning_and_fewer_nan(measure):
    with pytest.warns(ga.GaitWarning, match="too few consecutive strides"):
        some, hardly_any = measure(strides(150)), measure(strides(20))
    assert (some.doubt, some.n) == ("short", 150) and some[MEASURES[measure]].notnull()
    assert hardly_any[MEASURES[measure]].isnull()


@pytest.mark.parametrize(("measure", "step"), [(ga.sample_entropy, 0.005), (ga.dfa, 1 / 30)])
def test_rounded_times_give_a_warning(measure, step):
    assert measure(strides(600)).doubt == ""
    with pytest.warns(ga.GaitWarning, match="rounded"):
        assert measure((strides(600) / step).round() * step).doubt == "rounded"


@both
def test_a_missed_strike_gives_a_warning(measure):
    with pytest.warns(ga.GaitWarning, match="to a few strides"):
        assert measure(strides(600).where(strides(600).cycle != 99, 2.2)).doubt == "outliers"


@both
@pytest.mark.parametrize("gap", ["missing", "pause", "trial"])
def test_no_series_runs_across_a_gap_unless_asked_and_then_it_says_so(measure, gap):
    x = strides(700)
    later = x.cycle >= 300
    clock = {
        "start_time": 1.1 * x.cycle + 5 * later * (gap == "pause"),
        "trial": 1 * later * (gap == "trial"),
    }
    x = x.where(x.cycle != 299) if gap == "missing" else x
    with pytest.warns(ga.GaitWarning, match="longest unbroken run"):
        cut = measure(x, **clock)
    with pytest.warns(ga.GaitWarning, match="run across gaps"):
        joined = measure(x, **clock, join=True)
    name = MEASURES[measure]
    assert (cut.n, cut.doubt, joined.n, joined.doubt) == (400, "cut", x.count(), "joined")
    assert cut[name] == pytest.approx(measure(x[300:])[name].item())
    assert joined[name] == pytest.approx(measure(x.dropna("cycle"))[name].item())


@both
def test_a_cubes_cycles_are_not_taken_for_consecutive_in_silence(measure):
    x = strides(300).assign_coords(side="left", condition="walk")
    with pytest.warns(ga.GaitWarning, match="start_time=cube.start_time"):
        measure(x)


@both
def test_a_lazy_result_carries_its_doubt_and_a_constant_series_gives_nan(measure):
    result = measure(xr.concat([strides(100), 0 * strides(100) + 1.1], "run").chunk(run=1)).compute()
    assert result.doubt[0] == "short"
    assert result[MEASURES[measure]].isnull().values.tolist() == [False, True]


@pytest.mark.parametrize("boxes", [[8], 8, [2, 8], [4.5, 8]])
def test_wrong_boxes_are_explained(boxes):
    with pytest.raises(ga.GaitError, match="boxes must"):
        ga.dfa(strides(300), "cycle", boxes)
