import pytest

from gaitarray.core.baselines import baseline_of


@pytest.mark.parametrize(
    "labels",
    [
        ["CP", "TD"],
        ["post-surgery", "Pre-surgery"],
        ["6 months", "pre_2024"],
        ["AFO", "barefoot"],
        ["barefoot", "pre"],
        ["pre-frail", "healthy controls"],
        ["placebo", "baseline"],
    ],
    ids=" or ".join,
)
def test_the_baseline_is_found_in_either_order(labels):
    assert baseline_of(labels) == baseline_of(labels[::-1]) == labels[1]


def test_without_such_a_label_it_is_the_first():
    assert baseline_of(["fast", "preferred", "abnormal"]) == "fast"
