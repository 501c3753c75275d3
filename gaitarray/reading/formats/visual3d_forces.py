"""Visual3D's ground forces, which come on the lab's axes, in body weights, and often over stance alone."""

import numpy as np
import pandas as pd

from gaitarray.core.cube import AXES
from gaitarray.core.records import Note
from gaitarray.prepare.model_outputs import NEEDS_MASS
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import Batch
from gaitarray.reading.tables.conversion import in_body_weights
from gaitarray.reading.tables.signs import spans_stance

_CYCLE = ["subject", "condition", "side", "trial", "cycle"]
_UNLOADED = 0.01  # of the ankle's peak moment


def ground_forces(forces: Batch, joints: Batch, options: TableOptions, notes: list[Note]) -> list[Batch]:
    """The forces over the cycle: forward, up and outward. `plane` holds the letters of their axes."""
    batches = []
    offs = _toe_offs(joints)
    for side, rows in forces.labels.groupby("side"):
        cycles = {
            key: forces.values[own.sort_values("plane").index]
            for key, own in rows.groupby(_CYCLE, sort=False)
            if sorted(own.plane) == list("xyz") and np.isfinite(forces.values[own.index]).all()
        }
        lost = "" if 3 * len(cycles) == len(rows) else "Some lack samples, or one of X, Y and Z."
        placed = (
            dict(zip(cycles, _on_the_body(np.array(list(cycles.values()))), strict=True)) if cycles else {}
        )
        vertical = np.array([force[1] for force in placed.values()])
        if placed and spans_stance(vertical.mean(0)):
            placed = {key: _over_the_cycle(force, offs[key]) for key, force in placed.items() if key in offs}
            reason = "The ground forces span stance, which was taken to end with the ankle's moment."
            notes += [Note("info", reason)] * bool(placed)
            if len(placed) < len(cycles):
                lost = "They span stance, and no ankle moment tells its end. Export them strike to strike."
        needs_mass = "force" not in options.units and in_body_weights(vertical)
        if needs_mass and not any(options.mass_of(str(key[0])) for key in cycles):
            placed, lost = {}, f"They are in body weights. {NEEDS_MASS}"
        if lost:
            notes.append(Note("rejected", f"Ground forces were left out. {lost}", side=str(side)))
        if placed:
            labels = pd.DataFrame(list(placed), columns=_CYCLE).merge(pd.DataFrame({"axis": AXES}), "cross")
            batches.append(Batch(labels.assign(variable="force"), np.concatenate(list(placed.values()))))
    return batches


def _on_the_body(forces: np.ndarray) -> np.ndarray:
    """Of one side's cycles. The ground bears the body, brakes and propels it, and pushes it inward."""
    up = int(np.abs(forces.mean(-1)).mean(0).argmax())
    vertical = forces[:, up] * np.sign(forces[:, up].mean())
    load = np.cumsum(vertical, -1)
    late = np.sign(load - load[:, -1:] / 2)
    level = np.delete(forces, up, 1)
    push = (level * late[:, None]).mean(-1)
    along = int(np.abs(push).mean(0).argmax())
    heading = np.where(push[:, along] < 0, -1, 1)[:, None]  # a walk back turns both level axes
    across = level[:, 1 - along] * heading
    return np.stack([level[:, along] * heading, vertical, -across if across.mean() > 0 else across], 1)


def _toe_offs(joints: Batch) -> dict[tuple, float]:
    """For each cycle, the fraction at which its ankle stops pushing."""
    offs = {}
    labels = joints.labels[(joints.labels.variable == "moment") & (joints.labels.joint == "ankle")]
    for key, moment in zip(
        labels[_CYCLE].itertuples(index=False, name=None), joints.values[labels.index], strict=True
    ):
        top = moment.argmax()
        if np.isfinite(moment).all() and not spans_stance(moment):
            for after in np.flatnonzero(moment[top:] < _UNLOADED * moment[top])[:1]:
                offs[key] = (top + after) / (len(moment) - 1)
    return offs


def _over_the_cycle(force: np.ndarray, off: float) -> np.ndarray:
    cycle = np.linspace(0, 1, force.shape[-1])
    return np.array([np.interp(cycle, cycle * off, axis, right=0) for axis in force])
