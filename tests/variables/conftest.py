import numpy as np
import pandas as pd
import pytest
import xarray as xr


@pytest.fixture(scope="session")
def child(data):
    """One child's stride times, artefacts left in."""
    return xr.DataArray(np.loadtxt(data / "strides" / "maturation_1-40.txt")[:, 1], dims="cycle")


@pytest.fixture(scope="session")
def parkinson(data):
    """Left stride times on dims subject and cycle, padded with NaN."""
    table = pd.read_csv(data / "strides" / "gaitndd_parkinson.csv").rename(columns={"Subject": "subject"})
    table["cycle"] = table.groupby("subject").cumcount()
    return table.set_index(["subject", "cycle"])["Left Stride Interval (sec)"].to_xarray()
