"""SVG shows what Matplotlib shows."""

import base64
import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.ticker import MaxNLocator

import gaitarray as ga
from gaitarray.plot.drawing.axis import Axis
from gaitarray.plot.drawing.elements import Drawing, Image, Line, Pen
from gaitarray.plot.drawing.svg import as_svg
from tests.command import ROOT


def paths_in(svg):
    """The points of each unbroken stretch of a mark, on the sheet."""
    found = []
    for group in svg.iterfind(".//{*}g"):
        if scale := re.fullmatch(r"scale\((.*)\)", group.get("transform")):
            for stretch in "".join(path.get("d") for path in group).split("M")[1:]:
                steps = np.array(re.findall(r"-?\d+", stretch.partition("a")[0]), float).reshape(-1, 2)
                found.append(steps.cumsum(axis=0) * float(scale[1]))
    return found


@given(st.integers(-999, 999), st.integers(1, 999), st.integers(-4, 4), st.integers(1, 7), st.booleans())
def test_round_ticks_are_matplotlibs(start, length, power, steps, integer):
    low, high = (start + 0.0137) * 10.0**power, (start + length + 0.0291) * 10.0**power
    ticks = MaxNLocator(steps, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=3).tick_values(low, high)
    ours = [tick for tick, _ in Axis(limits=(low, high), most_steps=steps, integer=integer).named_ticks()]
    np.testing.assert_allclose(ours, ticks[(low <= ticks) & (ticks <= high)], atol=1e-12)


def test_a_line_is_broken_where_it_is_nan():
    line = Line(range(6), [np.nan, 1, 2, np.nan, 4, 3], Pen("red", 1))
    first, second = paths_in(ElementTree.fromstring(as_svg(Drawing(9, 9, [line]))))
    np.testing.assert_allclose([first, second], [[(1, 1), (2, 2)], [(4, 4), (5, 3)]])


def test_an_image_keeps_its_colours():
    colors = np.random.default_rng(0).random((3, 5, 4))
    png = re.search(r'base64,([^"]*)', as_svg(Drawing(9, 9, images=[Image(0, 0, 5, 3, colors)])))[1]
    np.testing.assert_allclose(imread(io.BytesIO(base64.b64decode(png))), colors, atol=0.002)


def test_a_users_axes_keep_their_limits_and_make_room_for_what_they_hold(study):
    knee = study.angle.sel(joint="knee", condition="unbraced")
    limited, filled = Figure().subplots(1, 2)
    limited.set_ylim(-5, 20)
    filled.plot([0, 100], [300, 300])
    for ax in limited, filled:
        ga.plot.curves(knee, ax=ax)
    assert limited.get_ylim() == pytest.approx((-5, 20)) and filled.get_ylim()[1] > 300


def test_a_report_is_drawn_without_matplotlib(tmp_path):
    code = (
        "import pathlib, sys, gaitarray as ga, gaitarray.report as report\n"
        "report.write_report(ga.open_archive(sys.argv[1]), pathlib.Path(sys.argv[2]))\n"
        "sys.exit('matplotlib' in sys.modules)"
    )
    archive = ROOT / "tests" / "fixtures" / "format-1" / "results.nc"
    subprocess.run([sys.executable, "-c", code, archive, tmp_path / "report.html"], check=True, cwd=ROOT)
    assert "<img" in (tmp_path / "report.html").read_text("utf-8")
