"""Small simulated tables and exports, and a reader that takes bytes."""

import numpy as np
import pandas as pd
import xarray as xr

import gaitarray as ga
from gaitarray.reading import tables
from gaitarray.reading.formats import bts, optogait, physionet, visual3d, visual3d_frames
from gaitarray.reading.table_options import TableOptions
from gaitarray.reading.text.grid import Grid

READERS = (bts, visual3d, visual3d_frames, optogait, physionet)


def read(content, **options):
    grid = Grid(content.encode() if isinstance(content, str) else content, "t.csv", TableOptions(**options))
    return next((reader for reader in READERS if reader.recognises(grid)), tables).read(grid)


def reasons(cube, kind):
    notes = ga.quality(cube)
    return " ".join(notes.reason[notes.kind == kind])


def angles(points=11):
    """Distinct values in every cell, with subjects whose names tempt a parser."""
    coords = {
        "subject": ["007", "NA", "Müller"],
        "side": ["left", "right"],
        "condition": ["shod"],
        "joint": ["hip", "knee"],
        "cycle": [0, 1],
        "percent": np.linspace(0, 100, points),
    }
    values = np.random.default_rng(0).normal(10, 20, [len(labels) for labels in coords.values()]).round(2)
    return xr.DataArray(values, coords, name="angle")


def long_frame(points=11):
    return angles(points).to_dataframe().reset_index()


def row_frame(points=11):
    wide = angles(points).to_series().unstack("percent", sort=False)
    return wide.rename(columns="{:g}".format).rename_axis(columns=None).reset_index()


def column_frame(points=11):
    wide = angles(points).to_series().unstack(["joint", "side"], sort=False)
    wide.columns = [f"{joint}_{side}" for joint, side in wide.columns]
    return wide.reset_index()


def assert_angles(cube, points=11):
    expected = angles(points)
    assert {dim: sorted(cube[dim].values) for dim in expected.dims} == {
        dim: sorted(expected[dim].values) for dim in expected.dims
    }
    np.testing.assert_allclose(cube.angle.sel(expected.coords).values, expected.values, atol=1e-9)


def knee(phase):
    """A simulated knee angle at phases counted in cycles."""
    phase = np.asarray(phase) % 1
    return 5 + 15 * np.exp(-(((phase - 0.15) / 0.08) ** 2)) + 55 * np.exp(-(((phase - 0.72) / 0.11) ** 2))


def visual3d_text(columns):
    """An export of (file, signal, type, folder, component, values) columns."""
    heads = ["\t".join(["ITEM" * (row == 4), *(column[row] for column in columns)]) for row in range(5)]
    body = pd.DataFrame({place: pd.Series(column[5]) for place, column in enumerate(columns)})
    return "\n".join(heads) + "\n" + body.set_axis(body.index + 1).to_csv(sep="\t", header=False)


def modelled(name, values, component="X", file=r"C:\lab\walk1.c3d", folder="ORIGINAL"):
    return file, name, "LINK_MODEL_BASED", folder, component, np.round(values, 4)


def visual3d_trial():
    time = np.arange(330) / 100
    head = r"C:\lab\walk1.c3d"
    return visual3d_text(
        [
            (head, "TIME", "FRAME_NUMBERS", "ORIGINAL", "X", time),
            modelled("Left Knee Angle", -knee(time - 0.1)),
            modelled("Right Knee Angle", -knee(time - 0.6)),
            (head, "LHS", "EVENT_LABEL", "ORIGINAL", "X", [0.1, 1.1, 2.1, 3.1]),
            (head, "RON", "EVENT_LABEL", "ORIGINAL", "X", [0.6, 1.6, 2.6]),
        ]
    )


def bts_text(kind, unit, frame):
    head = f"BTS ASCII format\n\nType:   \t{kind}\nMeasure unit: \t{unit}\n\nCycles: \t2\n\n"
    return head + frame.to_csv(sep="\t", index=False)


def bts_angles():
    curve = knee(np.linspace(0, 1, 101)).round(1)
    frame = pd.DataFrame({"Sample": range(101), "acmRKFE.M": curve, "acmRKFE.S": 1.5, "acmLKFE.M": curve - 2})
    return bts_text("Angle cycles", "deg", frame)


def bts_events():
    events = {"eRHS": [1, 2, 4, 5], "eRTO": [1.6, 2.6, 4.6, None], "eLHS": [1.5, 2.5, 3.5, 4.5]}
    frame = pd.DataFrame({"Item": [1, 2, 3, 4], **events, "eLTO": [1.1, 2.1, 3.1, 4.1]})
    return bts_text("Event sequences", "s", frame)


OPTOGAIT = """#,L/R,Step,Speed,Split,Stride,StrideTime\\Cycle,TStance
External trigger,START,,,,,,
1,R,2600,,10.0,,,0.66
2,L,60,,10.5,2660,,0.72
3,R,70,1.18,11.1,130,1.1,0.7
4,L,62,1.1,11.7,132,1.2,0.7
5,R,900,8.0,12.3,962,1.2,0.7
External trigger STOP,,,,13.0,,,
"""

INTERVALS = "4.05\t1.05\n5.15\t1.10\n6.10\t0.95\n8.85\t2.75\n9.90\t1.05\n"

STRIDES = """Subject,Leg,Stride,Stride time (ms),Stride length [cm],Cadence
a,L,1,1100,130.5,109
a,L,2,1050,128.5,114
a,R,1,1080,131.5,111
"""
