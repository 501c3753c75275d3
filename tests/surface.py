"""What programs written against gaitarray rely on, as plain data. fixtures/surface-0.1.json holds 0.1.0's."""

import inspect

import pandas as pd
import typer
import xarray as xr

import gaitarray as ga
from gaitarray import cli


def public_names():
    return [f"{module.__name__}.{name}" for module in (ga, ga.plot, ga.datasets) for name in module.__all__]


def signature(name):
    """A function's parameters by how they can be passed, and those that must be. None for other things."""
    value = ga
    for part in name.split(".")[1:]:
        value = getattr(value, part)
    if not inspect.isfunction(value):
        return None
    found = inspect.signature(value).parameters.values()
    named = [one for one in found if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    return {
        "positional": [one.name for one in found if one.kind <= one.VAR_POSITIONAL],
        "keywords": [one.name for one in named if one.kind != one.POSITIONAL_ONLY]
        + ["**" for one in found if one.kind == one.VAR_KEYWORD],
        "required": [one.name for one in named if one.default is one.empty],
    }


def flags():
    """Each command's arguments and flags."""
    group = typer.main.get_command(cli.app)
    commands = {"": group, **group.commands}
    return {name: [flag for one in command.params for flag in one.opts] for name, command in commands.items()}


def variables(result):
    """Each variable and coordinate of a result, with its dims. A DataFrame's columns lie on `row`."""
    if isinstance(result, pd.DataFrame):
        return dict.fromkeys(result.columns, "row")
    return {str(name): " ".join(x.dims) for name, x in result.variables.items()}


def archived(folder):
    """The variables of each group in an output folder's archive."""
    with xr.open_datatree(folder / "results.nc", decode_timedelta=False) as tree:
        return {node.path: variables(node.to_dataset()) for node in tree.leaves}


def tables(folder):
    """The columns of each table in an output folder."""
    return {path.name: " ".join(pd.read_csv(path, nrows=0)) for path in sorted(folder.glob("tables/*.csv"))}
