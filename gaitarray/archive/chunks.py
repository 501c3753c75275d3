"""The bulk of an archive: workers compress the chunks, and one writer stores their bytes.

Compressing inside the netCDF library would leave all that work to the writer's one core.
"""

import itertools
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from dask.core import flatten
from dask.delayed import Delayed

from gaitarray.archive.atomic import flush, writing
from gaitarray.archive.handles import LIBRARY_LOCK
from gaitarray.archive.layouts import Chunks, Layout
from gaitarray.archive.stored import Shape
from gaitarray.core.apply import Array
from gaitarray.core.scheduling import stream
from gaitarray.core.windowed import of_tasks

Packed = tuple[list[tuple[str, Shape, slice]], Array]  # each chunk's variable, corner and place in one buffer

_TASK_BYTES = 100_000_000


def fill(file: Path, shown: Path, layouts: Mapping[str, Layout]) -> None:
    """Write the values of variables that `file` already declares. Messages name `shown`."""
    with writing(shown), LIBRARY_LOCK:
        handle = h5py.File(file, "r+")
        targets = {name: handle[name].id for name in layouts}
    failed = threading.Event()

    def store(packed: Packed) -> None:
        chunks, buffer = packed
        with writing(shown), LIBRARY_LOCK:  # netCDF4 and h5py may share one HDF5, which is not thread-safe
            for name, corner, part in chunks:
                targets[name].write_direct_chunk(corner, buffer[part])

    def copy() -> None:
        """What needs no computing goes to the disk meanwhile."""
        for name, layout in layouts.items():
            for packer in layout.packers if layout.blocks is None else ():
                for corner, packed in packer():
                    if failed.is_set():
                        return
                    with writing(shown), LIBRARY_LOCK:
                        targets[name].write_direct_chunk(corner, packed)
        with writing(shown):
            flush(file)

    try:
        with ThreadPoolExecutor(1) as pool:
            copied = pool.submit(copy)
            try:
                if tasks := list(_packing_tasks(layouts)):
                    stream(tasks, store)
                copied.result()
            finally:
                failed.set()
        with writing(shown), LIBRARY_LOCK:
            handle.close()
    finally:
        with suppress(OSError, RuntimeError), LIBRARY_LOCK:
            handle.close()


def _packing_tasks(layouts: Mapping[str, Layout]) -> Iterator[Delayed]:
    """Variables that are split alike are packed together, block by block.

    They mostly come from the same block of the cube, which can then leave memory at once.
    """
    blocks = {name: one.blocks for name, one in layouts.items() if one.blocks is not None}
    for bundle in _bundles({name: layouts[name] for name in blocks}):
        packers = zip(*(layouts[name].packers for name in bundle), strict=True)
        keys = zip(*(flatten(blocks[name].__dask_keys__()) for name in bundle), strict=True)
        tasks = [(partial(_pack, bundle, some), *inputs) for some, inputs in zip(packers, keys, strict=True)]
        yield from of_tasks("pack", tasks, [blocks[name] for name in bundle]).to_delayed(optimize_graph=False)


def _bundles(layouts: Mapping[str, Layout]) -> Iterator[list[str]]:
    counts = {name: len(layout.packers) for name, layout in layouts.items()}
    for count, names in itertools.groupby(sorted(counts, key=counts.__getitem__), counts.__getitem__):
        bundle, size = list[str](), 0
        for name in names:
            if bundle and size + layouts[name].nbytes > count * _TASK_BYTES:
                yield bundle
                bundle, size = [], 0
            bundle.append(name)
            size += layouts[name].nbytes
        yield bundle


def _pack(names: Sequence[str], packers: Sequence[Callable[[Any], Chunks]], *blocks: Array) -> Packed:
    """One array of bytes travels from a worker without being copied, unlike many small strings."""
    places, buffer = [], bytearray()
    for name, packer, block in zip(names, packers, blocks, strict=True):
        for corner, packed in packer(block):
            places.append((name, corner, slice(len(buffer), len(buffer) + len(packed))))
            buffer += packed
    return places, np.frombuffer(buffer, np.uint8)
