"""Run dask tasks on whatever scheduler is current, and take their results one at a time."""

import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

import dask
import dask.multiprocessing
from dask.base import get_scheduler
from dask.delayed import Delayed, delayed


def current_client() -> Any:
    """The distributed client that dask would use now, or None."""
    if "distributed" not in sys.modules:
        return None
    owner = getattr(get_scheduler(), "__self__", None)
    return owner if isinstance(owner, sys.modules["distributed"].Client) else None


def stream(tasks: Sequence[Delayed], consume: Callable[[Any], None]) -> None:
    """Compute `tasks` as one graph. `consume` gets each result in this process, one call at a time.

    A result is dropped once consumed, so the results together may exceed memory.
    """
    lock, stopped = threading.Lock(), False

    def take(result: Any) -> None:
        with lock:
            if not stopped:  # threads run on for a moment after a failure or Ctrl-C
                consume(result)

    try:
        if client := current_client():
            from distributed import as_completed

            for future in as_completed(client.compute(list(tasks), optimize_graph=False)):
                take(future.result())
                future.release()
        else:
            in_process = "threads" if get_scheduler() is dask.multiprocessing.get else None
            dask.compute(*map(delayed(take, pure=False), tasks), scheduler=in_process, optimize_graph=False)
    finally:
        with lock:
            stopped = True
