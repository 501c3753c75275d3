"""All that a user can say about how files are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from difflib import get_close_matches
from numbers import Real
from typing import Any, Self

from gaitarray.core.errors import GaitError, listing
from gaitarray.prepare.anatomy import find_landmarks
from gaitarray.prepare.cycles import CycleOptions
from gaitarray.prepare.measures import plausible
from gaitarray.reading.formats.muscles import stated_muscles
from gaitarray.reading.sources.patterns import Pattern
from gaitarray.reading.table_options import TableOptions

FIXED_LABELS = ("subject", "condition", "group", "side")


@dataclass(frozen=True)
class ReadOptions(TableOptions):
    """The options of `read` that may differ from source to source. See there for their meanings."""

    pattern: str | None = None
    subject: str | int | None = None
    condition: str | int | None = None
    group: str | int | None = None
    side: str | None = None
    person: str | int | None = None
    joints: Sequence[str] | None = None
    events: str | None = None
    angles: str | None = None
    markers: Mapping[str, str] | None = None
    max_gap: float | None = None
    cutoff: float | None = None
    muscles: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("pattern", isinstance(self.pattern, str), "text like '{subject}/{condition}/*.c3d'")
        for name in (*FIXED_LABELS, "person"):
            self._require(name, type(getattr(self, name)) in (str, int), "a name")
        self._require(
            "knee_flexion", self.knee_flexion in ("positive", "negative"), "'positive' or 'negative'"
        )
        if self.pattern is not None:
            Pattern(self.pattern)
        self.for_cycles()
        self._require("joints", isinstance(self.joints, list | tuple), "a list like ['hip', 'knee']")
        find_landmarks([], self.markers)
        stated_muscles(self.muscles)
        masses = self.mass.values() if isinstance(self.mass, Mapping) else [self.mass]
        self._require(
            "mass",
            all(isinstance(mass, Real) and plausible("mass", float(mass)) for mass in masses),
            "a body mass in kg, or one for each subject, like {'P01': 70}",
        )

    def for_cycles(self) -> CycleOptions:
        """Those of `to_cycles`, with its defaults for what was not given."""
        given = {one.name: getattr(self, one.name) for one in fields(CycleOptions)}
        return CycleOptions(**{name: value for name, value in given.items() if value is not None})

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> Self:
        """Options from mappings. A later one overrides an earlier, entry by entry."""
        merged: dict[str, Any] = {}
        for layer in layers:
            check_keys(layer, OPTION_NAMES, "option")
            merged = overridden(merged, layer)
        return cls(**merged)


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions) if field.repr)


def overridden(old: Any, new: Any) -> Any:
    """`new`, but mappings are merged."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: overridden(old.get(key), value) for key, value in new.items()}}
    return new


def check_keys(given: Mapping[str, Any], known: tuple[str, ...], what: str) -> None:
    """Refuse a key that is not `known`, and name the nearest."""
    for key in given:
        if key not in known:
            near = get_close_matches(str(key).lower(), known, 1)
            advice = f"Did you mean {near[0]!r}?" if near else f"Use one of {listing(known, 40)}."
            raise GaitError(f"There is no {what} {key!r}. {advice}")
