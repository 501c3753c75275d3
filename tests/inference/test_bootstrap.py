import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.inference.bootstrap import null_maxima
from gaitarray.inference.family import Question, answer_together
from gaitarray.inference.flips import Flips
from gaitarray.inference.maxima import step_down
from gaitarray.inference.sandwich import Sandwich
from tests.curves.samples import walks


def signs(subjects, count, page=0):
    out = np.empty((len(subjects), count), np.float32)
    Flips(np.array(subjects), 0).sum(np.eye(len(subjects), dtype=np.float32), page, out)
    return out


@given(st.lists(st.integers(0, 399), min_size=1, max_size=20))
def test_a_subjects_flips_do_not_depend_on_the_others(subjects):
    np.testing.assert_array_equal(signs(subjects, 30), signs(range(400), 50)[subjects, :30])


def test_flips_are_fair_and_independent():
    flips = np.hstack([signs(range(300), 512, page) for page in range(4)])
    assert set(np.unique(flips)) == {-1, 1}
    assert np.abs(flips @ flips.T / 2048 - np.eye(300)).max() < 0.12


@pytest.mark.parametrize("ragged", [False, True])
def test_resamples_equal_fitting_flipped_residuals_again(ragged):
    rng = np.random.default_rng(0)
    group = np.arange(20) < 7
    g, c, age = np.broadcast_arrays(group[:, None] - 0.5, [-0.5, 0.5], rng.normal(size=(20, 1)))
    present = np.ones((20, 2, 1))
    present[[0, 8, 9], [0, 1, 0]] = not ragged
    design = np.stack([g**0, g, c, g * c, *[age] * ragged], axis=-1) * present
    sandwich = Sandwich(design, np.eye(design.shape[-1])[1:], group)
    found = sandwich.estimate(rng.normal(size=(1, 20, 2, 6)) * present)
    again = sandwich.estimate(signs(range(20), 40).T[:, :, None, None] * found.residuals)
    for index, contrast in enumerate(sandwich.contrasts):
        null = null_maxima(contrast, found.residuals, found.standard_error[:, index], np.arange(20), 40, 0)
        np.testing.assert_allclose(null[0], np.abs(again.z[:, index]).max(axis=-1), rtol=1e-4)


@given(st.integers(0, 99), st.integers(1, 8), st.sampled_from([0.05, 0.3]))
def test_step_down_equals_its_definition_and_agrees_with_its_thresholds(seed, count, alpha):
    rng = np.random.default_rng(seed)
    observed, null = np.abs(rng.normal(1.5, 1, count)), np.abs(rng.normal(size=(count, 99)))
    adjusted, limits = step_down(np.append(observed, np.nan), np.vstack([null, 9 + null[0]]), alpha)
    raw = np.array([(1 + (null[observed <= one].max(axis=0) >= one).sum()) / 100 for one in observed])
    np.testing.assert_allclose(adjusted, [*(raw[observed >= one].max() for one in observed), np.nan])
    np.testing.assert_array_equal(observed > limits[:-1], adjusted[:-1] <= alpha)


def people(seed, n=20):
    groups = np.where(np.arange(n) % 3, "control", "patient")
    return walks(n, seed, 11).assign_coords(subject=[f"S{i}" for i in range(n)], group=("subject", groups))


def test_a_copy_costs_nothing_in_any_order_but_another_signal_does():
    y = people(0) + 1.5 * (people(0).group == "patient")
    alone = ga.linear_model(y, "group", n_resamples=999)
    first, copy = answer_together([Question(y, "group"), Question(y[::-1], "group")], n_resamples=999)
    assert first.p_adjusted.item() == copy.p_adjusted.item() == alone.p_value.item()
    np.testing.assert_allclose(first.lower, alone.lower, rtol=1e-5)
    questions = [Question(y.chunk(), "group"), Question(people(1)[3:, 4], "group")]
    first, number = answer_together(questions, n_resamples=999)
    assert first.threshold.item() > alone.threshold.item()
    assert "percent" not in number.dims and number.n == 17


def test_caution_widens_the_interval_by_its_factor():
    questions = [Question(people(0), "group", caution=factor) for factor in (None, xr.DataArray(2.0))]
    plain, careful = answer_together(questions, n_resamples=99)
    np.testing.assert_allclose(careful.upper - careful.effect, 2 * (plain.upper - plain.effect))
    assert careful.p_value > plain.p_value


@pytest.mark.parametrize("n", [5, 20])
def test_a_family_holds_its_error_rate(n):
    noise = np.random.default_rng(0).normal(size=(1000, 8, n))
    y = xr.DataArray(noise, dims=["draw", "joint", "subject"])
    answers = answer_together(
        [Question(y[:, :5], "1"), Question(y[:, 5:], "1")], n_resamples=399, apart=["draw"]
    )
    found = xr.concat(answers, "joint")
    assert 0.03 <= (found.p_adjusted <= 0.05).any(["joint", "contrast"]).mean() <= 0.07
    np.testing.assert_array_equal(found.p_adjusted <= 0.05, (found.lower > 0) | (found.upper < 0))
