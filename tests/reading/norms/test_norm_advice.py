"""A norm that is given as data is refused, with advice that works."""

import re

import pytest

import gaitarray as ga
from gaitarray.cli import app
from gaitarray.pipeline.steps import ANALYSES

pytestmark = pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")


@pytest.mark.parametrize(
    "name", ["visual3d/norm", "norms/pinzone2014.xlsx", "norms/schwartz2008.xls", "norms/normal.gcd"]
)
def test_the_flag_that_the_error_names_compares_a_person_with_that_norm(data, tmp_path, name):
    with pytest.raises(ga.GaitError, match="read_norm") as error:
        ga.read(data / name)
    [flag] = set(re.findall(r"--\w+", str(error.value)))
    source = str(data / name)
    try:
        norm = ga.read_norm(source)
    except ga.GaitError as several:
        source = str((data / name).with_name(re.search(r"as in '(.+)'", str(several))[1]))
        norm = ga.read_norm(source)

    ga.save_archive(tmp_path / "person.nc", ga.datasets.simulate(1, 2)[["angle"]].isel(condition=[0]))
    unwanted = "".join(f"{one} = false\n" for one in ANALYSES if one != "compare_to_norm")
    (tmp_path / "study.toml").write_text(f'sources = "person.nc"\n[analyses]\n{unwanted}')
    app(
        ["analyze", str(tmp_path / "study.toml"), flag, source, "-o", str(tmp_path / "out")],
        standalone_mode=False,
    )
    with ga.open_archive(tmp_path / "out" / "results.nc") as archive:
        expected = archive["results/compare_to_norm"]["angle_expected"].sel(joint="knee").max()
        assert float(expected) == pytest.approx(float(norm.angle_mean.sel(joint="knee").max()), abs=0.5)
