import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga
from benchmarks.knees import PERCENT

TURN = xr.DataArray(2 * np.pi * PERCENT / 100, {"percent": PERCENT})


@given(st.floats(-179, 179), st.floats(0.1, 50), st.floats(-50, 50))
def test_two_sines_keep_their_phase_and_its_sign_whatever_their_size(lead, size, offset):
    result = ga.relative_phase(size * np.sin(TURN + np.radians(lead)) + offset, np.sin(TURN))
    np.testing.assert_allclose(result.angle, lead, atol=1e-6)


def test_means_and_variability_are_circular():
    leads = xr.DataArray([170.0, -175, 178, -160], dims="cycle")
    result = ga.relative_phase(np.sin(TURN + np.radians(leads)), np.sin(TURN) + 0 * leads)
    np.testing.assert_allclose(result["mean"], stats.circmean(leads, 180, -180))
    np.testing.assert_allclose(result.variability, np.degrees(np.sqrt(2 * stats.circvar(leads, 180, -180))))


def test_subjects_weigh_the_same_however_many_cycles_they_have():
    leads = xr.DataArray([[10.0, 10, 10], [50, np.nan, np.nan]], dims=["subject", "cycle"])
    result = ga.relative_phase(np.sin(TURN + np.radians(leads)), np.sin(TURN) + 0 * leads, "subject")
    np.testing.assert_allclose(result["mean"], 30)
    assert result.n == 2


@pytest.mark.parametrize("stretched", [False, True])
def test_stance_alone_has_no_phase(patients, stretched):
    hip, knee = (patients.angle.sel(joint=joint) for joint in ("hip", "knee"))
    whole = ga.relative_phase(hip, knee, "subject")
    assert (whole.n == 104).all() and (whole.doubt == "").all()
    stance = [x.sel(percent=slice(0, 60)) for x in (hip, knee)]
    with pytest.warns(ga.GaitWarning, match="no whole cycles"):
        part = ga.relative_phase(*(x.drop_vars("percent") if stretched else x for x in stance), "subject")
    assert part.angle.isnull().all() and (part.doubt == "partial").all()


def test_a_circle_is_coded_by_its_tangent_and_has_each_pattern_equally():
    result = ga.vector_coding(np.cos(TURN), np.sin(TURN))
    np.testing.assert_allclose(result.angle[:-1], (3.6 * (PERCENT[:-1] + 0.5) + 90) % 360)
    names, counts = np.unique(result.pattern[:-1], return_counts=True)
    assert len(names) == 4 and abs(counts - 25).max() <= 1
    assert not result.still.any()


@pytest.mark.parametrize(
    ("a", "b", "pattern"),
    [
        (1, 1, "in-phase"),
        (-1, -2, "in-phase"),
        (-1, 1, "anti-phase"),
        (-1, 0.4, "proximal"),
        (0, -1, "distal"),
    ],
)
def test_patterns_name_what_moves(a, b, pattern):
    assert (ga.vector_coding(a * TURN, b * TURN).pattern == pattern).all()


def test_false_variability_is_marked_where_both_angles_stand_still():
    noise = xr.DataArray(
        np.random.default_rng(0).normal(0, 0.002, (2, 20, 101)), dims=["of", "cycle", "percent"]
    )
    result = ga.vector_coding(*(np.cos(TURN) + noise).transpose("of", ...))
    assert result.variability.where(~result.still).max() < 20 < result.variability.where(result.still).max()


def test_curves_in_different_units_have_no_direction(study):
    with pytest.raises(ga.GaitError, match="same units"):
        ga.vector_coding(study.angle, study.moment)
