"""The commands and the pipeline with a norm, for one person and for a study."""

import html
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.cli import app
from gaitarray.pipeline.run import analyse
from gaitarray.pipeline.steps import ANALYSES

pytestmark = pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")

KEPT = ["angle", "angle_frontal", "angle_transverse", "stride_velocity"]
SCORES = (
    *("mean_curves", "norm", "shapes", "consensus", "procrustes", "linear_fit", "gait_profile", "deviation"),
    *("dysfunction", "gait_deviation_index", "compare_to_norm", "visit_change"),
)


def only(*names):
    return {name: False for name in ANALYSES if name not in names}


def run(*arguments):
    app([str(one) for one in arguments], standalone_mode=False)


def text_of(page):
    return html.unescape(" ".join(re.findall(r"<text[^>]*>([^<]*)", page.read_text("utf-8"))))


def pages_of(page):
    return re.findall(r'<section aria-label="(\w+)"', page.read_text("utf-8"))


@pytest.fixture(scope="module")
def study():
    cube = ga.datasets.simulate(8, 2)[KEPT].isel(condition=[0, 1], percent=slice(None, None, 2))
    return cube.drop_vars("affected_side").assign_coords(group=("subject", ["control"] * 6 + ["patient"] * 2))


@pytest.fixture(scope="module")
def norm_file(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("norm")
    ga.save_archive(folder / "lab.nc", study)
    reference = "group=control,condition=unbraced"
    run("norm", folder / "lab.nc", "--reference", reference, "--covariate", "speed", "-o", folder / "norm.nc")
    return folder / "norm.nc"


def test_the_command_builds_the_norm_of_the_reference_alone(study, norm_file):
    norm, controls = ga.read_norm(norm_file), study.isel(subject=slice(6), condition=0)
    expected = controls.angle.mean(["subject", "side", "cycle"])
    np.testing.assert_allclose(norm.angle_mean, expected)
    assert (norm.n_subjects, norm.covariates, norm.title) == (6, "stride_velocity", "norm")


def test_the_command_warns_of_patients_and_replaces_only_a_norm(study, tmp_path, capsys):
    source, notes = tmp_path / "lab.nc", tmp_path / "notes.nc"
    ga.save_archive(source, study[["stride_velocity"]])
    for _ in range(2):
        run("norm", source, "-o", tmp_path / "norm.nc")
    told = capsys.readouterr().out
    assert "pools the groups 'control', 'patient'" in told and "pools the conditions" in told
    notes.write_text("mine")
    for target, why in {source: "is an input", notes: "in the way"}.items():
        with pytest.raises(ga.GaitError, match=why):
            run("norm", source, "-o", target)
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("subjects", [[7], [5, 6, 7]])
def test_every_score_is_against_the_norm_as_in_python(study, norm_file, subjects):
    cube, norm = study.isel(subject=subjects), ga.read_norm(norm_file)
    options = only(*SCORES) | {"visit_change": {"sem": {"gps": 0.5}}}
    outcome = analyse(cube, None, options, norm=norm)
    assert not set(SCORES) & set(outcome.skipped), outcome.skipped
    angle = cube.angle.sel(joint=["hip", "knee", "ankle"]).assign_coords(stride_velocity=cube.stride_velocity)
    gps = ga.gait_profile(cube, norm).gps
    change = gps.mean("cycle").diff("condition")
    for result, variable, expected in [
        ("compare_to_norm", "p_value", ga.compare_to_norm(cube, norm).p_value),
        ("gait_profile", "gps", gps),
        ("gait_deviation_index", "gdi", ga.gait_deviation_index(cube, norm).gdi),
        ("linear_fit", "a0", ga.linear_fit(angle, norm).a0),
        ("individual_deviation", "peak", ga.individual_deviation(angle, norm).peak),
        ("symmetry_deviation", "peak", ga.symmetry_deviation(angle, norm).peak),
        ("procrustes", "distance", ga.procrustes(angle.isel(joint=[0, 1]), norm, space="joint").distance),
    ]:
        found = outcome.results[result][variable]
        np.testing.assert_allclose(found.transpose(*expected.dims), expected, atol=1e-9, err_msg=result)
    judged = outcome.results["visit_change"].sel(measure="gps")
    np.testing.assert_allclose(judged["change"].transpose(*change.dims), change)
    index = outcome.results["dysfunction_index"]["index"].sel(side="right", joint="knee").mean("subject")
    assert index.sel(condition="knee_brace") < index.sel(condition="unbraced")


def test_one_person_gets_the_patients_report_and_the_archive_gives_it_again(study, tmp_path):
    options = only("gait_profile", "gait_deviation_index", "compare_to_norm") | {
        "visit_change": {"sem": {"gps": 0.1}}
    }
    ga.analyze(study.isel(subject=[7]), norm="adults", output=tmp_path, analyses=options).close()
    page = tmp_path / "report.html"
    assert pages_of(page) == ["Summary", "Kinematics", "Consistency"]
    assert "left out for lack of data: kinetics, EMG" in text_of(page) and "(MDC 0.3)" in text_of(page)
    assert {"gps", "gdi", "norm_p_value"} <= set(pd.read_csv(tmp_path / "tables" / "summary.csv"))
    run("report", tmp_path / "results.nc", "-o", tmp_path / "again.html")
    assert (tmp_path / "again.html").read_bytes() == page.read_bytes()
    run("report", tmp_path / "results.nc", "--study")
    assert "Each person against the norm" in page.read_text("utf-8")


def test_anyone_in_a_study_is_held_against_its_reference_without_them(study, tmp_path):
    cube = study.assign_coords(subject=["a/b", *study.subject.values[1:]])
    reference = "group=control,condition=unbraced"
    ga.analyze(cube, reference=reference, output=tmp_path, analyses=only()).close()
    run("report", tmp_path / "results.nc", "--subject", "a/b")
    others = cube.isel(subject=slice(1, 6)).sel(condition="unbraced", drop=True)
    gps = ga.gait_profile(cube.isel(subject=0), others).gps.mean("cycle").transpose("condition", "side")
    text = text_of(tmp_path / "patient-a_b.html").replace("*", "")
    assert "n\u00a0=\u00a05" in text and "GPS (°) " + " ".join(f"{x:.1f}" for x in gps.values.flat) in text
    assert "S02" not in text and "Gait analysis report" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(ga.GaitError, match="no subject 'nobody'"):
        run("report", tmp_path / "results.nc", "--subject", "nobody")
    assert not list(tmp_path.glob("*nobody*"))


def test_a_damaged_or_newer_norm_is_refused_by_name_and_nothing_is_written(norm_file, tmp_path):
    (tmp_path / "cut.nc").write_bytes(norm_file.read_bytes()[:5000])
    xr.load_dataset(norm_file).assign_attrs(gaitarray_norm=99).to_netcdf(tmp_path / "new.nc")
    for name, why in {"cut.nc": "damaged", "new.nc": "newer"}.items():
        with pytest.raises(ga.GaitError, match=f"{name}.*{why}"):
            run("analyze", norm_file.with_name("lab.nc"), "--norm", tmp_path / name, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_real_persons_folder_of_visits_is_one_person_only_with_a_norm(data, tmp_path, capsys):
    shutil.copytree(data / "straight-turn" / "HC030A", tmp_path / "P07")
    pattern = "{condition}/*.c3d"
    run("analyze", tmp_path / "P07", "--pattern", pattern, "--norm", "adults", "-o", tmp_path / "out")
    assert "Findings for P07" in capsys.readouterr().out
    page = tmp_path / "out" / "report.html"
    assert pages_of(page) == ["Summary", "Kinematics", "Kinetics", "EMG", "Consistency"]
    assert "Gait report: P07" in text_of(page) and "Dead channel" in text_of(page)
    with ga.analyze(tmp_path / "P07", pattern=pattern, analyses=only()) as results:
        cube = results["data"].to_dataset()
    assert cube.sizes["subject"] == 2 and ga.quality(cube).reason.str.contains("--subject NAME").any()
