"""All of a person's trials are read by one method."""

import numpy as np
import pytest
import xarray as xr

import gaitarray as ga

PATTERN = "{subject}_{condition}.*"


def write_trc(path, trial):
    labels, time = trial.marker.values.tolist(), trial.time.values
    rows = np.c_[np.arange(len(time)) + 1, time, np.hstack(trial.marker_position.values)]
    header = [
        "PathFileType\t4\t(X/Y/Z)\twalk.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits",
        f"100\t100\t{len(time)}\t{len(labels)}\tm",
        "Frame#\tTime\t" + "\t\t\t".join(labels),
        "\t\t" + "\t".join(f"{axis}{number + 1}" for number in range(len(labels)) for axis in "XYZ"),
    ]
    np.savetxt(path, rows, fmt="%.6g", delimiter="\t", header="\n".join(header), comments="")


@pytest.mark.parametrize("chunks", [None, 1])
def test_markers_that_one_visit_lacks_are_used_in_none_of_that_persons(data, tmp_path, chunks):
    walk = ga.read_trial(data / "emg/2014030/free/2014030_C4_03.c3d")
    for name in ("A_pre", "B_pre", "B_post"):
        write_trc(tmp_path / f"{name}.trc", walk)
    write_trc(tmp_path / "A_post.trc", walk.drop_sel(marker=["L_FME", "R_FME"]))
    with pytest.warns(ga.GaitWarning, match="A_post.trc: It lacks markers of the knee"):
        cube = ga.read(tmp_path, pattern=PATTERN, chunks=chunks).compute()
    pre, post = (cube.angle.sel(condition=name, drop=True) for name in ("pre", "post"))
    xr.testing.assert_equal(pre, post)
    assert abs(pre.diff("subject")).max() > 3
    assert set(ga.quality(cube).query("kind == 'warning'").file) == {"A_post.trc"}


def test_a_model_in_one_visit_alone_is_a_warning_whose_advice_works(data, tmp_path):
    for name, condition in (("model", "pre"), ("markers", "post")):
        (tmp_path / f"A_{condition}.c3d").write_bytes((data / f"field/twins/{name}.c3d").read_bytes())
    with pytest.warns(ga.GaitWarning, match="A_post.c3d: Its hip, knee, ankle angles .* angles='markers'"):
        mixed = ga.read(tmp_path, pattern=PATTERN)
    assert abs(mixed.angle.diff("condition")).max() > 3
    cube = ga.read(tmp_path, pattern=PATTERN, angles="markers")
    assert abs(cube.angle.diff("condition")).max() < 0.01
    assert "warning" not in ga.quality(cube).kind.values
