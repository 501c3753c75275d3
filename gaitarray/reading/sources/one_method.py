"""One way from markers to angles for all of a person's trials, so that visits differ only as the walks do."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from gaitarray.core.records import Note
from gaitarray.prepare.body_notes import part_name
from gaitarray.prepare.centres import DEFINITIONS, LIKE_MARKED_HEEL, Choice, common_definition
from gaitarray.prepare.trial import LEG, Recording


@dataclass(frozen=True)
class Method:
    """How one trial was read: its `choices` of joint centres, and which joints' angles are `modelled`."""

    subject: str
    file: str
    choices: dict[str, Choice]
    modelled: dict[str, bool]

    @classmethod
    def of(
        cls, recording: Recording, cube: xr.Dataset, choices: dict[str, Choice], file: str, angles: str
    ) -> Self:
        """The method that gave one subject's `cube` from `recording`."""
        stored = {joint for name, _, joint in recording.outputs if name == "angle"}
        modelled = {joint: joint in stored and angles != "markers" for joint in _with_angles(cube)}
        return cls(cube["subject"].item(), file, choices, modelled)


def agree(methods: Mapping[int, Method]) -> tuple[dict[int, dict[str, str]], dict[int, list[Note]]]:
    """The definitions, by part, that some trials must take in place of their own; and warnings by trial."""
    people: dict[str, dict[int, Method]] = defaultdict(dict)
    for number, method in methods.items():
        people[method.subject][number] = method
    changes: dict[int, dict[str, str]] = defaultdict(dict)
    notes = defaultdict(list)
    for subject, trials in people.items():
        for number, reason in (*_agree_on_centres(trials, changes), *_mixed_sources(trials)):
            notes[number].append(Note("warning", reason, trials[number].file, subject))
    return dict(changes), dict(notes)


def _with_angles(cube: xr.Dataset) -> list[str]:
    if "angle" not in cube:
        return []
    curves = zip(cube["joint"].values.tolist(), cube["angle"].values.swapaxes(0, 3), strict=True)
    return [joint for joint, values in curves if joint in LEG and np.isfinite(values).any()]


def _agree_on_centres(
    trials: dict[int, Method], changes: dict[int, dict[str, str]]
) -> Iterator[tuple[int, str]]:
    """Fills `changes`, and gives a reason for each trial that is a cause of them."""
    for part in DEFINITIONS:
        choices = {number: own.choices[part] for number, own in trials.items() if part in own.choices}
        used = {number: choice.definition for number, choice in choices.items()}
        if len(set(used.values())) < 2:
            continue
        if common := common_definition(choices.values()):
            for number in (number for number in used if used[number] != common):
                changes[number][part] = common
        outcome = f"so all take {common}" if common else "and they share no others"
        best = min(used.values(), key=list(DEFINITIONS[part]).index)
        reason = (
            f"It lacks markers of the {part_name(part)} that this person's other trials have, {outcome}. "
            "That may shift angles by several degrees, and steps by centimetres."
        )
        if common != LIKE_MARKED_HEEL:  # as good as the marker
            yield from ((number, reason) for number in used if used[number] != best)


def _mixed_sources(trials: dict[int, Method]) -> Iterator[tuple[int, str]]:
    modelled = {joint for method in trials.values() for joint, stored in method.modelled.items() if stored}
    can_use_markers = all(set(LEG) <= method.choices.keys() for method in trials.values())
    advice = " Set angles='markers' for one method." * can_use_markers
    for number, method in trials.items():
        if joints := [joint for joint, stored in method.modelled.items() if not stored and joint in modelled]:
            reason = (
                f"Its {', '.join(joints)} angles come from markers, and in this person's other trials from a "
                "model, which may differ by several degrees."
            )
            yield number, reason + advice
