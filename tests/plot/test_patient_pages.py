"""A patient's pages: their conventions, what they say, and that nothing is clipped."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb

import gaitarray as ga
from gaitarray.core.records import Note, with_notes
from gaitarray.plot.drawing.elements import Frame, Text
from gaitarray.plot.drawing.svg import as_svg
from gaitarray.plot.patient.curves import kinematics_page
from gaitarray.plot.patient.page import BOTTOM
from gaitarray.plot.patient.person import Person
from gaitarray.plot.patient.summary import summary_page
from tests.plot.test_drawing import paths_in
from tests.plot.test_every_plot import shown_texts

ANGLES = ["angle", "angle_frontal", "angle_transverse"]


@pytest.fixture(scope="module")
def adults():
    return ga.read_norm("adults")


@pytest.fixture(scope="module")
def average(adults):
    """Someone who walks just as the norm's mean does, at two visits."""
    cube = xr.Dataset({name: adults[f"{name}_mean"] for name in ANGLES})
    return ga.as_cube(cube.expand_dims(side=["left", "right"], condition=["pre", "post"]).copy(deep=True))


@pytest.fixture(scope="module")
def braced():
    return ga.datasets.simulate(n_subjects=1, n_cycles=3)


def changed(cube, name, by, **where):
    cube = cube.copy(deep=True)
    cube[name].loc[where] += by
    return cube


def said(cube, norm=None, **options):
    page = summary_page(Person(cube, norm, **options))
    return " ".join(mark.text for mark in page.elements if isinstance(mark, Text)).replace("\u00a0", " ")


def test_the_summary_says_where_and_how_much_and_tells_an_offset_from_a_shape(average, adults):
    cube = changed(average, "angle", 40, side="left", condition="pre", joint="pelvis")
    cube = changed(cube, "angle", -45, side="right", condition="pre", joint="knee", percent=slice(70, 75))
    text = said(cube, adults)
    assert "pre: 2 of 18 curves lie outside the norm" in text and "post: none of 18 curves" in text
    assert re.search(r"Left pelvic tilt throughout \+40.0° \(more Ant\) at \d+% \S+ \+40.0 0.0 offset", text)
    assert re.search(r"Right knee flexion 70–75% −45.0° \(less Flex\) at 7\d% \S+ −2.7 10.6 shape", text)
    assert f"GPS (°) {40 / 3:.1f}*" in text and "Fukuchi" in text


def test_a_change_is_judged_only_by_the_labs_standard_error(average, adults):
    cube = changed(average, "angle", 9.6, side="left", condition="post", joint="knee")
    cube = changed(cube, "angle", 9.2, side="right", condition="post", joint="knee")
    unjudged, judged = said(cube, adults), said(cube, adults, sem={"knee_flexion": 3.4})
    assert "repeated measurement gives is unknown" in unjudged and "MDC" not in unjudged
    assert "(MDC): left knee flexion 9.6° RMS (MDC 9.4). Within it: right knee flexion 9.2° RMS" in judged
    for sem in {"knee": 1}, {"gps": -1}, {"gps": "1"}, 3:
        with pytest.raises(ga.GaitError, match="sem"):
            ga.plot.patient_summary(cube, adults, sem=sem)


def test_pre_comes_before_post_whatever_their_order(average, adults):
    cube = changed(average, "angle", 9, side="left", condition="pre", joint="knee").sortby("condition")
    assert "From pre to post. Among the changes: left GPS −3.0°" in said(cube, adults)
    assert "From post to pre" in said(cube, adults, baseline="post")


def test_without_a_norm_nothing_is_scored(braced):
    text = said(braced)
    assert "gaitarray norm" in text and "simulated" in text and "Cadence" in text
    assert "GPS" not in text and "outside" not in text


def test_what_cannot_be_compared_or_lies_outside_the_range_is_said(braced, adults):
    child = braced.drop_vars("angle_frontal").assign_coords(age=("subject", [7.0]))
    child["angle_transverse"].attrs["units"] = "gon"
    text = said(child, adults)
    assert "age (7 years) lies outside the norm’s range (21 to 84 years)" in text
    assert "all moments" in text and "angle_transverse is in 'gon'" in text and "no GPS or GDI" in text
    assert "Nothing is scored" in said(braced[["power"]], adults)


def test_sides_have_colours_visits_have_dashes_and_axes_grow(average, adults):
    cube = changed(average, "angle", 70, side="left", condition="post", joint="knee")
    axes = {ax.get_title(): ax for ax in ga.plot.kinematics(cube, adults).axes}
    assert list(axes)[-1] == "Foot progression" and axes["Pelvic obliquity"].get_ylim() == (-30, 30)
    knee = axes["Knee flexion"]
    lines = [line for line in knee.lines if len(line.get_xdata()) == cube.sizes["percent"]]
    highest = max(lines, key=lambda line: line.get_ydata().max())
    red, _, blue = to_rgb(highest.get_color())
    assert red > blue and highest.get_linestyle() != "-"
    assert len({(line.get_color(), line.get_linestyle()) for line in lines}) == 4
    assert knee.get_ylim()[1] > highest.get_ydata().max() > 125


def test_forces_are_in_body_weights_and_every_cycle_is_drawn(braced):
    person = braced.isel(condition=[0], side=[0]).assign_coords(mass=("subject", [80.0]))
    vertical = next(ax for ax in ga.plot.consistency(person[["force"]]).axes if "Vertical" in ax.get_title())
    cycles = [line.get_ydata() for line in vertical.lines if len(line.get_xdata()) == 101]
    np.testing.assert_allclose(cycles, person.force.sel(axis="up").squeeze() / (80 * 9.80665))
    assert vertical.get_ylabel() == "(BW)"


def test_a_dead_channel_is_marked_but_not_another_persons(braced):
    bursts = abs(braced.moment.sel(joint=["ankle"])).rename(joint="muscle").assign_coords(muscle=["soleus"])
    notes = [
        Note("rejected", f"The EMG of {muscle} is dead: it never changes.", "a.c3d", subject, "", "left")
        for muscle, subject in [("peroneus", "S01"), ("gracilis", "S02")]
    ]
    figure = ga.plot.emg(with_notes(braced.assign(emg=bursts.assign_attrs(units="V")), notes))
    assert [ax.get_title() for ax in figure.axes][::2] == ["Left soleus", "Left peroneus"]
    assert [text.get_text() for text in figure.texts].count("Dead channel") == 1


@pytest.mark.parametrize("page", [ga.plot.patient_summary, ga.plot.kinetics])
def test_a_crowded_page_is_a4_and_no_text_is_clipped_or_covered(page, braced, adults):
    visits = [f"{n} months after the operation, with a walking frame $x$" for n in range(6)]
    cube = braced.isel(condition=[0, 1, 2] * 2).assign_coords(condition=visits, subject=["W" * 80])
    figure = page(cube.assign(angle=3 * cube.angle), adults)
    np.testing.assert_allclose(figure.get_size_inches() * 25.4, (210, 297), atol=0.5)
    figure.set_dpi(200)  # a screen's pixels widen small type
    texts = {text: box for text, box in shown_texts(figure).items() if text.get_text()}
    for text, box in texts.items():
        assert figure.bbox.padded(-40).contains(*box.p0) and figure.bbox.padded(-40).contains(*box.p1), text
    boxes = list(texts.values())
    assert not [text for text, box in texts.items() if box.padded(-2).count_overlaps(boxes) > 1]


def test_the_summary_ends_above_its_foot_however_much_there_is_to_say(braced, adults):
    person = Person(braced.assign(angle=3 * braced.angle), adults)
    person.remarks += [f"Remark {n}." for n in range(50)]
    page = summary_page(person)
    assert page.y <= BOTTOM + 4 and "no room for" in page.elements[-1].text


def test_svg_puts_a_curve_where_its_axis_says_and_keeps_labels_as_text(braced):
    cube = braced[["angle"]].isel(side=[0], condition=[0], joint=[2])
    page = kinematics_page(Person(cube.assign_coords(side=["unknown"], joint=["<stifle>&"])))
    svg = ElementTree.fromstring(as_svg(page))
    (frame,) = (mark for mark in page.elements if isinstance(mark, Frame))
    y = max(paths_in(svg), key=len)[:, 1]
    values = np.interp(y, [frame.top, frame.top + frame.height], frame.y.limits[::-1])
    np.testing.assert_allclose(values, cube.angle.mean("cycle").squeeze(), atol=0.1)
    assert "<stifle>& sagittal angle" in [text.text for text in svg.iterfind(".//{*}text")]


def test_wrong_input_is_named(braced):
    with pytest.raises(ga.GaitError, match="one person"):
        ga.plot.kinematics(ga.datasets.simulate(2, 1))
    with pytest.raises(ga.GaitError, match="no EMG"):
        ga.plot.emg(braced)
    with pytest.raises(ga.GaitError, match="list"):
        ga.plot.kinetics([1, 2])
    with pytest.raises(ga.GaitError, match="build_norm"):
        ga.plot.kinematics(braced, braced)
