import shutil
import signal
import subprocess
import sys
import textwrap

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.archive import opening


@pytest.fixture(scope="module")
def cube():
    return ga.datasets.simulate(3, 4)[["angle", "stride_time"]]


@pytest.fixture
def archive(cube, tmp_path):
    ga.save_archive(tmp_path / "study.nc", cube, {"mean": cube.angle.mean("cycle")})
    return tmp_path / "study.nc"


def stored(path, group="data"):
    with ga.open_archive(path) as tree:
        return tree[group].to_dataset().load()


def test_plain_xarray_reads_it(archive, cube):
    xr.testing.assert_identical(xr.load_dataset(archive, group="data"), cube)
    xr.testing.assert_equal(xr.load_dataset(archive, group="results/mean").angle, cube.angle.mean("cycle"))
    with netCDF4.Dataset(archive) as file:
        assert (file.format_version, file.gaitarray_version) == (1, ga.__version__)
        assert file["data/angle"].filters()["zlib"]


@pytest.mark.skipif(not shutil.which("ncdump"), reason="needs ncdump")
def test_ncdump_reads_it(archive, cube):
    text = subprocess.run(
        ["ncdump", "-v", "/data/angle", archive], capture_output=True, text=True, check=True
    ).stdout
    assert f"{cube.angle.values.flat[-1]:.15g}" in text


@given(
    rows=st.lists(st.integers(1, 4), min_size=1, max_size=3),
    columns=st.integers(1, 9),
    kind=st.sampled_from("dfl?"),
)
def test_any_chunking_and_type_survives(tmp_path, rows, columns, kind):
    values = np.random.default_rng(0).integers(-1, 2, (sum(rows), 7)).astype(kind)
    data = xr.Dataset({"x": (("a", "b"), values)})
    ga.save_archive(tmp_path / "a.nc", data.chunk(a=tuple(rows), b=columns))
    xr.testing.assert_identical(stored(tmp_path / "a.nc"), data)
    assert stored(tmp_path / "a.nc").x.dtype == values.dtype


def test_a_variable_of_many_stored_chunks_survives(tmp_path):
    angle = ga.datasets.simulate(7, 10)[["angle"]]
    for data in (angle, angle.chunk(subject=6)):
        ga.save_archive(tmp_path / "a.nc", data)
        xr.testing.assert_identical(stored(tmp_path / "a.nc"), angle)


def test_it_opens_lazily_with_its_labels_at_hand(archive):
    with ga.open_archive(archive, chunks={"subject": 2}) as tree:
        assert tree["data"].angle.chunksizes["subject"] == (2, 1)
        assert tree["data"].affected_side.chunks is None


def test_an_open_archive_can_be_saved_over_itself_with_longer_labels(archive, cube):
    names = ["a much longer name", "Ünïcödé 被験者", ""]
    with ga.open_archive(archive, chunks={}) as tree:
        ga.save_archive(archive, tree["data"].to_dataset().assign_coords(subject=names))
    xr.testing.assert_identical(stored(archive), cube.assign_coords(subject=names))


@pytest.mark.parametrize("chunks", [None, {}])
def test_old_labels_never_stand_over_a_new_files_values(archive, cube, chunks):
    with ga.open_archive(archive, chunks) as tree:
        taken = tree["data"].to_dataset()
    ga.save_archive(archive, cube.isel(subject=[2, 1, 0]))
    with pytest.raises(ga.GaitError, match="was replaced"):
        taken.angle.compute()


def test_threads_may_save_and_open_at_once(tmp_path):
    """In a process of its own, since the fault is a crash."""
    script = """
        import sys, gaitarray as ga
        from concurrent.futures import ThreadPoolExecutor
        cube = ga.datasets.simulate(2, 2)[["angle", "stride_time"]]
        def trip(number):
            ga.save_archive(f"{sys.argv[1]}/{number}.nc", cube + number)
            with ga.open_archive(f"{sys.argv[1]}/{number}.nc") as tree:
                return tree["data"].to_dataset().equals(cube + number)
        assert all(ThreadPoolExecutor(8).map(trip, range(16)))
    """
    subprocess.run([sys.executable, "-c", textwrap.dedent(script), tmp_path], check=True, timeout=120)


def test_opening_it_twice_is_safe(archive, cube):
    with ga.open_archive(archive) as first:
        for _ in range(3):
            xr.testing.assert_identical(stored(archive), cube)
        xr.testing.assert_identical(first["data"].to_dataset(), cube)


def test_awkward_attributes_and_tables_are_kept_as_text(cube, tmp_path):
    table = pd.DataFrame({"name": ["a", None], "start": [1.5, np.nan]})
    results = {"table": table, "empty": table[:0]}
    ga.save_archive(tmp_path / "a.nc", cube.assign_attrs(flag=True, none=None, nested={"a": [1]}), results)
    attrs = stored(tmp_path / "a.nc").attrs
    assert (attrs["flag"], attrs["none"], attrs["nested"]) == ("true", "null", '{"a": [1]}')
    assert list(stored(tmp_path / "a.nc", "results/table")["name"]) == ["a", ""]
    assert stored(tmp_path / "a.nc", "results/empty").sizes["row"] == 0


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ({"../a": xr.Dataset()}, "cannot hold the name"),
        ({"a": 3}, "not int"),
        ([1], "must map names"),
        ({"a": xr.DataArray([1j])}, "complex"),
    ],
)
def test_what_cannot_be_stored_is_refused_and_the_old_archive_stays(archive, cube, results, message):
    before = archive.read_bytes()
    with pytest.raises(ga.GaitError, match=message):
        ga.save_archive(archive, cube, results)
    assert archive.read_bytes() == before


def test_a_failing_computation_leaves_the_old_archive_and_no_litter(archive, cube):
    before, lazy = archive.read_bytes(), cube.angle.chunk(subject=1)
    failing = lazy.copy(data=lazy.data.map_blocks(lambda block: 1 // 0, meta=lazy.data._meta))
    with pytest.raises(ZeroDivisionError):
        ga.save_archive(archive, cube, {"bad": failing})
    assert archive.read_bytes() == before
    assert list(archive.parent.iterdir()) == [archive]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_writer_leaves_the_old_archive(archive):
    before = archive.read_bytes()
    script = """
        import os, signal, sys, gaitarray as ga
        angle = ga.datasets.simulate(2, 2, chunks=1).angle
        deadly = angle.data.map_blocks(lambda _: os.kill(os.getpid(), signal.SIGKILL), meta=angle.data._meta)
        ga.save_archive(sys.argv[1], angle.copy(data=deadly).to_dataset())
    """
    assert (
        subprocess.run([sys.executable, "-c", textwrap.dedent(script), archive]).returncode == -signal.SIGKILL
    )
    assert archive.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_text("subject,angle"), "not a NetCDF4 file"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "truncated"),
        (lambda path: xr.Dataset({"x": 1}).to_netcdf(path, engine="netcdf4"), "no gaitarray archive"),
        (lambda path: xr.Dataset(attrs={"format_version": 2}).to_netcdf(path, mode="a"), "format_version 2"),
    ],
)
def test_what_is_no_archive_is_refused_with_the_cause(archive, damage, message):
    damage(archive)
    with pytest.raises(ga.GaitError, match=message):
        ga.open_archive(archive)


def test_results_share_the_labels_of_many_subjects_only_where_they_are_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "_MANY_SUBJECTS", 2)
    cube = ga.datasets.simulate(3, 2)[["stride_time"]]
    results = {
        "same": cube.mean("cycle"),
        "reversed": cube.isel(subject=[2, 1, 0]),
        "remarked": cube.assign_coords(affected_side=("subject", ["left"] * 3)),
        "unlabelled": cube.drop_vars(["subject", "affected_side"]),
    }
    ga.save_archive(tmp_path / "a.nc", cube, results)
    with ga.open_archive(tmp_path / "a.nc") as archive:
        for name, result in results.items():
            xr.testing.assert_equal(archive["results"][name].to_dataset(), result)
        marks = [archive[name].variables["affected_side"].values for name in ("data", "results/same")]
        assert np.shares_memory(*marks)
