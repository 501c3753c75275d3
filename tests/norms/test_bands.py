import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gaitarray as ga
from benchmarks.calibration import JOINTS, confidence_coverage, held, prediction_coverage
from benchmarks.skewed_bands import skewed_populations
from gaitarray.norms import band_kernels
from gaitarray.norms.band_constants import bootstrap_weights
from tests.curves.samples import walks

BANDS = [ga.prediction_band, ga.confidence_band]
METHODS = ["calibrated", "bootstrap", "sd", "bonferroni"]


def nested(n, cycles, points=21):
    within = walks(n * cycles, 1, points).values.reshape(n, cycles, points)
    return walks(n, 0, points) + xr.DataArray(within / 2, dims=["subject", "cycle", "percent"])


def resamples(curves, count):
    """The library's own draws, as plain samples."""
    weights = np.concatenate(list(bootstrap_weights(len(curves), count, 0)))
    return [np.repeat(curves, np.rint(row * len(curves)).astype(int), axis=0) for row in weights]


def distance(curves, sample):
    sample = sample.reshape(-1, sample.shape[-1])
    return (np.abs(curves - sample.mean(axis=0)) / sample.std(axis=0)).max(axis=-1)


@pytest.mark.parametrize("points", [20, 21, 22])
def test_the_published_constants_equal_their_definitions(points):
    curves = walks(12, 0, points)
    x = curves.values
    for band_of, targets in (ga.prediction_band, x), (ga.confidence_band, x.mean(axis=0)):
        ranked = np.sort([distance(targets, sample) for sample in resamples(x, 300)], axis=None)
        constant = ranked[round(0.9 * len(ranked))]
        band = band_of(curves, "subject", 0.9, 300, method="bootstrap")
        np.testing.assert_allclose(band.upper, x.mean(axis=0) + constant * x.std(axis=0))
        np.testing.assert_allclose(band.lower, x.mean(axis=0) - constant * x.std(axis=0))


def test_nested_constants_equal_their_definitions():
    curves = nested(9, 4).transpose("subject", "cycle", "percent")
    x = curves.values
    published = ga.prediction_band(curves, "subject", n_resamples=300, method="bootstrap")
    expected = np.quantile([distance(x, sample) for sample in resamples(x, 300)], 0.9)
    assert published.constant == pytest.approx(expected, rel=0.005)
    band = ga.prediction_band(curves, "subject")
    left_out = [distance(x[k], np.delete(x, k, axis=0)) for k in range(9)]
    np.testing.assert_allclose(band.distance, left_out)
    np.testing.assert_allclose(band.constant, np.quantile(left_out, 0.9))
    np.testing.assert_allclose(band.sd, x.std(axis=(0, 1)))


@pytest.mark.parametrize("method", METHODS)
def test_a_subject_with_more_cycles_weighs_no_more(method):
    curves = nested(8, 20)
    twice = xr.concat([curves, curves.where(curves.subject < 2)], "cycle")
    once, again = (ga.prediction_band(x, "subject", n_resamples=50, method=method) for x in (curves, twice))
    np.testing.assert_allclose(again.sd, once.sd)
    np.testing.assert_allclose(again.constant, once.constant, rtol=0.03)


@pytest.mark.parametrize(("n", "kind"), [(5, "jackknife"), (10, "blend"), (40, "bootstrap")])
def test_one_cycle_a_subject_is_no_nesting(n, kind):
    flat = ga.prediction_band(walks(n, 0), "subject")
    xr.testing.assert_allclose(
        ga.prediction_band(walks(n, 0).expand_dims("cycle"), "subject").upper, flat.upper
    )
    assert flat.constant_method == kind


def test_pointwise_bands_are_the_textbook_intervals():
    curves = walks(9, 0)
    mean, sd = curves.mean("subject"), curves.std("subject", ddof=1)
    for band_of, method, half_width in [
        (ga.prediction_band, "sd", 1.6448536 * curves.std("subject")),
        (ga.prediction_band, "bonferroni", stats.t.isf(0.05 / 101, 8) * sd * np.sqrt(1 + 1 / 9)),
        (ga.confidence_band, "sd", stats.t.isf(0.05, 8) * sd / 3),
        (ga.confidence_band, "bonferroni", stats.t.isf(0.05 / 101, 8) * sd / 3),
    ]:
        np.testing.assert_allclose(
            band_of(curves, "subject", method=method).upper - mean, half_width, rtol=1e-6
        )


def test_curves_that_differ_by_an_offset_get_students_interval():
    curves = xr.DataArray([-3.0, -2, -1, 1, 2, 3], dims="subject") + 0 * walks(1, 0, 3).squeeze(drop=True)
    band = ga.confidence_band(curves, "subject", n_resamples=50_000)
    assert band.constant_method == "rotation"
    assert band.constant == pytest.approx(stats.t.isf(0.1 / 2, 5) / np.sqrt(5), rel=0.015)


def test_a_large_sample_of_offsets_gets_the_normal_quantile():
    band = ga.prediction_band(walks(5000, 0, 3)[:, [0, 0, 0]], "subject")
    assert band.constant == pytest.approx(1.645, rel=0.02)


@pytest.mark.parametrize("joint", JOINTS)
def test_bands_of_real_controls_cover_as_stated(patients, joint):
    controls = patients.angle.sel(subject=patients.group == "control", side="right", joint=joint)
    for n in 10, 15, 30:
        assert 0.87 <= prediction_coverage(controls, n, 300, n_resamples=200) <= 0.93
    for n in 5, 10, 30:
        assert 0.87 <= confidence_coverage(controls, n, 2000 if n == 5 else 600) <= 0.95


@pytest.mark.parametrize("name", ["bursts", "bursts of both signs"])
def test_a_confidence_band_of_skewed_curves_covers_only_by_heeding_the_skew(name, monkeypatch):
    curves = skewed_populations()[name][:, ::4]
    for n in 7, 15:
        assert 0.87 <= confidence_coverage(curves, n, 1500, n_resamples=400) <= 0.97
    monkeypatch.setattr(band_kernels, "skew_evidence", lambda z, n: np.zeros(len(z)))
    assert confidence_coverage(curves, 15, 400, n_resamples=400) < 0.75


def test_the_blended_prediction_band_covers_only_with_its_margin(patients, monkeypatch):
    controls = patients.angle.sel(subject=patients.group == "control", joint=JOINTS)[..., ::2]
    assert prediction_coverage(controls, 18, 250, n_resamples=100) == pytest.approx(0.9, abs=0.008)
    monkeypatch.setattr(band_kernels, "_BLEND_MARGIN", 1)
    assert prediction_coverage(controls, 18, 250, n_resamples=100) < 0.892


def test_a_nested_band_covers_a_new_subjects_real_cycles(two_devices):
    for device in two_devices:
        assert 0.87 <= prediction_coverage(device, 10, 200) <= 0.95


@pytest.mark.parametrize(("n", "level"), [(5, 0.9), (8, 0.9), (8, 0.99), (20, 0.95)])
def test_bands_of_normal_curves_cover_as_stated(n, level):
    for curves in walks(2000, 0, 21), nested(2000, 3):
        for measure in prediction_coverage, confidence_coverage:
            assert -0.02 < measure(curves, n, 600, level=level, n_resamples=400) - level < 0.05


def test_a_stray_curve_is_atypical_though_it_widens_the_band():
    curves = walks(10, 0)
    curves[3] += 40
    band = ga.prediction_band(curves, "subject")
    assert held(band, curves[3]) == 1
    assert np.flatnonzero(band.atypical).tolist() == [3]


@pytest.mark.parametrize("band_of", BANDS)
def test_harmonics_smooth_the_curves_first(band_of):
    smoothed = ga.fourier_smooth(walks(8, 0), 6)
    xr.testing.assert_allclose(
        band_of(walks(8, 0), "subject", harmonics=6).upper, band_of(smoothed, "subject").upper
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("band_of", BANDS)
def test_constant_points_stay_out_and_hopeless_slices_give_nan(band_of, method):
    curves = walks(12, 0)
    varying = band_of(curves[:, :60], "subject", n_resamples=100, method=method)
    curves[:, 60:] = 0.1
    fewest = 2 if method in ("sd", "bonferroni") else 5
    cases = [curves, curves * np.nan, curves.where(curves.subject < fewest - 1), 0 * curves + curves[0]]
    for x in (stacked := xr.concat(cases, "case")), stacked.expand_dims("cycle"):
        band = band_of(x, "subject", n_resamples=100, method=method)
        assert band.constant[0] == pytest.approx(varying.constant.item(), rel=0.02)
        np.testing.assert_allclose(band.upper[0, 60:], 0.1)
        assert band.upper[1:].isnull().all() and (band.constant_method[1:] == "none").all()
        assert band.n.values.tolist() == [12, 0, fewest - 1, 12]


@given(st.sampled_from(BANDS), st.sampled_from(METHODS), st.lists(st.integers(0, 2), min_size=4, max_size=12))
def test_repeated_curves_never_make_an_infinite_band(band_of, method, picks):
    band = band_of(walks(4, 0, 11)[[3, *picks]], "subject", 0.95, 100, method=method)
    assert 0 <= band.constant < 1e4


@given(st.sampled_from(BANDS), st.integers(5, 45), st.floats(1e-6, 1e6), st.floats(-100, 100))
def test_bands_follow_the_units_and_widen_with_the_level(band_of, n, scale, offset):
    curves = walks(n, n, 11)
    constants = [band_of(curves, "subject", level, 200).constant for level in (0.5, 0.9, 0.95, 0.999)]
    assert (np.diff(constants) > 0).all()
    np.testing.assert_allclose(band_of((curves + offset) * scale, "subject", 0.9, 200).constant, constants[1])


def test_nested_cycles_are_read_twice_rather_than_held():
    reads = []

    def read(block):
        reads.append(block.shape)
        return block

    curves = nested(12, 3).chunk(subject=3)
    counted = curves.copy(data=curves.data.map_blocks(read, meta=np.empty((0, 0, 0))))
    with dask.config.set(scheduler="synchronous"):
        band = ga.prediction_band(counted, "subject").compute()
    assert len(reads) == 2 * 4
    xr.testing.assert_allclose(band.upper, ga.prediction_band(curves.compute(), "subject").upper)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 90}, "0.9 for 90%"),
        ({"method": "t"}, "method must be"),
        ({"harmonics": 60}, "harmonics is 60"),
    ],
)
@pytest.mark.parametrize("band_of", BANDS)
def test_wrong_calls_are_explained(band_of, options, message):
    with pytest.raises(ga.GaitError, match=message):
        band_of(walks(6, 0), "subject", **options)
