import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.pipeline.steps import ANALYSES, OPTIONAL

NO_OTHERS = dict.fromkeys(ANALYSES.keys() - OPTIONAL - {"mean_curves"}, False)


@pytest.fixture(scope="module")
def cube():
    study = ga.datasets.simulate(5, 34).sel(joint=["hip", "knee"], condition=["unbraced", "knee_brace"])
    return study[["angle", "segment_angle", "stride_time", "start_time", "trial"]]


def test_they_are_off_and_unmentioned_by_default(cube):
    archive = ga.analyze(cube, analyses=NO_OTHERS)
    assert not OPTIONAL & set(archive["results"])
    assert not any(name in archive.attrs["skipped"] for name in OPTIONAL)


@pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
def test_a_study_turns_them_on_and_the_report_gives_their_doubts(cube, tmp_path):
    asked = dict.fromkeys(OPTIONAL, True) | {"vector_coding": {"pair": ["hip", "knee"]}}
    with ga.analyze(
        cube, reference="condition=unbraced", analyses=NO_OTHERS | asked, output=tmp_path
    ) as archive:
        assert set(archive["results"]) >= OPTIONAL
        direct = ga.vector_coding(cube.angle.sel(joint="hip"), cube.angle.sel(joint="knee"))
        xr.testing.assert_allclose(
            archive["results/vector_coding"].variability.variable, direct.variability.variable
        )
        assert archive["results/local_divergence"].exponent.notnull().all()
    assert set(pd.read_csv(tmp_path / "tables" / "dfa.csv").doubt) == {"short"}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "20 of 20 series have too few" in page and "Vector coding of hip and knee" in page
    assert "could not be drawn" not in page


def test_a_pair_that_the_data_lacks_is_named(cube):
    with pytest.raises(ga.GaitError, match="two segments or two joints"):
        ga.analyze(cube, analyses=NO_OTHERS | {"relative_phase": {"pair": ["hip", "shank"]}})
