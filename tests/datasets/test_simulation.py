import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.core.cube import VARIABLES


def test_is_a_whole_cube_that_says_it_is_simulated(study):
    assert set(study.data_vars) == set(VARIABLES) - {"moment_frontal", "moment_transverse", "emg"}
    assert study.simulated == "true"
    xr.testing.assert_identical(ga.as_cube(study), study)


@pytest.mark.parametrize("chunks", [2, "auto", {}, {"subject": (1, 2), "cycle": 2, "joint": 3}])
def test_lazy_values_equal_eager_ones(chunks):
    lazy = ga.datasets.simulate(3, 5, chunks=chunks)
    assert all(array.chunks for array in lazy.values())
    xr.testing.assert_identical(lazy.compute(), ga.datasets.simulate(3, 5))


def test_a_subject_depends_on_the_seed_and_not_on_the_size_of_the_study(study):
    xr.testing.assert_identical(
        ga.datasets.simulate(100_000, chunks=5).isel(subject=3).compute(), study.isel(subject=3)
    )
    assert not np.allclose(ga.datasets.simulate(1, seed=1).angle, study.angle[:1])


def test_normal_curves_resemble_real_controls(study, patients):
    real = patients.angle.sel(subject=patients.group == "control").mean(["subject", "side"])
    simulated = study.angle.sel(condition="unbraced").mean(["subject", "side", "cycle"])
    assert (xr.corr(real, simulated, "percent").sel(joint=["hip", "knee", "ankle"]) > 0.95).all()


def test_braces_cut_the_range_of_motion_about_as_reported(study):
    mean = study.angle.sel(side="right").mean(["subject", "cycle"])
    motion = mean.max("percent") - mean.min("percent")
    kept = motion / motion.sel(condition="unbraced")
    assert float(kept.sel(joint="knee", condition="knee_brace")) == pytest.approx(21.6 / 65.7, abs=0.08)
    assert float(kept.sel(joint="ankle", condition="ankle_brace")) == pytest.approx(6.2 / 25.9, abs=0.08)


def test_strides_are_consecutive(study):
    np.testing.assert_allclose(study.start_time.diff("cycle"), study.stride_time[..., :-1])
    np.testing.assert_allclose(study.angle[..., :-1, -1], study.angle[..., 1:, 0], atol=1e-9)
    np.testing.assert_allclose(study.stride_velocity * study.stride_time, study.stride_length)


def test_positions_follow_from_the_angles(study):
    thigh = study.position.sel(joint="knee") - study.position.sel(joint="hip")
    length = np.sqrt((thigh**2).sum("axis"))
    assert length.std(["side", "condition", "cycle", "percent"]).max() < 1e-12
    from_vertical = np.degrees(np.arcsin(thigh.sel(axis="forward") / length))
    np.testing.assert_allclose(
        from_vertical, study.angle.sel(joint="hip") - study.angle.sel(joint="pelvis"), atol=1e-9
    )


@pytest.mark.parametrize(
    "wrong", [{"n_subjects": 0}, {"n_cycles": 2.5}, {"seed": -1}, {"chunks": {"leg": 1}}]
)
def test_wrong_arguments_are_named(wrong):
    with pytest.raises(ga.GaitError, match=next(iter(wrong))):
        ga.datasets.simulate(**wrong)
