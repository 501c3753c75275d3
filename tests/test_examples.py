"""The notebooks, the cluster script, and the code and links of the manual."""

import re

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.util import run_sync

import gaitarray as ga
from tests.command import ROOT, python
from tests.contract.test_contract import NOT_ANALYSES

NOTEBOOKS = sorted((ROOT / "examples").glob("*.ipynb"))
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NEEDS_MORE = re.compile(r"^[^#\n]*(ga\.read\w*\(|datasets\.load\(|dask_jobqueue)", re.MULTILINE)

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


def code_of(page):
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    return "" if not blocks or NEEDS_MORE.search(blocks[0]) else "\n".join(blocks)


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


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.stem)
def test_a_pages_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code_of(page), {})


def test_every_link_has_its_target():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w-]", "", one.replace(" ", "-")) for one in headings]


def test_the_readme_links_every_page_and_names_every_analysis():
    readme = PAGES[0].read_text("utf-8")
    assert not [page.name for page in PAGES[2:] if f"/{page.name})" not in readme]
    assert not [name for name in set(ga.__all__) - NOT_ANALYSES if f"`{name}`" not in readme]
