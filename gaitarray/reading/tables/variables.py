"""Which of the cube's variables each curve belongs to."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gaitarray.core.cube import AXES
from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare import planes
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.labels import PLANES, relabel
from gaitarray.reading.tables.muscles import emg_meaning
from gaitarray.reading.tables.vocabulary import EMG, is_per_cycle

_LETTERS = "xyz"
_SUFFIXES = {"sagittal": "", "frontal": "_frontal", "transverse": "_transverse"}
_JUDGED_CURVES = 40


def resolve(
    labels: pd.DataFrame, values: np.ndarray, name: str, options: TableOptions, notes: list[Note]
) -> pd.DataFrame:
    """Labels whose `variable` is final, and empty for a curve that the cube has no place for.

    The column `turned` marks the curves of a model whose sagittal axis is not X.
    """
    labels = _with_muscles(labels) if values.ndim > 1 else labels
    of_segment = (labels.segment != "") & (labels.joint == "") & labels.variable.isin(["", "angle"])
    variable = labels.variable.mask(labels.variable == "", "angle").mask(of_segment, "segment_angle")
    spatial = variable.isin(["position", "force"])
    axis = labels.axis.where(labels.axis != "", labels.plane).where(spatial, "")
    if strange := sorted(set(axis[spatial]) - set(AXES)):
        reason = (
            f"{name}: positions and forces need the axis {listing(AXES)}, not {listing(strange)}. Add a "
            "column 'axis', or say what the axes are, as in labels={'axis': {'z': 'up'}}."
        )
        unplaced = spatial & ~axis.isin(AXES)
        if unplaced.all():
            raise GaitError(reason)
        notes.append(Note("warning", f"{reason} They were left out."))
        variable = variable.mask(unplaced, "")
    component = labels.plane.where(labels.plane != "", labels.axis).mask(spatial, "")
    labels = labels.assign(variable=variable, axis=axis, plane=component)
    plane, turned = _planes(labels, values, options.labels.get("plane", {}), notes)
    plane = _with_scalar_power(plane, variable == "power", values)
    variable = variable.mask(variable.isin(["angle", "moment"]), variable + plane.map(_SUFFIXES))
    lost = variable.isin(["power", "segment_angle"]) & (plane != "sagittal")
    if lost.any():
        notes.append(Note("info", f"Only the sagittal part of {listing(variable[lost].unique())} was kept."))
    return labels.assign(variable=variable.mask(lost, ""), plane=plane, turned=turned)


def by_joint(labels: pd.DataFrame, values: np.ndarray, rows: pd.Series) -> dict[tuple[str, str], np.ndarray]:
    """Some of the curves in `rows` for each side and joint: enough to judge them by."""
    places = np.flatnonzero(rows)
    groups = labels.iloc[places].groupby(["side", "joint"]).indices
    return {key: values[places[own[:: 1 + len(own) // _JUDGED_CURVES]]] for key, own in groups.items()}  # type: ignore[misc]


def _with_muscles(labels: pd.DataFrame) -> pd.DataFrame:
    """A muscle's curve is its EMG, also where a column of variables names the muscle."""
    found = {one: emg_meaning(one) or {} for one in labels.variable.unique() if one and is_per_cycle(one)}
    if not any(found.values()) and (labels.muscle == "").all():
        return labels
    for role in ("muscle", "side"):
        named = [found.get(one, {}).get(role, "") for one in labels.variable]
        labels = labels.assign(**{role: labels[role].mask(labels[role] == "", named)})
    is_emg = labels.variable.isin(["", EMG, *filter(found.get, found)]) & (labels.muscle != "")
    return labels.assign(variable=labels.variable.mask(is_emg, EMG))


def _planes(
    labels: pd.DataFrame, values: np.ndarray, stated: Mapping, notes: list[Note]
) -> tuple[pd.Series, pd.Series]:
    """Each curve's plane, and whether its letter was found to mean another than usual."""
    plane = labels.plane.where(labels.plane.isin(list(PLANES)), "sagittal")
    lettered, kinetic = labels.plane.isin(list(_LETTERS)), labels.variable.isin(["moment", "power"])
    turned = lettered & False
    if not lettered.any():
        return plane, turned
    given = {letter: own for letter in _LETTERS if (own := relabel(letter, stated)) in PLANES}
    if given:
        axes = [next((_LETTERS.index(one) for one, own in given.items() if own == "sagittal"), 0)] * 2
    else:
        axes = _sagittal_axes(labels, values)
    for what, rows, axis in zip(
        ("angles", "kinetics"), (lettered & ~kinetic, lettered & kinetic), axes, strict=True
    ):
        if rows.any():
            letters = [_LETTERS[one] for one in planes.PLANES[axis] if _LETTERS[one] not in given]
            meant = dict(zip(letters, (one for one in PLANES if one not in given.values()), strict=False))
            plane, turned = (
                plane.mask(rows, labels.plane.map(meant)),
                turned | (rows & (axis > 0 and not given)),
            )
            said = ", ".join(f"{letter.upper()} is {own}" for letter, own in meant.items())
            why = ", as the legs' movement shows" * (axis > 0 and not given)
            notes.append(Note("info", f"Of the {what}, {said}{why}; labels={{'plane': ...}} changes that."))
    return plane, turned


def _sagittal_axes(labels: pd.DataFrame, values: np.ndarray) -> list[int]:
    """That of the angles and that of the kinetics. One stands in for the other, and X for both."""
    angles, moments = (_vectors(labels, values, variable) for variable in ("angle", "moment"))
    in_radians = all(planes.peak(one) < 2 * np.pi for one in angles.values())
    # Without X to hold it against, a wide rotation must not pass for flexion.
    scale = (180 / np.pi if in_radians else 1) / (1 if _has_x(angles) else 2)
    is_still = in_radians and not labels.unit.str.lower().str.startswith("rad").any()
    of_angles = None if is_still else planes.sagittal_axis({key: scale * one for key, one in angles.items()})
    ankles = {key: one for key, one in moments.items() if key[1] == "ankle"}
    of_moments = planes.moment_axis(ankles) if _has_x(ankles) else None
    return [
        (of_moments or 0) if of_angles is None else of_angles,
        (of_angles or 0) if of_moments is None else of_moments,
    ]


def _has_x(vectors: planes.Joints) -> bool:
    return any(np.isfinite(one[:, 0]).any() for one in vectors.values())


def _vectors(labels: pd.DataFrame, values: np.ndarray, variable: str) -> planes.Joints:
    """The samples of X, Y and Z side by side, NaN where a letter has fewer."""
    parts = [
        by_joint(labels, values, (labels.variable == variable) & (labels.plane == one)) for one in _LETTERS
    ]
    return {
        key: pd.DataFrame(
            {at: pd.Series(np.ravel(part.get(key, []))) for at, part in enumerate(parts)}
        ).to_numpy(float)
        for key in {key for part in parts for key in part}
    }


def _with_scalar_power(plane: pd.Series, power: pd.Series, values: np.ndarray) -> pd.Series:
    """Plug-in Gait stores the power as Z, and leaves X zero or empty."""
    if power.any() and not np.nan_to_num(values[(power & (plane == "sagittal")).to_numpy()]).any():
        return plane.mask(power, plane.map({"transverse": "sagittal", "sagittal": "transverse"}))
    return plane
