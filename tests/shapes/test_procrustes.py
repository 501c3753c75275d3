import tracemalloc

import dask
import numpy as np
import pytest
import scipy.spatial
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitarray as ga

PLANE = ["forward", "up"]


@pytest.fixture(scope="module")
def ankle(study):
    return study.position.sel(joint="ankle", side="right", drop=True)


def turned(shapes, matrix):
    return shapes.copy(data=shapes.transpose(..., "axis").values @ matrix)


@pytest.mark.parametrize("axes", [PLANE, [*PLANE, "lateral"]])
def test_alignment_equals_scipy(ankle, axes):
    shape, reference = (ankle.sel(axis=axes, condition=name)[0, 0] for name in ("ankle_brace", "unbraced"))
    target, aligned, disparity = scipy.spatial.procrustes(reference.values[:100], shape.values[:100])
    result = ga.procrustes(shape, reference)
    size = np.linalg.norm(reference[:100] - reference[:100].mean("percent"))
    np.testing.assert_allclose(result.residual[:100] / size, aligned - target, atol=1e-10)
    assert float(result.distance) == pytest.approx(np.sqrt(disparity), abs=1e-10)
    assert float(result.rms) == pytest.approx(size * np.sqrt(disparity / 100))


@pytest.mark.parametrize("axes", [PLANE, [*PLANE, "lateral"]])
def test_consensus_equals_ktch(ankle, axes):
    from ktch.landmark import GeneralizedProcrustesAnalysis

    shapes = ankle.sel(axis=axes, condition="unbraced").isel(cycle=0)
    theirs = GeneralizedProcrustesAnalysis(n_dim=len(axes), tol=1e-14).fit_transform(
        shapes.values[:, :100].reshape(10, -1)
    )
    ours = ga.generalized_procrustes(shapes, "subject")
    assert ours.converged
    mean = theirs.reshape(10, 100, -1).mean(0)
    assert np.sqrt(scipy.spatial.procrustes(mean, ours.consensus.values[:100])[2]) < 1e-6


@given(angle=st.floats(-179, 179), scale=st.floats(0.01, 100), shift=st.floats(-50, 50))
def test_moving_turning_and_scaling_a_shape_changes_nothing(ankle, angle, scale, shift):
    shape, reference = (ankle.sel(axis=PLANE, condition=name)[0, 0] for name in ("knee_brace", "unbraced"))
    matrix = Rotation.from_euler("z", angle, degrees=True).as_matrix()[:2, :2].T
    plain, moved = (
        ga.procrustes(shape, reference),
        ga.procrustes(scale * turned(shape, matrix) + shift, reference),
    )
    xr.testing.assert_allclose(moved.residual, plain.residual, atol=1e-8)
    assert float(moved.scale * scale) == pytest.approx(float(plain.scale))
    assert np.cos(np.radians(moved.rotation + angle - plain.rotation)) == pytest.approx(1)


@given(seed=st.integers(0, 1000))
def test_copies_of_one_shape_have_it_as_their_consensus(ankle, seed):
    shape = ankle.sel(condition="unbraced")[0, 0]
    rotations = Rotation.random(4, np.random.default_rng(seed)).as_matrix()
    copies = xr.concat([(k + 1) * turned(shape, matrix) + k for k, matrix in enumerate(rotations)], "copy")
    result = ga.generalized_procrustes(copies, "copy")
    assert ga.procrustes(result.consensus, shape).distance < 1e-7
    assert abs(result.aligned - result.consensus).max() < 1e-8


@pytest.mark.parametrize("axes", [PLANE, [*PLANE, "lateral"]])
def test_a_mirror_image_is_another_shape(ankle, axes):
    shape = ankle.sel(condition="unbraced", axis=axes)[0, 0]
    assert ga.procrustes(turned(shape, np.diag([-1.0, 1, 1][: len(axes)])), shape).distance > 0.01


def test_the_consensus_is_upright_and_in_metres(ankle):
    shapes = ankle.sel(axis=PLANE, condition="unbraced")
    result = ga.generalized_procrustes(shapes, ["subject", "cycle"])
    assert result.consensus.units == "m"
    assert abs(result.consensus - shapes.mean(["subject", "cycle"])).max() < 0.005
    xr.testing.assert_allclose(result.aligned, ga.procrustes(shapes, result.consensus).aligned)


def test_without_scaling_and_rotation_only_the_place_is_removed(ankle):
    shapes = ankle.sel(axis=PLANE, condition="unbraced")
    result = ga.generalized_procrustes(shapes, ["subject", "cycle"], scale=False, rotate=False)
    xr.testing.assert_allclose(result.consensus, shapes.mean(["subject", "cycle"]))
    fit = ga.procrustes(2 * result.consensus, result.consensus, scale=False, rotate=False)
    assert (float(fit.scale), float(fit.rotation), float(fit.distance)) == pytest.approx((1, 0, 1))


def test_nested_cycles_give_each_subject_one_vote(ankle):
    shapes = (
        ankle.sel(axis=PLANE, condition="unbraced").isel(subject=[0, 1], cycle=[0, 0, 0]).drop_vars("cycle")
    )
    lopsided = shapes.copy()
    lopsided[1, 1:] = np.nan
    even, uneven = (ga.generalized_procrustes(x, "subject") for x in (shapes, lopsided))
    xr.testing.assert_allclose(even.consensus, uneven.consensus)
    assert uneven.n == 2


def test_a_cyclogram_is_a_shape(study):
    angles = study.angle.sel(joint=["hip", "knee"], side="right")
    consensus = ga.generalized_procrustes(
        angles.sel(condition="unbraced"), "subject", space="joint"
    ).consensus
    distance = ga.procrustes(angles, consensus, space="joint").distance.mean(["subject", "cycle"])
    assert distance.sel(condition="knee_brace") > 3 * distance.sel(condition="unbraced")
    with pytest.raises(ga.GaitError, match="space='joint'"):
        ga.procrustes(angles, consensus.rename(joint="axis"))


def test_a_point_has_no_shape(ankle):
    shape = ankle.sel(axis=PLANE, condition="unbraced")[0, 0]
    assert ga.procrustes(xr.full_like(shape, 0.3), shape).isnull().all().to_dataarray().all()


def test_a_lazy_consensus_reads_each_chunk_once(ankle):
    reads = []
    shapes = ankle.sel(axis=PLANE, condition="unbraced").chunk(subject=2)
    counted = shapes.copy(
        data=shapes.data.map_blocks(lambda x: reads.append(len(x)) or x, meta=shapes.data._meta)
    )
    with dask.config.set(scheduler="synchronous"):
        ga.generalized_procrustes(counted, ["subject", "cycle"]).consensus.compute()
    assert reads == [2] * 5


def test_a_large_chunk_of_subjects_is_summed_in_little_memory():
    shapes = xr.DataArray(
        np.random.default_rng(0).normal(size=(2000, 2, 101, 2)), dims=["subject", "side", "percent", "axis"]
    )
    consensus = ga.generalized_procrustes(shapes.chunk(subject=1000), ["subject", "side"]).consensus
    tracemalloc.start()
    consensus.compute(scheduler="synchronous")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 101 * 101 * 16 / 2


@pytest.mark.parametrize("option", ["scale", "rotate"])
def test_text_is_not_taken_for_true(study, option):
    with pytest.raises(ga.GaitError, match=f"{option} must be one of"):
        ga.generalized_procrustes(study.position, "cycle", **{option: "no"})
