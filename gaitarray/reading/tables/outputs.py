"""Labelled signals of a continuous recording as a trial's model outputs."""

import numpy as np
import pandas as pd

from gaitarray.core.errors import GaitError, listing
from gaitarray.core.records import Note
from gaitarray.prepare.trial import OUTPUTS, Channel
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.tables.assembly import completed
from gaitarray.reading.tables.conversion import LacksMass, converted, with_evident_units, with_masses
from gaitarray.reading.tables.variables import resolve
from gaitarray.reading.tables.vocabulary import Meaning


def model_outputs(
    signals: list[tuple[Meaning, np.ndarray]], name: str, options: TableOptions, notes: list[Note]
) -> dict[Channel, np.ndarray]:
    """The angles, moments and powers that have a side and a joint, in the cube's units."""
    if not signals:
        return {}
    values = np.array([one for _, one in signals])
    labels = completed(pd.DataFrame([meaning for meaning, _ in signals]).fillna(""))
    labels = with_masses(resolve(labels, values, name, options, notes), options)
    labels = with_evident_units(labels, values, options, notes)
    usable = labels.variable.isin(OUTPUTS) & (labels.side != "") & (labels.joint != "")
    if len(lost := labels[~usable & (labels.variable != "")]):
        names = (lost.joint + " " + lost.variable).str.strip().unique()
        notes.append(Note("info", f"Not used, since they are not of one side's joint: {listing(names)}."))
    outputs = {}
    for variable, rows in labels[usable].groupby("variable"):
        if rows.duplicated(["side", "joint"]).any():
            raise GaitError(f"{name} has two signals for one joint's {variable}. Keep one.")
        try:
            scaled, _ = converted(str(variable), values[rows.index], rows, name, options, notes)
        except LacksMass as error:
            notes.append(Note("warning", f"{error} It was left out."))
            continue
        for side, joint, one in zip(rows.side, rows.joint, scaled, strict=True):
            outputs[str(variable), side, joint] = one
    return outputs
