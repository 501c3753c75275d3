"""`gaitarray norm`: from the controls' files to a norm that a lab can share."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from gaitarray.archive.atomic import writing
from gaitarray.archive.ownership import root_attributes
from gaitarray.core.errors import GaitWarning, listing
from gaitarray.core.norm import FORMAT_ATTRIBUTE, PARTS, STRIDE, held
from gaitarray.core.signals import SIGNALS
from gaitarray.norms.building import build_norm
from gaitarray.pipeline.analyze import source_files
from gaitarray.pipeline.design import check_reference
from gaitarray.pipeline.outputs import own_file
from gaitarray.plot.patient.phrases import SMALL_NORM, about_norm
from gaitarray.reading.read import read_study
from gaitarray.reading.study_file import Study
from gaitarray.report.contents import Contents
from gaitarray.report.plain_text import listed, what_was_read, wrapped


def write_norm(study: Study, path: Path, covariates: Sequence[str] = (), **about: str) -> str:
    """Write the norm of the study's reference, or of everybody, and give a summary."""
    with own_file(path, _is_norm_file, [*source_files(study), *study.side_files]) as partial:
        cube = _controls(read_study(study, chunks="auto"), study).compute()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GaitWarning)
            norm = build_norm(cube, covariates, **about)
        with writing(path):
            norm.to_netcdf(partial)
    doubts = [str(one.message) for one in caught if one.category is GaitWarning]
    doubts = [text for text in doubts if not text.startswith("The norm pools")]  # `_advice` names the flag
    lines = what_was_read(Contents(xr.DataTree.from_dict({"data": cube})))
    lines += ["", wrapped(about_norm(norm))]
    lines += listed("It holds", [wrapped(text) for text in _holdings(norm)])
    lines += listed("Warnings about the norm", [wrapped(text) for text in doubts + _advice(cube, norm)])
    return "\n".join([*lines, "", f"Wrote {path}"])


def _is_norm_file(path: Path) -> bool:
    return FORMAT_ATTRIBUTE in root_attributes(path)


def _controls(cube: xr.Dataset, study: Study) -> xr.Dataset:
    check_reference(cube, study.reference)
    parts = study.reference.parts if study.reference else {}
    if "group" in parts:
        cube = cube.isel(subject=np.flatnonzero(cube["group"].values == parts["group"]))
    if "condition" in parts:
        cube = cube.sel(condition=[parts["condition"]])
    return cube


def _holdings(norm: xr.Dataset) -> list[str]:
    names = {name: signal.words for name, signal in SIGNALS.items()} | {STRIDE: "stride parameters"}
    return [f"{names[name]}: {', '.join(held(norm, name))}" for name in PARTS if held(norm, name)]


def _advice(cube: xr.Dataset, norm: xr.Dataset) -> list[str]:
    walked = [x.count([dim for dim in x.dims if dim != "condition"]).values > 0 for x in cube.values()]
    visits = cube["condition"].values[np.any(walked, axis=0)]
    groups: list[str] = np.unique(cube["group"].values).tolist() if "group" in cube.coords else []
    affected = int((cube["affected_side"] != "").sum()) if "affected_side" in cube.coords else 0
    advice = [
        f"It pools the groups {listing(groups)}. If some are patients, name the healthy one with --reference "
        "group=NAME." * (len(groups) > 1),
        f"It pools the conditions {listing(visits)}. All must be healthy walking; --reference condition=NAME "
        "takes one alone." * (len(visits) > 1),
        f"{affected} of its people have an affected side, so they may be patients." * bool(affected),
        f"It has {norm.n_subjects} people. With under {SMALL_NORM}, its limits are wide and uncertain."
        * (norm.n_subjects < SMALL_NORM),
    ]
    return list(filter(None, advice))
