"""The forms that a walk is saved in, and changes to it that should leave its cycles as they are.

A change takes a recording, its cube and a random generator. It gives what it did in words and the changed
recording, or None if it does not apply.
"""

import re
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from gaitarray.prepare.anatomy import are_keypoints, landmark_of
from gaitarray.prepare.points import Series, sort_points
from gaitarray.prepare.trial import Recording

_VIRTUAL = re.compile(r"[LR](FE[POAL]|TI[POAL]|[HKA]JC|HJCHarrington)|PEL[OPAL0]|.*HipCenter.*")
_IN_A_METRE = {"m": 1, "cm": 100, "mm": 1000, "in": 1 / 0.0254}
_OTHER_NAMES = {
    "asis": ["ASI", "ASIS", "IAS"],
    "psis": ["PSI", "PSIS", "IPS"],
    "trochanter": ["GTR", "FTC", "Trochanter"],
    "knee": ["KNE", "LEPI", "knjntln", "Knee Lat", "FLE", "LFC"],
    "knee_medial": ["KNM", "MEPI", "Knee Med", "FME", "MFC"],
    "ankle": ["ANK", "LMAL", "Lateral Malleolus", "FAL"],
    "ankle_medial": ["MED", "MMAL", "Medial Malleolus", "TAM"],
    "heel": ["HEE", "Heel", "CAL", "FCC"],
    "toe": ["TOE", "MT2", "FM2"],
    "toe_medial": ["MT1", "FM1", "1MTH"],
    "toe_lateral": ["MT5", "FM5", "5MTH"],
}
_STYLES = ("{S}{name}", "{S}.{name}", "{s}_{name}", "{side} {name}", "{name}_{S}")


def _as_stored(walk):
    return Recording(walk.time, walk.markers, walk.outputs, walk.plates, walk.force_time, walk.events)


def _bare_markers(walk):
    """As the cameras gave it: no model, no events and no plates."""
    markers = {label: path for label, path in walk.markers.items() if not _VIRTUAL.fullmatch(label)}
    return Recording(walk.time, markers) if markers else None


def _bare_angles(walk):
    angles = {key: values for key, values in walk.outputs.items() if key[0] == "angle"}
    return Recording(walk.time, outputs=angles) if angles else None


FORMS = {"stored": _as_stored, "markers": _bare_markers, "angles": _bare_angles}


def frames(walk, start, stop):
    """Part of a recording, on the same clock."""
    time = walk.time[start:stop]
    inside = (walk.plate_time >= time[0]) & (walk.plate_time <= time[-1])
    plates = [
        plate._replace(force=plate.force[inside], cop=None if plate.cop is None else plate.cop[inside])
        for plate in walk.plates
    ]
    return Recording(
        time,
        {label: path[start:stop] for label, path in walk.markers.items()},
        {key: values[start:stop] for key, values in walk.outputs.items()},
        plates,
        walk.plate_time[inside] if plates else None,
        [event for event in walk.events if time[0] <= event.time <= time[-1]],
    )


def crop(walk, cube, random):
    """At least one cycle stays, with 0.15 s on each side of it."""
    starts, durations = (cube[name].values.ravel() for name in ("start_time", "stride_time"))
    kept = random.choice(np.flatnonzero(np.isfinite(durations)))
    first, last = np.searchsorted(walk.time, [starts[kept] - 0.15, starts[kept] + durations[kept] + 0.15])
    start, stop = random.integers(first + 1), random.integers(last, len(walk.time) + 1)
    return f"frames {start} to {stop}", frames(walk, start, stop)


def pad(walk, _, random):
    """Empty frames, as before the walker comes into view."""
    before, after = (round(seconds / walk.interval) for seconds in random.uniform(0, 3, 2))
    steps = walk.interval * np.arange(1, before + after + 1)
    time = np.concatenate([walk.time[0] - steps[:before][::-1], walk.time, walk.time[-1] + steps[:after]])

    def padded(series):
        return {
            key: np.pad(values, [(before, after), (0, 0)][: values.ndim], constant_values=np.nan)
            for key, values in series.items()
        }

    series = {"markers": padded(walk.markers), "outputs": padded(walk.outputs)}
    return f"{before} and {after} empty frames", replace(
        walk, time=time, force_time=walk.plate_time, **series
    )


def _some_landmarks(walk, random):
    """One marker that matters, or it and its twin on the other side."""
    meanings = {label: meaning[0] for label in walk.markers if (meaning := landmark_of(label))}
    if not meanings:
        return []
    label = str(random.choice(list(meanings)))
    twins = [
        other
        for other in meanings
        if other[1:] == label[1:] and meanings[other].split("_")[1:] == meanings[label].split("_")[1:]
    ]
    return twins if random.random() < 0.25 else [label]


def hide_markers(walk, _, random):
    """For up to 40% of the walk: at its start, at its end or within it."""
    if not (labels := _some_landmarks(walk, random)):
        return None
    length = round(random.uniform(0.02, 0.4) * len(walk.time))
    start = random.choice([0, len(walk.time) - length, *random.integers(len(walk.time) - length, size=2)])
    hidden = {label: walk.markers[label].copy() for label in labels}
    for path in hidden.values():
        path[start : start + length] = np.nan
    what = f"{' '.join(labels)} hidden from frame {start} to {start + length}"
    return what, replace(walk, markers=walk.markers | hidden)


def drop_markers(walk, _, random):
    if not (labels := _some_landmarks(walk, random)):
        return None
    markers = {label: path for label, path in walk.markers.items() if label not in labels}
    return f"without {' '.join(labels)}", replace(walk, markers=markers)


def drop_columns(walk, _, random):
    """One joint's model outputs, on one side or on both."""
    joints = sorted({joint for _, _, joint in walk.outputs} & {"pelvis", "hip", "knee", "ankle", "foot"})
    if len(joints) < 2:
        return None
    joint, sides = random.choice(joints), [["left"], ["right"], ["left", "right"]][random.integers(3)]
    outputs = {key: values for key, values in walk.outputs.items() if key[1] not in sides or key[2] != joint}
    return f"without the {' and '.join(sides)} {joint}", replace(walk, outputs=outputs)


def rename(walk, _, random):
    """Another lab's labels, in another order. A landmark that has several markers keeps their labels."""
    meanings = {label: meaning[0] for label in walk.markers if (meaning := landmark_of(label))}
    if are_keypoints(walk.markers) or any(label.endswith("_study") for label in meanings):
        return None  # a program's own labels, which say more than where a point is
    style, names = random.choice(_STYLES), {key: random.choice(own) for key, own in _OTHER_NAMES.items()}
    labels = {}
    for label, landmark in meanings.items():
        side, _, part = landmark.partition("_")
        if part in names and list(meanings.values()).count(landmark) == 1:
            labels[label] = style.format(S=side[0].upper(), s=side[0], side=side, name=names[part])
    if not labels:
        return None
    order = map(str, random.permutation(list(walk.markers)))
    markers = {labels.get(label, label): walk.markers[label] for label in order}
    return f"labels {' '.join(list(labels.values())[:12])}", replace(walk, markers=markers)


def change_units(walk, _, random):
    """One file in five states no units, or wrong ones."""
    if not walk.markers:
        return None
    units = stated = str(random.choice(list(_IN_A_METRE)))
    if random.random() < 0.2:
        units, stated = str(random.choice(["m", "cm", "mm"])), str(random.choice(["", "m", "mm"]))
    series = [Series(label, path * _IN_A_METRE[units], stated) for label, path in walk.markers.items()]
    return f"{units} stated as {stated!r}", replace(walk, markers=sort_points(walk.time, series).markers)


def turn_axes(walk, _, random):
    """Any axis up, any way of walking, and another origin."""
    paths = {meaning[0]: path for label, path in walk.markers.items() if (meaning := landmark_of(label))}
    if len(paths) < 6:
        return None
    up, degrees = np.eye(3)[np.ptp(_centred(paths), axis=0).argmax()], random.uniform(0, 360)
    axes = np.round(Rotation.create_group("O").as_matrix()[random.integers(24)])
    turn, shift = (
        axes @ Rotation.from_rotvec(degrees * up, degrees=True).as_matrix(),
        random.uniform(-2, 2, 3),
    )

    def moved(points):
        return None if points is None else points @ turn.T + shift

    plates = [
        plate._replace(force=plate.force @ turn.T, cop=moved(plate.cop), corners=moved(plate.corners))
        for plate in walk.plates
    ]
    markers = {label: moved(path) for label, path in walk.markers.items()}
    return f"turned by {degrees:.0f}°, up {axes @ up}", replace(walk, markers=markers, plates=plates)


def _centred(paths):
    """Each marker's mean place in the body, which is taller than it is wide."""
    first = next(iter(paths.values()))
    return [np.nanmean(path - first, axis=0) for path in paths.values()]


def shift_events(walk, _, random):
    """All of them, as by another clock's start, or one, as by a slip of the hand."""
    if not walk.events:
        return None
    seconds = random.choice([-1, 1]) * random.uniform(0.1, 0.6)
    chosen = walk.events if random.random() < 0.7 else [walk.events[random.integers(len(walk.events))]]
    events = [event._replace(time=event.time + seconds * (event in chosen)) for event in walk.events]
    return f"{len(chosen)} events moved by {seconds:.2f} s", replace(walk, events=events)


def double_events(walk, _, random):
    """Marked twice, as by the plates and by hand."""
    if not walk.events:
        return None
    seconds, share = random.uniform(0, 0.03), random.choice([0.3, 1])
    twins = [event._replace(time=event.time + seconds) for event in walk.events if random.random() < share]
    return f"{len(twins)} events again after {seconds:.3f} s", replace(walk, events=walk.events + twins)


CHANGES = {
    change.__name__: change
    for change in (
        crop,
        pad,
        hide_markers,
        drop_markers,
        drop_columns,
        rename,
        change_units,
        turn_axes,
        shift_events,
        double_events,
    )
}
