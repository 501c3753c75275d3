"""From a trial to a cube."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_choice, check_count, check_positive
from gaitarray.core.cube import AXES, DEFAULT_LABELS, JOINTS, POINTS, SIDES, VARIABLES, ordered, percent_axis
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.contents import with_contents
from gaitarray.prepare.curves import Curves, describe_sources, side_curves
from gaitarray.prepare.events import METHODS
from gaitarray.prepare.model_outputs import UPPER_BODY
from gaitarray.prepare.parameters import describe_losses, stride_parameters
from gaitarray.prepare.plausibility import check_cycles
from gaitarray.prepare.single_cycle import repeat_single_cycle
from gaitarray.prepare.stored_events import choose_events
from gaitarray.prepare.strides import Stride, cut_strides
from gaitarray.prepare.trial import Event, Recording, unpack
from gaitarray.prepare.turns import follow_turns
from gaitarray.prepare.walk import MAX_GAP, Walk

EVENTS = ("auto", "stored", "detect", *METHODS[1:])
ANGLES = ("auto", "model", "markers")


def to_cycles(
    trial: xr.Dataset,
    *,
    subject: str = DEFAULT_LABELS["subject"],
    condition: str = DEFAULT_LABELS["condition"],
    points: int = POINTS,
    joints: Sequence[str] | None = None,
    events: str = "auto",
    angles: str = "auto",
    markers: Mapping[str, str] | None = None,
    max_gap: float = MAX_GAP,
    cutoff: float | None = None,
) -> xr.Dataset:
    """Cut a trial into gait cycles, from each strike of a foot to its next.

    Parameters
    ----------
    trial : xarray.Dataset
        From `read_trial` or `detect_events`.
    subject, condition : str
        The cube's labels.
    points : int
        Samples a cycle, both ends included. Curves are interpolated linearly.
    joints : list of str, optional
        The joints to keep. By default all but a full-body model's trunk, head and arms.
    events : {"auto", "stored", "detect", "markers", "force", "angles"}
        ``auto`` holds the stored events against detected ones, mends those that are shifted, swapped or
        missing, and detects events where there are none. ``stored`` only merges doubles. The others
        ignore them: see `method` of `detect_events`.
    angles : {"auto", "model", "markers"}
        ``auto`` takes the model's angles, and sagittal angles from the markers for joints that it lacks.
    markers : dict, optional
        Labels that are not recognised, by landmark, such as ``{"left_heel": "M7"}``.
    max_gap : float
        Gaps of up to so many seconds are interpolated. A longer one leaves that curve's cycle NaN.
    cutoff : float, optional
        Filter markers and model outputs with a zero-phase Butterworth low-pass at so many Hz.

    Returns
    -------
    xarray.Dataset
        A cube with the variables that the trial allows. `quality` lists each rejected cycle, and says
        where events, joint centres and angles came from.

    Raises
    ------
    GaitError
        If the trial has no whole cycle. The message says why.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> time = np.arange(0, 4, 0.01)
    >>> knee = 60 * np.sin(np.pi * np.clip((time % 1 - 0.5) / 0.5, 0, 1)) ** 2
    >>> trial = xr.Dataset({"angle": ("time", knee)}, {"time": time, "side": "left", "joint": "knee"})
    >>> ga.to_cycles(trial, subject="S01").stride_time.values.round(2)
    array([[[[1., 1.]]]])
    """
    check_count(points, "points", least=3)
    check_choice(events, "events", EVENTS)
    check_choice(angles, "angles", ANGLES)
    if max_gap != 0:
        check_positive(max_gap, "max_gap")
    if cutoff is not None:
        check_positive(cutoff, "cutoff")
    recording = unpack(trial)
    notes = list(recording.notes)
    ignored = _ignored_joints(recording, joints, notes)
    walk = Walk(recording, markers, max_gap, cutoff, ignored - set(JOINTS))  # the legs give the events
    walk, strides = _find_strides(walk, events, notes)
    by_side = {side: own for side in SIDES if (own := [stride for stride in strides if stride.side == side])}
    curves = {side: side_curves(walk, own, points, angles, ignored, notes) for side, own in by_side.items()}
    for side, own in by_side.items():
        curves[side], turns = follow_turns(walk, own, curves[side])
        notes += turns
    numbers = {side: stride_parameters(walk, own) for side, own in by_side.items()}
    notes += [note for side, own in numbers.items() for note in describe_losses(own, side)]
    cube = with_contents(_assemble(curves, numbers, str(subject), str(condition), points), recording)
    cube, doubts = check_cycles(cube)
    if np.isnan(cube.variables["stride_time"].values).all():
        raise GaitError(f"The trial has no gait cycle. {doubts[0].reason}")
    doubted = {(note.side, note.start_time) for note in notes if note.kind == "warning" and note.start_time}
    doubts = [one for one in doubts if one.kind != "warning" or (one.side, one.start_time) not in doubted]
    notes += describe_sources(walk, angles) + walk.describe() + doubts
    labelled = [asdict(replace(note, subject=str(subject), condition=str(condition))) for note in notes]
    cube.attrs["quality"] = json.dumps(labelled)
    return cube


def _ignored_joints(recording: Recording, joints: Sequence[str] | None, notes: list[Note]) -> set[str]:
    known = ordered("joint", [*JOINTS, *(joint for _, _, joint in recording.outputs)])
    if joints is None:
        has_legs = any(joint in JOINTS for _, _, joint in recording.outputs)
        ignored = [joint for joint in known if has_legs and joint in UPPER_BODY]
        if ignored:
            notes.append(Note("info", f"Left out, unless joints= names them: {', '.join(ignored)}."))
        return set(ignored)
    if not isinstance(joints, list | tuple) or not any(joint in known for joint in joints):
        raise GaitError(f"joints must be a list with some of {listing(known, 20)}, not {joints!r}.")
    if absent := [joint for joint in joints if joint not in known]:
        notes.append(Note("warning", f"joints= names {listing(absent)}, which the trial lacks."))
    return {joint for joint in known if joint not in joints}


def _find_strides(walk: Walk, choice: str, notes: list[Note]) -> tuple[Walk, list[Stride]]:
    events, origin = choose_events(walk, choice)
    strides, rejected = cut_strides(walk, events)
    are_stored = walk.recording.events and "event_source" not in walk.recording.attrs
    if choice == "auto" and are_stored and not strides and _gives_strides(walk, "detect"):
        notes += [*rejected, Note("info", "The stored events gave no cycle, and were ignored.")]
        return _find_strides(walk, "detect", notes)
    if choice != "stored" and not are_stored and len(strides) < 3 and (repeated := repeat_single_cycle(walk)):
        walk = Walk(repeated)
        strides, rejected = cut_strides(walk, repeated.events)
        origin += [Note("info", "The file is one cycle. A side that strikes midway is wrapped round it.")]
    if not strides:
        helps = choice != "auto" and (_gives_strides(walk, "auto") or _gives_strides(walk, "detect"))
        advice = " Set events='auto', which gives cycles." * helps
        raise GaitError(f"The trial has no gait cycle: {_why_none(walk, events, rejected, choice)}{advice}")
    notes += origin + rejected
    return walk, strides


def _gives_strides(walk: Walk, choice: str) -> bool:
    try:
        return bool(cut_strides(walk, choose_events(walk, choice)[0])[0])
    except GaitError:
        return False


def _why_none(walk: Walk, events: list[Event], rejected: list[Note], choice: str) -> str:
    duration = walk.time[-1] - walk.time[0]
    strikes = [sum(event[1:] == (side, "strike") for event in events) for side in SIDES]
    if rejected:
        return f"all {len(rejected)} were rejected. {rejected[0].reason}"
    if choice in ("stored", "force"):
        return f"events={choice!r} gives {strikes[0]} left and {strikes[1]} right strikes."
    if not events:
        return f"no step was found in its {duration:.1f} s. It is a standing trial, or not gait."
    return (
        f"it is too short, with {strikes[0]} left and {strikes[1]} right strikes in {duration:.1f} s, "
        "and a cycle needs two of one foot."
    )


def _assemble(
    curves: dict[str, Curves], numbers: dict[str, dict[str, Array]], subject: str, condition: str, points: int
) -> xr.Dataset:
    """Put both sides into padded arrays. What is NaN throughout is left out."""
    parts: dict[str, list[tuple[int, str, Array]]] = defaultdict(list)
    for row, side in enumerate(curves):
        for (name, part), values in (
            curves[side] | {(name, ""): x for name, x in numbers[side].items()}
        ).items():
            if not np.isnan(values).all():
                parts[name].append((row, part, values))
    labels: dict[str, list] = {"subject": [subject], "side": list(curves), "condition": [condition]}
    for dim in ("joint", "segment", "muscle"):
        names = (part for name, own in parts.items() if dim in VARIABLES[name].dims for _, part, _ in own)
        labels[dim] = ordered(dim, names)
    labels |= {"cycle": list(range(max(len(own["trial"]) for own in numbers.values()))), "axis": list(AXES)}
    sizes = {dim: len(own) for dim, own in labels.items()} | {"percent": points}
    variables = {}
    for name in (name for name in VARIABLES if name in parts):
        dims, units = VARIABLES[name]
        array = np.full([sizes[dim] for dim in dims], np.nan)
        for row, part, values in parts[name]:
            target = array[0, row, 0, labels[dims[3]].index(part)] if part else array[0, row, 0]
            target[: len(values)] = values
        variables[name] = xr.Variable(dims, array, {"units": units})
    coords = {dim: xr.Variable(dim, np.array(own)) for dim, own in labels.items()} | {
        "percent": percent_axis(points)
    }
    used = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables, {dim: coord for dim, coord in coords.items() if dim in used})
