"""The layout of a table with a row a stride."""

import re
from collections import Counter

import numpy as np

from gaitarray.reading.tables.signals import (
    Layout,
    Signal,
    only_scalars,
    own_meaning,
)
from gaitarray.reading.tables.table import Column
from gaitarray.reading.tables.units import split_unit
from gaitarray.reading.tables.vocabulary import (
    Meaning,
    meaning_of,
    role_named,
)


def take_further_scalars(layout: Layout) -> None:
    """In a table with a row a stride, every other column of numbers is kept under its own name."""
    if not only_scalars(layout) or not (layout.signals or ("cycle" in layout.labels and not layout.time)):
        return
    if layout.time is not None and layout.signals and layout.time_role == "time":
        if not any(signal.meaning.get("variable") == "start_time" for signal in layout.signals):
            layout.signals.append(
                Signal([layout.time], own_meaning(layout.time) | {"variable": "start_time"})
            )
        layout.time = None
    further = [c for c in layout.unused if c.name and not role_named(c.name) and is_measurement(c)]
    meanings = [_further_meaning(*split_unit(column.name)) for column in further]
    alike = Counter((meaning["variable"], meaning.get("side")) for meaning in meanings)
    for column, meaning in zip(further, meanings, strict=True):
        collides = alike[meaning["variable"], meaning.get("side")] > 1  # H2A_M and H2A_W end in no units
        layout.signals.append(Signal([column], _further_meaning(column.name, "") if collides else meaning))
    layout.unused = [column for column in layout.unused if column not in set(further)]


def share_between_sides(layout: Layout) -> None:
    """Beside ``left_stride_time`` and ``right_stride_time``, a column ``speed`` is of both strides."""
    sides = sorted({signal.meaning["side"] for signal in layout.signals if "side" in signal.meaning})
    if sides and "side" not in layout.labels:
        layout.signals = [
            Signal(signal.columns, signal.meaning | side, signal.times)
            for signal in layout.signals
            for side in (
                [{"side": one} for one in sides]
                if signal.is_scalar and "side" not in signal.meaning
                else [{}]
            )
        ]


def is_measurement(column: Column) -> bool:
    """Whether it holds numbers and no words."""
    return column.is_numeric and not np.isinf(column.values).any()


def _further_meaning(bare: str, unit: str) -> Meaning:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare.replace("%", " percent")).lower())
    sides = [word for word in words if word in ("left", "right")][:1]
    words = [word for word in words if word not in sides] + ["percent"] * unit.startswith("%")
    variable = "_".join(words)
    if not variable or role_named(variable) or meaning_of(variable):
        variable += "_value"
    return {"variable": variable, "unit": unit} | ({"side": sides[0]} if sides else {})
