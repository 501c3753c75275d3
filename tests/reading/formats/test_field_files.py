"""Other labs' recordings: markerless systems, OpenSim's tools, and headers typed by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from gaitarray.reading.sources.companions import trial_key, with_strays_joined

LEG = ["hip", "knee", "ankle"]


def test_theias_rotations_give_the_angles_that_its_own_script_does(data):
    theirs, ours = (ga.read_trial(data / f"field/theia_{name}.c3d") for name in ("angles", "rotations"))
    knee = theirs.angle.sel(side="left", joint="knee")
    assert [knee.min(), knee.max()] == pytest.approx([2.5, 61.7], abs=0.1)
    names = ["angle", "angle_frontal", "angle_transverse"]
    error = np.sqrt(((ours[names] - theirs[names]) ** 2).mean("time"))
    assert error.angle.sel(joint="knee").max() < 0.2
    assert error.sel(joint=LEG).to_array().max() < 0.7


def test_theias_joint_centres_give_the_stored_events(data):
    stored, detected = (ga.read(data / f"field/theia_{name}.c3d") for name in ("angles", "rotations"))
    assert detected.sizes["cycle"] >= 5
    assert (abs(detected.start_time - stored.start_time.isel(cycle=0)).min("cycle") < 0.06).all()
    assert detected.stride_length.mean() == pytest.approx(stored.stride_length.mean().item(), abs=0.05)
    for cube in stored, detected:  # the pelvis tilts forward, and the feet point out
        assert 5 < cube.angle.sel(joint="pelvis").mean() < 15
        assert -30 < cube.angle_transverse.sel(joint="foot").mean() < -5


def test_truncated_rotations_are_called_so(data, tmp_path):
    (tmp_path / "cut.c3d").write_bytes((data / "field/theia_rotations.c3d").read_bytes()[:500_000])
    with pytest.raises(ga.GaitError, match="truncated"):
        ga.read_trial(tmp_path / "cut.c3d")


@pytest.mark.parametrize("gap", ["\t\t\t", "\t\t", " \t\t\t", "\t"])
def test_trc_headers_with_doubled_tabs_and_any_blanks_after_names(data, tmp_path, gap):
    (tmp_path / "walk.trc").write_text((data / "field/doubled_tabs.trc").read_text().replace("\t\t\t", gap))
    cube = ga.read(tmp_path / "walk.trc")
    assert cube.stride_time.mean() == pytest.approx(1.14, abs=0.02)
    assert cube.angle.sel(joint="knee").max() == pytest.approx(65, abs=2)


def test_coordinates_at_rest_beside_forces_are_no_angles(data):
    assert set(ga.read_trial(data / "field/running_grf.mot")) & {"angle", "plate_force"} == {"plate_force"}


@pytest.mark.parametrize("title", ["ActuatorForces", "results"])
@pytest.mark.parametrize("units", [None, {"angle": "deg"}])
def test_actuators_forces_are_refused_as_angles(data, tmp_path, title, units):
    (tmp_path / "a.sto").write_text(
        (data / "field/actuator_forces.sto").read_text().replace("ActuatorForces", title)
    )
    with pytest.raises(ga.GaitError, match="not angles") as error:
        ga.read_trial(tmp_path / "a.sto", units=units)
    assert "units=" not in str(error.value)


def test_sports2d_angles(data):
    path = data / "field/sports2d_angles.mot"
    trial, table = ga.read_trial(path), pd.read_csv(path, sep="\t", skiprows=10)
    for side, joint in ("right", "knee"), ("left", "hip"), ("left", "ankle"), ("right", "elbow"):
        np.testing.assert_allclose(trial.angle.sel(side=side, joint=joint), table[f"{side} {joint}"])


@pytest.fixture(scope="module")
def dynamics(data):
    return [data / "field/subject01_walk1_id.sto", data / "opensim/subject01_walk1_ik.mot"]


def test_inverse_dynamics_needs_a_mass_and_then_has_plug_in_gaits_signs(dynamics):
    with pytest.raises(ga.GaitError, match="mass="):
        ga.read_trial(dynamics)
    right = ga.read_trial(dynamics, mass=72.6).sel(side="right")
    assert right.moment.sel(joint="ankle").max() == pytest.approx(1.77, abs=0.01)
    loading = right.sel(time=0.83, method="nearest")  # hip extensors and abductors, and the quadriceps
    assert loading.moment.sel(joint=["hip", "knee"]).min() > 0.3
    assert loading.moment_frontal.sel(joint="hip") > 0.3


def flipped(path, target, column):
    """The file of a model whose knee is positive in flexion."""
    header, _, _ = path.read_text().partition("endheader\n")
    table = pd.read_csv(path, sep=r"\s+", skiprows=header.count("\n") + 1)
    table[[column.format(side) for side in "lr"]] *= -1
    target.write_text(f"{header}endheader\n{table.to_csv(sep=chr(9), index=False)}")
    return target


def test_the_knees_moment_follows_the_models_sign(dynamics, tmp_path):
    moments = flipped(dynamics[0], tmp_path / "id.sto", "knee_angle_{}_moment")
    angles = flipped(dynamics[1], tmp_path / "ik.mot", "knee_angle_{}")
    for ours, theirs in (moments, dynamics[0]), ([moments, angles], dynamics):
        xr.testing.assert_allclose(ga.read_trial(ours, mass=70).moment, ga.read_trial(theirs, mass=70).moment)


def test_moments_reach_the_cube_with_each_subjects_mass(dynamics, tmp_path):
    """The real file of moments ends within a stride, so it is repeated."""
    table = pd.read_csv(dynamics[0], sep=r"\s+", skiprows=6)
    table = pd.concat([table.assign(time=table.time + 1.22 * turn) for turn in range(3)])
    for subject in "AB":
        (tmp_path / subject).mkdir()
        (tmp_path / subject / "walk_id.sto").write_text(
            "ID\nendheader\n" + table.to_csv(sep="\t", index=False)
        )
        (tmp_path / subject / "walk_ik.mot").write_bytes(dynamics[1].read_bytes())
    for options in (
        {"mass": {"A": 72.6, "B": 145.2}},
        {"subjects": pd.DataFrame({"id": ["A", "B"], "mass": [72.6, 145.2]})},
    ):
        cube = ga.read(tmp_path, pattern="{subject}/*", **options)
        peaks = cube.moment.sel(side="right", joint="ankle").max(["condition", "cycle", "percent"])
        assert peaks.values == pytest.approx([1.77, 0.885], abs=0.02)


def test_named_files_of_one_trial_may_lie_in_two_folders(dynamics):
    cube = ga.read(dynamics, mass=72.6)
    assert (cube.sizes["subject"], cube.mass.item()) == (1, 72.6)
    assert "divided by a body mass" in " ".join(ga.quality(cube).reason)
    keys = {name: trial_key(Path(name)) for name in ("P1/walk_id.sto", "P2/walk_ik.mot")}
    assert with_strays_joined(keys, named=()) == keys


@pytest.mark.parametrize(
    "paths",
    [
        ("MarkerData/walk1.trc", "OpenSimData/Kinematics/walk1.mot"),
        ("pose-3d/walk_filt.trc", "kinematics/walk_filt.mot"),
        ("v_Sports2D_m_person00.trc", "v_Sports2D_angles_person00.mot"),
    ],
)
def test_markerless_systems_files_are_one_trial(paths):
    assert trial_key(Path(paths[0])) == trial_key(Path(paths[1]))
