"""Nothing that 0.1.0 offered is lost. More may be added. Never write the fixture again."""

import json
from dataclasses import fields

import pytest

from gaitarray.pipeline.steps import ANALYSES, option_types
from gaitarray.reading.options import OPTION_NAMES
from gaitarray.reading.study_file import Study
from tests import surface
from tests.command import ROOT
from tests.contract.test_contract import expected

RELEASED = json.loads((ROOT / "tests" / "fixtures" / "surface-0.1.json").read_text("utf-8"))


def lost(released, present):
    """The entries of a nested record that are gone, or whose dims differ."""
    if isinstance(released, dict):
        gone = [name for name in released if name not in present]
        kept = [name for name in released if name in present]
        return gone + [f"{name}: {part}" for name in kept for part in lost(released[name], present[name])]
    if isinstance(released, list):
        return [name for name in released if name not in present]
    return [f"({released}) became ({present})"] * (released != present)


def test_a_loss_is_seen():
    released = {"fit": {"a0": "subject", "a1": "subject"}, "flags": ["-o"], "band": {}}
    present = {"fit": {"a1": "cycle", "new": ""}, "flags": ["--output"]}
    assert lost(released, present) == ["band", "fit: a0", "fit: a1: (subject) became (cycle)", "flags: -o"]


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_released_call_still_fits(name):
    released, present = RELEASED["signatures"][name], surface.signature(name)
    assert name in surface.public_names()
    if released:
        assert present["positional"][: len(released["positional"])] == released["positional"]
        assert not lost(released["keywords"], present["keywords"])
        assert set(present["required"]) <= set(released["required"])


def test_flags_and_the_study_files_keys():
    assert not lost(RELEASED["flags"], surface.flags())
    assert not lost(RELEASED["keys"], [*OPTION_NAMES, *(one.name for one in fields(Study))])
    assert not lost(RELEASED["options"], {name: option_types(one) for name, one in ANALYSES.items()})


@pytest.mark.parametrize("case", RELEASED["analyses"])
def test_an_analysis_gives_its_variables_on_their_dims(case):
    assert not lost(RELEASED["analyses"][case], surface.variables(expected(case)))


@pytest.mark.xdist_group("outputs")
@pytest.mark.parametrize("run", RELEASED["runs"])
def test_a_run_gives_its_results_and_tables(run, request):
    folder, released = request.getfixturevalue(f"{run}_folder"), RELEASED["runs"][run]
    assert not lost(released["archive"], surface.archived(folder))
    columns = {name: text.split() for name, text in released["tables"].items()}
    assert not lost(columns, {name: text.split() for name, text in surface.tables(folder).items()})
