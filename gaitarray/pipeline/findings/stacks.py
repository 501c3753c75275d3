"""The outcomes' values on subject, condition, outcome and point. They are lazy if the measures are."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import dask.array as da
import numpy as np
from dask.core import flatten

from gaitarray.core.apply import Array
from gaitarray.core.windowed import of_tasks
from gaitarray.pipeline.findings.limbs import LimbBlock, Limbs, Outcome
from gaitarray.pipeline.findings.measures import Measure

Wanted = Callable[[Outcome], bool]
_Part = tuple[Measure, bool, set[Outcome]]  # a measure of nobody, whether limbs come singly, what it gives


def stacks(limbs: Limbs, measures: Sequence[Measure], wanted: Wanted) -> Iterator[tuple[list[Outcome], Any]]:
    """The curves, then the single numbers."""
    blanks = [replace(one, values=np.empty((0, *one.values.shape[1:]))) for one in measures]
    singly, nobody = [limbs.one_limb_each(one) for one in measures], limbs.block(0, 0)
    for curves in True, False:
        outcomes, parts, arrays = [], [], []
        for measure, blank, single in zip(measures, blanks, singly, strict=True):
            if own := [one for one, _ in nobody.outcomes(blank, single, curves) if wanted(one)]:
                outcomes += own
                parts.append((blank, single, set(own)))
                arrays.append(measure.values)
        if outcomes:
            yield outcomes, _over_blocks(partial(_stacked, parts, curves), limbs, arrays)


@np.errstate(invalid="ignore", divide="ignore")
def _stacked(parts: Sequence[_Part], curves: bool, block: LimbBlock, *arrays: Array) -> Array:
    columns = [
        column
        for (blank, single, wanted), values in zip(parts, arrays, strict=True)
        for outcome, column in block.outcomes(replace(blank, values=values), single, curves)
        if outcome in wanted
    ]
    return np.stack(columns, axis=2)


def _over_blocks(stacked: Callable[..., Array], limbs: Limbs, arrays: Sequence[Any]) -> Any:
    """Blocks that hold none of the people are left out."""
    lazy = [x for x in arrays if isinstance(x, da.Array)]
    if not lazy:
        return stacked(limbs.block(0, len(arrays[0])), *arrays)
    sizes = max((x.chunks[0] for x in lazy), key=len)
    arrays = [da.asarray(x).rechunk((sizes, *x.shape[1:])) for x in arrays]
    blocks = [limbs.block(*rows) for rows in pairwise(accumulate(sizes, initial=0))]
    keys = zip(*(flatten(x.__dask_keys__()) for x in arrays), strict=True)
    tasks = [(partial(stacked, one), *own) for one, own in zip(blocks, keys, strict=True) if len(one.people)]
    empty = stacked(limbs.block(0, 0), *(np.empty((0, *x.shape[1:])) for x in arrays))
    chunks = tuple(len(one.people) for one in blocks if len(one.people)), *empty.shape[1:]
    return of_tasks("outcomes", tasks, arrays).map_blocks(
        np.asarray, new_axis=[1, 2, 3], chunks=chunks, meta=empty
    )
