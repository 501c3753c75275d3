import numpy as np
import pytest
import xarray as xr

import gaitarray as ga
from benchmarks.calibration import held
from tests.curves.samples import walks


@pytest.mark.parametrize("options", [{}, {"method": "sd"}, {"method": "bootstrap", "harmonics": 3}], ids=str)
@pytest.mark.parametrize(("cycle", "folds"), [(0, 50), (0, 3), ([0, 1, 2], 4)])
def test_coverage_equals_a_loop_over_folds(study, cycle, folds, options):
    curves = study.angle.sel(side="left", condition="unbraced", joint="knee", cycle=cycle)
    options = {"level": 0.7, "n_resamples": 100, **options}
    fold_of = np.arange(10) % folds
    expected = [
        held(ga.prediction_band(curves[fold_of != fold_of[k]], "subject", **options), curves[k])
        for k in range(10)
    ]
    result = ga.band_coverage(curves, "subject", folds=folds, **options)
    np.testing.assert_allclose(result.covered, expected)
    np.testing.assert_allclose([result.coverage, result.n], [np.mean(expected), 10])


def test_real_controls_are_covered_by_the_bootstrap_and_not_by_sd_bands(patients):
    controls = patients.angle.sel(subject=patients.group == "control", side="right", joint=["knee", "ankle"])
    assert 0.85 < ga.band_coverage(controls, "subject").coverage.mean() < 0.95
    assert ga.band_coverage(controls, "subject", method="sd").coverage.mean() < 0.6


def test_constant_points_are_covered():
    curves = walks(12, 0)
    expected = ga.band_coverage(curves[:, :60], "subject").covered
    curves[:, 60:] = 0.1
    xr.testing.assert_equal(ga.band_coverage(curves, "subject").covered, expected)


def test_too_few_subjects_give_no_coverage():
    result = ga.band_coverage(walks(5, 0), "subject")
    assert result.coverage.isnull() and result.n == 0


def test_sensitivity_has_the_closed_form_for_sd_and_refits_the_bootstrap():
    curves, n = walks(15, 0), 15
    result = ga.band_sensitivity(curves, "subject", n_resamples=100)
    sd = curves.std("subject").max()
    np.testing.assert_allclose(result.sd, np.sqrt(n / (n + 1) * (sd**2 + result.offset**2 / (n + 1))) - sd)
    strayed = xr.concat([curves, curves.mean("subject") - 20], "subject")
    before, after = (
        ga.prediction_band(x, "subject", 0.9, 100, method="bootstrap") for x in (curves, strayed)
    )
    change = (after.upper - after["mean"]).max() - (before.upper - before["mean"]).max()
    assert result.bootstrap.sel(offset=-20) == pytest.approx(change.item())


def test_wrong_calls_are_explained():
    with pytest.raises(ga.GaitError, match="folds must be"):
        ga.band_coverage(walks(8, 0), "subject", folds=1)
    with pytest.raises(ga.GaitError, match="offsets must be"):
        ga.band_sensitivity(walks(8, 0), "subject", offsets=["far"])
