"""Sort a file's labelled 3-D series into markers and model outputs, by Plug-in Gait's conventions."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.anatomy import landmark_of, plain
from gaitarray.prepare.measures import measures_among
from gaitarray.prepare.model_outputs import Output, output_named, to_channels
from gaitarray.prepare.trial import Recording

METRES = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}

_SPELT_OUT = {"mill": "mm", "cent": "cm", "deci": "dm", "mete": "m", "metr": "m", "inch": "in", "feet": "ft"}
_SEVERAL = 4
_NOT_A_MARKER = re.compile(r"(angle|moment|power|force|grf)s?.{0,4}$")


class Series(NamedTuple):
    """A labelled series, (time, 3), with its units as the file spells them; empty if it does not."""

    label: str
    values: Array
    units: str = ""


def length_unit(text: str) -> str:
    """The key in `METRES` for a unit, which may be spelt out or cut to four letters; otherwise empty."""
    word = plain(text)
    return word if word in METRES else _SPELT_OUT.get(word[:4], "")


def sort_points(
    time: Array,
    series: Iterable[Series],
    *,
    person: str | int | None = None,
    mass: float | None = None,
    stated: Iterable[tuple[str, float, str]] = (),
) -> Recording:
    """Start a recording from labelled series, in metres and the cube's units.

    ``Name:`` prefixes are dropped. If several people's landmarks are in the file, `person` picks one by
    prefix, or by number from 1. `stated` are the names, values and units of the file's numbers, among them
    the walker's measures. `mass`, or else the file's, serves for kinetics that are not per kilogram.
    Series that are empty throughout are left out.
    """
    doubts: list[Note] = []
    recording = Recording(time, measures=measures_among(stated, doubts))
    named, markers, others = [], [], []
    for one in _of_one_person(list(series), person):
        name = plain(one.label)
        if found := output_named(name):
            named.append((*found, one))
        elif _NOT_A_MARKER.search(name) or plain(one.units) not in ("", *METRES):
            others.append(one.label)
        else:
            markers.append(one)
    outputs: dict[Output, tuple[Array, str]] = {}
    for output, _, one in sorted(named, key=lambda entry: len(entry[1])):
        if output in outputs:
            others.append(one.label)
        else:
            outputs[output] = one.values, one.units
    recording.outputs = to_channels(outputs, mass or recording.measures.get("mass"), recording.notes)
    _add_markers(recording, markers)
    if others:
        recording.notes.append(Note("info", f"Model outputs that were not read: {listing(others, 4)}."))
    recording.notes += doubts
    return recording


def people(series: Iterable[Series]) -> list[str]:
    """The prefixes that have landmarks or model outputs, or that share a label; a prop's has neither."""
    names = defaultdict(set)
    for prefix, name in _split([one.label for one in series]):
        names[prefix].add(name)
    shared = Counter(name for own in names.values() for name in own)
    found = [prefix for prefix, own in names.items() if any(map(is_of_a_body, own))]
    found = found or [prefix for prefix, own in names.items() if any(shared[name] > 1 for name in own)]
    if len(found) > 1 and "" in found and all(shared[name] == 1 for name in names[""]):
        found.remove("")  # some programs add their outputs to a person's markers without the prefix
    return found


def is_of_a_body(name: str) -> bool:
    """Whether a label names a landmark or a model output."""
    return bool(landmark_of(name) or output_named(name))


def _split(labels: list[str]) -> list[tuple[str, str]]:
    """Prefix and name. ``Name_`` is a prefix too, if several labels are landmarks only without it."""
    parts = [label.rpartition(":") for label in labels]
    heads: Counter[str] = Counter()
    if sum(not prefix and is_of_a_body(name) for prefix, _, name in parts) < _SEVERAL:
        for name in (name for prefix, _, name in parts if not prefix):
            cuts = (at + 1 for at, letter in enumerate(name) if letter in "_. -")
            heads.update(islice((name[:cut] for cut in cuts if is_of_a_body(name[cut:])), 1))
    prefixes = [head for head, count in heads.items() if count >= _SEVERAL]
    split = []
    for prefix, _, name in parts:
        head = "" if prefix else next((head for head in prefixes if name.startswith(head)), "")
        split.append((prefix.strip() or head[:-1], name[len(head) :].strip()))
    return split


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
        f"The file's labels name {len(found)} {'person' if len(found) == 1 else 'people'}{cause}. "
        "Set person= to the prefix before the colon, or to its number in the file's order, from 1."
    )


def _of_one_person(series: list[Series], person: str | int | None) -> list[Series]:
    found = people(series)
    chosen = choose_person(found, person)
    return [
        Series(name, one.values, one.units)
        for (prefix, name), one in zip(_split([one.label for one in series]), series, strict=True)
        if (prefix == chosen or prefix not in found) and not np.isnan(one.values).all()
    ]


def _add_markers(recording: Recording, markers: list[Series]) -> None:
    """Series of one label are joined if they never overlap in time; otherwise the first keeps the label."""
    unstated = [one.values for one in markers if not plain(one.units)]
    assumed = "mm" if any(np.nanmax(np.abs(values)) > 50 for values in unstated) else "m"
    if unstated:
        recording.notes.append(Note("info", f"The markers have no units; by their size they are {assumed}."))
    copies: Counter[str] = Counter()
    for label, values, units in markers:
        values = np.multiply(values, METRES[plain(units) or assumed], dtype=float)
        earlier = recording.markers.get(label)
        if earlier is None:
            recording.markers[label] = values
        elif np.isnan(earlier + values).all():
            recording.markers[label] = np.fmax(earlier, values)
        else:
            copies[label] += 1
            recording.markers[f"{label} (copy {copies[label]})"] = values
    if copies:
        recording.notes.append(
            Note("info", f"Repeated labels, of which the first counts: {listing(copies)}.")
        )
