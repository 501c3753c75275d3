import numpy as np
import pytest

import gaitarray as ga
from gaitarray.prepare.plausibility import check_cycles


def notes_on(cube):
    return check_cycles(cube)[1]


FAULTS = {
    "inverted": lambda angle: -angle,
    "radians": np.radians,
    "swapped": lambda angle: angle.roll(percent=50),
}


def test_controls_amputees_and_braced_legs_raise_no_warning(patients, study):
    assert notes_on(ga.as_cube(patients)) == notes_on(study) == []


@pytest.mark.parametrize("word", FAULTS)
def test_each_fault_is_found_in_every_control(patients, word):
    controls = patients.angle.isel(subject=patients.group == "control")
    notes = notes_on(ga.as_cube(FAULTS[word](controls)))
    assert len({(note.subject, note.side) for note in notes}) == len(notes) == 84
    assert all(word in note.reason for note in notes)


def test_a_crouch_is_not_an_inverted_knee(patients):
    assert notes_on(ga.as_cube(75 - patients.angle.isel(subject=patients.group == "control"))) == []


def test_moments_that_are_not_per_kilogram_are_found(study):
    notes = notes_on(study.assign(moment=70 * study.moment))
    assert notes
    assert all("moment" in note.reason for note in notes)


@pytest.fixture
def limb(study):
    return (
        study[["angle", "moment", "stride_time"]].isel(subject=[0], side=[0], condition=[0]).copy(deep=True)
    )


def lost(before, after):
    """The curves that became NaN, as variable, joint and cycle."""
    return {
        (name, str(before.joint.values[joint]), int(cycle))
        for name in ("angle", "moment")
        for joint, cycle in np.argwhere(
            (before[name].notnull() & after[name].isnull()).values[0, 0, 0, ..., 0]
        )
    }


@pytest.mark.parametrize("joints", [["hip", "knee", "ankle"], ["knee"]])
def test_a_standing_trial_among_strides_is_rejected_whole(limb, joints):
    limb = limb.sel(joint=joints)
    limb.angle[..., 2, :] = 3 + 0.4 * np.sin(np.linspace(0, 3, 101))
    checked, (note,) = check_cycles(limb)
    assert lost(limb, checked) == {(name, joint, 2) for name in ("angle", "moment") for joint in joints}
    assert checked.stride_time.isnull().values.ravel().nonzero()[0].tolist() == [2]
    assert (note.kind, note.reason[:30]) == ("rejected", "Cycle 2: The leg does not move")


def test_a_condition_that_only_stands_is_rejected(limb):
    checked, _ = check_cycles(limb.assign(angle=10 + limb.angle / 50))
    assert checked.angle.isnull().all()


@pytest.mark.parametrize("joints", [["hip", "knee", "ankle"], ["knee"], ["ankle"]])
def test_a_locked_knee_and_a_fused_ankle_are_kept(limb, joints):
    limb.angle.loc[{"joint": ["knee", "ankle"]}] = 8 + limb.angle.sel(joint=["knee", "ankle"]) / 25
    checked, notes = check_cycles(limb.sel(joint=joints))
    assert checked.identical(limb.sel(joint=joints))
    assert notes == []


@pytest.mark.parametrize(
    ("name", "values"),
    [("angle", 0), ("angle", 180.0 * (np.arange(101) > 60)), ("moment", np.linspace(0, 40, 101))],
)
def test_one_impossible_curve_is_left_out_and_spares_the_rest(limb, name, values):
    limb[name].loc[{"joint": "knee", "cycle": 1}] = values
    checked, (note,) = check_cycles(limb)
    assert lost(limb, checked) == {(name, "knee", 1)}
    assert note.kind == "rejected"


@pytest.mark.parametrize("change", [FAULTS["inverted"], FAULTS["swapped"], lambda angle: angle + 35])
def test_one_odd_cycle_is_doubted_though_the_mean_is_sound(limb, change):
    place = {"joint": "knee", "cycle": 3}
    limb.angle.loc[place] = change(limb.angle.sel(place)).values
    checked, (note,) = check_cycles(limb)
    assert checked.identical(limb)
    assert (note.kind, note.reason[:8]) == ("warning", "Cycle 3:")


@pytest.mark.parametrize(("name", "value"), [("stride_length", 0.06), ("toe_off", 4.5)])
def test_strides_of_no_walk_are_doubted(limb, name, value):
    (note,) = notes_on(limb.assign({name: 0 * limb.stride_time + value}))
    assert note.kind == "warning"


def test_a_real_shuffle_is_kept_whole(real):
    cube = ga.to_cycles(real("parkinson"))
    assert cube.stride_length.min() < 0.1
    assert cube.stride_time.count() == 10
    assert check_cycles(cube)[1] == []


def test_a_tables_standing_trial_is_not_averaged_in(limb, tmp_path):
    knee = limb.angle.sel(joint=["knee"])
    walking = knee.drop_isel(cycle=2).mean("cycle").values
    knee[..., 2, :] = 3 + 0.4 * np.sin(np.linspace(0, 3, 101))
    knee.to_dataframe()[["angle"]].to_csv(tmp_path / "knee.csv")
    cube = ga.read(tmp_path / "knee.csv")
    np.testing.assert_allclose(cube.angle.mean("cycle"), walking)
    assert ga.quality(cube).query("kind == 'rejected'").reason.str.contains("standing").tolist() == [True]
