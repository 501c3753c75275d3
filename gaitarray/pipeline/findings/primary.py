"""A study's primary outcomes, from words such as "affected knee angle range"."""

import re
from collections.abc import Callable, Sequence

from gaitarray.core.cube import SIDES
from gaitarray.core.errors import listing
from gaitarray.core.signals import SIGNALS
from gaitarray.pipeline.context import PlanError
from gaitarray.pipeline.findings.limbs import (
    AFFECTED,
    ASYMMETRY,
    ASYMMETRY_SIZE,
    MEASURED,
    UNAFFECTED,
    Outcome,
)
from gaitarray.pipeline.findings.measures import CURVE, MEDIAN, Measure

Choice = Callable[[Outcome], bool]

_SIDES = (*SIDES, AFFECTED, UNAFFECTED, MEASURED, ASYMMETRY, ASYMMETRY_SIZE)


def choice_of(text: str, measures: Sequence[Measure]) -> Choice:
    """The outcomes that `text` names. Unless it says otherwise, they are each limb's curve or median."""
    named = _named(text, _vocabulary(measures))

    def chosen(outcome: Outcome) -> bool:
        usual_measure = "measure" in named or outcome.measure in (CURVE, MEDIAN)
        usual_side = "side" in named or outcome.side not in (ASYMMETRY, ASYMMETRY_SIZE)
        return usual_measure and usual_side and all(getattr(outcome, key) in named[key] for key in named)

    return chosen


def _vocabulary(measures: Sequence[Measure]) -> dict[str, tuple[str, str]]:
    """Each phrase, with the field of an outcome that it names, and that field's label."""
    phrases = {side: ("side", side) for side in _SIDES}
    for one in measures:
        phrases |= {joint: ("joint", joint) for joint in one.joints if joint}
        phrases |= {one.name: ("measure", one.name), one.signal: ("signal", one.signal)}
        if one.signal in SIGNALS:
            phrases[SIGNALS[one.signal].words] = "signal", one.signal
    return {_plain(phrase): meaning for phrase, meaning in phrases.items()}


def _named(text: str, vocabulary: dict[str, tuple[str, str]]) -> dict[str, set[str]]:
    rest, named = f" {_plain(text)} ", dict[str, set[str]]()
    for phrase in sorted(vocabulary, key=len, reverse=True):
        if f" {phrase} " in rest:
            rest, (field, label) = rest.replace(f" {phrase} ", " "), vocabulary[phrase]
            named.setdefault(field, set()).add(label)
    if rest.strip() or not named:
        raise PlanError(
            f"The primary outcome {text!r} names {rest.strip()!r}, which this study does not measure. "
            f"Build it of these words: {listing(vocabulary, 80)}."
        )
    return named


def _plain(text: str) -> str:
    return " ".join(re.split(r"[\s_.,]+", text.lower())).strip()
