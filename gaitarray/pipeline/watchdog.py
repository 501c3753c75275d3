"""End a run that waits for workers which will not work. Dask itself would wait for ever."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gaitarray.core.errors import GaitError

_PATIENCE_SECONDS = 20.0  # long enough for a worker that died to be started again
_LOOKS = 20

_NO_WORKERS = (
    "The dask scheduler has had no workers for {:g} s: none has joined, or the last was lost, "
    "perhaps for lack of memory. Start workers, and run again."
)
_PAUSED = "Every worker has been paused for {:g} s, since its memory is full. Raise the memory limit."
_SILENT = "No worker has answered for {:g} s: they are suspended or cut off. Start them anew, and run again."
_NO_SCHEDULER = "The dask scheduler has not answered for {:g} s. Run again once it is back."


@contextmanager
def needing_workers(client: Any) -> Iterator[None]:
    """Close `client`, which ends every wait on it, and raise the cause, once no worker is left to work."""
    done, causes = threading.Event(), list[str]()

    def watch() -> None:
        heard: dict[str, float] = {}
        last_well = time.monotonic()
        while not done.wait(_PATIENCE_SECONDS / _LOOKS):
            if not (cause := _trouble(client, heard)):
                last_well = time.monotonic()
            elif time.monotonic() - last_well > _patience(cause) and not done.is_set():
                causes.append(cause.format(_patience(cause)))
                with suppress(Exception):
                    client.close(timeout=2)
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    except BaseException as error:  # a cancelled wait is no Exception
        if causes:
            raise GaitError(causes[0]) from error
        raise
    finally:
        done.set()


def _patience(cause: str) -> float:
    """A process may be silent only because it is busy."""
    return _PATIENCE_SECONDS * (2 if cause in (_SILENT, _NO_SCHEDULER) else 1)


def _trouble(client: Any, heard: dict[str, float]) -> str:
    """Why no work can be done at this moment, if so. `heard` keeps each worker's last heartbeat."""
    try:
        workers = client.sync(client.scheduler.identity, callback_timeout=_PATIENCE_SECONDS / 4)["workers"]
    except Exception:
        return _NO_SCHEDULER
    alive = [one for address, one in workers.items() if one["last_seen"] != heard.get(address)]
    heard |= {address: one["last_seen"] for address, one in workers.items()}
    if any(map(_can_work, alive)):
        return ""
    if not workers:
        return _NO_WORKERS
    return _SILENT if any(map(_can_work, workers.values())) else _PAUSED


def _can_work(worker: dict[str, Any]) -> bool:
    """A paused worker finishes its task, which may free its memory."""
    return worker["status"] != "paused" or bool(worker["metrics"].get("task_counts", {}).get("executing"))
