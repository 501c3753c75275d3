"""Files that format 1 wrote open in every later release. Never write the fixtures again."""

import shutil

import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.reading.study_file import load_study, study_from_sources
from gaitarray.report import write_report
from gaitarray.report.tables import write_tables
from tests.command import ROOT

FOLDER = ROOT / "tests" / "fixtures" / "format-1"


@pytest.fixture(scope="module")
def archive():
    with ga.open_archive(FOLDER / "results.nc") as tree:
        yield tree


def test_the_study_file_gives_the_archives_cube(archive):
    study = load_study(FOLDER / "study.toml")
    assert str(study.reference) == "condition=unbraced" and study.analyses["parafac"]["rank"] == 2
    cube = ga.read(FOLDER / "study.toml")
    assert cube.group.values.tolist() == ["young"] * 3 + ["old"] * 2
    stored, sampled = archive["data"].to_dataset(), {"percent": slice(None, None, 5)}
    xr.testing.assert_allclose(cube.isel(sampled), stored.isel(sampled))
    xr.testing.assert_allclose(ga.read(FOLDER / "study.toml", interpolation="linear"), stored)


def test_the_archive_opens_whole(archive):
    assert archive.attrs["format_version"] == 1
    with xr.open_datatree(FOLDER / "results.nc", engine="netcdf4", decode_timedelta=False) as plain:
        xr.testing.assert_identical(archive, plain)
    where = {"subject": "S01", "side": "left", "condition": "unbraced", "joint": "knee", "cycle": 0}
    reference = archive["results/reference_curves"]["mean"].sel(joint="knee")
    slope = np.polyfit(reference, archive["data"].angle.sel(where), 1)[0]
    assert archive["results/linear_fit"].a1.sel(where) == pytest.approx(slope)


def test_the_archive_gives_its_report_tables_and_study(archive, tmp_path):
    write_report(archive, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "A PARAFAC model of rank 2" in page and "could not be drawn" not in page
    write_tables(archive, tmp_path)
    assert "simulated_angles.csv" in (tmp_path / "inputs.csv").read_text("utf-8")
    again = study_from_sources(shutil.copy(FOLDER / "results.nc", tmp_path))
    assert again.analyses == load_study(FOLDER / "study.toml").analyses
