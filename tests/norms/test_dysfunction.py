import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga

TIME = xr.DataArray(np.linspace(0, 1, 101), coords={"percent": np.arange(101.0)})


def band(lower, upper):
    return xr.Dataset({"lower": lower + 0 * TIME, "upper": upper + 0 * TIME})


@pytest.mark.parametrize(
    ("patient", "expected"),
    [
        (band(0.2, 0.7), 1),
        (band(0, 1), 1),
        (band(2, 3), 0),
        (band(-1, 3), 1 / 4),
        (band(TIME, TIME + 1), 1 / 2),
        (band(0, 2 * TIME), 3 / 4),
    ],
)
def test_overlaps_with_a_closed_form(patient, expected):
    assert ga.dysfunction_index(patient, band(0, 1)) == pytest.approx(expected, abs=1e-12)


@given(st.floats(-3, 3), st.floats(0.01, 3))
def test_level_bands_overlap_as_intervals_do(start, width):
    overlap = max(min(start + width, 1) - max(start, 0), 0)
    assert ga.dysfunction_index(band(start, start + width), band(0, 1)) == pytest.approx(overlap / width)


def test_a_bare_curve_is_the_limit_of_a_thin_band():
    curve = 4 * TIME - 0.02
    bare = ga.dysfunction_index(curve, band(0, 1))
    assert bare == pytest.approx(0.25)
    assert bare == pytest.approx(ga.dysfunction_index(band(curve - 1e-6, curve + 1e-6), band(0, 1)).item())


def test_uneven_samples_weigh_by_their_spacing():
    points = {"percent": [0, 10, 20, 100]}
    assert ga.dysfunction_index(band(TIME, TIME + 1).sel(points), band(0, 1).sel(points)) == pytest.approx(
        0.5
    )


@pytest.mark.parametrize("broken", [band(TIME.where(TIME < 1), 2), band(1, 0), band(0, np.inf)])
def test_a_broken_band_gives_nan(broken):
    assert ga.dysfunction_index(broken, band(0, 1)).isnull()
    assert ga.dysfunction_index(TIME, broken).isnull()


def test_the_braced_knee_is_far_below_the_free_one(study):
    normal = ga.prediction_band(study.angle.sel(condition="unbraced", drop=True), "subject")
    index = ga.dysfunction_index(ga.confidence_band(study.angle, "cycle"), normal)
    assert index.dims == ("subject", "side", "condition", "joint")
    knee = index.sel(side="right", joint="knee")
    assert knee.sel(condition="knee_brace").max() < knee.sel(condition="unbraced").min() - 0.2


def test_real_patients_score_below_controls(patients):
    ankle = patients.angle.sel(joint="ankle")
    normal = ga.prediction_band(ankle.sel(subject=ankle.group == "control"), "subject")
    index = ga.dysfunction_index(ankle, normal).min("side").groupby("group").mean()
    assert index.sel(group="amputee") < index.sel(group="parkinson") < 0.98 < index.sel(group="control")


def test_wrong_bands_are_explained():
    with pytest.raises(ga.GaitError, match="reference_band must be a Dataset with 'lower' and 'upper'"):
        ga.dysfunction_index(band(0, 1), TIME)
    with pytest.raises(ga.GaitError, match="disagree along 'percent'"):
        ga.dysfunction_index(band(0, 1), band(0, 1).isel(percent=slice(50)))
