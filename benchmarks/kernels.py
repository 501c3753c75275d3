"""Race the public API against its peers, one thread each: python -m benchmarks.kernels [RACE...]"""

import importlib
import pkgutil
import sys
import time
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks import races


def best_time(work: Callable[[], Any], budget: float = 0.5) -> float:
    """The least processor time of one run, and of as many more as fit in `budget` seconds."""
    times: list[float] = []
    while sum(times) < budget:
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def best_times(*works: Callable[[], Any], budget: float = 12.0) -> list[float]:
    """Each work's least time. They take turns, at least twice, so that a busy spell hits them all."""
    rounds, start = [], time.process_time()
    while len(rounds) < 2 or time.process_time() - start < budget:
        rounds.append([best_time(work) for work in works])
    return [min(times) for times in zip(*rounds, strict=True)]


def races_of(name: str) -> list[races.Race]:
    module = importlib.import_module(f"benchmarks.races.{name}")
    return module.races() if hasattr(module, "races") else [module.race()]


def main(names: list[str]) -> None:
    print("| work | peer | peer's time | ours | ratio | target | agreement |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    names = names or [module.name for module in pkgutil.iter_modules(races.__path__)]
    for race in (race for name in names for race in races_of(name)):
        with threadpool_limits(1):
            agreement = race.agree(race.ours(), race.theirs())  # also warms both up
        with threadpool_limits(1):  # again, for libraries that the first runs loaded
            ours, theirs = best_times(race.ours, race.theirs)
        verdict = "" if theirs / ours >= race.target else ", missed"
        print(
            f"| {race.work} | {race.peer} | {theirs * 1e3:,.1f} ms | {ours * 1e3:,.1f} ms "
            f"| {theirs / ours:.3g}× | {race.target:g}×{verdict} | {agreement} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
