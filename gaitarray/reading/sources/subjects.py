"""Which subjects are in which group, and which side of each is affected."""

from collections.abc import Collection, Iterator, Mapping
from fnmatch import filter as matching
from typing import Any

import numpy as np
import xarray as xr

from gaitarray.core.cube import SIDES, side_name
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import notes_of

_EXAMPLES = {"groups": "{'control': ['S01', 'C*']}", "affected_side": "{'left': ['S01'], 'right': ['P*']}"}


def check_members(name: str, given: object) -> None:
    """Require labels with their subjects, or subjects with their labels. One side may stand for all."""
    if name == "affected_side" and isinstance(given, str) and side_name(given) in SIDES:
        return
    if not isinstance(given, Mapping) or not all(
        isinstance(one, str | int) and not isinstance(one, bool)
        for value in given.values()
        for one in _as_list(value)
    ):
        raise GaitError(
            f"{name} must list the subjects of each label, like {_EXAMPLES[name]}, not {given!r}."
        )


def with_members(cube: xr.Dataset, groups: Mapping[str, Any], affected_side: Any) -> xr.Dataset:
    """Set `group` and `affected_side` for the subjects named. The others keep what the files said."""
    sides = {affected_side: ["*"]} if isinstance(affected_side, str) else affected_side
    for coord, name, given in (("group", "groups", groups), ("affected_side", "affected_side", sides)):
        if given:
            cube = cube.assign_coords({coord: ("subject", _labels(cube, coord, name, given))})
    return cube


def _labels(cube: xr.Dataset, coord: str, name: str, given: Mapping[str, Any]) -> np.ndarray:
    if "subject" not in cube.indexes:
        raise GaitError(f"{name} names subjects, and the data has no labels on 'subject'. Leave it out.")
    subjects = [str(subject) for subject in cube["subject"].values.tolist()]
    known = dict.fromkeys([*subjects, *(note.subject for note in notes_of(cube) if note.subject)])
    labels: dict[str, str] = {}
    for label, members in _entries(name, given, known):
        label = _side(label) if coord == "affected_side" else label
        for subject in members:
            if labels.setdefault(subject, label) != label:
                raise GaitError(f"{name} has {subject!r} under {labels[subject]!r} and {label!r}. Keep one.")
    earlier = cube[coord].values.tolist() if coord in cube.coords else [""] * len(subjects)
    return np.array([labels.get(subject, old) for subject, old in zip(subjects, earlier, strict=True)])


def _entries(name: str, given: Mapping[str, Any], known: Collection[str]) -> Iterator[tuple[str, list[str]]]:
    for key, value in given.items():
        if not isinstance(value, list | tuple | set) and (members := _find(key, known)):
            yield str(value), members
            continue
        for entry in _as_list(value):
            if not (members := _find(entry, known)):
                raise GaitError(
                    f"{name} has the entry {key!r}: {entry!r}, which fits no subject. "
                    f"The subjects are {listing(known)}."
                )
            yield str(key), members


def _find(entry: object, known: Collection[str]) -> list[str]:
    return [str(entry)] if str(entry) in known else matching(known, str(entry))


def _side(label: str) -> str:
    if label.lower() in ("", "none"):
        return ""
    if (side := side_name(label)) not in SIDES:
        raise GaitError(f"affected_side has the side {label!r}. Use 'left', 'right' or 'none'.")
    return str(side)


def _as_list(value: Any) -> list:
    return list(value) if isinstance(value, list | tuple | set) else [value]
