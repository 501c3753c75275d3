"""The cube's curves that are analysed alike, with the words and axis limits that go with each."""

from collections.abc import Mapping
from typing import NamedTuple

import xarray as xr

from gaitarray.core.cube import JOINTS, VARIABLES

_FLEXION = ("Ext", "Flex")
_EXTENSOR = ("Flexor", "Extensor")
_ABDUCTOR = ("Adductor", "Abductor")
_LEG = ("hip", "knee", "ankle")


class Signal(NamedTuple):
    """`part` is the dim that tells a signal's curves apart; `directions` and `limits` go by its labels.

    `directions` say what is negative and what positive. `limits` are the axes that clinics are used to.
    """

    name: str
    words: str
    part: str
    directions: Mapping[str, tuple[str, str]]
    limits: Mapping[str, tuple[float, float]]

    @property
    def units(self) -> str:
        """The cube's units."""
        return VARIABLES[self.name].units


_TABLE = (
    Signal(
        "angle",
        "sagittal angle",
        "joint",
        {"pelvis": ("Post", "Ant"), "hip": _FLEXION, "knee": _FLEXION, "ankle": ("Plantar", "Dorsi")},
        {"pelvis": (0, 60), "hip": (-20, 70), "knee": (-15, 75), "ankle": (-30, 30)},
    ),
    Signal(
        "angle_frontal",
        "frontal angle",
        "joint",
        {"pelvis": ("Down", "Up"), "hip": ("Abd", "Add"), "knee": ("Valgus", "Varus")},
        dict.fromkeys(JOINTS, (-30, 30)),
    ),
    Signal(
        "angle_transverse",
        "transverse angle",
        "joint",
        dict.fromkeys(JOINTS, ("Ext", "Int")),
        dict.fromkeys(JOINTS, (-30, 30)),
    ),
    Signal(
        "moment",
        "sagittal moment",
        "joint",
        {"hip": _EXTENSOR, "knee": _EXTENSOR, "ankle": ("Dorsiflexor", "Plantarflexor")},
        {"hip": (-1.5, 1.5), "knee": (-1, 1), "ankle": (-0.5, 2)},
    ),
    Signal(
        "moment_frontal",
        "frontal moment",
        "joint",
        {"hip": _ABDUCTOR, "knee": _ABDUCTOR},
        {"hip": (-0.5, 1.5), "knee": (-0.5, 1), "ankle": (-0.5, 0.5)},
    ),
    Signal("moment_transverse", "transverse moment", "joint", {}, dict.fromkeys(_LEG, (-0.5, 0.5))),
    Signal(
        "power",
        "power",
        "joint",
        dict.fromkeys(_LEG, ("Absorb", "Generate")),
        {"hip": (-2, 2), "knee": (-3, 2), "ankle": (-2, 5)},
    ),
    Signal("force", "ground force", "axis", {}, {}),
    Signal("emg", "EMG", "muscle", {}, {}),
)
SIGNALS = {signal.name: signal for signal in _TABLE}


def signals_of(cube: xr.Dataset) -> list[Signal]:
    """The signals that a cube holds."""
    return [signal for signal in _TABLE if signal.name in cube]
