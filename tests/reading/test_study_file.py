import shutil
import tomllib

import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.archive.saving import write_archive
from gaitarray.datasets.catalogue import CATALOGUE, names
from gaitarray.reading.sources.file_sets import find_jobs
from gaitarray.reading.study_file import load_study, study_from_sources, study_text, toml

STUDY = """\
format_version = 1
title = "Größe"
reference = "group=control"
workers = 2
memory_limit = "2GB"
output = "out"
points = 51

[[sources]]
path = 'tables\\long.csv'
labels.condition.knee_brace = "braced"

[[sources]]
path = "walks"
pattern = "{subject}.c3d"
condition = "unbraced"

[labels.subject]
S02 = "C2"

[groups]
control = ["C*", "007"]
patient = ["S01"]

[affected_side]
right = ["S01"]

[analyses]
parafac = { rank = 2 }
linear_fit = false
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for sample, name in (("long.csv", "tables/long.csv"), ("walk.c3d", "walks/007.c3d")):
        (folder / name).parent.mkdir()
        shutil.copy(CATALOGUE / "simulated" / f"simulated_{sample}", folder / name)
    (folder / "study.toml").write_text(STUDY, "utf-8")
    return folder


def saved(folder, content):
    (folder / "other.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "other.toml"


def test_sources_with_their_own_options(folder):
    cube, study = ga.read(folder / "study.toml"), load_study(folder / "study.toml")
    assert cube.subject.values.tolist() == ["S01", "C2", "007"]
    assert cube.group.values.tolist() == ["patient", "control", "control"]
    assert cube.affected_side.values.tolist() == ["right", "", ""]
    assert cube.condition.values.tolist() == ["unbraced", "braced"]
    assert cube.sizes["percent"] == 51
    assert (study.reference, study.workers, study.output) == (("control", None), 2, folder / "out")
    assert study.analyses == {"parafac": {"rank": 2}, "linear_fit": False}


def test_text_reads_back_from_anywhere(folder, tmp_path):
    studies = [
        load_study(path) for path in (folder / "study.toml", *(CATALOGUE / f"{n}.toml" for n in names()))
    ]
    studies.append(study_from_sources(["a b", 'c"d'], pattern="{subject}.c3d", reference="condition=a=b"))
    for study in studies:
        assert load_study(saved(tmp_path, study_text(study))) == study


SCALARS = (
    st.text() | st.booleans() | st.integers(-(2**63), 2**63 - 1) | st.floats(allow_nan=False) | st.dates()
)
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8
)


@given(st.dictionaries(st.text(), VALUES, max_size=4))
def test_written_toml_is_what_the_standard_library_reads(table):
    assert tomllib.loads(toml.dumps(table)) == table


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(folder, encoding):
    content = STUDY.replace("\n", "\r\n").encode(encoding)
    assert load_study(saved(folder, content)) == load_study(folder / "study.toml")


def test_a_code_page_is_a_guess(folder):
    with pytest.warns(ga.GaitWarning, match="UTF-8"):
        assert load_study(saved(folder, STUDY.encode("cp1252"))).title == "Größe"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty|names no data"),
        ("format_version = 2\nfuture = 1", "format_version 2; .* up to 1"),
        ('format_version = "1"', "whole number"),
        ('source = "a"', "Did you mean 'sources'"),
        ('sources = "C:\\Users\\lab"', "single quotes"),
        ("sources = “lab”", "straight quotes"),
        ("sources = [3]", "Each source"),
        ('sources = [{path = "a", workers = 2}]', "no option of a source 'workers'"),
        ('sources = "a"\nworkers = "two"', "workers must be"),
        ('sources = "a"\nworkers = 2\nscheduler = "tcp://127.0.0.1:1"', "Give one"),
        ('sources = "a"\nreference = "unbraced"', "condition=NAME"),
        ('sources = "a"\nsubjects = 3', "subjects must be"),
        ('sources = "a"\nformula = ["age"]', "formula must be"),
        ('sources = "a"\ncovariates = [1]', "covariates must be"),
        ('sources = "a"\nprimary = ""', "primary must be"),
        ('sources = "a"\nnorm = true', "norm must be"),
        ('sources = "a"\ntitle = 3', "title must be"),
        ('sources = "a"\noutput = true', "output must be"),
        ('sources = "a"\nanalyses = ["parafac"]', "analyses must be"),
        ('sources = "a"\ncolumns = "ID"', "columns must be"),
        ('sources = "a"\naffected_side = "up"', "affected_side must"),
        ('sources = "a"\n[download]\nurl = "http://127.0.0.1"\nfiles = {"../a" = ""}', "paths under the url"),
    ],
)
def test_mistakes_are_named(folder, text, cause):
    with pytest.raises(ga.GaitError, match=f"other.toml.*({cause})"):
        load_study(saved(folder, text))


def test_the_keys_of_a_design_read_back(folder, tmp_path):
    keys = """
        sources = "walks"
        subjects = ["people.csv", 'more\\visits.xlsx']
        reference = { group = "a,condition=b" }
        formula = "group * condition + age"
        covariates = "age"
        primary = ["knee angle", "stride_time"]
        norm = "lab.nc"
    """
    study = load_study(saved(folder, keys))
    assert study.side_files == [folder / "people.csv", folder / "more" / "visits.xlsx", folder / "lab.nc"]
    assert (study.covariates, study.primary) == (("age",), ("knee angle", "stride_time"))
    assert load_study(saved(tmp_path, study_text(study))) == study
    assert study_from_sources("walks", norm="adults").norm == "adults"


def test_a_table_of_subjects_or_a_norm_among_the_data_is_no_data(tmp_path):
    for name in "walk.csv", "people.csv", "norm.csv":
        (tmp_path / name).touch()
    study = study_from_sources(tmp_path, subjects=tmp_path / "people.csv", norm=tmp_path / "norm.csv:free")
    jobs, notes = find_jobs(study)
    assert [list(job.files) for job in jobs] == [["walk.csv"]] and not notes


def test_flags_override_the_file(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = {"scheduler": "tcp://127.0.0.1:1", "output": "here", "pattern": "{group}.c3d", "reference": None}
    study = study_from_sources([folder / "study.toml"], **flags)
    assert (study.workers, study.scheduler, study.output) == (None, flags["scheduler"], tmp_path / "here")
    assert study.options_of(study.sources[1]).pattern == "{group}.c3d"
    assert study.reference == ("control", None)
    with pytest.raises(ga.GaitError, match="stands alone"):
        study_from_sources([folder / "walks", folder / "study.toml"])


def test_a_folder_after_the_file_holds_its_data(folder, tmp_path):
    xr.testing.assert_identical(ga.read([saved(tmp_path, STUDY), folder]), ga.read(folder / "study.toml"))


def test_an_archive_repeats_its_run(folder, tmp_path):
    first = load_study(folder / "study.toml")
    write_archive(tmp_path / "results.nc", ga.read(folder / "study.toml"), {}, {"study": study_text(first)})
    again = study_from_sources(tmp_path / "results.nc")
    assert (again.reference, again.analyses, again.title) == (first.reference, first.analyses, "Größe")
    assert (again.archive, again.output, again.workers) == (tmp_path / "results.nc", None, None)


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
@settings(max_examples=60)
@given(
    st.integers(0, len(STUDY)),
    st.integers(0, 12) | st.just(len(STUDY)),
    st.sampled_from(["", "\n", "#", '"', "[", "1", "= 1\n#", "= []\n#", "= {}\n#", "= true\n#", "\\u0000"]),
)
def test_any_damage_gives_a_cube_or_a_gait_error(folder, place, length, insert):
    try:
        assert "angle" in ga.read(saved(folder, STUDY[:place] + insert + STUDY[place + length :]))
    except ga.GaitError as error:
        assert "unexpectedly" not in str(error)
