"""What files say of their subjects, such as group and mass, joined across the files."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median_low
from typing import Any

import xarray as xr

from gaitarray.core.apply import Array
from gaitarray.core.errors import GaitError
from gaitarray.core.records import Note
from gaitarray.core.subject_facts import ALWAYS, Facts, agree, facts_of

OF_A_PERSON = ("group", "affected_side")

_Said = dict[tuple[str, str], list[tuple[Any, str]]]  # by subject and condition, each value with its file


def facts_by_visit(cube: xr.Dataset, visited: Array) -> dict[str, Facts]:
    """A file's mass holds for its own visits, which `visited` marks by subject and condition."""
    subjects, conditions = (cube[dim].values.tolist() for dim in ("subject", "condition"))
    visits = [(subjects[row], conditions[column]) for row, column in zip(*visited.nonzero(), strict=True)]
    found = facts_of(cube)
    for name in found.keys() - OF_A_PERSON:
        own = found[name]
        own.values = {visit: value for visit in visits if (value := own.at(*visit)) is not None}
    return found


def joined_facts(files: Iterable[tuple[str, Mapping[str, Facts]]]) -> tuple[dict[str, Facts], list[Note]]:
    """One value for each visit: the median, where its files differ."""
    said: dict[str, _Said] = defaultdict(lambda: defaultdict(list))
    attrs: dict[str, dict] = {}
    for file, known in files:
        for name, facts in known.items():
            attrs.setdefault(name, facts.attrs)
            for place, value in facts.values.items():
                said[name][place].append((value, file))
    notes: list[Note] = []
    return {
        name: Facts({place: _settled(name, place, own, notes) for place, own in places.items()}, attrs[name])
        for name, places in said.items()
    }, notes


def _settled(name: str, place: tuple[str, str], said: list[tuple[Any, str]], notes: list[Note]) -> Any:
    values = [value for value, _ in said]
    kept = values[0] if any(isinstance(value, str) for value in values) else median_low(values)
    for value, file in [(value, file) for value, file in said if not agree(name, value, kept)][:1]:
        if place[1] == ALWAYS:
            raise GaitError(
                f"Subject {place[0]!r} has the {name} {value!r} in {file}, but {kept!r} in another file. "
                "Give different people different names."
            )
        reason = f"It gives the {name} {value}, and other files of this visit {kept}, which was kept."
        notes.append(Note("warning", reason, file, *place))
    return kept
