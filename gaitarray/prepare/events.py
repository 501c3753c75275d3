"""Foot strikes and offs, from force plates, markers or joint angles."""

from collections.abc import Mapping
from itertools import pairwise

import xarray as xr

from gaitarray.core.checks import check_choice
from gaitarray.core.cube import SIDES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note, add_notes
from gaitarray.prepare.centres import LIKE_MARKED_HEEL
from gaitarray.prepare.contacts import contact_events, events_from_forces
from gaitarray.prepare.footfalls import find_footfalls, foot_of
from gaitarray.prepare.knee_events import events_from_knee
from gaitarray.prepare.stick_figure import events_from_leg
from gaitarray.prepare.timeline import DOUBLE, Timeline
from gaitarray.prepare.trial import LEG, Event, event_variables, unpack
from gaitarray.prepare.walk import Walk

METHODS = ("auto", "markers", "force", "angles")

_KNEE_ALONE = "knee angles"
_MOST_HEEL_LAG = 0.01  # s, in which the foot turns by 2 to 3 degrees


def detect_events(
    trial: xr.Dataset, *, method: str = "auto", markers: Mapping[str, str] | None = None
) -> xr.Dataset:
    """Find each foot's strikes and offs, overground, in turns or on a treadmill, in any lab axes.

    From markers, a foot leaves the ground midway between the speed of its slowest part passing 28% of that
    swing's top speed and the midfoot's fastest rise. It strikes at the median of four times: its speed falls
    under 12% of the top, the heel's fall is braked hardest, the midfoot falls fastest, and the toe does.
    Speeds are horizontal and relative to the ground or the belt. Running has rules of its own. From force
    plates, a contact is a vertical force over 20 N.

    Parameters
    ----------
    trial : xarray.Dataset
        From `read_trial`. Its own events are not looked at.
    method : {"auto", "markers", "force", "angles"}
        ``auto`` takes the markers, or without them the angles, and then the force plates' times for each
        stance that lies on plates alone. ``force`` gives only those stances. ``angles`` follows the
        foot of a stick figure back and forth, or goes by the knee's curve where there is no hip.
    markers : dict, optional
        Labels that are not recognised, by landmark, such as ``{"left_heel": "M7"}``.

    Returns
    -------
    xarray.Dataset
        The trial, with `event_time`, `event_side` and `event_kind` replaced. A standing trial has none.

    Examples
    --------
    >>> import numpy as np, xarray as xr, gaitarray as ga
    >>> time = np.arange(0, 4, 0.01)
    >>> knee = 60 * np.sin(np.pi * np.clip((time % 1 - 0.5) / 0.5, 0, 1)) ** 2
    >>> trial = xr.Dataset({"angle": ("time", knee)}, {"time": time, "side": "left", "joint": "knee"})
    >>> found = ga.detect_events(trial)
    >>> found.event_time[found.event_kind == "strike"].values.round(1)
    array([1., 2., 3.])
    """
    check_choice(method, "method", METHODS)
    walk = Walk(unpack(trial), markers)
    events, source = find_events(walk, method)
    variables = event_variables(events)
    times = variables.pop("event_time")
    bare = trial.drop_dims("event", errors="ignore").drop_vars(["event_time", *variables], errors="ignore")
    detected = bare.assign(event_time=times).assign_coords(variables).assign_attrs(event_source=source)
    note = Note("info", f"{len(events)} events were detected from {source}.")
    return add_notes(detected, note, *doubts_of(walk, source))


def doubts_of(walk: Walk, source: str) -> list[Note]:
    """A warning, if events from this source are rough."""
    if source == _KNEE_ALONE:
        reason = (
            "Events from a knee alone may be 70 ms off, which shifts its curves. With the hip they are finer."
        )
    elif source.startswith("markers") and (lag := _heel_lag(walk)) > _MOST_HEEL_LAG:
        reason = (
            "A heel has no marker, so both are placed by the rest of the foot. Where there is a marker, "
            f"that moves strikes by up to {1000 * lag:.0f} ms, which shifts the curves."
        )
    else:
        return []
    return [Note("warning", reason)]


def _heel_lag(walk: Walk) -> float:
    """How far the strikes of an estimated heel are from those of its marker, on a side that has both."""
    body = walk.body
    if body is None or not body.uses("heel", LIKE_MARKED_HEEL):
        return 0
    heels = {side: body.points[key] for side in SIDES if (key := f"{side}_heel") in body.points}
    marked = {side: foot_of(body, side, heel) for side, heel in heels.items()}
    estimated = Timeline(find_footfalls(walk.feet, walk.ground, walk.time))
    strikes = (one for one in find_footfalls(marked, walk.ground, walk.time) if one.kind == "strike")
    lags = (abs(estimated.offset(one)) for one in strikes)
    return max((lag for lag in lags if lag < DOUBLE), default=0)


def find_events(walk: Walk, method: str = "auto") -> tuple[list[Event], str]:
    """The events, and in words what they were found from."""
    events, source = _from_motion(walk, method)
    if method in ("markers", "angles"):
        if not source:
            raise GaitError(_lack(walk, method))
        return events, source
    if not walk.recording.plates and (method == "force" or not source):
        raise GaitError(_lack(walk, method))
    if not source:
        return events_from_forces(walk.contacts), "force plates"
    measured = on_plates(walk, events)
    if method == "force":
        return sorted(measured.values()), "force plates"
    return sorted(measured.get(event, event) for event in events), source + " and force plates" * bool(
        measured
    )


def _from_motion(walk: Walk, method: str) -> tuple[list[Event], str]:
    if not walk.feet or method == "angles":
        return ([], "") if method == "markers" else _from_angles(walk)
    events = find_footfalls(walk.feet, walk.ground, walk.time)
    if not events and method != "markers" and (by_angles := _from_angles(walk))[0]:
        return by_angles
    return events, "markers"


def _from_angles(walk: Walk) -> tuple[list[Event], str]:
    events: list[Event] = []
    source = ""
    for side in SIDES:
        hip, knee, ankle = (walk.outputs.get(("angle", side, joint)) for joint in LEG)
        if hip is not None and knee is not None:
            events += events_from_leg(side, hip, knee, ankle, walk.time)
            source = source or "joint angles"
        elif knee is not None:
            events += events_from_knee(side, knee, walk.time)
            source = _KNEE_ALONE
    return sorted(events), source


def on_plates(walk: Walk, events: list[Event]) -> dict[Event, Event]:
    """For the events of each stance that lies on plates alone, the plates' own."""
    measured: dict[Event, Event] = {}
    for side in SIDES:
        for strike, off in pairwise(event for event in events if event.side == side):
            is_stance = (strike.kind, off.kind) == ("strike", "off")
            if is_stance and (contacts := walk.stance(side, strike.time, off.time)):
                measured[strike], measured[off] = contact_events(contacts, side)
    return measured


def _lack(walk: Walk, method: str) -> str:
    needs = {"markers": "markers of a heel or an ankle", "force": "force plates", "angles": "knee angles"}
    message = f"Finding events needs {needs.get(method) or ', or '.join(needs.values())}; the trial has none."
    if walk.recording.markers and not walk.feet:
        message += (
            f" Its markers are {listing(walk.recording.markers)}. If it is a walk, say what they mean, "
            "as in markers={'left_heel': 'M7', 'left_toe': 'M8', 'sacrum': 'M1'}."
        )
    return message
