"""Chunks that gaitarray reads, copies or leaves out itself. Plain xarray and h5py are the judges."""

import sys

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.archive import layouts, stored
from gaitarray.core.windowed import cube_counts
from gaitarray.core.windows import Window
from gaitarray.reading import limits

DIMS = ("subject", "side", "condition", "joint", "cycle", "percent")


def padded(counts):
    counts = np.array(counts)
    shape = (len(counts), 2, counts.shape[1], 3, counts.max(), 101)
    values = np.random.default_rng(0).normal(size=shape)
    used = np.arange(counts.max()) < counts[..., None]
    labels = {"side": ["left", "right"], "joint": ["hip", "knee", "ankle"]}
    labels["condition"] = [f"visit {number}" for number in range(counts.shape[1])]
    return ga.as_cube(xr.DataArray(np.where(used[:, None, :, None, :, None], values, np.nan), labels, DIMS))


EVEN = [[9, 9]] * 25
TREADMILL = [[3, 0]] * 10 + [[2, 50]] + [[3, 0]] * 9
OWN_CONDITIONS = 3 * np.eye(15, dtype=int)


@pytest.fixture(scope="module", params=[EVEN, TREADMILL, OWN_CONDITIONS], ids=["even", "long", "own"])
def saved(request, tmp_path_factory):
    cube, path = padded(request.param), tmp_path_factory.mktemp("saved") / "a.nc"
    ga.save_archive(path, cube)
    return cube, path


def stored_chunks(path):
    with h5py.File(path) as file:
        angle, corners = file["data/angle"], []
        angle.id.chunk_iter(lambda chunk: corners.append(chunk.chunk_offset))
        return angle.chunks, {corner: angle.id.read_direct_chunk(corner) for corner in corners}


def test_plain_xarray_reads_what_was_saved(saved):
    xr.testing.assert_identical(xr.load_dataset(saved[1], group="data"), saved[0])


@pytest.mark.parametrize("huge", [0, 10**9])
def test_both_ways_of_unshuffling_read_it(saved, monkeypatch, huge):
    monkeypatch.setattr(stored, "_HUGE_BYTES", huge)
    xr.testing.assert_identical(ga.read(saved[1]), saved[0])


def selections(size):
    place = st.integers(-size, size - 1)
    forward = st.builds(slice, st.integers(0, size), st.integers(0, size), st.integers(1, 3))
    return place | forward | st.lists(place, min_size=1, max_size=4) | st.just(slice(None, None, -2))


@given(st.data())
def test_any_selection_is_numpys(saved, data):
    cube, path = saved
    chosen = data.draw(st.fixed_dictionaries({}, optional={d: selections(n) for d, n in cube.sizes.items()}))
    with ga.open_archive(path) as archive:
        xr.testing.assert_identical(archive["data"].angle.isel(chosen).load(), cube.angle.isel(chosen))


def test_padding_is_not_stored(saved):
    shape, chunks = stored_chunks(saved[1])
    assert len(chunks) * np.prod(shape) < 1.4 * saved[0].angle.count()


def test_unchanged_chunks_are_copied_and_changed_ones_are_not(saved, tmp_path, monkeypatch):
    cube, lazy = saved[0], ga.read(saved[1], chunks=4)
    ga.save_archive(tmp_path / "changed.nc", -lazy.isel(subject=slice(None, None, -1)))
    xr.testing.assert_equal(ga.read(tmp_path / "changed.nc"), -cube.isel(subject=slice(None, None, -1)))
    monkeypatch.setattr(layouts, "_deflated", None)
    ga.save_archive(tmp_path / "copy.nc", lazy)
    assert stored_chunks(tmp_path / "copy.nc") == stored_chunks(saved[1])


@pytest.mark.parametrize("use", [ga.read, lambda path: ga.save_archive(f"{path}2", ga.read(path, chunks=4))])
def test_one_changed_bit_is_reported(saved, tmp_path, use):
    with h5py.File(saved[1]) as file:
        chunk = file["data/angle"].id.get_chunk_info(1)
    content = bytearray(saved[1].read_bytes())
    content[chunk.byte_offset + chunk.size // 3] ^= 4
    (tmp_path / "a.nc").write_bytes(content)
    with pytest.raises(ga.GaitError, match="is damaged"):
        use(tmp_path / "a.nc")


@pytest.mark.skipif(sys.platform == "win32", reason="replaces an open file")
def test_a_replaced_file_is_read_on_while_open_and_never_after(tmp_path):
    cube, path = padded(EVEN), tmp_path / "a.nc"
    ga.save_archive(path, cube)
    with ga.open_archive(path) as archive:
        angle = archive["data"].angle
        ga.save_archive(path, -cube)
        xr.testing.assert_equal(angle[0], cube.angle[0])
    with pytest.raises(ga.GaitError, match="was replaced"):
        angle[1].load()


def test_a_cube_that_is_mostly_padding_is_lazy(saved, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_LOADED_BYTES", 0)
    cube = ga.read(saved[1])
    assert bool(cube.chunks) == bool(saved[0].angle.isnull().any())
    xr.testing.assert_identical(cube.compute(), saved[0])


def test_padding_that_was_stored_is_found(tmp_path):
    ga.save_archive(tmp_path / "a.nc", padded(TREADMILL).chunk(subject=5) + 0)
    assert cube_counts(ga.read(tmp_path / "a.nc", chunks=5)).tolist() == TREADMILL


@pytest.mark.parametrize("rows", [slice(0, 40), slice(7, 33), slice(12, 13)])
def test_visits_are_cut_from_chunks_of_many_subjects_with_one_inflation_each(tmp_path, monkeypatch, rows):
    values = np.random.default_rng(0).random((40, 6, 2000))
    ga.save_archive(tmp_path / "a.nc", xr.Dataset({"x": (("subject", "condition", "percent"), values)}))
    slots = np.random.default_rng(1).integers(6, size=(40, 2))[rows]
    inflated, count = stored.StoredArray.inflated, []
    monkeypatch.setattr(stored.StoredArray, "inflated", lambda *a: count.append(1) or inflated(*a))
    with ga.open_archive(tmp_path / "a.nc") as archive:
        found = stored.cut_result(archive["data"], "x", Window(rows, None, slots))
    np.testing.assert_array_equal(found, np.take_along_axis(values[rows], slots[..., None], 1))
    assert 0 < len(count) <= 4
