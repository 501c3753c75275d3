"""Undo HDF5's shuffle, which stores every value's first byte, then every second byte, and so on."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.compiling import compiled


@compiled()
def unshuffle(planes: Array, words: Array) -> None:
    """Join eight rows of bytes into little-endian words, several times faster than NumPy transposes them."""
    for index in range(len(words)):
        word = np.uint64(0)
        for byte in range(8):
            word |= np.uint64(planes[byte, index]) << np.uint64(8 * byte)
        words[index] = word
