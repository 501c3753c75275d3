"""DFA of many series against loops over antropy and nolds."""

import antropy
import nolds
import numpy as np
import xarray as xr

import gaitarray as ga
from benchmarks.races import Race
from gaitarray.variables import scaling

SERIES = xr.DataArray(np.random.default_rng(0).normal(1.1, 0.02, (1000, 512)), dims=["subject", "cycle"])


def equal(name: str):
    def agree(ours: xr.Dataset, theirs: list[float]) -> str:
        gap = np.abs(ours[name].values - theirs).max()
        assert gap < 1e-6, gap
        return f"within {max(gap, 1e-16):.0e}"

    return agree


def races() -> list[Race]:
    boxes = antropy.utils._log_n(4, 0.1 * 512, 1.2).tolist()  # antropy takes no others

    def ours() -> xr.Dataset:
        scaling._sampling.cache_clear()  # the interval, which the peers lack, is part of our time
        return ga.dfa(SERIES, "cycle", boxes)

    peers = {
        "antropy": (1, antropy.detrended_fluctuation),
        "nolds": (10, lambda x: nolds.dfa(x, boxes, overlap=False, fit_exp="poly")),
    }
    work = "DFA, 1,000 series of 512 strides"
    return [
        Race(work, name, target, ours, lambda peer=peer: list(map(peer, SERIES.values)), equal("alpha"))
        for name, (target, peer) in peers.items()
    ]
