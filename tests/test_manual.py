"""The manual's commands, code and links, and that it leaves nothing out."""

import re
import runpy
import shlex
import sys

import pytest
from typer.main import get_command
from typer.testing import CliRunner

import gaitarray as ga
from gaitarray.cli import app
from tests.command import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(DOCS.rglob("*.md"))]
GUIDES = [DOCS / "guides" / f"{task}.md" for task in ("compare-groups", "build-norm", "assess-patient")]
NEEDS_MORE = re.compile(r"^[^#\n]*(ga\.read\w*\(|datasets\.load\(|dask_jobqueue)", re.MULTILINE)
NUMBER = r"(\d+(?:\.\d+)?)"


def text_of(page):
    return page.read_text("utf-8")


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def commands_in(block):
    return [shlex.split(line, comments=True) for line in block.splitlines()]


def code_of(page):
    blocks = [block for language, block in blocks_of(page) if language == "python"]
    return "" if not blocks or NEEDS_MORE.search(blocks[0]) else "\n".join(blocks)


def run(command, monkeypatch):
    """Run a guide's command in this process, which spares the imports."""
    program, *arguments = command
    if program == "python":
        monkeypatch.setattr(sys, "argv", arguments)
        runpy.run_path(ROOT / arguments[0], run_name="__main__")
        return ""
    assert program == "gaitarray"
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def assert_quoted(quote, printed):
    """The words must be the same. Resampling may move a number's last digit on another processor."""
    printed = " ".join(printed.split())
    for part in filter(None, (" ".join(part.split()) for part in quote.split("…"))):
        pieces = re.split(NUMBER, part)
        said = pytest.approx([float(number) for number in pieces[1::2]], rel=0.03, abs=0.11)
        found = re.finditer(NUMBER.join(map(re.escape, pieces[::2])), printed)
        assert any(list(map(float, one.groups())) == said for one in found), f"{part}\n\n{printed}"


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A folder for all the guides, and what each command printed there. Those they share run once."""
    return tmp_path_factory.mktemp("clone"), {}


@pytest.mark.xdist_group("guides")
@pytest.mark.parametrize("guide", GUIDES, ids=lambda page: page.stem)
def test_a_guide_runs_as_written_and_prints_what_it_says(guide, clone, monkeypatch, capsys):
    folder, told = clone
    monkeypatch.chdir(folder)
    names, printed = {}, ""
    for language, block in blocks_of(guide):
        if language == "sh":
            for command in map(tuple, commands_in(block)):
                if command not in told:
                    told[command] = run(command, monkeypatch)
                printed = told[command]
        elif language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
        elif language == "text":
            assert_quoted(block, printed)
    named = re.findall(r"`((?:out|simulated-lab)/[^`]+)`", text_of(guide))
    assert named
    assert not [path for path in named if not (folder / path).exists()]


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.stem)
def test_a_pages_python_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code_of(page), {})


def test_every_command_has_flags_that_exist():
    commands = get_command(app).commands
    lines = [
        one for page in PAGES for kind, block in blocks_of(page) if kind == "sh" for one in commands_in(block)
    ]
    ours = [line for line in lines if line[:1] == ["gaitarray"]]
    assert ours
    for _, name, *arguments in ours:
        commands[name].make_context(name, arguments)


def test_every_link_has_its_target():
    for page in [*PAGES, *(ROOT / "examples").glob("*.ipynb")]:
        for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text_of(page)):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w-]", "", one.replace(" ", "-")) for one in headings]
                assert anchor in anchors, f"{page.name}: {file}#{anchor}"


def test_a_page_that_the_code_names_exists():
    code = "\n".join(map(text_of, (ROOT / "gaitarray").rglob("*.py")))
    assert not [page for page in re.findall(r"docs/[\w/-]+\.md", code) if not (ROOT / page).exists()]


def test_the_first_page_links_every_page_and_names_every_function():
    first = text_of(DOCS / "README.md")
    pages = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")} - {"README.md"}
    assert not [page for page in pages if f"({page})" not in first]
    functions = [name for name in ga.__all__ if name.islower() and callable(getattr(ga, name))]
    assert not [name for name in functions if f"`{name}`" not in first]


def test_the_api_pages_hold_every_public_name():
    pages = "".join(map(text_of, (DOCS / "reference").glob("api*.md")))
    public = [
        f"{module.__name__}.{name}"
        for module in (ga, ga.plot, ga.datasets)
        for name in module.__all__
        if callable(getattr(module, name))
    ]
    assert sorted(re.findall(r"^::: (.*)", pages, re.MULTILINE)) == sorted(public)


def test_every_plot_and_flag_is_explained():
    plots, flags = text_of(DOCS / "guides/plotting.md"), text_of(DOCS / "reference/command-line.md")
    assert not [name for name in ga.plot.__all__ if f"`{name}(" not in plots]
    options = [one.opts for command in get_command(app).commands.values() for one in command.params]
    assert not [names for names in options if names[0].startswith("-") and not any(n in flags for n in names)]
