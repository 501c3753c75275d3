from itertools import groupby

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from benchmarks.knees import PERCENT


def walk_through(curve):
    """Start, end and peak of each region, one sample at a time."""
    runs = [list(run) for sign, run in groupby(range(len(curve)), lambda i: np.sign(curve[i])) if sign]
    if len(runs) > 1 and curve[0] * curve[-1] > 0:
        runs[-1] += runs.pop(0)
    return [(10.0 * run[0], 10.0 * run[-1], max((curve[i] for i in run), key=abs)) for run in runs]


@given(st.lists(st.lists(st.integers(-3, 3), min_size=11, max_size=11), min_size=1, max_size=6))
def test_regions_equal_a_walk_through_each_curve(curves):
    table = ga.regions(xr.DataArray(curves, dims=["cycle", "percent"]))
    wanted = [(cycle, *region) for cycle, curve in enumerate(curves) for region in walk_through(curve)]
    assert list(table[["cycle", "start", "end", "peak"]].itertuples(index=False, name=None)) == wanted
    assert [curves[row.cycle][round(row.peak_time / 10)] for row in table.itertuples()] == list(table.peak)


def test_a_region_across_the_strike_is_one_but_a_part_of_a_cycle_has_two_ends():
    mask = xr.DataArray(abs(PERCENT - 50) >= 40, {"percent": PERCENT})
    table = ga.regions(mask)
    assert table[["start", "end", "duration"]].values.tolist() == [[90, 10, 20]]
    assert table.peak.isna().all()
    assert ga.regions(mask.sel(percent=slice(0, 95)))[["start", "end"]].values.tolist() == [[0, 10], [90, 95]]
    assert ga.regions(mask | True)[["start", "end", "duration"]].values.tolist() == [[0, 100, 100]]


def test_stance_that_was_stretched_over_the_percent_axis_has_two_ends(patients):
    knee = patients.angle.sel(joint="knee", side="right", subject=patients.group == "control")
    stance = knee.interp(percent=np.linspace(0, 61, 101)).assign_coords(percent=PERCENT)
    ends = 30 * (abs(knee.percent - 50) >= 45)
    whole, part = (ga.individual_deviation(x.mean("subject") + ends, x) for x in (knee, stance))
    assert ga.regions(whole)[["start", "end"]].values.tolist() == [[95, 5]]
    assert ga.regions(part)[["start", "end"]].values.tolist() == [[0, 5], [95, 100]]
    assert [len(ga.regions(part, wrap=True)), len(ga.regions(whole, wrap=False))] == [1, 2]


def test_rows_keep_their_labels_across_blocks():
    subjects = [f"S{number}" for number in range(3000)]
    coords = {"side": ["left", "right"], "percent": [0, 50, 100], "subject": subjects}
    x = xr.DataArray(np.zeros((2, 3, 3000)), coords).assign_coords(
        group=("subject", ["a", "b"] * 1500), joint="hip"
    )
    x.loc["right", 50, "S2999"], x.loc["left", 50, "S4"], x.loc["left", :, "S5"] = -2, 1, np.nan
    assert ga.regions(x)[["side", "subject", "group", "joint", "peak"]].values.tolist() == [
        ["left", "S4", "a", "hip", 1],
        ["right", "S2999", "b", "hip", -2],
    ]
    assert list(ga.regions(0 * x).columns) == list(ga.regions(x).columns)
    assert ga.regions(0 * x).empty


def test_a_comparison_gives_its_significant_regions(study):
    knee = study.angle.sel(joint="knee", side="right")
    braced, free = knee.sel(condition="knee_brace"), knee.sel(condition="unbraced")
    test = ga.compare_curves(braced, free, "subject", "tmax", paired=True)
    assert ga.regions(test).peak.abs().max() == pytest.approx(test.statistic.item())
    with pytest.raises(ga.GaitError, match="tmax"):
        ga.regions(test[["p_value"]])


def test_a_region_of_asymmetry_crosses_the_strike_though_the_mean_asymmetry_is_a_slight_ramp():
    sides = xr.DataArray([0, 1], {"side": ["left", "right"]})
    percent = xr.DataArray(PERCENT, {"percent": PERCENT})
    controls = sides * (xr.DataArray([-2, 0, 2], dims="subject") + percent / 1000)
    table = ga.regions(ga.symmetry_deviation(sides * 10 * (abs(percent - 50) >= 45), controls))
    assert table[["start", "end"]].values.tolist() == [[95, 5]]


def test_a_model_gives_each_contrast_its_own_regions():
    noise = np.random.default_rng(0).normal(size=(12, 1, 101))
    y = xr.DataArray(
        noise * [[1], [2], [3]], {"subject": range(12), "condition": list("abc"), "percent": PERCENT}
    )
    y = y - y.mean("subject") + 50 * (y.condition == "c") * (abs(y.percent - 70) <= 10)
    model = ga.linear_model(y.assign_coords(age=y.subject), "condition + age", n_resamples=199, alpha=0.01)
    table = ga.regions(model)
    assert table[["contrast", "start", "end"]].values.tolist() == [["c - a", 60, 80], ["c - b", 60, 80]]
    assert table.peak.tolist() == pytest.approx([50, 50])
    assert ga.regions(model.sel(term="age")).empty
