import itertools
import runpy
import threading
import zipfile
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks.knees import knee
from gaitarray.datasets import catalogue
from gaitarray.datasets.catalogue import CATALOGUE, public_study
from gaitarray.reading.info import describe_file
from gaitarray.reading.study_file import study_text


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A folder on a loopback server, which a copy of the catalogue names for every address."""
    served, requests = tmp_path / "served", []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=served)) as server:
        for name in catalogue.names():
            study = public_study(name)
            local = replace(study.download, url=f"http://127.0.0.1:{server.server_port}/")
            study = replace(study, download=local, folder=tmp_path / name)
            (tmp_path / f"{name}.toml").write_text(study_text(study))
        served.mkdir()
        monkeypatch.setattr(catalogue, "CATALOGUE", tmp_path)
        monkeypatch.setenv("GAITARRAY_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield served, requests
        server.shutdown()


def test_addresses_and_checksums_are_the_published_ones(data):
    sources = pd.read_csv(data / "SOURCES.tsv", sep="\t")
    for name in ("patients", "straight-turn", "two-devices"):
        download, own = public_study(name).download, sources[sources.file.str.startswith(f"{name}/")]
        assert {unquote(download.url) + file: checksum for file, checksum in download.files.items()} == {
            f"https://raw.githubusercontent.com/{row.github_repo}/{row.commit}/{row.path}": row.sha256
            for row in own.itertuples()
        }


def test_patients(data, patients):
    cube = ga.datasets.load("patients", data)
    assert cube.group.to_series().value_counts().to_dict() == {"control": 42, "parkinson": 22, "amputee": 18}
    visits = cube.angle.notnull().any(["side", "joint", "cycle", "percent"]).sum("subject")
    assert visits.to_series().to_dict() == {"off": 22, "on": 22, "walk": 60}
    for name in patients:
        first = cube[name].sel(subject="43", condition="on").squeeze()
        np.testing.assert_allclose(first, patients[name].sel(subject="SUB01_on"))
    assert cube.attrs["licence"] == "none stated"


def test_straight_turn(data):
    with pytest.warns(ga.GaitWarning, match="Static"):
        cube = ga.datasets.load("straight-turn", data / "straight-turn")
    assert (cube.sizes["subject"], cube.sizes["condition"]) == (8, 2)


def test_download_is_checked_and_cached(data, two_devices, mirror, tmp_path):
    served, requests = mirror
    with pytest.raises(ga.GaitError, match=r"404.*folder="):
        ga.datasets.load("two-devices")
    (served / "imu_mc.txt").write_text("something else")
    with pytest.raises(ga.GaitError, match="checksum differs"):
        ga.datasets.load("two-devices")
    (served / "imu_mc.txt").write_bytes((data / "two-devices" / "imu_mc.txt").read_bytes())
    requests.clear()
    assert "Download" in describe_file(tmp_path / "two-devices.toml")
    assert not requests
    angle = ga.datasets.load("two-devices").angle.sel(joint="hip", subject=two_devices.subject).squeeze()
    np.testing.assert_allclose(angle.transpose(*two_devices.dims), two_devices)
    ga.read(tmp_path / "two-devices.toml")
    assert requests == ["/imu_mc.txt"]


def test_uci_study_file_on_a_mock_of_the_reported_layout(mirror):
    names = ["subject", "condition", "replication", "leg", "joint", "time"]
    table = pd.DataFrame(
        itertools.product([1, 2], [1, 2, 3], [1, 2], [1, 2], [1, 2, 3], range(101)), columns=names
    )
    table["angle"] = 10 * table.condition + table.leg + table.joint / 10 + knee(table.time) - knee(0)
    path = mirror[0] / "multivariate+gait+data.zip"
    path.write_text("<html>an error page</html>")
    with pytest.raises(ga.GaitError, match="not a zip"):
        ga.datasets.load("uci-brace")
    with zipfile.ZipFile(path, "w") as container:
        container.writestr("gait.csv", table.to_csv(index=False))
    cube = ga.datasets.load("uci-brace")
    assert cube.angle.shape == (2, 2, 3, 3, 2, 101)
    assert (
        abs(cube.angle.sel(condition="ankle_brace", side="right", joint="ankle", percent=0) - 32.1).max()
        < 1e-9
    )
    assert cube.affected_side.values.tolist() == ["right", "right"]


def test_the_script_makes_files_like_the_samples(tmp_path):
    runpy.run_path(CATALOGUE / "simulated" / "make.py")["main"](tmp_path)
    made = list(tmp_path.iterdir())
    assert len(made) == 6
    for path in made:
        xr.testing.assert_allclose(ga.read(path), ga.read(CATALOGUE / "simulated" / path.name), atol=0.11)
