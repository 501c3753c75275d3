"""A table's layout: its labels, its time, and the signals that its other columns hold."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from gaitarray.reading.tables.covariates import Covariate
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.table import Column
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import (
    ROLES,
    TIME_ROLES,
    Meaning,
    is_per_cycle,
    meaning_of,
)
from gaitarray.reading.text.numerals import any_number

LABEL_ROLES = tuple(role for role in ROLES if role not in (*TIME_ROLES, "value"))
_SAMPLE = re.compile(r"(.{0,80}?)(\d{1,9}(?:[.,]\d{1,20})?(?:[eE][-+]\d\d)?)(\D{0,40})")
FEWEST_SAMPLES = 5


@dataclass
class Signal:
    """What one column holds, or one run of columns whose names give the `times` of a curve."""

    columns: list[Column]
    meaning: Meaning
    times: np.ndarray | None = None

    @property
    def labels(self) -> Meaning:
        """The meaning, with the unit from a row of units if there is one."""
        return self.meaning | ({"unit": unit} if (unit := self.columns[0].unit) else {})

    @property
    def is_scalar(self) -> bool:
        """Whether its name says that it is one number a cycle."""
        return is_per_cycle(self.meaning.get("variable", "angle"))


@dataclass
class Layout:
    """The use of each column. Several columns may make one label."""

    labels: dict[str, list[Column]] = field(default_factory=dict)
    time: Column | None = None
    time_role: str = "time"
    signals: list[Signal] = field(default_factory=list)
    covariates: dict[Column, Covariate] = field(default_factory=dict)
    unused: list[Column] = field(default_factory=list)


def only_scalars(layout: Layout) -> bool:
    """Whether no signal is a curve."""
    return all(signal.is_scalar for signal in layout.signals)


def own_meaning(column: Column) -> Meaning:
    """What a column's name says, if only its unit."""
    unit = split_unit(column.name)[1]
    return meaning_of(column.name) or ({"unit": unit} if unit else {})


def sample_runs(columns: list[Column]) -> list[Signal]:
    """Columns whose names differ only in a number."""
    runs: dict[str, list[tuple[Column, float | None]]] = defaultdict(list)
    for column in columns:
        if found := _SAMPLE.fullmatch(column.name):
            runs[found[1] + found[3]].append((column, any_number(found[2])))
    return [
        Signal(
            [column for column, _ in run],
            meaning_of(rest) or emg_meaning(rest) or {},
            np.array([time for _, time in run]),
        )
        for rest, run in runs.items()
        if len(run) >= FEWEST_SAMPLES
    ]
