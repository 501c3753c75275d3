import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gaitarray.report.csv_text import Column, csv_bytes


def lines(*columns):
    return b"".join(csv_bytes(columns)).decode("utf-8-sig").split("\r\n")[1:-1]


def assert_as_python_writes(values):
    expected = [f"{x:.10g}" if x == x else '""' for x in values]
    assert lines(Column("x", np.array(values, float))) == expected


@given(st.lists(st.floats() | st.floats(-1e4, 1e4), max_size=20))
def test_any_number_is_written_as_python_writes_it(values):
    assert_as_python_writes(values)


def test_so_are_many_numbers_and_those_at_the_edges_of_rounding():
    rng = np.random.default_rng(0)
    spread = rng.normal(size=30_000) * 10.0 ** rng.integers(-6, 6, 30_000)
    edges = np.outer(
        10.0 ** np.arange(-5, 6), 1 + np.array([0, 1e-16, -2e-16, -4e-11, -5e-11, -6e-11, 5e-10])
    )
    assert_as_python_writes(
        [*spread, *spread.round(3), *edges.ravel(), 0.0, -0.0, 9998.99999999, 1.0000000005]
    )


def test_labels_are_looked_up_and_quoted():
    labels = Column("who", np.array(["ÿ, é", "b"]), np.array([1, 0, 1]))
    assert lines(labels, Column("n", np.array([-1, 2, 3]))) == ["b,-1", '"ÿ, é",2', "b,3"]
