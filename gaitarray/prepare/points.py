"""Sort a file's labelled 3-D series into markers and model outputs, by Plug-in Gait's conventions."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.anatomy import landmark_of
from gaitarray.prepare.trial import Channel, Recording

METRES = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}

_OUTPUT = re.compile(
    r"(?P<side>l|r|left|right)(?P<joint>[a-z]+?)(?P<kind>angle|moment|power)s?(?P<suffix>[a-z0-9]*)"
)
_NOT_A_MARKER = re.compile(r"(angle|moment|power|force|grf)s?.{0,4}$")
_JOINTS = {"footprogress": "foot", "footprogression": "foot"} | {
    joint: joint
    for joint in ("pelvis", "hip", "knee", "ankle", "thorax", "spine", "shoulder", "elbow", "wrist")
}


class Series(NamedTuple):
    """A labelled series, (time, 3), with its units as the file spells them; empty if it does not."""

    label: str
    values: Array
    units: str = ""


def sort_points(time: Array, series: Iterable[Series], *, person: str | int | None = None) -> Recording:
    """Start a recording from labelled series, in metres and the cube's units.

    ``Name:`` prefixes are dropped. If several people's landmarks are in the file, `person` picks one by
    prefix, or by number from 1. Moments and powers are per kilogram, as Plug-in Gait writes them whatever
    the file calls their units. Series that are empty throughout are left out.
    """
    recording = Recording(time)
    outputs, markers, others = [], [], []
    for one in _of_one_person([one for one in series if not np.isnan(one.values).all()], person):
        name = _plain(one.label)
        if (match := _OUTPUT.fullmatch(name)) and match["joint"] in _JOINTS:
            outputs.append((match, one))
        elif _NOT_A_MARKER.search(name) or _plain(one.units) not in ("", *METRES):
            others.append(one.label)
        else:
            markers.append(one)
    for match, one in sorted(outputs, key=lambda pair: len(pair[0]["suffix"])):
        channels = _channels(match, one)
        if channels.keys() & recording.outputs.keys():
            others.append(one.label)
        else:
            recording.outputs |= channels
    _add_markers(recording, markers)
    if others:
        recording.notes.append(Note("info", f"Model outputs that were not read: {listing(others, 4)}."))
    return recording


def people(labels: Iterable[str]) -> list[str]:
    """The prefixes that have landmarks or model outputs of their own; a prop's prefix has none."""
    named = (label.rpartition(":") for label in labels)
    found = defaultdict(set)
    for prefix, _, name in named:
        if landmark_of(name) or _OUTPUT.fullmatch(_plain(name)):
            found[prefix.strip()].add(name)
    if len(found) > 1 and "" in found and sum(bool(found[""] & names) for names in found.values()) == 1:
        del found[""]  # some programs add their outputs to a person's markers without the prefix
    return list(found)


def choose_person(found: list[str], person: str | int | None) -> str | None:
    """The prefix that `person` means. Messages reach the archive, so they never quote a name."""
    if person is None and len(found) <= 1:
        return found[0] if found else None
    if isinstance(person, str) and (person in found or not any(found)):
        return person if person in found else None
    if type(person) is int and 1 <= person <= max(len(found), 1):
        return found[person - 1] if found else None
    cause = "" if person is None else ", and `person` is none of them"
    raise GaitError(
        f"The file's labels name {len(found)} {'person' if len(found) == 1 else 'people'}{cause}. Set person= "
        "to the prefix before the colon, or to its number in the file's order, from 1."
    )


def _of_one_person(series: list[Series], person: str | int | None) -> list[Series]:
    found = people(one.label for one in series)
    chosen = choose_person(found, person)
    kept = []
    for one in series:
        prefix, _, name = (part.strip() for part in one.label.rpartition(":"))
        if prefix == chosen or prefix not in found:
            kept.append(one._replace(label=name))
    return kept


def _plain(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower())


def _channels(match: re.Match[str], series: Series) -> dict[Channel, Array]:
    side, joint = "left" if match["side"][0] == "l" else "right", _JOINTS[match["joint"]]
    units = _plain(series.units)
    x, y, z = np.asarray(series.values, dtype=float).T
    if match["kind"] == "power":
        return {("power", side, joint): x + y + z}  # a scalar in one component, or its three parts
    if match["kind"] == "moment":
        in_mm = "mm" in units or (not units.startswith("nm") and np.nanmax(np.abs(series.values)) > 20)
        return {("moment", side, joint): x * (1e-3 if in_mm else 1)}
    scale = 180 / np.pi if units.startswith("rad") else 1
    planes = {"angle": x, "angle_frontal": y, "angle_transverse": z}
    return {(name, side, joint): scale * values for name, values in planes.items()}


def _add_markers(recording: Recording, markers: list[Series]) -> None:
    """Keep every series of a repeated label; the fullest gets the label itself."""
    unstated = [one.values for one in markers if not _plain(one.units)]
    assumed = "mm" if any(np.nanmax(np.abs(values)) > 50 for values in unstated) else "m"
    if unstated:
        recording.notes.append(Note("info", f"The markers have no units; by their size they are {assumed}."))
    by_label = defaultdict(list)
    for one in markers:
        by_label[one.label].append(np.multiply(one.values, METRES[_plain(one.units) or assumed], dtype=float))
    for label, repeats in by_label.items():
        if len(repeats) > 1:
            repeats.sort(key=lambda values: np.isnan(values).sum())
        for count, values in enumerate(repeats):
            recording.markers[f"{label} (copy {count})" if count else label] = values
