import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA

import gaitarray as ga
from tests.curves.samples import walks


@pytest.fixture(scope="module")
def left(patients):
    return patients.angle.sel(side="left", joint=["hip", "knee", "ankle"])


def test_the_controls_knees_give_the_reference_shares(left):
    result = ga.fpca(left.sel(joint="knee", subject=left.group == "control"), "subject", 4)
    np.testing.assert_allclose(100 * result.explained, [57.239, 17.380, 15.285, 4.891], atol=5e-4)
    assert result.distinct.values.tolist()[:3] == [True, False, False]


def test_several_joints_and_new_subjects_equal_scikit_learn(left):
    controls, amputees = (left.sel(subject=left.group == name) for name in ("control", "amputee"))
    root = np.tile(np.sqrt(np.r_[0.5, np.ones(99), 0.5] / 300), 3)
    peer = PCA(3, svd_solver="full").fit(controls.values.reshape(42, -1) * root)
    model = ga.fpca(controls, "subject", 3, across="joint")
    signs = np.sign(np.vecdot(model["mode"].values.reshape(3, -1), peer.components_))
    np.testing.assert_allclose(model["mode"].values.reshape(3, -1) * root, peer.components_ * signs[:, None])
    np.testing.assert_allclose(model.sd**2, peer.explained_variance_)
    scored = ga.fpca(amputees, "subject", model=model)
    np.testing.assert_allclose(scored.score, peer.transform(amputees.values.reshape(18, -1) * root) * signs)
    assert scored.n == 42 and scored.residual.median() > 2 * model.residual.median()


@given(st.integers(2, 7), st.integers(0, 9), st.floats(0.01, 100))
def test_all_modes_give_the_curves_back_and_further_ones_are_nan(n, seed, scale):
    curves = scale * walks(n, seed, 11)
    result = ga.fpca(curves, "subject", n + 1)
    rebuilt = result["mean"] + (result.score * result["mode"]).sum("component")
    xr.testing.assert_allclose(rebuilt, curves, check_dim_order=False, atol=1e-9)
    assert result.explained.count() == n - 1 and result.explained.sum() == pytest.approx(1)
    assert (result["mode"].max("percent") >= -result["mode"].min("percent"))[: n - 1].all()


def test_a_model_of_other_joints_is_refused(left):
    model = ga.fpca(left, across="joint")
    with pytest.raises(ga.GaitError, match="disagree along 'joint'"):
        ga.fpca(left.sel(joint=["hip", "knee"]), model=model)
    with pytest.raises(ga.GaitError, match="that fpca returned"):
        ga.fpca(left, model=left)


def test_scored_curves_keep_their_own_labels_and_need_the_models_units():
    curves = walks(6, 0, 11).assign_attrs(units="degree")
    model = ga.fpca(curves.assign_coords(condition="pre"))
    assert ga.fpca(curves.assign_coords(condition="post"), model=model).score.condition == "post"
    with pytest.raises(ga.GaitError, match="'rad', and the model in 'degree'"):
        ga.fpca(curves.assign_attrs(units="rad"), model=model)
