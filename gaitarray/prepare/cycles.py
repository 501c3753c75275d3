"""From a trial to a cube."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.checks import check_choice, check_count, check_positive
from gaitarray.core.cube import (
    AXES,
    COVARIATES,
    DEFAULT_LABELS,
    JOINTS,
    POINTS,
    SIDES,
    VARIABLES,
    ordered,
    percent_axis,
)
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, with_notes
from gaitarray.prepare.centres import Choice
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

_EVENTS = ("auto", "stored", "detect", *METHODS[1:])
_ANGLES = ("auto", "model", "markers")


@dataclass(frozen=True)
class CycleOptions:
    """The options of `to_cycles`, checked."""

    points: int = POINTS
    joints: Sequence[str] | None = None
    events: str = "auto"
    angles: str = "auto"
    markers: Mapping[str, str] | None = None
    max_gap: float = MAX_GAP
    cutoff: float | None = None

    def __post_init__(self) -> None:
        check_count(self.points, "points", least=3)
        check_choice(self.events, "events", _EVENTS)
        check_choice(self.angles, "angles", _ANGLES)
        if self.max_gap != 0:
            check_positive(self.max_gap, "max_gap")
        if self.cutoff is not None:
            check_positive(self.cutoff, "cutoff")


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
    options = CycleOptions(points, joints, events, angles, markers, max_gap, cutoff)
    return cut_trial(unpack(trial), options, str(subject), str(condition))[0]


def cut_trial(
    recording: Recording,
    options: CycleOptions,
    subject: str = DEFAULT_LABELS["subject"],
    condition: str = DEFAULT_LABELS["condition"],
    agreed: Mapping[str, str] | None = None,
) -> tuple[xr.Dataset, dict[str, Choice]]:
    """The cube of `to_cycles`, and the definition that each part of the body took. `agreed` is `Walk`'s."""
    notes = list(recording.notes)
    ignored = _ignored_joints(recording, options.joints, notes)
    unwanted = ignored - set(JOINTS)  # the legs give the events
    walk = Walk(recording, options.markers, options.max_gap, options.cutoff, unwanted, agreed)
    choices = {name: part.choice for name, part in walk.body.parts.items()} if walk.body else {}
    walk, strides = _find_strides(walk, options.events, notes)
    by_side = {side: own for side in SIDES if (own := [stride for stride in strides if stride.side == side])}
    curves = {
        side: side_curves(walk, own, options.points, options.angles, ignored, notes)
        for side, own in by_side.items()
    }
    for side, own in by_side.items():
        curves[side], turns = follow_turns(walk, own, curves[side])
        notes += turns
    numbers = {side: stride_parameters(walk, own) for side, own in by_side.items()}
    notes += [note for side, own in numbers.items() for note in describe_losses(own, side)]
    cube, doubts = check_cycles(_assemble(recording, curves, numbers, subject, condition, options.points))
    if np.isnan(cube.variables["stride_time"].values).all():
        raise GaitError(f"The trial has no gait cycle. {doubts[0].reason}")
    doubted = {
        (note.side, note.start_time)
        for note in notes
        if note.kind == "warning" and note.start_time is not None
    }
    doubts = [one for one in doubts if one.kind != "warning" or (one.side, one.start_time) not in doubted]
    notes += describe_sources(walk, options.angles) + walk.describe() + doubts
    return with_notes(cube, (replace(note, subject=subject, condition=condition) for note in notes)), choices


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
        misfit = any(note.kind == "warning" for note in origin)
        reason = "The stored events gave no cycle, and were ignored."
        notes += [*rejected, Note("warning" if misfit else "info", reason)]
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
    recording: Recording,
    curves: dict[str, Curves],
    numbers: dict[str, dict[str, Array]],
    subject: str,
    condition: str,
    points: int,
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
        units = recording.emg.units if name == "emg" and recording.emg else units
        array = np.full([sizes[dim] for dim in dims], np.nan)
        for row, part, values in parts[name]:
            target = array[0, row, 0, labels[dims[3]].index(part)] if part else array[0, row, 0]
            target[: len(values)] = values
        variables[name] = xr.Variable(dims, array, {"units": units})
    coords = {dim: xr.Variable(dim, np.array(own)) for dim, own in labels.items()} | {
        "percent": percent_axis(points)
    }
    used = {dim for variable in variables.values() for dim in variable.dims}
    coords = {dim: coord for dim, coord in coords.items() if dim in used}
    for name, value in recording.measures.items():
        coords[name] = xr.Variable("subject", [value], {"units": COVARIATES[name]})
    return xr.Dataset(variables, coords)
