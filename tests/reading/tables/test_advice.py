"""Each option that a message offers is followed, and must give the curves that were written."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import gaitarray as ga
from gaitarray import GaitError
from tests.reading.tables import tabular
from tests.reading.tables.tabular import knee, modelled, read, reasons, visual3d_text

PERCENT = np.arange(101)
A, B = (knee(PERCENT / 100).round(3) + offset for offset in (0, 3))
TWICE, BOTH = [*PERCENT] * 2, [*A, *B]
TIME = np.arange(400) / 100


def csv(sep=",", decimal=".", **columns):
    """A pair of labels stands for the two curves."""
    cells = {name: np.repeat(one, 101) if isinstance(one, tuple) else one for name, one in columns.items()}
    return pd.DataFrame(cells).to_csv(index=False, sep=sep, decimal=decimal, float_format="%.3f")


def sheets():
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, curve in ("a", A), ("b", B):
            pd.DataFrame({"percent": PERCENT, "knee": curve}).to_excel(book, sheet_name=name, index=False)
    return content.getvalue()


def case(message, content, options, expected=A, variable="angle", given=None, **labels):
    return pytest.param(message, content, given or {}, options, variable, labels, expected, id=message)


LONG = {"percent": TWICE, "knee": BOTH}
CASES = [
    case("columns={'angle': 'q'}", csv(percent=PERCENT, q=A, c=1), {"columns": {"angle": "q"}}),
    case(
        "{'angle': '{subject}'}",
        csv(percent=PERCENT, u=A, w=B),
        {"columns": {"angle": "{subject}"}},
        B,
        subject="w",
    ),
    case("{'angle': '{cycle}'}", csv(percent=PERCENT, u=A, w=B), {"columns": {"angle": "{cycle}"}}, [A, B]),
    case(
        "Name it, as in columns={'percent'",
        csv(at=PERCENT[::4], knee=A[::4]),
        {"columns": {"percent": "at"}, "points": 26},
        A[::4],
    ),
    case(
        "columns={'percent': 'sample'}",
        csv(cycle=PERCENT, time=1, knee=A).replace("cycle,time", "sample,time"),
        {"columns": {"percent": "sample"}},
    ),
    case("columns={'frame'", csv(percent=PERCENT + 300, knee=A), {"columns": {"frame": "percent"}}),
    case(
        "name it in columns={'cycle'",
        csv(frame=range(404), n=(1, 2, 3, 4), knee=[*A] * 4),
        {"columns": {"cycle": "n"}},
        [A] * 4,
    ),
    case(
        "one whole cycle; see columns=",
        csv(frame=PERCENT + 300, n=1, knee=A),
        {"columns": {"cycle": "n"}},
    ),
    case(
        "name the column of cycles",
        csv(time=np.linspace(0, 1, 202).astype(str), n=(1, 2), knee=BOTH, stride_time=(1.0, 1.1)),
        {"columns": {"cycle": "n"}},
        [A, B],
    ),
    case(
        "columns={'subject': 'dog'}",
        csv(dog=("u", "w"), **LONG),
        {"columns": {"subject": "dog"}},
        B,
        subject="w",
    ),
    case(
        "columns={'side': 'paw'}", csv(paw=("L", "R"), **LONG), {"columns": {"side": "paw"}}, B, side="right"
    ),
    case(
        "columns={'condition': ['visit', 'shoe']}",
        csv(id="s", visit="pre", cycle=(1, 2), shoe=("u", "w"), **LONG)
        + csv(id="s", visit="post", cycle=(1, 2), shoe=("u", "w"), **LONG),
        {"columns": {"condition": ["visit", "shoe"]}},
        B,
        condition="pre_w",
    ),
    case(
        "'group': group's column",
        csv(id=1, group=("u", "w"), **LONG),
        {"columns": {"subject": ["group", "id"], "group": "group"}},
        B,
        subject="w_1",
    ),
    case(
        "labels= can join them",
        csv(id=("s1", "S1"), cycle=(1, 2), **LONG),
        {"labels": {"subject": {"S1": "s1"}}},
        [A, B],
    ),
    case(
        "labels={'side': {'1': ..., '2': ...}}",
        csv(side=(1, 2), **LONG),
        {"labels": {"side": {"1": "left", "2": "right"}}},
        B,
        side="right",
    ),
    case(
        "labels={'joint'",
        csv(joint=(1, 2), percent=TWICE, angle=BOTH),
        {"labels": {"joint": {1: "hip", 2: "knee"}}},
        B,
        joint="knee",
    ),
    case(
        "labels={'plane': {", csv(dim=(1, 2), **LONG), {"labels": {"plane": {1: "frontal", 2: "sagittal"}}}, B
    ),
    case(
        "labels={'variable': {'q'",
        csv(variable="q", percent=PERCENT, value=A),
        {"labels": {"variable": {"q": "knee_angle"}}},
        joint="knee",
    ),
    case(
        "labels={'axis': {'z': 'up'}}",
        csv(percent=PERCENT, force_z=A),
        {"labels": {"axis": {"z": "up"}}},
        A,
        "force",
        axis="up",
    ),
    case(
        "tell them apart with columns= or labels=",
        csv(percent=PERCENT, knee=A, knee_flexion=B),
        {"columns": {"left_knee": "knee", "right_knee": "knee_flexion"}},
        B,
        side="right",
    ),
    case("units={'angle': ...}", csv(percent=PERCENT, knee_cm=A), {"units": {"angle": "deg"}}),
    case(
        "say with columns= what it is",
        csv(percent=PERCENT, **{"knee (Nm/kg)": A / 50}),
        {"columns": {"knee_moment": "knee"}},
        A / 50,
        "moment",
    ),
    case(
        "units={'moment': 'Nmm/kg'}",
        csv(percent=PERCENT, knee_moment=20 * A),
        {"units": {"moment": "Nmm/kg"}},
        A / 50,
        "moment",
    ),
    case("mass=70", csv(percent=PERCENT, knee=A, **{"knee power (W)": A}), {"mass": 70}, A / 70, "power"),
    case(
        "units={'moment': ...}",
        csv(percent=PERCENT, knee_moment_nm=A / 50),
        {"units": {"moment": "Nm/kg"}},
        A / 50,
        "moment",
    ),
    case(
        "units={'stride_time': 'ms'}",
        csv(stride_time=[1100, 1000]),
        {"units": {"stride_time": "ms"}},
        [1.1, 1],
        "stride_time",
    ),
    case(
        "units={'stride_length': 'cm'}",
        csv(stride_length=[130, 120]),
        {"units": {"stride_length": "cm"}},
        [1.3, 1.2],
        "stride_length",
    ),
    case("Give decimal=','", csv("\t", ",", percent=PERCENT, knee=A), {"decimal": ","}),
    case(
        "decimal='.' if it separates",
        "stride\tstride time (ms)\n1\t1,100\n2\t1,000\n",
        {"decimal": "."},
        [1.1, 1],
        "stride_time",
    ),
    case(
        "Give the decimal mark",
        "stride\tstride time (ms)\n1\t990.5\n2\t1,000\n",
        {"decimal": "."},
        [0.9905, 1],
        "stride_time",
    ),
    case("Check separator=", csv(":", percent=PERCENT, knee=A), {"separator": ":"}),
    case("or give separator=", csv(":", **{"gait cycle %": PERCENT, "knee": A}), {"separator": ":"}),
    case(
        "give encoding=",
        csv(id="Łoś", percent=PERCENT, knee=A).encode("cp1250"),
        {"encoding": "cp1250"},
        subject="Łoś",
    ),
    case(
        "If it is, give its encoding=",
        csv(percent=PERCENT, knee=A).encode("cp500").replace(b"\x25", b"\x25\x05"),
        {"encoding": "cp500"},
    ),
    case(
        "if not, give its encoding=",
        csv(id="é", percent=PERCENT, knee=A).encode("cp1252"),
        {"encoding": "cp1252"},
        given={"encoding": "utf-8"},
        subject="é",
    ),
    case("Choose one with sheet=", sheets(), {"sheet": "b"}, B),
    case("Set sheet= to one of 'a', 'b'", sheets(), {"sheet": "a"}, given={"sheet": "c"}),
    case(
        "columns={'left_knee_angle': ...}",
        visual3d_text([modelled("LKA", A)]),
        {"columns": {"left_knee_angle": "LKA"}},
        side="left",
    ),
    case(
        "'RKA'; columns= can name",
        visual3d_text([modelled("LKnee", A), modelled("RKA", B)]),
        {"columns": {"right_knee": "RKA"}},
        B,
        side="right",
    ),
    case(
        "knee_flexion= changes that", visual3d_text([modelled("LKnee", -A)]), {"knee_flexion": "positive"}, -A
    ),
    case(
        "time-normalised, give points=26",
        visual3d_text([modelled("LKnee", one[::4]) for one in (A, B)]),
        {"points": 26},
        [A[::4], B[::4]],
    ),
    case(
        "columns={'left_knee': ...}",
        tabular.bts_text("Angle cycles", "deg", pd.DataFrame({"Sample": PERCENT, "q": A})),
        {"columns": {"left_knee": "q"}},
        side="left",
    ),
    case(
        "{'left_knee': ...}, or add",
        csv(time=TIME, knee=knee(TIME)),
        {"columns": {"left_knee": "knee"}},
        knee(TIME),
        side="left",
    ),
]


@pytest.mark.parametrize(("message", "content", "given", "options", "variable", "labels", "expected"), CASES)
def test_advice_gives_the_right_cube(message, content, given, options, variable, labels, expected):
    try:
        said = " ".join(ga.quality(read(content, **given)).reason)
    except GaitError as error:
        said = str(error)
    assert message in said
    cube = read(content, **options)
    values = cube[variable].sel(labels)
    values = values.dropna("cycle", how="all") if "cycle" in values.dims else values
    np.testing.assert_allclose(values.squeeze(), expected, atol=1e-3)
    assert not re.search("give|Give|say", reasons(cube, "warning"))


def test_files_of_different_points_are_joined_by_advice(tmp_path):
    ga.save_archive(tmp_path / "a.nc", read(csv(id="a", percent=PERCENT, knee=A), points=51))
    (tmp_path / "b.csv").write_text(csv(id="b", percent=PERCENT, knee=B))
    files = [tmp_path / "a.nc", tmp_path / "b.csv"]
    with pytest.raises(GaitError, match="the same points="):
        ga.read(files)
    np.testing.assert_allclose(ga.read(files, points=51).angle.squeeze(), [A[::2], B[::2]])
