"""The same walk gives the same cube, or fewer cycles, or a warning. The benchmark runs many more cases."""

from benchmarks.same_walk import run_case, walks
from benchmarks.walk_changes import CHANGES


def test_changed_walks_are_read_rightly_or_with_a_warning(data):
    paths = walks(data)
    cases = [run_case(paths, seed) for seed in range(10 * len(CHANGES))]
    assert [case for case in cases if case["outcome"] == "wrong"] == []
    right = [case for case in cases if case["outcome"] == "right"]
    assert len(right) >= 0.9 * len(cases)
    assert sum(case["kept"] for case in right) > 0.85 * len(right)
