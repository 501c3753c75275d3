import warnings

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.io import loadmat, savemat

import gaitarray as ga
from tests.prepare import marionette

WALK = marionette.recording(seconds=4)
KNEE = 5 + 55 * np.exp(-(((np.arange(101) - 72) / 12) ** 2))
CURVES = KNEE[:, None] + np.arange(4)


def version_7_3(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file[name] = np.atleast_2d(values).T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\x02IM")


@pytest.fixture(params=[savemat, version_7_3])
def saved(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "walk.mat", variables)
        return tmp_path / "walk.mat"

    return save


def test_a_zoo_file_gives_the_cube_of_its_c3d(data):
    zoo, c3d = ga.read(data / "field/walk.zoo"), ga.read(data / "straight-turn/HC030A/Straight")
    assert {"angle", "moment_frontal", "force", "emg"} <= set(zoo)
    xr.testing.assert_allclose(zoo, c3d, atol=2e-3)


def test_zoo_channels_split_by_axis_and_files_without_a_clock(tmp_path):
    channels = {
        f"{label}_{axis}": {"line": 1000 * x}
        for label, xyz in WALK.markers.items()
        for axis, x in zip("xyz", xyz.T, strict=True)
    }
    channels["LHEE_x"]["event"] = {"Left_FootStrike1": [51, 0, 0], "Left_FootStrike2": [1, 999, 0]}
    system = {"Video": {"Freq": 100}, "Header": {"SubName": "Secret"}}
    savemat(tmp_path / "a.zoo", {"data": channels | {"zoosystem": system}})
    trial = ga.read_trial(tmp_path / "a.zoo")
    np.testing.assert_allclose(trial.marker_position, list(WALK.markers.values()))
    assert trial.event_time.values.tolist() == [0.5]
    assert "Secret" not in str(trial.to_dict())
    savemat(tmp_path / "a.zoo", {"data": channels | {"zoosystem": system | {"Processing": "normalize_data"}}})
    with pytest.raises(ga.GaitError, match="normalised"):
        ga.read(tmp_path / "a.zoo")


def test_markers_need_a_clock(saved):
    with pytest.raises(ga.GaitError, match="rate in Hz"):
        ga.read_trial(saved(**WALK.markers))
    for clock in {"rate": 100}, {"time": WALK.time}:
        trial = ga.read_trial(saved(**WALK.markers, **clock, mass=70))
        np.testing.assert_allclose(trial.marker_position.sel(marker="LHEE"), WALK.markers["LHEE"])
        np.testing.assert_allclose(trial.time, WALK.time - WALK.time[0], atol=1e-9)
        assert trial.mass == 70


def test_vectors_are_columns(saved):
    cube = ga.read(saved(left_knee=np.tile(KNEE[:-1], 5), fs=100))
    np.testing.assert_allclose(cube.stride_time, 1, atol=0.01)
    assert cube.angle.max() == pytest.approx(60, abs=0.1)


def test_a_bare_matrix_is_read_once_it_is_named(saved):
    path = saved(M=CURVES, other=np.eye(7))
    with pytest.raises(ga.GaitError, match="sheet="):
        ga.read(path)
    with pytest.raises(ga.GaitError, match="columns="):
        ga.read(path, sheet="M")
    cube = ga.read(path, sheet="M", columns={"left_knee_angle": "columns"})
    np.testing.assert_allclose(cube.angle.sel(side="left", joint="knee").squeeze(), CURVES.T)


def test_matrices_may_name_themselves(saved):
    cube = ga.read(saved(left_knee_angle=CURVES, right_knee_angle=CURVES.T + 1)).sel(joint="knee").squeeze()
    np.testing.assert_allclose(cube.angle, [CURVES.T, CURVES.T + 1])


@pytest.mark.parametrize("kind", [0, 8, 14, 200])
def test_a_damaged_type_is_refused_before_scipy_crashes_on_it(tmp_path, kind):
    savemat(tmp_path / "a.mat", {"M": CURVES, "N": CURVES})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[content.index(CURVES[0, 0].tobytes()) - 8] = kind
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(ga.GaitError, match="damaged"):
        ga.read_trial(tmp_path / "a.mat")


def test_a_truncated_file_is_called_one(saved):
    path = saved(M=CURVES)
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(ga.GaitError, match="truncated"):
        ga.read(path)


def test_reading_leaves_the_warning_filters_alone(tmp_path, monkeypatch):
    """Threads share them, so two files that silenced them in turn could leave them silenced for good."""
    before, during = list(warnings.filters), []

    def watched(*arguments, **options):
        during.append(list(warnings.filters))
        return loadmat(*arguments, **options)

    monkeypatch.setattr("scipy.io.loadmat", watched)
    savemat(tmp_path / "walk.mat", {"left_knee_angle": CURVES})
    ga.read(tmp_path / "walk.mat")
    assert [("ignore", None, Warning, None, 0) in own for own in (before, *during)] == [False, False]
