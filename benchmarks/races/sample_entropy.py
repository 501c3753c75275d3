"""Sample entropy of many series against loops over antropy and nolds."""

from functools import partial

import antropy
import nolds

import gaitarray as ga
from benchmarks.races import Race
from benchmarks.races.dfa import SERIES, equal


def races() -> list[Race]:
    peers = {
        "antropy": (1, antropy.sample_entropy),
        "nolds": (10, lambda x: nolds.sampen(x, tolerance=0.2 * x.std())),
    }
    work, ours = "sample entropy, 1,000 series of 512 strides", partial(ga.sample_entropy, SERIES)
    return [
        Race(work, name, target, ours, lambda peer=peer: list(map(peer, SERIES.values)), equal("entropy"))
        for name, (target, peer) in peers.items()
    ]
