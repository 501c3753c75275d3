"""One person out of an archive, with the norm that they are held against."""

import warnings
from dataclasses import replace

import numpy as np
import xarray as xr

import gaitarray as ga
from gaitarray.core.cube import as_cube
from gaitarray.core.errors import GaitError, GaitWarning
from gaitarray.core.records import notes_of, with_notes
from gaitarray.core.signals import signals_of
from gaitarray.plot.patient.person import Person
from gaitarray.report.contents import Contents
from gaitarray.report.quality import without_folders


def has_cycles(archive: xr.DataTree) -> bool:
    """Whether the archive holds a cube. `save_archive` takes any Dataset."""
    try:
        return "subject" in archive["data"].dims and bool(
            as_cube(archive["data"].to_dataset().isel(subject=[0]))
        )
    except GaitError:
        return False


def is_one_patient(archive: xr.DataTree) -> bool:
    """Whether a run was of one person's curves, or held one person against a norm."""
    cube = archive["data"].to_dataset()
    alone = cube.sizes.get("subject") == 1 and "skipped" in archive.attrs
    return alone and (bool(signals_of(cube)) or "norm" in archive.children)


def person_in(archive: xr.DataTree, subject: str | None = None) -> Person:
    """A subject, or the only one: against the run's norm, or else the study's reference without them."""
    contents = Contents(archive)
    place = 0 if subject is None else contents.place_of(subject)
    subject = str(contents.cube["subject"].values[place])
    remarks: list[str] = []
    norm: xr.Dataset | None
    if contents.given_norm is not None:
        norm, stored = contents.given_norm.compute(), contents.results
    else:
        norm, stored = _of_the_reference(contents, subject, remarks), {}
    sem = contents["visit_change"]["sem"].to_series().dropna().to_dict() if "visit_change" in contents else {}
    cube = contents.cube.isel(subject=[place])
    own = (note for note in notes_of(cube) if contents.size("subject") == 1 or note.subject == subject)
    cube = with_notes(cube, [replace(note, reason=without_folders(note.reason)) for note in own])
    person = Person(cube, norm, baseline=contents.reference.get("condition"), sem=sem, stored=stored)
    person.remarks += remarks
    return person


def _of_the_reference(contents: Contents, subject: str, remarks: list[str]) -> xr.Dataset | None:
    """None without a reference: the other people of a study need not be healthy."""
    cube, reference = contents.cube, contents.reference
    if not reference or cube.sizes["subject"] == 1:
        return None
    members = cube["subject"].values.astype(str) != subject
    if "group" in reference:
        members &= cube["group"].values == reference["group"]
    if "condition" in reference:
        cube = cube.sel(condition=[reference["condition"]])
    if contents.cycles is not None:
        walked = contents.cycles.sel(condition=cube["condition"].values) > 0
        members &= walked.any(["side", "condition"]).values
    others = cube.isel(subject=np.flatnonzero(members)).drop_vars("position", errors="ignore")
    title = f"{contents.norm_name} of this study, without this person"
    try:
        if not members.any():
            raise GaitError("Nobody else is in it.")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", GaitWarning)
            norm = ga.build_norm(contents.drawn(others), title=title, source=contents.title)
    except GaitError as error:
        remarks.append(f"The study’s reference gives no norm. {error}")
        return None
    remarks += [str(one.message) for one in caught if one.category is GaitWarning]
    if "group" not in reference:
        remarks.append("The norm is the other people of this study, whether or not they are healthy.")
    return norm
