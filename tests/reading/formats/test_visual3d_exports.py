import shutil

import numpy as np
import pandas as pd
import pytest

import gaitarray as ga
from gaitarray import GaitWarning
from tests.reading.tables.tabular import knee, modelled, read, reasons, visual3d_text

pytestmark = pytest.mark.filterwarnings("error::gaitarray.GaitWarning")
KNEE = knee(np.linspace(0, 1, 101))


def stored(data, name):
    table = pd.read_csv(
        data / "visual3d" / "patient" / f"{name}.txt", sep="\t", skiprows=[1, 2, 3, 4], index_col=0
    )
    return table.drop(columns="Static.c3d", errors="ignore").T.to_numpy()


@pytest.fixture(scope="module")
def patient(data):
    return ga.read(data / "visual3d" / "patient", mass=70)


def test_a_file_a_signal_is_one_person_with_five_walks(patient, data):
    assert patient.subject.values.tolist() == ["patient"]
    left = patient.sel(side="left").squeeze()
    assert left.trial.values.tolist() == [1, 2, 3, 4, 5]
    assert left.angle.sel(joint="knee").mean("cycle").max() == pytest.approx(63.2, abs=0.05)
    assert left.moment.sel(joint="ankle").mean("cycle").max() == pytest.approx(1.66, abs=0.005)
    for variable, joint, name in [
        ("angle", "hip", "Hip Angles"),
        ("angle", "pelvis", "Pelvic Tilt"),
        ("angle_frontal", "hip", "Hip Adduction"),
        ("angle_transverse", "foot", "Foot Progression"),
        ("moment", "hip", "Hip Extensor Moment"),
        ("moment", "knee", "Knee Extensor Moment"),
        ("moment_frontal", "knee", "Knee Valgus Moment"),
        ("power", "ankle", "Ankle Sagittal Power Generation"),
    ]:
        np.testing.assert_array_equal(left[variable].sel(joint=joint), stored(data, f"Left {name}"))
    assert "do not move" in reasons(patient, "rejected")


def test_forces_over_stance_in_body_weights_become_newtons_over_the_cycle(patient):
    force = patient.force.squeeze().mean("cycle") / (70 * 9.80665)
    up, forward, lateral = (force.sel(axis=axis) for axis in ("up", "forward", "lateral"))
    stance = 100 * np.array([0.62 / 1.042, 0.6087 / 1.024])  # by the export's own metrics
    np.testing.assert_allclose((up > 0).sum("percent"), stance, atol=2.5)
    assert up.mean("percent").sum() == pytest.approx(1, abs=0.05)  # two legs bear one body
    assert (forward.idxmin("percent") < 20).all()
    assert (forward.idxmax("percent") > 45).all()
    assert (lateral.mean("percent") < 0).all()


def test_the_right_hand_rule_gives_the_same_cube(patient, data):
    """The real signals, with Visual3D's default signs and every other walk the other way."""
    columns = []
    for path in sorted((data / "visual3d" / "patient").glob("[LR]*")):
        table = pd.read_csv(path, sep="\t", header=list(range(5)), index_col=0)
        for (file, name, _, _, part), values in table.items():
            side, kind = name.split()[0], " ".join(name.split()[1:])
            turned = (
                (part == "X" and kind in ("Knee Angles", "Hip Moment", "Ankle Moment"))
                or (part != "X" and side == "Left" and kind.endswith(("Angles", "Progression")))
                or (part == "Y" and side == "Right" and kind in ("Hip Moment", "Knee Moment"))
                or (part != "Z" and kind == "GRF" and file[-5] in "24")
            )
            columns.append(modelled(name, -values.to_numpy() if turned else values.to_numpy(), part, file))
    cube = read(visual3d_text(columns), mass=70)
    for name in patient.data_vars:
        np.testing.assert_allclose(cube[name], patient[name], atol=1e-9, err_msg=name)


def test_folders_are_people_whose_mass_a_table_gives(data, tmp_path):
    for person in "P1", "P2":
        (tmp_path / person).mkdir()
        for name in "Knee Angles", "Ankle Plantarflexor Moment", "Vertical GRF", "Medial GRF", "Anterior GRF":
            shutil.copy(data / "visual3d" / "patient" / f"Left {name}.txt", tmp_path / person)
    cube = ga.read(tmp_path)
    assert (cube.subject.values.tolist(), cube.sizes["cycle"], "force" in cube) == (["P1", "P2"], 5, False)
    assert "mass=70" in reasons(cube, "rejected")
    for options in (
        {"subjects": pd.DataFrame({"id": [1, 2], "mass": [50, 100]})},
        {"mass": {"P1": 50, "P2": 100}},
    ):
        force = ga.read(tmp_path, **options).force
        np.testing.assert_allclose(2 * force[0], force[1])
    with pytest.warns(GaitWarning, match="all given the mass 70"):
        ga.read(tmp_path, mass=70)


def test_files_are_joined_only_where_they_can_be_one_persons(tmp_path):
    def write(name, signal, trial):
        (tmp_path / name).write_text(visual3d_text([modelled(signal, KNEE, file=trial)]))

    for person in "S1", "S2":
        for side in "LR":
            write(f"{person}_{side}.txt", f"{side}KneeAngle", f"{person}_walk.c3d")
    assert ga.read(tmp_path).subject.values.tolist() == ["S1", "S2"]
    for person in "S1", "S2":
        for side in "LR":
            write(f"{person}_{side}.txt", f"{side}KneeAngle", "walk.c3d")
    assert ga.read(tmp_path).sizes["subject"] == 4
    assert ga.read(tmp_path, "{subject}_*.txt").angle.count() == 4 * 101


def test_201_frames_with_a_time_are_a_trial():
    time = np.arange(201) / 100
    clock = ("walk.c3d", "TIME", "FRAME_NUMBERS", "ORIGINAL", "X", time)
    text = visual3d_text([clock, modelled("LKneeAngle", knee(time), file="walk.c3d")])
    np.testing.assert_allclose(read(text).time, time)
    cut = visual3d_text(
        [(*clock[:5], 3.2 + time / 2), modelled("LKneeAngle", knee(time / 2), file="walk.c3d")]
    )
    np.testing.assert_allclose(read(cut).angle.squeeze(), KNEE, atol=1e-4)


def test_z_may_be_sagittal_and_muscles_are_kept():
    columns = [
        modelled("LKneeAngle", -KNEE * size, part) for size, part in zip((0.1, 0.2, 1), "XYZ", strict=True)
    ]
    cube = read(visual3d_text([*columns, (columns[0][0], "L_Soleus", "ANALOG", "ENVELOPE", "X", KNEE)]))
    np.testing.assert_allclose(cube.angle.squeeze(), KNEE, atol=1e-4)
    np.testing.assert_allclose(cube.angle_frontal.squeeze(), -KNEE / 10, atol=1e-4)
    np.testing.assert_allclose(cube.emg.sel(muscle="soleus", side="left").squeeze(), KNEE)
