import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gaitarray as ga
from tests.command import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::gaitarray.GaitWarning")
FIXTURE = ROOT / "tests" / "fixtures" / "norm-1" / "simulated.nc"  # never written again
PERCENT = np.arange(0, 101, 2)
KNEE = 5 + 55 * np.exp(-(((PERCENT - 72) / 12) ** 2))


def test_format_1_opens_and_means_the_same():
    norm = ga.read_norm(FIXTURE)
    knee = (norm.angle_mean + 3 * norm.angle_sd).sel(joint=["knee"]).rename("angle")
    result = ga.compare_to_norm(knee, norm)
    assert result.angle_z.values == pytest.approx(
        3 / np.sqrt(1 + norm.angle_cycle_share[0, 1, 0].values[None] / 2)
    )
    matched = ga.compare_to_norm(knee.assign_coords(stride_velocity=1.3), norm)
    assert [result.p_value.item(), matched.p_value.item()] == pytest.approx([0.3874, 0.3293], abs=1e-4)


def test_a_newer_or_incomplete_norm_is_refused_by_name(tmp_path):
    norm, path = ga.read_norm(FIXTURE), tmp_path / "lab.nc"
    changes = {
        "newer": norm.assign_attrs(gaitarray_norm=2),
        "damaged.*angle_score": norm.drop_vars("angle_score"),
        "no norm": norm.drop_attrs(),
    }
    for words, changed in changes.items():
        changed.to_netcdf(path)
        with pytest.raises(ga.GaitError, match=f"lab.nc.*{words}"):
            ga.read_norm(path)


def test_damaged_bytes_never_pass_for_data(tmp_path):
    data, whole, refused = FIXTURE.read_bytes(), ga.read_norm(FIXTURE), 0
    places = range(0, len(data), len(data) // 12)
    for index, damaged in enumerate(
        [data[:-999], *(data[:at] + b"\xff" * 4000 + data[at + 4000 :] for at in places)]
    ):
        (path := tmp_path / f"lab{index}.nc").write_bytes(damaged)
        try:
            xr.testing.assert_identical(ga.read_norm(path), whole)
        except ga.GaitError as error:
            refused += path.name in str(error)
    assert refused > 9


def test_adults_is_what_its_script_computes(data):
    adults = runpy.run_path(str(ROOT / "datasets" / "adults" / "make.py"))["adults"](data)
    shipped = ga.read_norm("adults")
    # An axis's sign is arbitrary, and a band's constant is resampled.
    loose = [name for name in shipped if name.endswith(("_mode", "_lower", "_upper", "dysfunction_quantile"))]
    xr.testing.assert_allclose(adults.drop_vars(loose), shipped.drop_vars(loose))
    assert "Fukuchi" in shipped.source


def test_schwartz(data):
    with pytest.warns(ga.GaitWarning, match="frontal"):
        norm = ga.read_norm(f"{data}/norms/schwartz2008.xls:very fast")
    first = norm.isel(percent=0)
    assert [first.angle_mean.sel(joint="trunk"), first.angle_sd.sel(joint="trunk")] == pytest.approx(
        [16.4, 9.965], abs=1e-3
    )
    assert norm.moment_mean.sel(joint="knee").min() < -0.2 < norm.moment_frontal_mean.sel(joint="knee").min()
    assert norm.stride_mean.sel(parameter="toe_off") == pytest.approx(56)
    assert norm.force_mean.units == "body weight" and norm.emg_mean.max() == pytest.approx(1)


def test_no_choice_is_silent(data):
    path = data / "norms" / "pinzone2014.xlsx"
    for choice in None, "free":
        with pytest.raises(ga.GaitError, match="'Centre One', 'Centre Two'"):
            ga.read_norm(path, choice)
    foot = ga.read_norm(path, "centre two").sel(joint="foot", percent=0)
    assert [foot.angle_transverse_mean, foot.angle_transverse_sd] == pytest.approx([-11.765, 6.366], abs=1e-3)


@pytest.mark.parametrize("source", ["norms/normal.gcd", "visual3d/norm", "norms/pinzone2014.xlsx:centre one"])
def test_a_table_gives_z_and_gps_but_no_p(data, patients, source):
    norm, controls = ga.read_norm(data / source), patients.isel(subject=slice(-10, None))
    result = ga.compare_to_norm(controls, norm)
    assert (result.n_curves == 18).all() and result.p_value.isnull().all()
    assert ga.gait_profile(controls, norm).gps.mean() < 7.5
    assert 1 < norm.moment_mean.sel(joint="ankle").max() < 1.6
    with pytest.raises(ga.GaitError, match="no Gait Deviation Index"):
        ga.gait_deviation_index(controls, norm)


LAYOUTS = {
    "wide": {"% cycle": PERCENT, "Knee flexion mean": KNEE, "Knee flexion SD": 4},
    "long": {
        "joint": "knee",
        "plane": "sagittal",
        "speed": "free",
        "percent": PERCENT,
        "mean": KNEE,
        "sd": 4,
    },
    "edges": {
        "Angle": "Knee Flx/Ext",
        "GC": PERCENT / 100,
        "-1 SD": KNEE - 4,
        "Mean": KNEE,
        "+1 SD": KNEE + 4,
    },
    "labels last": {"SD": 4, "Mean": KNEE, "Percent": PERCENT, "Angle": "Knee", "Remark": "checked"},
    "upside down": {"percent": PERCENT, "knee_mean": -KNEE, "knee_sd": 4},
    "radians": {"frame": 1 + np.arange(51), "KneeMean": np.radians(KNEE), "KneeSD": np.radians(4)},
    "sides": {"percent": PERCENT, "L knee mean": KNEE, "L knee SD": 4, "R knee mean": KNEE, "R knee SD": 4},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_a_simulated_knee(tmp_path, layout):
    pd.DataFrame(LAYOUTS[layout]).to_csv(tmp_path / "norm.csv", index=False, sep=";", decimal=",")
    norm = ga.read_norm(tmp_path / "norm.csv").sel(joint="knee")
    assert norm.angle_mean.values == pytest.approx(KNEE) and norm.angle_sd.values == pytest.approx(4)
    assert bool(norm.notes) == (layout in ("upside down", "radians"))


@given(
    st.sampled_from(list(LAYOUTS)), st.integers(0, 900), st.integers(0, 900), st.text("0,.\n-!e ", max_size=4)
)
def test_a_damaged_table_gives_a_norm_or_an_error(tmp_path_factory, layout, start, length, junk):
    text, path = pd.DataFrame(LAYOUTS[layout]).to_csv(index=False), tmp_path_factory.mktemp("norm") / "n.csv"
    path.write_text(text[:start] + junk + text[start + length :])
    try:
        assert ga.read_norm(path).angle_mean.notnull().all()
    except ga.GaitError as error:
        assert "n.csv" in str(error)
