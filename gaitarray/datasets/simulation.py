"""The simulated brace study, eager or lazy."""

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_count
from gaitarray.core.cube import AXES, DIMS, JOINTS, SEGMENTS, SIDES, VARIABLES, percent_axis
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.seeds import check_seed, generator
from gaitarray.datasets.templates import CONDITIONS
from gaitarray.datasets.walker import simulate_subject

_CYCLES_A_CHUNK = 600
_SIMULATED = {
    name: variable
    for name, variable in VARIABLES.items()
    if name not in ("moment_frontal", "moment_transverse", "emg")
}


def simulate(
    n_subjects: int = 10,
    n_cycles: int = 21,
    seed: int = 0,
    chunks: int | str | Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Simulate people walking freely, with a right knee brace, and with a right ankle brace.

    Joint curves vary smoothly between subjects and between consecutive cycles, in shape and in timing.
    Positions follow from the angles by forward kinematics, and the left leg compensates for each
    brace. The design is that of Hsiao-Wecksler et al. (2010); none of the values was measured.

    Parameters
    ----------
    n_subjects, n_cycles : int
        Subjects, and consecutive cycles a side and condition.
    seed : int
        A subject's values depend on this and on `n_cycles`, not on `n_subjects` or `chunks`.
    chunks : int, "auto" or mapping, optional
        Makes the cube lazy. A number is subjects a chunk; a mapping gives sizes by dim.

    Returns
    -------
    xarray.Dataset
        The cube's variables but `moment_frontal`, `moment_transverse` and `emg`, for the conditions
        ``unbraced``, ``knee_brace`` and ``ankle_brace``.

    Examples
    --------
    >>> import gaitarray as ga
    >>> dict(ga.datasets.simulate(n_subjects=1000, chunks=50).angle.sizes)
    {'subject': 1000, 'side': 2, 'condition': 3, 'joint': 5, 'cycle': 21, 'percent': 101}
    """
    check_count(n_subjects, "n_subjects")
    check_count(n_cycles, "n_cycles")
    check_seed(seed)
    coords = xr.Coordinates(
        {
            "subject": np.array([f"S{number + 1:02d}" for number in range(n_subjects)]),
            "side": np.array(SIDES),
            "condition": np.array(CONDITIONS),
            "joint": np.array(JOINTS),
            "segment": np.array(SEGMENTS),
            "cycle": np.arange(n_cycles),
            "percent": percent_axis(),
            "axis": np.array(AXES),
        }
    )
    by_dim = _chunks_by_dim(chunks)
    if by_dim is None:
        values = _simulate_block(np.arange(n_subjects), n_cycles, seed)
    else:
        values = _simulate_lazily(coords.sizes, seed, by_dim.pop("subject", "auto"))
    cube = xr.Dataset(
        {name: (dims, values[name], {"units": units}) for name, (dims, units) in _SIMULATED.items()},
        coords,
        {"title": "Simulated brace study", "simulated": "true", "seed": seed},
    )
    cube = cube.chunk(by_dim) if by_dim else cube
    return cube.assign_coords(affected_side=("subject", np.full(n_subjects, "right")))


def _chunks_by_dim(chunks: int | str | Mapping[str, Any] | None) -> dict[str, Any] | None:
    if chunks is None:
        return None
    by_dim = dict(chunks) if isinstance(chunks, Mapping) else {"subject": chunks}
    if foreign := by_dim.keys() - set(DIMS):
        raise GaitError(f"chunks names {listing(foreign)}, but the cube's dims are {listing(DIMS)}.")
    for dim, size in by_dim.items():
        if size not in ("auto", -1) and not isinstance(size, tuple):
            check_count(size, f"chunks along {dim!r}")
    return by_dim


def _simulate_block(subjects: Array, n_cycles: int, seed: int) -> dict[str, Array]:
    block: dict[str, Array] = {}
    for row, subject in enumerate(subjects):
        for name, values in simulate_subject(generator(seed, subject), n_cycles).items():
            if row == 0:
                block[name] = np.empty((len(subjects), *values.shape))
            block[name][row] = values
    return block


def _simulate_lazily(sizes: Mapping[Any, int], seed: int, chunk: Any) -> dict[str, Any]:
    import dask.array as da

    if chunk == "auto":
        chunk = max(_CYCLES_A_CHUNK // sizes["cycle"], 1)
    subjects = da.arange(sizes["subject"], chunks=(chunk,))
    blocks = subjects.map_blocks(_simulate_block, sizes["cycle"], seed, meta=np.empty(0, object))
    return {
        name: blocks.map_blocks(
            operator.getitem,
            name,
            new_axis=list(range(1, len(dims))),
            chunks=(*subjects.chunks, *((sizes[dim],) for dim in dims[1:])),
            meta=np.empty((0,) * len(dims)),
        )
        for name, (dims, _) in _SIMULATED.items()
    }
