"""The cube's signs for a model whose own follow its axes, as the body tells them.

The functions take resolved labels, and curves over the cycle.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gaitarray.core.records import Note
from gaitarray.reading.tables.variables import by_joint

_CLEAR = 0.1  # of a moment's range


def _mean(curve: np.ndarray, first: int, last: int) -> float:
    return float(curve[first * (len(curve) - 1) // 100 : last * (len(curve) - 1) // 100 + 1].mean())


# What is positive in any walk or run, given the cube's signs. Swing is the surer part: it is mere inertia.
_POSITIVE: dict[tuple[str, str], Callable[[np.ndarray], float]] = {
    ("moment", "ankle"): lambda curve: (curve.max() + curve.min()) / 4,
    ("moment", "knee"): lambda curve: -2 * _mean(curve, 88, 97),
    ("moment", "hip"): lambda curve: (_mean(curve, 0, 15) + _mean(curve, 88, 100)) / 2 - _mean(curve, 42, 62),
    ("moment_frontal", "hip"): lambda curve: _mean(curve, 10, 45),
    ("moment_frontal", "knee"): lambda curve: _mean(curve, 10, 45),
}


def mean_curves(labels: pd.DataFrame, curves: np.ndarray, variable: str, joint: str) -> dict[str, np.ndarray]:
    """Each side's mean of the complete curves, if it moves."""
    rows = (labels.variable == variable) & (labels.joint == joint) & np.isfinite(curves).all(1)
    means = {side: own.mean(0) for (side, _), own in by_joint(labels, curves, rows).items()}
    return {side: mean for side, mean in means.items() if np.ptp(mean)}


def spans_stance(load: np.ndarray) -> bool:
    """Whether an ankle's moment or a vertical force still bears weight where a cycle has its swing."""
    return _mean(np.abs(load), 80, 88) > 0.4 * np.abs(load).max()


def with_moment_signs(labels: pd.DataFrame, curves: np.ndarray, notes: list[Note]) -> np.ndarray:
    """Extensor, plantarflexor and abductor moments made positive."""
    ankles = mean_curves(labels, curves, "moment", "ankle")
    if any(map(spans_stance, ankles.values())):
        reason = "The kinetics seem normalised over stance, not the cycle, and their signs were not checked."
        notes.append(Note("warning", f"{reason} Export them from strike to strike."))
        return curves
    inverted = {
        key: _inverted_sides(labels, curves, *key) for key in _POSITIVE if ankles or key[0] != "moment"
    }
    inverted["moment_frontal", "knee"] &= inverted["moment_frontal", "hip"]  # a valgus knee is real
    for (variable, joint), sides in inverted.items():
        if sides:
            rows = (labels.variable == variable) & (labels.joint == joint) & labels.side.isin(sides)
            curves = negated(curves, rows)
            which = " and ".join(sorted(filter(None, sides)))
            reason = f"The {which} {joint}'s {variable} was negated: extensors and abductors are positive."
            notes.append(Note("info", " ".join(reason.split())))
    untold = (labels.variable == "moment_transverse") | (
        (labels.variable == "moment_frontal") & (labels.joint == "ankle")
    )
    if any(inverted.values()) and untold.any():
        reason = "Transverse moments and the ankle's frontal one keep the model's signs"
        notes.append(Note("warning", f"{reason}, which may not be Plug-in Gait's."))
    return curves


def negated(curves: np.ndarray, rows: pd.Series) -> np.ndarray:
    """`curves` with the other sign in some rows."""
    return np.where(rows.to_numpy()[:, None], -curves, curves)


def _inverted_sides(labels: pd.DataFrame, curves: np.ndarray, variable: str, joint: str) -> set[str]:
    """A model's sagittal axis serves both sides, so they must agree. Its frontal one may be mirrored."""
    means = mean_curves(labels, curves, variable, joint)
    inverted = {
        side for side, mean in means.items() if _POSITIVE[variable, joint](mean) < -_CLEAR * np.ptp(mean)
    }
    return inverted if variable != "moment" or len(inverted) == len(means) else set()
