import os
import sys
import threading
import time

import pytest

from gaitarray.core import forking

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(forking, "CPU_COUNT", 2)


def in_both(folder, in_the_copy):
    """Two jobs, of which this process cannot finish one until the copy has taken the other."""
    parent, mark = os.getpid(), folder / "taken"

    def job():
        if os.getpid() != parent:
            mark.touch()
            wait_for(folder / "there")
            return in_the_copy()
        (folder / "there").touch()
        wait_for(mark)
        return "here"

    return sorted(forking.side_by_side([job, job], threading.Lock()))


def wait_for(path):
    while not path.exists():
        time.sleep(0.01)


def test_results_keep_their_order():
    assert forking.side_by_side([n.__neg__ for n in range(50)], threading.Lock()) == [-n for n in range(50)]


def test_a_copy_shares_the_work(tmp_path):
    assert in_both(tmp_path, lambda: "there") == ["here", "there"]


@pytest.mark.parametrize("fate", [lambda: 1 / 0, lambda: os._exit(1)])
def test_what_fails_in_a_copy_is_done_here(tmp_path, fate):
    assert in_both(tmp_path, fate) == ["here", "here"]


def test_an_error_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        forking.side_by_side([int, lambda: 1 / 0, int], threading.Lock())
