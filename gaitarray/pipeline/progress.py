"""Show on the terminal how far a piece of work has come, whichever scheduler runs it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from dask.callbacks import Callback
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from gaitarray.core.scheduling import current_client

Report = Callable[[int, int], None]  # tasks done, tasks in all

_POLL_SECONDS = 1.0


@contextmanager
def watching(title: str) -> Iterator[None]:
    """A bar on a terminal; one line in a log."""
    console = Console(stderr=True, highlight=False)
    if not console.is_terminal:
        console.print(f"{title} ...")
        yield
        return
    columns = TextColumn("{task.description:<40}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, refresh_per_second=2) as bar:
        task = bar.add_task(title, total=None)
        with _counting(lambda done, total: bar.update(task, completed=done, total=total + 1)):
            yield
        bar.update(task, completed=1, total=1)


def _counting(report: Report) -> AbstractContextManager[object]:
    if client := current_client():
        return _polling(client, report)

    def after_task(key: object, result: object, graph: object, state: dict[str, Any], worker: object) -> None:
        done = len(state["finished"])
        report(done, done + sum(len(state[name]) for name in ("ready", "waiting", "running")))

    return Callback(posttask=after_task)


@contextmanager
def _polling(client: Any, report: Report) -> Iterator[None]:
    stop = threading.Event()

    def poll() -> None:
        most = 0
        while not stop.wait(_POLL_SECONDS):
            pending = sum(not future.done() for future in list(client.futures.values()))
            most = max(most, pending)
            report(most - pending, most)

    threading.Thread(target=poll, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
