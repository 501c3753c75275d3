"""The public tables as plain xarray, read with pandas alone: no reader stands between them and a test."""

import numpy as np
import pandas as pd
import xarray as xr

JOINTS = {
    "PelvisAngles": "pelvis",
    "HipAngles": "hip",
    "KneeAngles": "knee",
    "AnkleAngles": "ankle",
    "FootProgressAngles": "foot",
}
PLANES = {2: "angle", 1: "angle_frontal", 3: "angle_transverse"}
GROUPS = {"WB": "control", "TF": "amputee", "SU": "parkinson"}


def load_patients(data):
    """Dims subject, side, joint, percent. Here a subject is a session, such as SUB01_off or WBDS01."""
    table = pd.read_csv(data / "patients" / "Amputee_Data.csv").copy()  # the copy defragments
    table = table.assign(
        subject=table.SessionID,
        side=table.Side.map({"L": "left", "R": "right"}),
        joint=table.VariableName.map(JOINTS),
        plane=table.Dim.map(PLANES),
    )
    wide = table.set_index(["plane", "subject", "side", "joint"]).filter(like="GCpc_")
    wide.columns = pd.Index(np.arange(101.0), name="percent")
    curves = _with_text_labels(wide.stack().to_xarray()).sel(joint=list(JOINTS.values()))
    angles = curves.to_dataset("plane").map(lambda angle: angle.assign_attrs(units="degree"))
    return angles.assign_coords(group=("subject", [GROUPS[name[:2]] for name in angles.subject.values]))


def load_two_devices(data):
    """Dims condition (IMU, MC), subject, cycle, percent; NaN where a subject has fewer strides."""
    table = pd.read_csv(data / "two-devices" / "imu_mc.txt", sep="\t", dtype={"subjectID": str})
    table["cycle"] = table.groupby("subjectID").strideID.rank(method="dense").astype(int) - 1
    table = table.rename(columns={"device": "condition", "subjectID": "subject", "frame": "percent"})
    curves = table.set_index(["condition", "subject", "cycle", "percent"]).value.to_xarray()
    curves = curves.assign_coords(percent=np.linspace(0, 100, curves.sizes["percent"]))
    return _with_text_labels(curves).rename("angle").assign_attrs(units="degree")


def _with_text_labels(x: xr.DataArray):
    text = [dim for dim in x.dims if dim not in ("cycle", "percent")]
    return x.assign_coords({dim: np.array(list(x[dim].values), dtype=str) for dim in text})
