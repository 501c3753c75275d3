"""Order dask's work, on whatever scheduler is current, so that little of it waits in memory."""

import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

import dask
import dask.multiprocessing
import xarray as xr
from dask.base import get_scheduler
from dask.delayed import Delayed, delayed
from dask.graph_manipulation import bind


def current_client() -> Any:
    """The distributed client that dask would use now, or None."""
    if "distributed" not in sys.modules:
        return None
    owner = getattr(get_scheduler(), "__self__", None)
    return owner if isinstance(owner, sys.modules["distributed"].Client) else None


def read_after(x: xr.DataArray, first: xr.DataArray) -> xr.DataArray:
    """The same lazy values, read anew once `first` is done; dask would otherwise hold them all till then."""
    if x.chunks is None or x.data.npartitions < 2:
        return x
    return x.copy(data=bind(x.data, first.data, seed=first.data.name))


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
