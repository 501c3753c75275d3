"""The cube's curves that are analysed alike, with the words and axis limits that go with each."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import xarray as xr

from gaitarray.core.cube import JOINTS, VARIABLES

_FLEXION = ("Ext", "Flex")
_EXTENSOR = ("flexor", "extensor")
_ABDUCTOR = ("adductor", "abductor")
_LEG = ("hip", "knee", "ankle")

Scale = tuple[xr.DataArray | float, str]  # what to divide by, and the units that this gives


def _as_it_is(means: xr.DataArray) -> Scale:
    return 1.0, means.attrs.get("units", "")


def _by_mass(means: xr.DataArray) -> Scale:
    """Only where most people's mass is known, since the others' curves are lost."""
    mass = means.coords.get("mass")
    if mass is None or means.attrs.get("units") != "N" or mass.dtype.kind not in "fiu":
        return _as_it_is(means)
    known = mass > 0
    if known.any([dim for dim in known.dims if dim != "subject"]).mean() <= 0.5:
        return _as_it_is(means)
    return mass.where(known).reset_coords(drop=True), "N/kg"


def _by_peak(means: xr.DataArray) -> Scale:
    """One peak for all of a limb's conditions, so that a change between them remains."""
    peak = means.max("percent").mean("condition")
    return peak.where(peak > 0).reset_coords(drop=True) / 100, "% of peak"


class Signal(NamedTuple):
    """`part` is the dim that tells a signal's curves apart; `directions` and `limits` go by its labels.

    `directions` say what is negative and what positive. `limits` are the axes that clinics are used to.
    `scale` takes the subjects' mean curves, and says what makes them comparable between people.
    `untested` are parts whose curves depend on the way that somebody faces in the room. A `skewed`
    signal is never negative, and far from normal between people.
    """

    name: str
    words: str
    part: str
    directions: Mapping[str, tuple[str, str]]
    limits: Mapping[str, tuple[float, float]]
    scale: Callable[[xr.DataArray], Scale] = _as_it_is
    untested: tuple[str, ...] = ()
    skewed: bool = False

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
        untested=("foot",),
    ),
    Signal(
        "angle_frontal",
        "frontal angle",
        "joint",
        {"pelvis": ("Down", "Up"), "hip": ("Abd", "Add"), "knee": ("Valgus", "Varus")},
        dict.fromkeys(JOINTS, (-30, 30)),
        untested=("foot",),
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
        {"hip": _EXTENSOR, "knee": _EXTENSOR, "ankle": ("dorsiflexor", "plantarflexor")},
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
    Signal("force", "ground force", "axis", {}, {}, _by_mass),
    Signal("emg", "EMG", "muscle", {}, {}, _by_peak, skewed=True),
)
SIGNALS = {signal.name: signal for signal in _TABLE}


def signals_of(cube: xr.Dataset) -> list[Signal]:
    """The signals that a cube holds."""
    return [signal for signal in _TABLE if signal.name in cube]
