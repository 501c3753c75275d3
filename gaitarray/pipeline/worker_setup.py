"""What each worker of the command's local cluster does as it starts. Dask loads this as a preload."""

import ctypes
import signal
import sys
from typing import Any

import psutil
from tornado.ioloop import PeriodicCallback

_CROWDED = 0.4  # of the memory limit
_MILLISECONDS = 250


def dask_setup(worker: Any) -> None:
    """Leave Ctrl-C to the client, and hand freed memory back once it would crowd out a large task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    limit, process = worker.memory_manager.memory_limit, psutil.Process()
    if trim and limit:
        worker.periodic_callbacks["trim"] = PeriodicCallback(
            lambda: trim(0) if process.memory_info().rss > _CROWDED * limit else None, _MILLISECONDS
        )
