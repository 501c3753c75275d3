"""The notebooks and the cluster script."""

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.util import run_sync

import gaitarray as ga
from tests.command import ROOT, python

NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))

in_one_kernel = pytest.mark.xdist_group("notebooks")


@pytest.fixture(scope="module")
def execute(tmp_path_factory):
    """Run a notebook, and give its outputs. All share a kernel, which is wiped in between, to import once."""
    kernel, empty = AsyncKernelManager(), tmp_path_factory.mktemp("cache")

    def run(path, cache=empty):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells.insert(0, nbformat.v4.new_code_cell(f"%reset -f\n%env GAITARRAY_CACHE={cache}"))
        client = NotebookClient(notebook, km=kernel, timeout=300)
        client.execute(cwd=path.parent)
        client.kc.stop_channels()
        return [output for cell in notebook.cells for output in cell.get("outputs", [])]

    yield run
    run_sync(kernel.shutdown_kernel)(now=True)


@in_one_kernel
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_offline_and_shows_figures(execute, path):
    assert any("image/png" in output.get("data", {}) for output in execute(path))


@in_one_kernel
@pytest.mark.parametrize(("name", "credit"), [("one_patient", "Minhas"), ("variability", "Koska")])
def test_a_notebook_uses_a_public_study_that_is_there(execute, data, name, credit):
    outputs = execute(ROOT / "examples" / f"{name}.ipynb", cache=data)
    assert any(credit in output.get("text", "") for output in outputs)


def test_the_cluster_script_writes_the_eager_result(tmp_path):
    python(ROOT / "examples" / "cluster.py", "study.nc", "--subjects", 22, cwd=tmp_path)
    with ga.open_archive(tmp_path / "study.nc") as archive:
        fit = ga.linear_fit(archive["data"].angle, archive["results/band"]["mean"])
        assert abs(fit.a1 - archive["results/fit"].a1).max() < 1e-12
