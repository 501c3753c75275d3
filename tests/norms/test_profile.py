import numpy as np
import pytest
import xarray as xr

import gaitarray as ga


@pytest.fixture
def normal(study):
    angles = study[["angle", "angle_frontal", "angle_transverse"]]
    return angles.sel(condition="unbraced", drop=True).isel(subject=0, cycle=0, drop=True)


def test_scores_of_real_groups(patients):
    controls = patients.sel(subject=patients.group == "control")
    result = ga.gait_profile(patients, controls)
    means = result.gps.mean("side").groupby("group").mean().sel(group=["control", "parkinson", "amputee"])
    np.testing.assert_allclose(means, [4.85, 7.07, 9.74], atol=0.005)
    assert (result.n == 42).all()
    assert result.gvs.units == result.gps.units == result.gps_overall.units == "degree"
    xr.testing.assert_allclose(ga.gait_profile(patients, controls.mean(["subject", "side"])).gps, result.gps)


def test_known_offsets_give_root_mean_squares(normal):
    cube = normal.copy(deep=True)
    cube.angle.loc[{"joint": "knee", "side": "right"}] += 9
    cube.angle_frontal.loc[{"joint": "pelvis"}] += xr.DataArray([3, 12], dims="side")
    cube.angle_frontal.loc[{"joint": "knee"}] = np.nan  # not one of the nine
    result = ga.gait_profile(cube, normal)
    assert result.gvs.sel(side="right", gait_variable="knee_flexion").item() == pytest.approx(9)
    np.testing.assert_allclose(result.gps, [1, 5])
    assert result.gps_overall.item() == pytest.approx(np.sqrt((81 + 9) / 15))


@pytest.mark.parametrize("points", [51, 101, 120])
def test_any_sampling_is_scored_at_51_points(normal, points):
    zero = 0 * normal.interp(percent=np.linspace(0, 100, points))
    gps = ga.gait_profile(zero + zero.percent, zero).gps
    np.testing.assert_allclose(gps, np.sqrt(np.mean(np.linspace(0, 100, 51) ** 2)))


def test_overall_score_pools_each_sides_own_cycles(normal):
    offsets = xr.DataArray([[1, 7, np.nan], [np.nan, np.nan, 2]], dims=["side", "cycle"])
    result = ga.gait_profile(normal + offsets, normal)
    np.testing.assert_allclose(result.gps.transpose("side", "cycle"), offsets)
    assert result.gps_overall.item() == pytest.approx(np.sqrt((9 * 25 + 6 * 4) / 15))


def test_a_gap_or_a_lone_side_gives_no_smaller_score(normal):
    cube = normal + 1
    cube.angle.loc[{"joint": "hip", "side": "left", "percent": 1}] = np.nan
    result = ga.gait_profile(cube, normal)
    np.testing.assert_allclose(result.gps, [np.nan, 1])
    assert result.gvs.isnull().sum() == 1
    assert result.gps_overall.isnull()
    for side in ("right", ["right"]):
        assert ga.gait_profile(cube.sel(side=side), normal.sel(side=side)).gps_overall.isnull()


def test_a_missing_plane_is_named_with_the_way_to_a_partial_score(normal):
    with pytest.raises(ga.GaitError, match=r"angle_frontal of pelvis.*variables=\['pelvic_tilt'"):
        ga.gait_profile(normal[["angle"]], normal)
    result = ga.gait_profile(normal[["angle"]] + 2, normal, variables=["pelvic_tilt", "knee_flexion"])
    assert result.gps_overall.item() == pytest.approx(2)
    with pytest.raises(ga.GaitError, match="variables"):
        ga.gait_profile(normal, normal, variables=["knee"])
    with pytest.raises(ga.GaitError, match="degrees"):
        ga.gait_profile(normal.assign(angle=normal.angle.assign_attrs(units="radian")), normal)
