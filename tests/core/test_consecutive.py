import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.core.consecutive import first_run, timing

UNKNOWN = np.array([np.nan])


def run_of(length, present, start=None, duration=None, trial=None):
    given = (UNKNOWN if one is None else np.array([one], float) for one in (start, duration, trial))
    cycles, longest = first_run(timing(np.array([present], bool), *given), length)
    return list(cycles[0]) if longest[0] >= length else None, longest[0]


@given(st.lists(st.booleans(), min_size=1, max_size=20))
def test_without_timing_a_missing_cycle_is_a_gap(present):
    text = "".join("x" if one else " " for one in present)
    first = text.find("xxx")
    wanted = None if first < 0 else [first, first + 1, first + 2]
    assert run_of(3, present) == (wanted, max(map(len, text.split(" "))))


def test_with_timing_padding_is_no_gap_and_order_is_free():
    assert run_of(3, [1, 0, 1, 1], [2, np.nan, 0, 1], trial=[0, np.nan, 0, 0]) == ([2, 3, 0], 3)


def test_a_gap_in_time_or_a_new_trial_ends_a_run():
    assert run_of(3, [1] * 6, [0, 1, 3, 4, 5, 6]) == ([2, 3, 4], 4)
    assert run_of(3, [1] * 5, range(5), trial=[0, 0, 1, 1, 1]) == ([2, 3, 4], 3)
    assert run_of(3, [1] * 5, [0, 1, 0, 1, 2]) == ([2, 3, 4], 3)


def test_stride_times_tell_a_long_stride_from_a_gap():
    assert run_of(4, [1] * 4, [0, 1, 3, 4], [1, 2, 1, 1])[1] == 4
    assert run_of(4, [1] * 4, [0, 2, 4, 6], [1, 1, 1, 1])[1] == 1


def test_times_follow_the_selection_of_the_values(study):
    part = study.sel(subject="S02", side="left")
    for call in (
        lambda times: ga.stride_interaction(part.stride_velocity, times.start_time, times.trial),
        lambda times: ga.portrait_variability(
            ga.phase_portrait(part.angle, times.stride_time), start_time=times.start_time
        ),
    ):
        xr.testing.assert_identical(call(study), call(part))
        with pytest.raises(ga.GaitError, match="no side 'left'"):
            call(study.sel(side=["right"]))
