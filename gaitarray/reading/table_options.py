"""What a user can say about a text file or a spreadsheet."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gaitarray.core.cube import VARIABLES
from gaitarray.core.errors import GaitError
from gaitarray.reading.text.ids import matched_ids


@dataclass(frozen=True)
class TableOptions:
    """Options of the text decoder and the table readers. All are plain values that TOML can hold.

    Attributes
    ----------
    columns : mapping
        The cube's names to the file's column names, such as ``{"subject": "ID"}``.
    labels : mapping
        For a dim, the file's labels to the cube's, such as ``{"side": {1: "left", 2: "right"}}``.
    units : mapping
        A variable's units in the file, such as ``{"angle": "rad"}``.
    encoding, separator, decimal : str, optional
        Found from the content by default. The separator ``" "`` stands for any run of blanks.
    sheet : str or int, optional
        A spreadsheet's sheet, by name or by position from 0.
    points : int, optional
        Points a cycle. By default 101.
    interpolation : {"spline", "linear"}, optional
        Between a table's samples. By default a spline.
    knee_flexion : {"positive", "negative"}, optional
        The sign of a flexed knee in a model's export. By default found from the range.
    mass : float, optional
        Body mass in kg, for moments and powers that are not per kilogram.
    masses : mapping
        Not a user's option: the masses of the file's subjects by their ids, and of its only one by ``""``.
    """

    columns: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    points: int | None = None
    interpolation: str | None = None
    knee_flexion: str | None = None
    mass: Any = None
    masses: Mapping[str, float] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        self._require("columns", isinstance(self.columns, Mapping), "a mapping like {'subject': 'ID'}")
        self._require(
            "labels",
            isinstance(self.labels, Mapping) and all(isinstance(m, Mapping) for m in self.labels.values()),
            "a mapping for each dim, like {'side': {1: 'left', 2: 'right'}}",
        )
        self._require(
            "units",
            isinstance(self.units, Mapping) and set(self.units) <= set(VARIABLES),
            "a mapping from the cube's variables, like {'angle': 'rad'}",
        )
        self._require("encoding", _is_text_encoding(self.encoding), "an encoding's name, like 'cp1252'")
        self._require(
            "separator",
            isinstance(self.separator, str) and len(self.separator) == 1 and self.separator not in '"\r\n',
            "one character, like ';'",
        )
        self._require("decimal", self.decimal in (".", ","), "'.' or ','")
        self._require("sheet", isinstance(self.sheet, str | int), "a sheet's name, or its position from 0")
        self._require("points", isinstance(self.points, int) and self.points >= 3, "an integer of at least 3")
        self._require("interpolation", self.interpolation in ("spline", "linear"), "'spline' or 'linear'")

    def mass_of(self, subject: str = "") -> float | None:
        """The mass that the user gave for a subject of the file, or for its only one."""
        if self.mass is not None:
            return float(self.mass)
        return self.masses.get(next(iter(matched_ids(self.masses, [subject])), ""))

    def _require(self, name: str, valid: bool, wanted: str) -> None:
        value = getattr(self, name)
        if value is None and name in ("columns", "labels", "units"):
            object.__setattr__(self, name, {})
        elif value is not None and not valid:
            raise GaitError(f"{name} must be {wanted}, not {value!r}.")


def _is_text_encoding(name: Any) -> bool:
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        return False
    return True
