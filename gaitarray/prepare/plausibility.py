"""The check of every cycle against the body. Every cube passes it, from a recording or from a table.

What no body can do is rejected. What is only unusual is kept, with a warning at most: crouch, shuffling,
stiff knees, braces and prostheses are what a gait lab is there to see.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.cube import PER_CYCLE, PER_JOINT, VARIABLES
from gaitarray.core.records import Note
from gaitarray.prepare.trial import ANGLES, LEG

STANCE = (15.0, 95.0)  # percent of the cycle: a sprinter has 20, and a shuffler up to 90

_PER_KILOGRAM = {"moment": 10.0, "moment_frontal": 10.0, "moment_transverse": 10.0, "power": 50.0}
_ANKLE_MOMENT = (0.25, 6.0)  # N m/kg at its peak: a toddler has 0.5, and a sprinter 4
_RADIANS = (0.2, 2.5)  # a walking leg's largest range, if it is in radians
_STILL, _STILL_SHARE = 5.0, 0.2  # degrees of range, and the share of the limb's usual range
_WIDEST, _LEAP, _PELVIS_LEAP = 165.0, 45.0, 12.0  # degrees of range, and within 2% of the cycle
_LEAST_KNEE_RANGE = 25.0  # degrees; a braced or stiff knee says little about its sign or its side
_UNLIKE, _UNLIKE_TIMES, _FEWEST = 22.0, 5.0, 4  # degrees RMS; times the usual distance; cycles
_SHORTEST_STRIDE, _LONGEST_STRIDE = 0.15, 6.0  # m


class _Fault(NamedTuple):
    """`where` is on subject, side and condition, and on cycle if cycles are judged one by one.

    `takes` is the curve that goes, as variable and joint; ``()`` takes the whole cycle, and None nothing.
    """

    reason: str
    where: Array
    takes: tuple[str, str] | tuple[()] | None = None


def check_cycles(cube: xr.Dataset) -> tuple[xr.Dataset, list[Note]]:
    """Hold a cube's cycles against the body: the cube with NaN for what was rejected, and the notes.

    This computes lazy data.
    """
    notes: list[Note] = []
    for check in (_standing, _impossible_angles, _impossible_kinetics, _odd_angles, _odd_strides):
        for fault in [fault for fault in check(cube) if fault.where.any()]:
            notes += _notes(cube, fault)
            cube = cube if fault.takes is None else _without(cube, fault)
    return cube, notes


def _standing(cube: xr.Dataset) -> Iterator[_Fault]:
    """A cycle moves: as the limb's other cycles do, or at least at the hip or the knee."""
    planes = [_curves(cube, name) for name in ANGLES if name in cube.variables]
    if not planes:
        return
    ranges = np.concatenate([np.ptp(curves, axis=-1) for curves in planes], axis=-2)
    usual = _quantile(ranges, 0.75)
    moves = (ranges > _STILL) | (ranges >= _STILL_SHARE * usual) & (usual > 0)
    still = np.asarray(~moves.any(-2) & (ranges < _STILL_SHARE * usual).any(-2))
    legs = _legs(cube)
    if "hip" in legs and "knee" in legs:
        widest = np.fmax.reduce([np.ptp(curves, axis=-1) for curves in legs.values()])
        still |= np.isfinite(legs["hip"] + legs["knee"]).all(-1) & (widest < _STILL) & ~_in_radians(legs)
    yield _Fault("The leg does not move: it is a standing trial, and no stride.", still, ())


def _impossible_angles(cube: xr.Dataset) -> Iterator[_Fault]:
    for joint, curves in _legs(cube).items():
        extent = np.ptp(curves, axis=-1)
        reason = f"The {joint} angle is constant, so it was not measured, and is left out."
        yield _Fault(reason, extent == 0, ("angle", joint))
        reason = f"The {joint} angle leaps, or spans half a turn, as no joint can. It is left out."
        yield _Fault(reason, _leaps(curves, _LEAP) | (extent > _WIDEST), ("angle", joint))
    if "angle" in cube.variables and "pelvis" in _joints(cube):
        flips = _leaps(_curves(cube, "angle")[:, :, :, _joints(cube).index("pelvis")], _PELVIS_LEAP)
        for name in (name for name in ANGLES if name in cube.variables):
            reason = f"The pelvis's tilt leaps, as where a model's axes flip, which leaves out its {name}."
            yield _Fault(reason, flips, (name, "pelvis"))


def _leaps(curves: Array, most: float) -> Array:
    return (np.abs(np.diff(curves)).max(-1, initial=0) > most) & (curves.shape[-1] > 50)


def _impossible_kinetics(cube: xr.Dataset) -> Iterator[_Fault]:
    """If a limb's cycles are all too large their units are wrong, and if a few are, those cycles."""
    for name, most in _PER_KILOGRAM.items():
        if name not in cube.variables:
            continue
        peaks, size = np.abs(_curves(cube, name)).max(-1), f"{most:g} {VARIABLES[name].units}"
        usual = _quantile(peaks, 0.5)[..., 0]
        in_other_units = np.fmax.reduce(usual, axis=-1) > most
        yield _Fault(f"The {name} exceeds {size}: it seems not to be per kilogram.", in_other_units)
        for at, joint in enumerate(_joints(cube)):
            spikes = (peaks[..., at, :] > most) & ~in_other_units[..., None]
            yield _Fault(f"The {joint}'s {name} exceeds {size}, and is left out.", spikes, (name, joint))
            if (name, joint) == ("moment", "ankle"):
                odd = (usual[..., at] < _ANKLE_MOMENT[0]) | (usual[..., at] > _ANKLE_MOMENT[1])
                reason = "The ankle's moment peaks far from 1 to 2 N m/kg: check its units and its axis."
                yield _Fault(reason, odd & ~in_other_units)


def _odd_angles(cube: xr.Dataset) -> Iterator[_Fault]:
    """What is wrong with a limb's mean is said once. Otherwise each cycle is judged."""
    legs = _legs(cube)
    if not legs:
        return
    means = {joint: _mean(curves) for joint, curves in legs.items()}
    reason = "The leg's angles stay within a few degrees: they look like radians. Convert them to degrees."
    yield _Fault(reason, _in_radians(means))
    said = {joint: np.zeros(curves.shape[:-1], bool) for joint, curves in legs.items()}
    if "knee" in legs:
        for (reason, overall), (_, own) in zip(
            _odd_knees(means["knee"]), _odd_knees(legs["knee"]), strict=True
        ):
            yield _Fault(reason, overall)
            yield _Fault(reason, own & ~overall[..., None])
            said["knee"] |= own
    for joint, curves in legs.items():
        typical = np.swapaxes(_quantile(np.swapaxes(curves, -1, -2), 0.5), -1, -2)
        distance = np.sqrt(np.mean((curves - typical) ** 2, axis=-1))
        enough = np.isfinite(distance).sum(-1, keepdims=True) >= _FEWEST
        unlike = enough & (distance > np.maximum(_UNLIKE, _UNLIKE_TIMES * _quantile(distance, 0.5)))
        reason = f"The {joint} angle is over {_UNLIKE:g} degrees RMS from the limb's usual one. It was kept."
        yield _Fault(reason, unlike & ~said[joint])


def _in_radians(legs: dict[str, Array]) -> Array:
    widest = np.fmax.reduce([np.ptp(curves, axis=-1) for curves in legs.values()])
    largest = np.fmax.reduce([np.abs(curves).max(-1) for curves in legs.values()])
    return (widest > _RADIANS[0]) & (widest < _RADIANS[1]) & (largest < 2 * np.pi)


def _odd_knees(knee: Array) -> list[tuple[str, Array]]:
    low, high, middle = knee.min(-1), knee.max(-1), np.sort(knee)[..., knee.shape[-1] // 2]
    moves = high - low > _LEAST_KNEE_RANGE
    hangs = middle - low > 1.5 * (high - middle)  # a knee is near its straightest most of the time
    inverted = moves & hangs & ((low < -_LEAST_KNEE_RANGE) | (middle > 120))  # or given as 180 - flexion
    peak = knee.argmax(-1) / max(knee.shape[-1] - 1, 1)
    early = moves & (high - middle > 1.5 * (middle - low)) & (peak > 0.1) & (peak < 0.4)
    return [
        ("The knee's curve looks inverted: flexion should be positive, with its peak in swing.", inverted),
        (
            "The knee bends most in the first half of the cycle: left and right may be swapped, "
            "or the cycles do not start at this foot's strike.",
            early,
        ),
        ("The knee bends far backward: check its markers and its axis.", ~inverted & (low < -45)),
    ]


def _odd_strides(cube: xr.Dataset) -> Iterator[_Fault]:
    usual = {
        name: _quantile(cube.variables[name].transpose(*PER_CYCLE).values, 0.5)[..., 0]
        for name in ("stride_length", "toe_off")
        if name in cube.variables
    }
    if "stride_length" in usual:
        reason = f"The strides are under {_SHORTEST_STRIDE:g} m long: it is a short shuffle, or no walk."
        yield _Fault(reason, np.abs(usual["stride_length"]) < _SHORTEST_STRIDE)
        reason = f"The strides are over {_LONGEST_STRIDE:g} m long: check the file's units."
        yield _Fault(reason, np.abs(usual["stride_length"]) > _LONGEST_STRIDE)
    if "toe_off" in usual:
        reason = f"Toe-off is not within {STANCE[0]:g} to {STANCE[1]:g}% of the cycle: check its units."
        yield _Fault(reason, (usual["toe_off"] < STANCE[0]) | (usual["toe_off"] > STANCE[1]))


def _curves(cube: xr.Dataset, name: str) -> Array:
    return cube.variables[name].transpose(*PER_JOINT).values


def _joints(cube: xr.Dataset) -> list[str]:
    return cube.variables["joint"].values.tolist()


def _legs(cube: xr.Dataset) -> dict[str, Array]:
    """Sagittal angles (subject, side, condition, cycle, percent) by joint."""
    if "angle" not in cube.variables:
        return {}
    angles = _curves(cube, "angle")
    return {joint: angles[:, :, :, at] for at, joint in enumerate(_joints(cube)) if joint in LEG}


def _mean(curves: Array) -> Array:
    valid = np.isfinite(curves).all(-1, keepdims=True)
    count = valid.sum(-2)
    return curves.sum(-2, where=valid) / np.where(count, count, np.nan)


def _quantile(values: Array, share: float) -> Array:
    """The value at that rank among those present on the last axis, which is kept. NaN if there are none."""
    count = (~np.isnan(values)).sum(-1, keepdims=True)
    rank = np.round(share * np.maximum(count - 1, 0)).astype(int)
    return np.take_along_axis(np.sort(values), rank, axis=-1)


def _notes(cube: xr.Dataset, fault: _Fault) -> list[Note]:
    """A cycle is named by its start, or by its label where it has none."""
    kind: Literal["warning", "rejected"] = "warning" if fault.takes is None else "rejected"
    starts = cube.variables["start_time"].transpose(*PER_CYCLE).values if "start_time" in cube else None
    labels = [cube[dim].values for dim in PER_CYCLE]
    notes = []
    for place in map(tuple, np.argwhere(fault.where)):
        subject, side, condition, *cycle = (str(own[at]) for own, at in zip(labels, place, strict=False))
        start = float(starts[place]) if cycle and starts is not None and np.isfinite(starts[place]) else None
        reason = f"Cycle {cycle[0]}: {fault.reason}" if cycle and start is None else fault.reason
        notes.append(Note(kind, reason, subject=subject, condition=condition, side=side, start_time=start))
    return notes


def _without(cube: xr.Dataset, fault: _Fault) -> xr.Dataset:
    gone = xr.Variable(PER_CYCLE, fault.where)
    names = [name for name, variable in cube.data_vars.items() if set(PER_CYCLE) <= set(variable.dims)]
    if fault.takes:
        names, gone = [fault.takes[0]], gone & (cube.variables["joint"].to_base_variable() == fault.takes[1])
    return cube.assign({name: cube[name].copy(data=cube.variables[name].where(~gone).data) for name in names})
