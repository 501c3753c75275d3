"""The ground reaction force of a cycle, and which cycles' moments and powers can be trusted."""

from collections.abc import Mapping

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.records import Note
from gaitarray.prepare.contacts import Contact, travel
from gaitarray.prepare.signals import median
from gaitarray.prepare.strides import Stride
from gaitarray.prepare.vectors import LEFTWARD, horizontal
from gaitarray.prepare.walk import Walk

_STANCE = 0.62  # of the cycle, where no off is known
_LEAST_ANKLE_MOMENT = 0.15  # N m/kg; the foot's own weight and inertia give about 0.02
_LEAST_LOADED = 0.4  # of the stance; noise, or a brush with a plate's edge, lasts less
_CLEAR_MOMENT = 0.4  # N m/kg
_CARRYING = {("moment", "ankle"): "plantarflexor", ("moment_frontal", "hip"): "abductor"}


def ground_reactions(walk: Walk, strides: list[Stride], points: int) -> Array:
    """One side's forces, (axis, cycle, percent): forward, up, outward. NaN unless on plates alone."""
    forces = np.full((3, len(strides), points), np.nan)
    if not walk.contacts:
        return forces
    side = strides[0].side
    outward = walk.body.outward(side) if walk.body else LEFTWARD[side]
    heading = walk.body.heading if walk.body else np.full(len(walk.time), travel(walk.contacts))
    for cycle, stride in enumerate(strides):
        times = np.linspace(stride.start, stride.stop, points)
        if contacts := walk.stance(side, stride.start, _off(stride)):
            force = _summed(contacts, times)
            local = horizontal(force) * np.interp(times, walk.time, heading).conj()
            forces[:, cycle] = local.real, force[:, 2], outward * local.imag
    return forces


def _summed(contacts: list[Contact], times: Array) -> Array:
    parts = [[np.interp(times, one.time, axis, 0, 0) for axis in one.force.T] for one in contacts]
    return np.sum(parts, axis=0).T


def lacks_ground_reaction(
    walk: Walk, strides: list[Stride], ankle_moment: Array | None, force: Array
) -> Array:
    """The cycles whose moments a model computed with no force under the foot, or with another foot's too.

    Models go on computing off the plates, as if the foot hung in the air.
    """
    doubtful = np.isnan(force[1, :, 0]) & bool(walk.contacts)
    if ankle_moment is None:
        return doubtful
    stance = np.array([(_off(stride) - stride.start) / (stride.stop - stride.start) for stride in strides])
    loaded = (np.abs(ankle_moment) >= _LEAST_ANKLE_MOMENT).mean(-1)
    return doubtful | ((loaded < _LEAST_LOADED * stance) & ~np.isnan(ankle_moment[:, 0]))


def sign_warnings(curves: Mapping[tuple[str, str], Array], side: str) -> list[Note]:
    """In stance the calf and the hip's abductors carry the body, and the cube counts both as positive."""
    notes = []
    for (name, joint), muscles in _CARRYING.items():
        cycles = curves.get((name, joint), np.empty((0, 1)))
        if median(-cycles.min(-1)) > max(_CLEAR_MOMENT, 2 * median(cycles.max(-1))):
            reason = (
                f"The {joint}'s {name} is mostly negative, where the {muscles} moment should be positive: "
                "the model's signs may not be Plug-in Gait's. They were kept as they are."
            )
            notes.append(Note("warning", reason, side=side))
    return notes


def _off(stride: Stride) -> float:
    return stride.off if np.isfinite(stride.off) else stride.start + _STANCE * (stride.stop - stride.start)
