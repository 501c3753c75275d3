"""The cube's signs and units for a published table, told from what healthy walking must look like."""

import numpy as np

from gaitarray.core.apply import Array
from gaitarray.core.cube import GRAVITY
from gaitarray.core.norm import BODY_WEIGHTS, OF_PEAK
from gaitarray.core.signals import SIGNALS
from gaitarray.norms.measures import PARAMETER_UNITS
from gaitarray.reading.tables.units import factor, split_unit

_Span = tuple[float, float]
_Factors = list[tuple[float, float, float]]  # the least and greatest size in some unit, and its factor

_STANCE, _SWING = (10, 50), (68, 76)
# Where a curve is high, where it is low (None for zero), and a small part of how much higher it is.
_LANDMARKS: dict[tuple[str, str], tuple[_Span, _Span | None, float]] = {
    ("angle", "hip"): ((0, 6), (46, 54), 10),
    ("angle", "knee"): (_SWING, (0, 4), 15),
    ("angle", "ankle"): ((40, 48), (62, 68), 5),
    ("angle_frontal", "pelvis"): ((10, 20), (60, 70), 2),
    ("angle_frontal", "hip"): ((12, 22), (62, 72), 3),
    ("angle_transverse", "pelvis"): ((0, 14), (50, 64), 2),
    ("moment", "hip"): ((4, 10), (44, 52), 0.2),
    ("moment", "knee"): ((12, 18), (38, 46), 0.15),
    ("moment", "ankle"): ((40, 50), None, 0.3),
    ("moment_frontal", "hip"): (_STANCE, None, 0.15),
    ("moment_frontal", "knee"): (_STANCE, None, 0.1),
    ("power", "ankle"): ((52, 58), (32, 44), 0.5),
    ("force", "up"): (_STANCE, None, 0.3),
    ("force", "forward"): ((46, 54), (8, 16), 0.05),
    ("force", "lateral"): ((70, 90), _STANCE, 0.01),
}
_CURVES: dict[str, _Factors] = {
    "angle": [(0, 1.6, 180 / np.pi), (1.6, 200, 1)],
    "moment": [(0, 4, 1), (200, 4000, 1e-3)],
    "power": [(0, 15, 1)],
    "force": [(0, 2.5, 1), (7, 25, 1 / GRAVITY), (70, 250, 0.01)],
}
_LENGTH: _Factors = [(0.15, 2.5, 1), (15, 250, 0.01), (250, 2500, 0.001)]
_PERCENT: _Factors = [(0.03, 1, 100), (3, 100, 1)]
_NUMBERS: dict[str, _Factors] = {
    "stride_time": [(0.4, 4, 1), (400, 4000, 0.001)],
    "stride_length": _LENGTH,
    "step_length": _LENGTH,
    "stride_velocity": _LENGTH,
    "step_width": [(0.02, 0.4, 1), (2, 30, 0.01), (30, 400, 0.001)],
    "toe_off": _PERCENT,
    "double_support": _PERCENT,
    "cadence": [(0.4, 1.3, 120), (1.3, 3.5, 60), (65, 200, 1)],  # strides or steps a second; steps a minute
}


def units_for(signal: str) -> str:
    """A norm's units."""
    return {"force": BODY_WEIGHTS, "emg": OF_PEAK}.get(signal) or SIGNALS[signal].units


def curve_factor(kind: str, largest: float) -> float | None:
    """What puts a quantity in the norm's units, given its largest value; None if that fits no known unit."""
    return _factor(_CURVES[kind], largest)


def number_factor(name: str, value: float, label: str) -> float | None:
    """The same for a stride parameter. A stated unit decides; an unmarked phase under 1 may be seconds."""
    units = PARAMETER_UNITS[name]
    if stated := split_unit(label)[1]:
        if units != "percent" or factor(stated, units) is None:
            return factor(stated, units)
    elif units == "percent" and value < 1 and "%" not in label:
        return None
    return _factor(_NUMBERS[name], value)


def _factor(factors: _Factors, size: float) -> float | None:
    return next((ratio for low, high, ratio in factors if low < size <= high), None)


def uprightness(signal: str, part: str, mean: Array) -> int:
    """1 if a curve has the cube's sign, -1 if it is plainly upside down, and 0 if it cannot be told."""
    if (signal, part) not in _LANDMARKS:
        return 0
    *spans, least = _LANDMARKS[signal, part]
    percent = np.linspace(0, 100, len(mean))
    high, low = (np.interp(np.linspace(*span), percent, mean).mean() if span else 0 for span in spans)
    return int(high - low > least) - int(low - high > least)


def is_frontal_knee_moment(mean: Array) -> bool:
    """A knee's abductor moment lasts all through stance, while its sagittal moment changes sign."""
    stance = np.interp(np.linspace(*_STANCE), np.linspace(0, 100, len(mean)), mean)
    return bool((stance * np.sign(stance.mean())).min() > 0.25 * abs(stance).max())
