"""Tables of subjects. The people here are simulated, and the 'names' are placeholders."""

import contextlib
import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray import GaitError, GaitWarning
from gaitarray.reading.read import with_subjects
from gaitarray.reading.sources.joining import plan
from gaitarray.reading.sources.outlines import outline
from gaitarray.reading.study_file import Source, Study
from gaitarray.reading.text.ids import matched_ids
from tests.command import ROOT
from tests.reading.tables.tabular import knee, reasons

CLEAN = "subject,group,affected side,mass,height,age\nP01,stroke,left,70,1.75,61\nP02,control,,54.5,1.6,58\n"
KNEE = knee(np.linspace(0, 1, 101))


def cube_of(subjects=("P01", "P02"), conditions=("pre", "post"), **coords):
    values = np.broadcast_to(KNEE, (len(subjects), len(conditions), 101))
    labels = {"subject": list(subjects), "condition": list(conditions), "joint": "knee", **coords}
    return ga.as_cube(xr.DataArray(values, labels, ("subject", "condition", "percent")))


@pytest.fixture
def described(tmp_path):
    def described(*tables, cube=None, **options):
        sources = []
        for number, table in enumerate(tables):
            if not isinstance(table, pd.DataFrame):
                content, table = table, tmp_path / f"people{number}.csv"
                table.write_bytes(content.encode() if isinstance(content, str) else content)
            sources.append(table)
        study = Study((Source("x"),), subjects=tuple(sources), options=options)
        return with_subjects(cube_of() if cube is None else cube, study)

    return described


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


HEADER = ["ID", "Cohort", "Paretic leg", "Weight", "Stature", "Age"]
ROWS = [[1, "stroke", "L", 70, 175, 61], [2, "control", None, 54.5, 160, 58]]
UNTIDY = {
    "clean": CLEAN,
    "titles": "Stroke study\nParticipants,,,,,\nPI:,the lab\n\n"
    + CLEAN
    + "\nMean,,,62,1.7,60\nSee the protocol\n",
    "units in names": "ID;Group;Side affected (L/R);Weight (lb);height_mm;Age in months\n"
    "p 1;stroke;L;154,3236;1750;732\nP_002;control;none;120,152;1600;696\n",
    "a row of units": "Participant\tArm\tInvolved limb\tBody mass\tHeight\tAge\n\t\t\t[g]\t[cm]\t[y]\n"
    "01\tstroke\tLeft \t70000\t175\t61\n2.0\tcontrol\tboth\t54500\t160\t58\n",
    "units twice": CLEAN.replace("mass,height,age\n", "mass (kg),height (m),age\n,,,kg,m,years\n"),
    "units in cells": CLEAN.replace("70,1.75", "70 kg,175cm").replace("1.6,", "5'2.992\","),
    "metres among centimetres": CLEAN.replace("1.75", "175"),
    "German": "Nr;Gruppe;Betroffene Seite;Gewicht;Größe;Alter\n1;stroke;links;70;175;61\n"
    "2;control;-;54,5;160;58\n".encode("utf-16"),
    "a column a subject": pd.read_csv(io.StringIO(CLEAN)).T.to_csv(header=False),
    "a count of rows": "No," + CLEAN.replace("\nP01", "\n2,P01").replace("\nP02", "\n1,P02"),
    "R's row names": CLEAN.replace("\nP01", "\n2,P01").replace("\nP02", "\n1,P02"),
    "a frame": pd.DataFrame(ROWS, columns=HEADER).astype({"ID": float}),
    "a frame's index": pd.read_csv(io.StringIO(CLEAN), index_col=0).rename_axis(None),
    "a workbook": workbook(
        readme=[["About"], ["version", 2], ["pages", 3]],
        curves=[["subject", "percent", "knee"], [1, 0, 5], [1, 50, 6]],
        patients=[["Patients"], HEADER, ROWS[0]],
        controls=[HEADER, ROWS[1]],
    ),
}


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_table_gives_what_a_clean_one_does(described, form):
    cube = described(UNTIDY[form])
    assert set(cube.coords) - set(cube.dims) == {"group", "affected_side", "mass", "height", "age"}
    assert cube.group.values.tolist() == ["stroke", "control"]
    assert cube.affected_side.values.tolist() == ["left", ""]
    np.testing.assert_allclose([cube.mass, cube.height, cube.age], [[70, 54.5], [1.75, 1.6], [61, 58]], 1e-4)
    assert (cube.mass.units, cube.height.units, cube.age.units) == ("kg", "m", "year")
    assert not reasons(cube, "warning")


def test_other_columns_get_names_that_a_formula_can_use(described):
    cube = described(
        "id,Speed (m/s),6MWT,class,Walking aid,Stride length,Sex,Condition,Leg length L,Leg length R\n"
        "P01,1.2,400,a,None,1.3,M,PD,90,92\nP02,,350,b,cane,1.1,male,healthy,80,\n"
    )
    np.testing.assert_allclose(cube.speed, [1.2, np.nan])
    np.testing.assert_allclose(cube.leg_length, [0.91, 0.8])
    assert cube.speed.units == "m/s"
    assert cube.walking_aid.values.tolist() == ["None", "cane"]
    assert cube.sex.values.tolist() == ["M", "M"]
    assert {"subject_6mwt", "subject_class", "subject_stride_length", "subject_condition"} < set(cube.coords)


def test_a_column_that_changes_between_visits_is_on_both_dims(described):
    cube = described("id,visit,age,mass,group\nP01,Post,60,68,a\n,Pre,60,70,\nP02,pre,50,55,b\n")
    assert cube.age.dims == cube.group.dims == ("subject",)
    np.testing.assert_array_equal(cube.mass.transpose("subject", "condition"), [[70, 68], [55, np.nan]])
    xr.testing.assert_identical(ga.as_cube(cube).mass, cube.mass)


def test_visits_that_the_data_calls_otherwise_need_labels(described):
    text = "id,visit,mass\nP01,1,70\nP01,2,68\nP02,1,55\nP02,2,56\n"
    with pytest.warns(GaitWarning, match="two values.*labels="):
        assert "mass" not in described(text).coords
    cube = described(text, labels={"condition": {1: "pre", 2: "post"}})
    assert cube.mass.sel(condition="post").values.tolist() == [68, 56]


def test_nothing_that_identifies_a_person_is_kept(described):
    private = {
        "Surname": "Aaaa", "Initials": "QQ", "D.O.B.": "01021960", "Year of birth": "1961",
        "Geburtsdatum": "19600201",
        "seen": "2021-03-04", "reach": "aaaa@example.org", "MRN": "77123", "Patient": "Bbbb Cccc",
        "who": "Dddd Eeee", "Notes": "lives by the mill", "Tel.": "55512",
    }  # fmt: skip
    cube = described(pd.DataFrame({"subject": ["P01", "P02"], "birth weight": 3.1, **private}))
    assert set(cube.coords) - set(cube.dims) == {"birth_weight"}
    assert not [value for value in private.values() if value in str(cube.attrs)]
    assert "'Surname'" in reasons(cube, "info")


def test_those_missing_on_either_side_are_reported(described):
    with pytest.warns(GaitWarning, match=r"(?s)not in the data: 'P03'.*no row here: 'P02'"):
        cube = described(CLEAN.replace("P02", "P03"))
    assert cube.group.values.tolist() == ["stroke", ""]
    with pytest.warns(GaitWarning, match="those on line '3'") as caught:
        described("name,age\nP01,5\nAaaa Bbbb,6\nP02,7\n")
    assert "Aaaa" not in str(caught[0].message)


def test_the_table_overrules_the_files_and_says_so(described):
    cube = cube_of(mass=("subject", [80.0, 54.0]), leg_length=0.9, height=("subject", [np.nan, 1.62]))
    with pytest.warns(GaitWarning, match="'P01' has the mass 70 kg here, which was kept, but 80 kg"):
        cube = described(CLEAN.replace("1.6,", ","), cube=cube)
    np.testing.assert_array_equal(
        [cube.mass, cube.height, cube.leg_length], [[70, 54.5], [1.75, 1.62], [0.9] * 2]
    )
    assert "P02" not in reasons(cube, "warning")


@pytest.mark.parametrize(("old", "new"), [("70", "999"), ("70", "0"), ("70", "ask"), ("70", "-9")])
def test_a_value_that_cannot_be_is_left_out_with_a_warning(described, old, new):
    with pytest.warns(GaitWarning, match="no mass.*line 2"):
        np.testing.assert_array_equal(described(CLEAN.replace(old, new)).mass, [np.nan, 54.5])


@pytest.mark.parametrize(
    ("text", "advice", "change", "options"),
    [
        (
            CLEAN.replace("left", "1"),
            "labels={'affected_side'",
            None,
            {"labels": {"affected_side": {1: "left"}}},
        ),
        (
            CLEAN.replace("P0", "X"),
            "labels={'subject'",
            None,
            {"labels": {"subject": {"X1": "P01", "X2": "P02"}}},
        ),
        ("id\tside affected\theight\nP01\tL\t1,750\nP02\t\t1,600\n", "decimal=','", None, {"decimal": ","}),
        (
            CLEAN.replace("1.75", "68.9").replace("1.6", "63"),
            r"'height \(in\)'",
            ("height", "height (in)"),
            {},
        ),
    ],
)
def test_advice_works(described, text, advice, change, options):
    with pytest.raises(GaitError, match=advice):
        described(text)
    cube = described(text.replace(*change) if change else text, **options)
    assert cube.affected_side.values.tolist() == ["left", ""]
    np.testing.assert_allclose(cube.height, [1.75, 1.6], 1e-3)


def test_one_label_has_one_spelling(described):
    cube = described("id,group\n1,Stroke.\n2,STROKE\n3,stroke\n", cube=cube_of("123"))
    assert set(cube.group.values) == {"stroke"}


def test_a_file_that_names_no_one_is_not_taken_for_the_first_row_unremarked(tmp_path):
    (path := tmp_path / "walk.csv").write_text(pd.DataFrame({"percent": range(101), "knee": KNEE}).to_csv())
    people = pd.read_csv(io.StringIO(CLEAN))
    with pytest.warns(GaitWarning, match="Say who it is with subject="):
        ga.read(path, subjects=people)
    assert ga.read(path, subjects=people[1:], subject="P02").mass.values.tolist() == [54.5]


def test_contradictions_are_refused(described):
    with pytest.raises(GaitError, match="line 2 and 4: subject 'P01' has the group 'stroke' and 'control'"):
        described(CLEAN + "p1,control,,,,\n")
    with pytest.raises(GaitError, match="in another table"):
        described(CLEAN, "id,mass\nP01,90\n")


def test_a_number_is_matched_only_beyond_doubt():
    assert matched_ids(["1", "2", "S3"], ["C01", "P01", "P02", "P03"]) == {"2": "P02"}
    assert matched_ids(["C1", "P1", "P2"], ["1", "2"]) == {"P2": "2"}
    assert matched_ids(["1", "01"], ["01", "1"]) == {"1": "1", "01": "01"}
    assert matched_ids(["1.1", "sub-07"], ["11", "7"]) == {"sub-07": "7"}


@given(
    st.lists(st.integers(0, 500), min_size=1, unique=True),
    *[st.sampled_from(["{}", "{:03}", "{}.0", " p{:02}", "P-{}"])] * 2,
)
def test_ids_are_matched_however_they_are_spelt(numbers, ours, theirs):
    expected = {ours.format(number): theirs.format(number) for number in numbers}
    assert matched_ids(expected, reversed(expected.values())) == expected


def test_what_files_say_survives_the_join():
    files = [("a", "pre", 70), ("a", "pre", 70.4), ("a", "pre", 90), ("a", "post", 66), ("b", "pre", np.nan)]
    pieces = [cube_of([subject], [visit], mass=mass, height=1.7) for subject, visit, mass in files]
    joined = plan({number: outline(piece, f"{number}.c3d") for number, piece in enumerate(pieces)})
    np.testing.assert_array_equal(joined.coords["mass"], [[70.4, 66], [np.nan, np.nan]])
    assert (joined.coords["height"].dims, joined.coords["height"].attrs) == (("subject",), {"units": "m"})
    assert [note.file for note in joined.notes] == ["2.c3d"]


def test_the_coordinates_survive_an_archive(described, tmp_path):
    cube = described("id,visit,mass,aid,age\nP01,pre,70,cane,60\nP01,post,68,,60\nP02,pre,55,none,\n")
    ga.save_archive(tmp_path / "a.nc", cube)
    for source in tmp_path / "a.nc", [tmp_path / "a.nc", tmp_path / "a.nc"]:
        with warnings.catch_warnings(action="ignore"):
            again = ga.read(source)
        for name in "mass", "aid", "age":
            xr.testing.assert_identical(again[name], cube[name])


def test_a_table_with_codes_describes_an_archive(tmp_path):
    ga.save_archive(tmp_path / "a.nc", cube_of())
    people = pd.DataFrame({"id": [1, 2], "affected side": [1, 2]})
    cube = ga.read(tmp_path / "a.nc", subjects=people, labels={"affected_side": {1: "L", 2: "R"}})
    assert cube.affected_side.values.tolist() == ["left", "right"]


CELLS = st.sampled_from(
    [*HEADER, "visit", "side", "pre", "P01", "2", "", "", "L", "kg", "1e400", "1,750", "Mean", "#"]
)


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(["", "ID;age;visit;x\n"]))
def test_any_table_gives_coordinates_or_a_message(described, rows, header):
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(GaitError):
        cube = described(header + "\n".join(map(";".join, rows)))
        assert all(name.isidentifier() for name in cube.coords)


def test_the_real_tables_describe_the_patients(data):
    tables = sorted((data / "subjects").iterdir())
    with pytest.warns(GaitWarning, match=r"22 subject\(s\) of the data have no row"):
        cube = ga.read([ROOT / "datasets" / "patients.toml", data], subjects=tables)
    sides, controls = (pd.read_csv(path, index_col=0).rename(str) for path in tables)
    assert (
        cube.affected_side.sel(subject=sides.index.values).values.tolist()
        == sides["Affected side"].str.lower().tolist()
    )
    own = cube.sel(subject=controls.index.values)
    assert set(own.group.values) == {"control"}
    np.testing.assert_allclose(
        np.transpose([own.age, own.height * 100, own.mass, own.leg_length, own.speed]), controls
    )
