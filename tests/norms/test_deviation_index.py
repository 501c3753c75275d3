import numpy as np
import pandas as pd
import pytest

import gaitarray as ga
from tests.norms.people import load_limbs


@pytest.fixture
def basis(data):
    return data / "norms" / "gdi_basis.csv"


def test_the_authors_worked_example(data, basis):
    example, controls = (load_limbs(data / "norms" / f"gdi_{name}.csv") for name in ("example", "controls"))
    result = ga.gait_deviation_index(example, controls, basis)
    assert [result[name].item() for name in ("gdi", "log_mean", "log_sd")] == pytest.approx(
        [93.125512, 4.694223, 0.297627], abs=1e-6
    )
    array = pd.read_csv(basis).filter(regex=r"^f\d").to_numpy()
    assert ga.gait_deviation_index(example, controls, array).gdi == pytest.approx(result.gdi.item())


def test_group_means_against_controls_and_against_their_norm(patients, basis):
    controls = patients.sel(subject=patients.group == "control")
    direct, saved = (
        ga.gait_deviation_index(patients, one, basis).gdi for one in (controls, ga.read_norm("adults"))
    )
    assert direct.sel(subject=direct.subject.str.endswith("off")).mean() == pytest.approx(88.81, abs=0.005)
    assert direct.sel(subject=direct.group == "amputee").mean() == pytest.approx(79.67, abs=0.005)
    assert abs(direct - saved).max() < 0.2


def test_without_a_basis_it_is_the_scaled_log_distance(study):
    cube = study.sel(condition="unbraced").isel(cycle=0)
    result = ga.gait_deviation_index(cube, cube)
    logs = np.log(ga.gait_profile(cube, cube).gps)
    assert result.gdi.values == pytest.approx((100 - 10 * (logs - logs.mean()) / logs.std(ddof=1)).values)
    assert result.method == "angles"


def test_two_controls_give_no_scale(study):
    cube = study.sel(condition="unbraced", side="left").isel(cycle=0)
    two, three = (ga.gait_deviation_index(cube, cube.isel(subject=slice(n))).gdi for n in (2, 3))
    assert two.isnull().all() and three.notnull().all()
