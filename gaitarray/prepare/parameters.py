"""The stride parameters: one number a cycle."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare.strides import Stride
from gaitarray.prepare.timeline import OTHER
from gaitarray.prepare.vectors import horizontal, unit
from gaitarray.prepare.walk import Walk


def stride_parameters(walk: Walk, strides: list[Stride]) -> dict[str, Array]:
    """The parameters of one side's strides.

    Lengths are between heels at their strikes, on the ground, so a belt's travel counts. The step is the
    one that ends the stride: its length is along the stride, and its width across it, negative if crossed.
    """
    side = strides[0].side
    start, stop, off, other_off, other_strike = np.array([stride[1:] for stride in strides]).T
    duration = stop - start
    both_down = other_off - start + off - other_strike
    parameters = {
        "trial": np.zeros(len(strides)),
        "start_time": start,
        "stride_time": duration,
        "toe_off": 100 * (off - start) / duration,
        "double_support": 100 * np.where(off < other_strike, 0, both_down) / duration,
    }
    parameters["double_support"][(other_off > other_strike) & (off > other_strike)] = np.nan
    if walk.body is not None and side in walk.feet and not walk.body.in_pixels:
        first, last = _footprints(walk, side, np.array([start, stop]))
        step = (last - _footprints(walk, OTHER[side], other_strike)) * unit(last - first).conj()
        parameters |= {
            "stride_length": np.abs(last - first),
            "stride_velocity": np.abs(last - first) / duration,
            "step_length": step.real,
        }
        if not walk.body.side_view:
            parameters["step_width"] = step.imag * walk.body.outward(side)
    return parameters


def describe_losses(parameters: dict[str, Array], side: str) -> list[Note]:
    """A note for each cycle that lacks a parameter which others have, or its foot off."""
    lacking = {name: np.isnan(values) for name, values in parameters.items()}
    lacking = {name: where for name, where in lacking.items() if name == "toe_off" or not where.all()}
    notes = []
    for cycle in np.flatnonzero(np.any(list(lacking.values()), axis=0)):
        names = ", ".join(name for name, where in lacking.items() if where[cycle])
        reason = f"A missing event or a gap in a heel's path leaves out {names}."
        notes.append(Note("rejected", reason, side=side, start_time=float(parameters["start_time"][cycle])))
    return notes


def _footprints(walk: Walk, side: str, times: Array) -> Array:
    """Where on the ground, x + iy, a heel is at `times`."""
    heel = walk.body.footprint(side) if walk.body else None
    if heel is None:
        return np.full(times.shape, complex(np.nan, np.nan))
    travelled = np.cumsum(walk.ground * np.gradient(walk.time))
    return np.interp(times, walk.time, horizontal(heel) - travelled)
