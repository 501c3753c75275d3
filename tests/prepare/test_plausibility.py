import numpy as np
import pytest

import gaitarray as ga
from gaitarray.prepare.plausibility import check_cycles


def curve_warnings(cube):
    return check_cycles(cube)[1]


FAULTS = {
    "inverted": lambda angle: -angle,
    "radians": np.radians,
    "swapped": lambda angle: angle.roll(percent=50),
}


def test_controls_amputees_and_braced_legs_raise_no_warning(patients, study):
    assert curve_warnings(ga.as_cube(patients)) == curve_warnings(study) == []


@pytest.mark.parametrize("word", FAULTS)
def test_each_fault_is_found_in_every_control(patients, word):
    controls = patients.angle.isel(subject=patients.group == "control")
    notes = curve_warnings(ga.as_cube(FAULTS[word](controls)))
    assert len({(note.subject, note.side) for note in notes}) == len(notes) == 84
    assert all(word in note.reason for note in notes)


def test_a_crouch_is_not_an_inverted_knee(patients):
    assert curve_warnings(ga.as_cube(75 - patients.angle.isel(subject=patients.group == "control"))) == []


def test_moments_that_are_not_per_kilogram_are_found(study):
    notes = curve_warnings(study.assign(moment=70 * study.moment))
    assert notes
    assert all("moment" in note.reason for note in notes)
