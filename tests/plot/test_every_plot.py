"""What holds for all plots: awkward data, lazy and reopened results, users' text, and a clean page."""

import io
from itertools import combinations
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy.spatial import KDTree

import gaitarray as ga
from gaitarray.plot.drawing.svg import as_svg
from gaitarray.plot.facets import sketch
from tests.plot.gallery import GALLERY
from tests.plot.test_drawing import paths_in

every_plot = pytest.mark.parametrize("name", GALLERY)
HOSTILE = {"subject": r"$\oops{$", "condition": "_under $x$", "joint": "<b>$^$"}
NEED_TWO = (
    "band_sensitivity",
    "neyman",
    "tmax",
    "curve_anova",
    "model",
    "model_numbers",
    "regions",
    "icc",
)
PAGES = {"patient_summary", "kinematics", "kinetics", "emg", "consistency"}  # in test_patient_pages.py
NEED_MANY = ("parafac", "parafac_effects", "parafac_scan")


@pytest.fixture(scope="module")
def cube():
    study = ga.datasets.simulate(6, 8).sel(joint=["hip", "knee"], condition=["unbraced", "knee_brace"])
    return study.isel(percent=slice(None, None, 2))


@pytest.fixture(scope="module")
def ragged(cube):
    """Missing cycles, a missing visit and a missing side, under labels that look like markup."""
    kept = xr.ones_like(cube.stride_time, bool)
    kept[{"subject": 0, "cycle": 0}] = False
    kept[{"subject": 1, "condition": 1}] = False
    kept[{"subject": 2, "side": 0}] = False
    kept[{"subject": 0, "side": 0, "condition": 1}] = False
    return cube.where(kept).assign_coords(
        subject=[HOSTILE["subject"], *cube.subject.values[1:]], condition=["free", HOSTILE["condition"]]
    )


def drawn(figure):
    """All the points of a figure's lines and collections."""
    points = [line.get_xydata() for ax in figure.axes for line in ax.lines]
    points += [path.vertices for ax in figure.axes for one in ax.collections for path in one.get_paths()]
    return np.concatenate([*points, np.empty((0, 2))])


def shown_texts(figure):
    """The texts that a draw paints, with their boxes."""
    renderer, found = FigureCanvasAgg(figure).get_renderer(), []
    paint = renderer.draw_text
    renderer.draw_text = lambda *args, **kwargs: (found.append(kwargs["mtext"]), paint(*args, **kwargs))
    figure.draw(renderer)
    several_lines = [text for text in figure.findobj(Text) if "\n" in text.get_text() and text.get_visible()]
    return {text: text.get_window_extent(renderer) for text in [*found, *several_lines] if text}


def assert_same_in_svg(figure, texts, drawing):
    """The same words, and each line's points at the same places."""
    svg = ElementTree.fromstring(as_svg(drawing))
    words = {text.text.replace("\u00a0", " ") for text in svg.iterfind(".//{*}text")}
    assert words == {line for text in texts for line in text.get_text().splitlines()}
    points = KDTree(np.concatenate(paths_in(svg)))
    for line in (line for ax in figure.axes for line in ax.lines):
        x, y = line.get_transform().transform(line.get_xydata()).T * 72 / figure.dpi
        own = np.column_stack([x, drawing.height - y])[np.isfinite(x + y)]
        reach = 0.1 if line.get_linestyle() != "None" else line.get_markersize()
        assert (points.query(own)[0] < reach).all()


def test_the_gallery_has_every_plot():
    assert {plot.__name__ for plot, _ in GALLERY.values()} == set(ga.plot.__all__) - PAGES


@every_plot
def test_ragged_data_gives_a_clean_page_and_leaves_no_trace(name, ragged):
    plot, arguments = GALLERY[name]
    settings, open_figures = dict.copy(mpl.rcParams), pyplot.get_fignums()
    given = arguments(ragged)
    figure = plot(*given)
    texts = shown_texts(figure)
    assert_same_in_svg(figure, texts, sketch(plot, *given))
    assert isinstance(figure, Figure) and len(texts) > 4
    assert np.isfinite(drawn(figure)).any()
    for text, box in texts.items():
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), f"{text} is clipped"
        assert not any(box.overlaps(ax.bbox) for ax in figure.axes if text.get_text() != "No data"), text
        assert not (text.get_parse_math() and "$" in text.get_text())
    for (one, box), (other, other_box) in combinations(texts.items(), 2):
        assert not box.padded(-1).overlaps(other_box), f"{one} covers {other}"
    assert (dict.copy(mpl.rcParams), pyplot.get_fignums()) == (settings, open_figures)


@every_plot
def test_lazy_and_reopened_results_give_the_same_figure(name, cube, tmp_path):
    plot, arguments = GALLERY[name]
    given = arguments(cube.isel(side=[1]))
    results = {
        f"r{index}": x for index, x in enumerate(given) if isinstance(x, xr.Dataset) and "analysis" in x.attrs
    }
    ga.save_archive(tmp_path / "a.nc", cube[["stride_time"]], results)
    with ga.open_archive(tmp_path / "a.nc", chunks={}) as tree:
        lazy = [tree[f"results/r{i}"] if f"r{i}" in results else x.chunk() for i, x in enumerate(given)]
        np.testing.assert_allclose(drawn(plot(*lazy)), drawn(plot(*given)), atol=1e-9)


@pytest.mark.parametrize("name", [name for name in GALLERY if name not in (*NEED_MANY, "gait_profile")])
def test_one_subject_of_unknown_side_and_any_joint(name, cube):
    plot, arguments = GALLERY[name]
    one = cube.isel(subject=[0], side=[0]).assign_coords(side=["unknown"], joint=["stifle", HOSTILE["joint"]])
    figure = plot(*arguments(one))
    empty = any(text.get_text() == "No data" for ax in figure.axes for text in ax.texts)
    assert (empty, np.isfinite(drawn(figure)).any()) == (name in NEED_TWO, name not in NEED_TWO)
    assert not any("Flex" in ax.get_ylabel() for ax in figure.axes)


@pytest.mark.parametrize(
    "name", [name for name in GALLERY if name not in ("curves", "cycles", "stride_pairs")]
)
def test_an_extra_dim_in_the_users_axes(name, cube):
    plot, arguments = GALLERY[name]
    result, *others = arguments(
        cube.isel(side=[0], joint=[0, 1][: 1 + (name in ("gait_profile", "band_sensitivity"))])
    )
    ax = Figure().add_subplot()
    assert plot(result.expand_dims(speed=["slow", "fast"]), *others, ax=ax) is ax.figure
    words = " ".join(text.get_text() for text in ax.findobj(Text))
    assert "slow" in words and "fast" in words
    assert ax.figure.axes == [ax]


@every_plot
def test_the_wrong_kind_of_input_is_named(name, cube):
    plot, _ = GALLERY[name]
    required = {"smoothing": 2, "outliers": 2, "parafac_effects": 2, "dysfunction_index": 3}
    with pytest.raises(ga.GaitError, match="list"):
        plot(*[[1, 2]] * required.get(plot.__name__, 1))


def test_users_labels_stay_text_in_legends_titles_and_ticks(ragged):
    angle = ragged.angle.assign_coords(joint=["stifle", HOSTILE["joint"]]).isel(side=1)
    figures = [ga.plot.curves(angle, overlay="condition"), ga.plot.regions(angle.mean("cycle") > 20)]
    with mpl.rc_context({"svg.fonttype": "none"}):
        pages = [io.StringIO() for _ in figures]
        for figure, page in zip(figures, pages, strict=True):
            figure.savefig(page, format="svg")
    assert ">_under $x$<" in pages[0].getvalue()
    assert "&lt;b&gt;$^$" in pages[0].getvalue()
    assert f">{HOSTILE['subject']}<" in pages[1].getvalue()
