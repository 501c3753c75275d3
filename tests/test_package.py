"""The package as it is imported and installed."""

import doctest
import inspect

import pytest

import gaitarray as ga
from tests.command import ROOT, gaitarray, installed, python

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (ga, ga.plot, ga.datasets)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
}


def test_importing_loads_no_heavy_library():
    loaded = python("-c", "import sys, gaitarray; print(*sys.modules)").split()
    assert not {"matplotlib", "tensorly", "ezc3d", "distributed", "numba"}.intersection(loaded)


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_function_documents_its_parameters_and_has_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    assert doctest.DocTestParser().get_examples(text)
    described = text.partition("Parameters\n")[2].partition("Examples\n")[0]
    assert not [one for one in inspect.signature(PUBLIC[name]).parameters if one not in described]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_an_install_from_a_git_url_has_the_catalogue_and_the_reports_templates(tmp_path):
    """The fixture `demo_folder` runs the whole demo from a wheel."""
    elsewhere = installed(tmp_path, f"git+{ROOT.as_uri()}")
    catalogue = tmp_path / "site" / "gaitarray" / "datasets" / "shipped"
    assert (catalogue / "patients.toml").exists()
    ga.save_archive(tmp_path / "study.nc", ga.datasets.simulate(2, 2)[["stride_time"]])
    assert gaitarray("report", "study.nc", **elsewhere).returncode == 0
    assert "These data are simulated" in (tmp_path / "report.html").read_text("utf-8")
