"""Public studies, each described by a study file."""

from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from gaitarray.core.checks import check_choice
from gaitarray.reading.read import read_study
from gaitarray.reading.study_file import Study, in_folder, load_study

_HERE = Path(__file__).resolve().parent

# A wheel has its own copy of the repository's folder.
CATALOGUE = _HERE / "shipped" if (_HERE / "shipped").is_dir() else _HERE.parents[1] / "datasets"


def load(name: str, folder: str | PathLike[str] | None = None, *, chunks: Any = None) -> xr.Dataset:
    """Read a public study, and download it first if need be.

    Files are kept in the user's cache folder, or in ``$GAITARRAY_CACHE``, and checked against their
    SHA-256 on each call. The checksum of ``uci-brace`` is not known, so it is not checked.

    Parameters
    ----------
    name : {"patients", "straight-turn", "two-devices", "uci-brace"}
        The study.
    folder : str or path, optional
        A copy on disk, or a folder that holds one under the study's name. Nothing is downloaded then.
    chunks : mapping, int or "auto", optional
        As in `read`.

    Returns
    -------
    xarray.Dataset
        The cube. Its attributes `title`, `citation` and `licence` credit the data's authors.

    Examples
    --------
    >>> import gaitarray as ga
    >>> cube = ga.datasets.load("patients")  # doctest: +SKIP
    >>> ga.datasets.load("patient")
    Traceback (most recent call last):
    gaitarray.core.errors.GaitError: name must be one of 'patients', 'straight-turn', ...
    """
    study = public_study(name)
    cube = read_study(study if folder is None else in_folder(study, folder), chunks)
    return cube.assign_attrs(title=study.title, citation=study.citation, licence=study.licence)


def names() -> list[str]:
    """The catalogue's studies."""
    return sorted(path.stem for path in CATALOGUE.glob("*.toml"))


def public_study(name: str) -> Study:
    """A study of the catalogue."""
    check_choice(name, "name", names())
    return load_study(CATALOGUE / f"{name}.toml")
