import pickle

import dask
import numpy as np
import pytest
import tensorly
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from tensorly.decomposition import parafac
from tensorly.metrics import congruence_coefficient

import gaitarray as ga


def planted(shape=(20, 6, 40), rank=3, noise=0.0, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    factors = [rng.normal(size=(size, rank)) for size in shape]
    values = tensorly.cp_to_tensor((np.ones(rank), factors)) + rng.normal(0, noise, shape)
    values[rng.random(shape) < missing] = np.nan
    return xr.DataArray(values, dims=list("abcd")[: len(shape)]), factors


def loadings(model):
    return [array.values for name, array in model.items() if name.endswith("_loading")]


@pytest.mark.parametrize("shape", [(20, 6, 40), (12, 5, 4, 15)])
@pytest.mark.parametrize("seed", range(3))
def test_recovers_known_factors_with_a_fifth_of_the_cells_missing(shape, seed):
    x, factors = planted(shape, noise=0.05, missing=0.2, seed=seed)
    model = ga.parafac(x, 3)
    assert congruence_coefficient(loadings(model), factors)[0] > 0.99
    assert model.converged and not model.degenerate
    assert model.core_consistency > 99
    assert model.n == x.count()


def test_exact_data_is_consistent_though_a_mode_has_fewer_levels_than_components():
    x, _ = planted((12, 2, 30), noise=0)
    assert ga.parafac(x, 3).core_consistency > 99


def test_explained_variance_counts_observed_cells_alone():
    x, _ = planted(noise=1, missing=0.3)
    model = ga.parafac(x, 2)
    fitted = (model.weight * model.a_loading * model.b_loading * model.c_loading).sum("component")
    assert float(model.explained) == pytest.approx(float(1 - ((x - fitted) ** 2).sum() / (x**2).sum()))


@pytest.mark.parametrize("missing", [0, 0.2])
def test_a_long_mode_by_blocks_gives_the_model_of_the_whole_tensor(missing, monkeypatch):
    x, _ = planted((300, 5, 40), rank=4, noise=1, missing=missing)
    if missing:
        x[7], x[:40, 1], x[:, 4] = np.nan, np.nan, np.nan
    in_memory = ga.parafac(x, 3, n_starts=4)
    monkeypatch.setattr("gaitarray.shapes.parafac._GATHERED_BYTES", 0)
    handed_back = []

    def scheduler(graph, keys, **options):
        handed_back.append(dask.get(graph, keys, **options))
        return handed_back[-1]

    with dask.config.set(scheduler=scheduler):
        lazy = ga.parafac(x.chunk(a=70, c=25), 3, n_starts=4)
    assert 0 < max(len(pickle.dumps(result)) for result in handed_back) < x.nbytes / 10
    monkeypatch.setattr("gaitarray.shapes.parafac._LONG", 1000)
    whole = ga.parafac(x, 3, n_starts=4)
    for model in in_memory, lazy:
        xr.testing.assert_allclose(
            model.drop_vars("start_agreement"), whole.drop_vars("start_agreement"), 1e-3, 2e-4
        )
        assert model.explained == pytest.approx(whole.explained.item(), abs=1e-8)
        for name in "a_loading", "b_loading", "c_loading":  # of unit length, so this is their congruence
            assert (model[name] * whole[name]).sum(name[0]).min() > 0.999999


def test_fits_as_well_as_many_starts_of_tensorly():
    x, _ = planted(rank=4, noise=1)
    fits = [parafac(x.values, 3, init="random", random_state=k, n_iter_max=500, tol=1e-12) for k in range(4)]
    error = min(np.sum((tensorly.cp_to_tensor(fit) - x.values) ** 2) for fit in fits)
    assert float(ga.parafac(x, 3).explained) == pytest.approx(1 - error / float((x**2).sum()), abs=1e-8)


def test_every_run_gives_the_same_answer_and_other_seeds_nearly_so():
    x, _ = planted(noise=0.3, missing=0.1)
    xr.testing.assert_identical(ga.parafac(x, 3), ga.parafac(x, 3))
    np.testing.assert_allclose(ga.parafac(x, 3, seed=5).c_loading, ga.parafac(x, 3).c_loading, atol=1e-4)


@given(exponent=st.integers(-9, 9))
def test_units_change_only_the_weights(exponent):
    x, _ = planted((8, 4, 10), rank=2, noise=0.1)
    plain, scaled = ga.parafac(x, 2, n_starts=3), ga.parafac(x * 10.0**exponent, 2, n_starts=3)
    np.testing.assert_allclose(scaled.weight / 10.0**exponent, plain.weight, rtol=1e-5)
    np.testing.assert_allclose(scaled.b_loading, plain.b_loading, atol=1e-5)


def test_order_sign_and_scale_are_fixed():
    model = ga.parafac(planted(noise=0.1)[0], 3)
    assert (np.diff(model.weight) < 0).all()
    assert (model.a_loading.sum("a") > 0).all()
    assert (model.b_loading.max("b") == abs(model.b_loading).max("b")).all()
    for loading in loadings(model):
        np.testing.assert_allclose(np.linalg.norm(loading, axis=0), 1)


def test_a_tensor_with_no_best_model_is_called_degenerate():
    a, b, c, p, q, r = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    border = sum(np.einsum("i,j,k->ijk", *vectors) for vectors in [(p, b, c), (a, q, c), (a, b, r)])
    assert ga.parafac(xr.DataArray(border, dims=list("abc")), 2, n_starts=2).degenerate


def test_too_high_a_rank_is_fitted_or_refused_by_name():
    x, _ = planted((6, 2, 5), rank=1)
    assert float(ga.parafac(x, 4).explained) == pytest.approx(1)
    with pytest.raises(ga.GaitError, match="at most 10"):
        ga.parafac(x, 11)


def test_the_scan_finds_the_planted_rank():
    scan = ga.parafac_scan(planted(noise=0.3)[0], [2, 3, 4], n_starts=4)
    assert scan.best_rank == 3
    assert scan.stability.sel(rank=3) > 0.99 > 0.85 > scan.stability.sel(rank=4)


def test_new_subjects_get_their_planted_scores():
    x, factors = planted()
    model = ga.parafac(x[:15], 3)
    new = x[15:].where(np.random.default_rng(1).random(x[15:].shape) > 0.4)
    scores = ga.parafac_scores(new, model, "a")
    assert congruence_coefficient(np.vstack([model.a_loading, scores.score]), factors[0])[0] > 1 - 1e-8
    np.testing.assert_allclose(scores.explained, 1)


def test_the_simulated_brace_and_its_compensation_get_a_component_each(study):
    paths = study.position.sel(joint=["knee", "ankle"], axis=["forward", "up"])
    consensus = ga.generalized_procrustes(paths.sel(condition="unbraced"), ["subject", "cycle"]).consensus
    state = ga.parafac(ga.procrustes(paths, consensus).residual, 2).state_loading.sel(condition="knee_brace")
    assert state.sel(side="right", component=1) > 0.85
    assert state.sel(side="left", component=2) > 0.85


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ({"one": "a", "two": ["b", "c"]}, "three or more"),
        ({"one": "a", "two": "b", "three": ["b", "c"]}, "'b' twice"),
        ({"one": "a", "two": "b", "three": "z"}, "no dim 'z'"),
    ],
)
def test_wrong_modes_are_named(modes, message):
    with pytest.raises(ga.GaitError, match=message):
        ga.parafac(planted()[0], 2, modes)


def test_stability_of_a_small_study_does_not_hang_on_one_split(study):
    """A single split gave 0.79 to 0.99, on either side of the limit."""
    ankle = study.position.sel(joint=["knee", "ankle"], axis=["forward", "up"]).mean("cycle")
    normal = ga.generalized_procrustes(ankle.sel(condition="unbraced"), ["subject", "side"]).consensus
    residual = ga.procrustes(ankle, normal).residual
    modes = {"subject": ["subject"], "state": ["side", "condition"], "time": ["joint", "percent", "axis"]}
    assert min(ga.parafac_scan(residual, [1], modes, seed=seed).stability.item() for seed in range(4)) > 0.9
