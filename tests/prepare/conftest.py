from functools import cache

import pytest

import gaitarray as ga


@pytest.fixture(scope="session")
def real(data):
    """Reads a real C3D file by the start of its name, once."""

    @cache
    def real(name):
        (path,) = data.rglob(f"{name}*.c3d")
        return ga.read_trial(path)

    return real
