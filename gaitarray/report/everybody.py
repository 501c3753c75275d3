"""Results of all subjects, read a block at a time, so that no study is too large to be summed up."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gaitarray.core.apply import Array
from gaitarray.core.attributes import Labelled

BLOCK_BYTES = 4_000_000


def in_blocks(data: Labelled) -> Iterator[Labelled]:
    """Some subjects at a time, in memory, without their coordinates."""
    data = data.drop_vars([name for name, x in data.coords.variables.items() if "subject" in x.dims])
    count = data.sizes.get("subject", 1)
    step = max(BLOCK_BYTES * count // max(data.nbytes, 1), 1)
    if step >= count:
        yield data.compute()
    else:
        yield from (data.isel(subject=slice(at, at + step)).compute() for at in range(0, count, step))


def total(data: Labelled, of: Callable[[Labelled], ArrayLike] = np.asarray) -> int:
    """The sum of counts or of a mask, which `of` takes from each block."""
    return sum(int(np.nansum(np.asarray(of(block)))) for block in in_blocks(data))


def median(x: xr.DataArray) -> float:
    """Of all that is not NaN."""
    known = np.concatenate([block.values[~np.isnan(block.values)] for block in in_blocks(x)])
    return float(np.median(known, overwrite_input=True)) if known.size else np.nan


def greatest(x: xr.DataArray) -> Array:
    """Each subject's greatest absolute value; 0 if they have none."""
    blocks = (block.variable.transpose("subject", ...).values for block in in_blocks(x))
    return np.concatenate([np.fmax.reduce(abs(one).reshape(len(one), -1), 1, initial=0) for one in blocks])


def numbered_groups(data: xr.Dataset | xr.DataArray) -> tuple[Array, list[str]]:
    """The number of each subject's group, and the groups' names. Without groups, all make a nameless one."""
    group = data.coords.variables.get("group")
    if group is None or group.dims != ("subject",):
        return np.zeros(data.sizes.get("subject", 0), int), [""]
    numbers, names = pd.factorize(group.values, use_na_sentinel=False)
    return numbers, list(map(str, names))


def members_of(data: xr.Dataset | xr.DataArray) -> dict[str, Array]:
    """The places of each group's subjects."""
    numbers, names = numbered_groups(data)
    places = np.split(np.argsort(numbers, kind="stable"), np.bincount(numbers).cumsum()[:-1])
    return dict(zip(names, places, strict=True))
