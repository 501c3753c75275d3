"""Random streams that depend on the seed and on nothing of a run's layout."""

import numpy as np

from gaitarray.core.checks import check_count


def check_seed(seed: int) -> None:
    """Refuse a bad seed at the call, not later inside a lazy graph."""
    check_count(seed, "seed", least=0)


def generator(seed: int, *key: int) -> np.random.Generator:
    """The stream that `key` (a sample size, a subject's number) names under `seed`.

    Keyed by what a slice holds and never by where it stands, a stream is the same in any chunk.
    """
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=tuple(map(int, key))))
