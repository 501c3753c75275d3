"""The ground reaction force of a cycle, and which cycles' moments and powers can be trusted."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.prepare.body import LEFTWARD, horizontal
from gaitarray.prepare.contacts import Contact, travel
from gaitarray.prepare.kinematics import sides_are_mirrored
from gaitarray.prepare.strides import Stride
from gaitarray.prepare.walk import Walk

_STANCE = 0.62  # of the cycle, where no off is known
_LEAST_ANKLE_MOMENT = 0.15  # N m/kg; the foot's own weight and inertia give about 0.02


def ground_reactions(walk: Walk, strides: list[Stride], points: int) -> Array:
    """One side's forces, (axis, cycle, percent): forward, up, outward. NaN unless on plates alone."""
    forces = np.full((3, len(strides), points), np.nan)
    if not walk.contacts:
        return forces
    side = strides[0].side
    outward = LEFTWARD[side] * (-1 if walk.body and sides_are_mirrored(walk.body) else 1)
    heading = walk.body.heading if walk.body else np.full(len(walk.time), travel(walk.contacts))
    for cycle, stride in enumerate(strides):
        times = np.linspace(stride.start, stride.stop, points)
        off = stride.off if np.isfinite(stride.off) else stride.start + _STANCE * (stride.stop - stride.start)
        if contacts := walk.stance(side, stride.start, off):
            force = _summed(contacts, times)
            local = horizontal(force) * np.interp(times, walk.time, heading).conj()
            forces[:, cycle] = local.real, force[:, 2], outward * local.imag
    return forces


def _summed(contacts: list[Contact], times: Array) -> Array:
    parts = [[np.interp(times, one.time, axis, 0, 0) for axis in one.force.T] for one in contacts]
    return np.sum(parts, axis=0).T


def lacks_ground_reaction(walk: Walk, ankle_moment: Array | None, force: Array) -> Array:
    """The cycles whose moments a model computed with no force under the foot, or with another foot's too.

    Models go on computing off the plates, as if the foot hung in the air.
    """
    doubtful = np.isnan(force[1, :, 0]) & bool(walk.contacts)
    if ankle_moment is None:
        return doubtful
    return doubtful | (np.abs(ankle_moment).max(-1) < _LEAST_ANKLE_MOMENT)
