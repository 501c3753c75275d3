"""Share jobs that hold Python's lock, such as drawing, between copies of this process."""

import gc
import multiprocessing
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Any, TypeVar

import dask
from dask.system import CPU_COUNT

Result = TypeVar("Result")

_MOST_PROCESSES = 8


def side_by_side(jobs: Sequence[Callable[[], Result]], lock: AbstractContextManager) -> list[Result]:
    """The jobs' results, in order. `lock` is one that they need, so no thread may hold it at the fork.

    Only Linux forks safely, and a new interpreter would spend more on imports than it saves. A job that
    fails in a copy is run again here, where its error can be told.
    """
    helpers = min(CPU_COUNT, len(jobs), _MOST_PROCESSES) - 1
    if helpers < 1 or sys.platform != "linux" or multiprocessing.current_process().daemon:
        return [job() for job in jobs]
    context = multiprocessing.get_context("fork")
    counter = context.Value("i", 0)
    with ExitStack() as stack:
        pipes = []
        with suppress(OSError):  # without memory for a copy, this process does the rest
            for _ in range(helpers):
                receiver, sender = context.Pipe(duplex=False)
                pipes.append(stack.enter_context(receiver))
                helper = context.Process(target=_help, args=(jobs, counter, pipes, sender), daemon=True)
                with sender, lock, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    helper.start()
                stack.callback(helper.join)
                stack.callback(helper.kill)
        done = {number: jobs[number]() for number in _untaken(counter, len(jobs))}
        for pipe in pipes:
            with suppress(EOFError, OSError):
                done |= pipe.recv()
    return [done[number] if number in done else job() for number, job in enumerate(jobs)]


def _untaken(counter: Any, count: int) -> Iterator[int]:
    while True:
        with counter.get_lock():
            number, counter.value = counter.value, counter.value + 1
        if number >= count:
            return
        yield number


def _help(jobs: Sequence[Callable[[], object]], counter: Any, pipes: Sequence[Any], sender: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it, and cleans up
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    gc.freeze()  # collecting would copy every page of the parent's objects
    for pipe in pipes:
        pipe.close()  # or sending would wait for ever on a parent that was killed
    done = {}
    with suppress(Exception), dask.config.set(scheduler="synchronous"):
        for number in _untaken(counter, len(jobs)):
            done[number] = jobs[number]()
    with suppress(Exception):
        sender.send(done)
