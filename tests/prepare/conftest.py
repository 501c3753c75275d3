from functools import cache

import pytest

import gaitarray as ga
from benchmarks.events import c3d_files


@pytest.fixture(scope="session")
def real(data):
    """Reads a real C3D file by the start of its name, once."""

    @cache
    def real(name):
        (path,) = (path for path in c3d_files(data) if path.name.startswith(name))
        return ga.read_trial(path)

    return real


@pytest.fixture(scope="session")
def field(data):
    """Reads a trial of the folder `field` by its files' paths there, once."""
    return cache(lambda *names: ga.read_trial([data / "field" / name for name in names]))
