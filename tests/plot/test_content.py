"""Figures show the right numbers, in the field's conventions."""

import io
import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy import stats

import gaitarray as ga
from gaitarray.plot.layout import width_of, wrapped
from gaitarray.plot.marks import runs


def curves_of(ax, points=101):
    return [line for line in ax.lines if len(line.get_xdata()) == points]


def note_of(figure):
    return " ".join(text.get_text().replace("\n", " ") for text in figure.texts)


@pytest.fixture(scope="module")
def knee(study):
    return study.sel(joint="knee", condition="knee_brace")


def test_conventions(knee):
    (ax,) = ga.plot.curves(knee, knee.angle).axes
    left, right = curves_of(ax)
    assert (np.argmax(to_rgb(left.get_color())), np.argmax(to_rgb(right.get_color()))) == (0, 2)
    assert left.get_linestyle() != right.get_linestyle()
    assert (ax.get_xlim(), ax.get_xlabel()) == ((0, 100), "Gait cycle (%)")
    assert "(°)" in ax.get_ylabel() and "Flex →" in ax.get_ylabel()
    marks = [line.get_xdata()[0] for line in curves_of(ax, 2)]
    np.testing.assert_allclose(marks, knee.toe_off.mean(["subject", "cycle"]))
    assert len(set(ax.collections[0].get_facecolor()[0][:3])) == 1


@pytest.mark.parametrize(
    ("variable", "words"), [("angle_frontal", "Varus"), ("moment", "Moment (N m/kg)"), ("power", "Generate")]
)
def test_other_quantities_are_not_called_flexion(knee, variable, words):
    band = ga.confidence_band(knee[variable], "subject", n_resamples=20)
    deviation = ga.plot.deviation(ga.individual_deviation(knee[variable], knee[variable]).isel(subject=0))
    for figure in (ga.plot.curves(knee[variable]), ga.plot.band(band), deviation):
        assert words in figure.axes[0].get_ylabel() and "Flex" not in figure.axes[0].get_ylabel()


def test_subjects_weigh_the_same_however_many_cycles_they_have():
    x = xr.DataArray(np.zeros((2, 3, 101)), dims=["subject", "cycle", "percent"])
    x[1] = np.array([10, np.nan, np.nan])[:, None]
    np.testing.assert_allclose(curves_of(ga.plot.curves(x).axes[0])[0].get_ydata(), 5)


def test_each_group_gets_its_own_toe_off(knee):
    groups = knee.assign_coords(group=("subject", ["a", "b"] * 5)).sel(side="left")
    bands = groups.angle.groupby("group").map(
        lambda x: ga.confidence_band(x, "subject", method="sd").drop_attrs()
    )
    figure = ga.plot.band(bands, toe_off=xr.where(groups.group == "a", 55.0, 70.0))
    assert [curves_of(ax, 2)[0].get_xdata()[0] for ax in figure.axes] == [55, 70]


def test_a_norm_may_lack_some_joints_but_not_all(study):
    angle = study.angle.isel(subject=0, condition=0, side=0).sel(joint=["hip", "knee"])
    hip, knee = ga.plot.curves(angle, angle.sel(joint=["knee"])).axes
    assert len(knee.collections) == len(hip.collections) + 1
    with pytest.raises(ga.GaitError, match="reference lacks the joint 'hip'"):
        ga.plot.curves(angle.sel(joint="hip"), angle.sel(joint=["knee"]))


def test_densities_match_scipy(knee):
    time = knee.stride_time.isel(subject=0, side=0)
    fit = ga.fit_gamma(time)
    normal, gamma = curves_of(ga.plot.distribution(time, fit).axes[0], 200)
    x = normal.get_xdata()
    np.testing.assert_allclose(normal.get_ydata(), stats.norm.pdf(x, time.mean(), time.std(ddof=1)))
    np.testing.assert_allclose(gamma.get_ydata(), stats.gamma.pdf(x, fit["shape"], scale=fit["scale"]), 1e-6)


def test_the_elliptic_series_retraces_its_contour():
    phase = np.linspace(0, 2 * np.pi, 200)
    circle = xr.DataArray([3 + 2 * np.cos(phase), 2 * np.sin(phase) - 1], dims=["axis", "percent"])
    x, y = curves_of(ga.plot.elliptic_fourier(ga.elliptic_fourier(circle)).axes[0], 200)[0].get_data()
    np.testing.assert_allclose([x, y], circle, atol=0.01)


def test_registration_recovers_the_curves_that_it_was_given(knee):
    angle = knee.angle.isel(subject=0, side=0)
    before = ga.plot.registration(ga.register(angle, "cycle", "warp")).axes[0].collections[0]
    curves = np.array(before.get_segments())[:, 5:-5, 1]
    np.testing.assert_allclose(curves, angle.dropna("cycle")[:, 5:-5], atol=0.5)


def test_a_parafac_effect_is_the_planted_residual():
    phase = np.linspace(0, 2 * np.pi, 101)
    shape = xr.DataArray(np.c_[np.cos(phase), np.sin(phase)], dims=["percent", "axis"])
    size = xr.DataArray(np.outer([1, 1, 1], [0.05, 0.2]), dims=["subject", "side"])
    ax = ga.plot.parafac_effects(ga.parafac(size * shape, 1), shape).axes[0]
    radii = sorted(np.hypot(*line.get_data()).mean() for line in curves_of(ax))
    np.testing.assert_allclose(radii, [0.8, 1, 1.2], atol=1e-4)


def test_intervals_are_the_results_own(knee):
    result = ga.icc(knee.stride_time.isel(side=0, cycle=slice(3)), "subject", "cycle")
    (bar,) = ga.plot.dots(result).axes[0].collections[0].get_segments()
    np.testing.assert_allclose(bar[:, 0], [result.lower, result.upper])


def test_neyman_coefficients_in_use_are_marked(study, knee):
    free = study.angle.sel(joint="knee", condition="unbraced")
    result = ga.compare_curves(knee.angle, free, "subject", n_resamples=99).sel(side="right")
    marked = ga.plot.compare_curves(result, coefficients=True).axes[0].lines[0]
    np.testing.assert_allclose(marked.get_ydata(), result.coefficients[: int(result.best_m)])


def test_thousands_of_subjects_make_few_artists_and_say_what_is_left_out():
    values = np.random.default_rng(0).normal(size=(3000, 21))
    x = xr.DataArray(
        values, dims=["subject", "percent"], coords={"group": ("subject", ["few"] + ["many"] * 2999)}
    )
    for figure in (ga.plot.curves(x), ga.plot.regions(x)):
        assert [ax.get_title() for ax in figure.axes] == ["few", "many"]
        assert "501 of the 3,000 subjects" in note_of(figure)
        assert len(figure.findobj()) < 400
    histograms = ga.plot.distribution(x.rename(percent="cycle"))
    assert len(histograms.axes) == 18 and "18 of the 3,000 subjects" in note_of(histograms)
    assert sum(len(line.get_xdata()) for line in ga.plot.dots(x.isel(percent=0)).axes[0].lines) < 20


def test_a_list_of_axes_must_fit_the_panels(study):
    angle = study.angle.isel(subject=0, condition=0).sel(joint=["hip", "knee"])
    axes = Figure().subplots(1, 3)
    ga.plot.curves(angle, ax=axes[:2])
    assert [ax.has_data() for ax in axes] == [True, True, False]
    with pytest.raises(ga.GaitError, match="3 Axes, but this plot has 2 panels"):
        ga.plot.curves(angle, ax=axes)


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_a_figure_shows_in_notebooks_and_windows_and_survives_pickling(knee):
    figure = ga.plot.curves(knee)
    assert figure._repr_png_().startswith(b"\x89PNG")
    pickle.loads(pickle.dumps(figure)).savefig(io.BytesIO())
    figure.show()
    assert pyplot.gcf() is figure
    pyplot.close(figure)


def test_patients_are_set_apart_by_group(patients):
    profile = ga.gait_profile(patients, patients.sel(subject=patients.group == "control"))
    lengths = {
        ax.get_title(): np.mean([bars.get_paths()[-1].vertices[:, 0].max() for bars in ax.collections[::2]])
        for ax in ga.plot.gait_profile(profile).axes
    }
    assert lengths == pytest.approx({"control": 4.85, "parkinson": 7.07, "amputee": 9.74}, abs=0.01)


@given(st.lists(st.booleans(), min_size=3, max_size=30))
def test_runs_cover_the_marked_samples_and_no_others(mask):
    percent = np.linspace(0, 100, len(mask))
    spans = runs(percent, np.array(mask))
    assert [bool(((spans[:, 0] <= at) & (at <= spans[:, 1])).any()) for at in percent] == mask


@given(st.text("ab W$_", max_size=80), st.integers(20, 200))
def test_wrapping_loses_no_letter_and_fits(text, width):
    lines = wrapped(text, width).split("\n")
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(width_of(line) <= width for line in lines)


def test_registering_subjects_draws_their_means_before_as_after(knee):
    angle = knee.angle.isel(side=0)
    before, after = ga.plot.registration(ga.register(angle, "subject"), angle).axes
    assert len(before.collections[0].get_paths()) == len(after.collections[0].get_paths()) == 10
