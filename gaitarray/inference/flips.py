"""Random signs, one a subject and resample, and sums of per-subject terms under them.

A subject's signs depend on the seed and their number alone. So tests that lack different subjects share
their resamples, and a sum over all subjects is the total of the sums over any blocks of them.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.seeds import generator

RESAMPLES_A_PAGE = 512  # their statistics stay in the processor's cache
_SUBJECTS_A_PAGE = 128


class Flips:
    """The signs of the subjects with these numbers. Rising order is fastest."""

    def __init__(self, subjects: Array, seed: int) -> None:
        blocks, rows = np.divmod(subjects, _SUBJECTS_A_PAGE)
        edges = [0, *(np.flatnonzero(blocks[1:] != blocks[:-1]) + 1), len(subjects)]
        self._runs = [(slice(a, b), int(blocks[a]), rows[a:b]) for a, b in pairwise(edges) if b > a]
        self._seed = seed

    def sum(self, terms: Array, page: int, out: Array) -> None:
        """Sum `terms` (..., subject) under the first resamples of a page, into `out` (..., resample).

        Without subjects, `out` is left as it is.
        """
        for run, block, rows in self._runs:
            signs = _signs(self._seed, block, page)[rows, : out.shape[-1]]
            if run.start == 0:
                np.matmul(terms[..., run], signs, out=out)
            else:
                out += terms[..., run] @ signs


@lru_cache(maxsize=64)  # 16 MB
def _signs(seed: int, block: int, page: int) -> Array:
    shape = _SUBJECTS_A_PAGE, RESAMPLES_A_PAGE // 8
    bits = np.unpackbits(generator(seed, block, page).integers(256, size=shape, dtype=np.uint8), axis=-1)
    return 1 - 2 * bits.astype(np.float32)
