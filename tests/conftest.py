import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import gaitarray as ga
from tests.command import ROOT, installed, written

os.environ.setdefault("MPLBACKEND", "Agg")
for threads in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS":  # the tests' own processes fill the cores
    os.environ.setdefault(threads, "1")
settings.register_profile(
    "quick", max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    folder = os.environ.get("GAITARRAY_TEST_DATA")
    if not folder:
        pytest.skip("set GAITARRAY_TEST_DATA to the folder of real recordings")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def study():
    """The simulated brace study. Tests share it, so they must not change it."""
    return ga.datasets.simulate()


@pytest.fixture(scope="session")
def patients(data):
    """Controls, amputees and people with Parkinson's, read without gaitarray's readers."""
    from tests.recordings import load_patients

    return load_patients(data)


@pytest.fixture(scope="session")
def two_devices(data):
    """Hip angles by two devices, read without gaitarray's readers."""
    from tests.recordings import load_two_devices

    return load_two_devices(data)


# Tests that use the folders below are marked xdist_group("outputs"), so that one process writes each once.
@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """What `gaitarray demo` writes, installed from a wheel outside the checkout."""
    return written(tmp_path_factory.mktemp("demo"), "demo", **installed(tmp_path_factory.mktemp("wheel")))


@pytest.fixture(scope="session")
def straight_turn_folder(tmp_path_factory, data):
    """What `gaitarray analyze` writes for the straight and turning walks."""
    options = "--pattern", "{subject}/{condition}/*.c3d", "--reference", "condition=Straight"
    return written(tmp_path_factory.mktemp("straight-turn"), "analyze", data / "straight-turn", *options)


@pytest.fixture(scope="session")
def patients_folder(tmp_path_factory, data):
    """What `gaitarray analyze` writes for the patients' study file."""
    return written(tmp_path_factory.mktemp("patients"), "analyze", ROOT / "datasets" / "patients.toml", data)
