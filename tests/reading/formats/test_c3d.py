import contextlib

import ezc3d
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gaitarray as ga
from gaitarray.prepare.trial import unpack
from gaitarray.reading.formats.c3d import read_c3d, recognises
from gaitarray.reading.formats.c3d_file import parse
from tests.prepare import marionette
from tests.reading.formats.c3d_writer import c3d_bytes

WALK = marionette.recording(seconds=3, plates=True)
POINTS = [(label, 1000 * values) for label, values in WALK.markers.items()]
STILL = np.full((20, 3), 500.0)
CORNERS = np.array([[400.0, 0, 0], [0, 0, 0], [0, 600, 0], [400, 600, 0]])  # x as the lab's, z down


@pytest.fixture
def read(tmp_path):
    def read(*arguments, person=None, **options):
        (tmp_path / "trial.c3d").write_bytes(c3d_bytes(*arguments, **options))
        return read_c3d(tmp_path / "trial.c3d", person=person)

    return read


def event_group(*events, **more):
    contexts, labels, times = zip(*events, strict=True)
    group = {"USED": len(events), "CONTEXTS": list(contexts), "LABELS": list(labels)}
    group["TIMES"] = np.array(np.divmod(times, 60.0))
    return {f"EVENT:{name}": value for name, value in (group | more).items()}


def plate_group(kind, channels, origin=(0.0, 0.0, 0.0)):
    group = {"USED": 1, "TYPE": [kind], "CORNERS": CORNERS.T[..., None], "ORIGIN": np.array(origin)[:, None]}
    group["CHANNEL"] = np.array(channels)[:, None]
    return {f"FORCE_PLATFORM:{name}": value for name, value in group.items()}


def test_points_and_clocks_of_real_files_equal_ezc3ds(data):
    paths = [*(data / "c3d").iterdir(), *(data / "straight-turn/HC002D").rglob("*.c3d")]
    assert len(paths) == 10
    for path in paths:
        theirs, ours = ezc3d.c3d(str(path)), parse(path.read_bytes()).frames()
        points = theirs["data"]["points"][:3].transpose(1, 2, 0)
        np.testing.assert_allclose(ours.points, points, rtol=1e-6, err_msg=path.name)
        header = theirs["header"]["points"]
        assert ours.time[0] == pytest.approx(header["first_frame"] / header["frame_rate"])


@pytest.mark.parametrize(
    "name", ["c3d/Gait", "c3d/FunctionalWalk", "c3d/Qualisys", "treadmill/WBDS01walkT01"]
)
def test_force_plates_of_real_files_equal_ezc3ds(data, name):
    trial = read_c3d(data / f"{name}.c3d")
    plates = ezc3d.c3d(str(data / f"{name}.c3d"), extract_forceplat_data=True)["data"]["platform"]
    for force, cop, theirs in zip(trial.plate_force.values, trial.plate_cop.values, plates, strict=True):
        np.testing.assert_allclose(force, theirs["force"].T, atol=1e-2)
        loaded = np.abs(force).max(1) > 100
        np.testing.assert_allclose(cop[loaded], theirs["center_of_pressure"].T[loaded] / 1000, atol=1e-4)


@pytest.mark.parametrize("scale", [-0.1, 0.2])
@pytest.mark.parametrize("processor", ["intel", "dec", "mips"])
def test_every_number_format_gives_the_same_trial(read, tmp_path, processor, scale):
    trial = read(
        POINTS, event_group(("Left", "Foot Strike", 0.75)), processor=processor, scale=scale, first=51
    )
    np.testing.assert_allclose(trial.marker_position, list(WALK.markers.values()), atol=1.1e-4)
    assert trial.time[0] == 0.5
    assert trial.event_time.values.tolist() == [0.75]
    if processor != "mips":
        points = ezc3d.c3d(str(tmp_path / "trial.c3d"))["data"]["points"][:3].transpose(1, 2, 0)
        np.testing.assert_allclose(trial.marker_position, points / 1000, atol=1e-6)


@pytest.mark.parametrize(
    "named",
    [
        [("Left", "Foot Strike"), ("Right", "Foot Off")],
        [("", "LHS"), ("General", "RTO")],
        [("LHS", ""), ("RTO", "")],
        [("", "Left Heel Strike"), ("", "toe_off_R")],
        [("", "LON"), ("", "ROFF")],
    ],
)
def test_events_are_read_however_they_are_named(read, named):
    trial = read(POINTS, event_group((*named[0], 61.5), (*named[1], 0.25)))
    assert unpack(trial).events == [(0.25, "right", "off"), (61.5, "left", "strike")]


def test_events_in_the_header_and_in_a_flat_list(read):
    assert unpack(read(POINTS, header_events=[("RHS", 0.5)])).events == [(0.5, "right", "strike")]
    flat = event_group(("", "LHS", 0), ("", "RHS", 0), TIMES=np.array([1.0, 2.0, 0.0, 3.0]))
    assert read(POINTS, flat).event_time.values.tolist() == [3, 62]


def test_doubled_events_are_merged_and_others_counted(read):
    trial = read(POINTS, event_group(("", "LHS", 1.0), ("", "LHS", 1.004), ("General", "Event", 2.0)))
    assert trial.event_time.values.tolist() == [1]
    assert "1 stored events" in ga.quality(trial).reason[0]
    assert read(POINTS, {"EVENT:USED": 0}).sizes["event"] == 0


def test_labels_go_on_past_255_points(read):
    trial = read([(f"M{number}", STILL + number) for number in range(300)])
    assert trial.marker_position.sel(marker="M299").mean() == pytest.approx(0.799)


def test_frames_go_on_past_65535(read):
    fields = {"TRIAL:ACTUAL_START_FIELD": [1, 0], "TRIAL:ACTUAL_END_FIELD": [70000 - 65536, 1]}
    for stated in (fields, {"POINT:LONG_FRAMES": 70000.0}):
        assert read([("A", np.ones((70000, 3)))], stated).sizes["time"] == 70000


def with_word(content, number, value):
    return content[: 2 * number - 2] + value.to_bytes(2, "little") + content[2 * number :]


def test_the_frame_count_is_the_parameters_not_the_headers(read, tmp_path):
    trial = read([("A", np.ones((40000, 3)))], first=30001)
    assert (trial.sizes["time"], trial.time[0]) == (40000, 300)
    assert read([("A", np.ones((70000, 3)))], {"POINT:FRAMES": 70000.0}).sizes["time"] == 70000
    (tmp_path / "cropped.c3d").write_bytes(with_word(c3d_bytes(POINTS), 5, 900))
    assert read_c3d(tmp_path / "cropped.c3d").sizes["time"] == 300


def test_a_frame_count_that_the_data_belie(read):
    assert read(POINTS, {"POINT:FRAMES": 900}).sizes["time"] == 300
    assert "100 frames lie beyond" in ga.quality(read(POINTS, {"POINT:FRAMES": 200})).reason.item()


def test_the_headers_third_word_may_count_channels(read, tmp_path):
    analog = np.tile([10, 0, -500, 50, 100, 0], (200, 1))
    clean = read([("A", STILL)], plate_group(1, np.arange(6) + 1), analog=analog)
    (tmp_path / "odd.c3d").write_bytes(with_word((tmp_path / "trial.c3d").read_bytes(), 3, 6))
    assert read_c3d(tmp_path / "odd.c3d").identical(clean)


@pytest.mark.parametrize(
    ("units", "metres"),
    [("meters", 1), ("mete", 1), ("", 1), ("", 1e-3), ("millimetres", 1e-3), ("cm", 0.01)],
)
def test_plates_and_markers_share_their_unit_however_it_is_spelt(read, units, metres):
    scale = 1e-3 / metres
    group = plate_group(1, np.arange(6) + 1) | {"FORCE_PLATFORM:CORNERS": scale * CORNERS.T[..., None]}
    analog = np.tile([10, 0, -500, 50 * scale, 100 * scale, 0], (20, 1))
    trial = read([("A", scale * STILL)], group | {"POINT:UNITS": [units]}, analog=analog)
    np.testing.assert_allclose(trial.plate_cop[0, 0], [0.25, 0.2, 0], atol=1e-6)
    np.testing.assert_allclose(trial.marker_position, 0.5, atol=1e-6)


def test_rotations_equal_ezc3ds(data):
    path = data / "field/theia_rotations.c3d"
    theirs = ezc3d.c3d(str(path))["data"]["rotations"].transpose(2, 3, 0, 1)
    np.testing.assert_allclose(list(parse(path.read_bytes()).rotations(716).values()), theirs, atol=1e-6)


def test_only_markers_are_lengths(read):
    labels = ["LKNE", "LKneeAnglesV", "LKneeMoment", "LKneePower", "Twist"]
    values = [STILL, STILL / 10, STILL, STILL * [0, 0, 0.004], STILL]
    trial = read(list(zip(labels, values, strict=True)), {"POINT:ANGLES": ["Twist"]}).isel(time=0)
    assert trial.marker.values.tolist() == ["LKNE"]
    found = [trial[name].values.flat[0] for name in ("marker_position", "angle", "moment", "power")]
    assert found == pytest.approx([0.5, 50, 0.5, 2])


def test_moments_in_newton_metres_are_divided_by_the_files_mass_or_the_users(tmp_path):
    points, path = [("LAnkleMoment", STILL * [0.21, 0.01, 0.01]), ("A", STILL)], tmp_path / "a.c3d"
    path.write_bytes(c3d_bytes(points, {"POINT:MOMENTS": ["LAnkleMoment"], "POINT:MOMENT_UNITS": ["Nm"]}))
    assert "mass=" in ga.quality(ga.read_trial(path)).query("kind == 'warning'").reason.item()
    assert ga.read_trial(path, mass=70).moment.max() == pytest.approx(1.5)
    path.write_bytes(c3d_bytes(points, {"PROCESSING:Bodymass": 105.0}))
    assert ga.read_trial(path).moment.max() == pytest.approx(1)


def test_gaps_are_nan_however_they_are_marked(read):
    values = STILL.copy()
    values[3], values[5] = np.nan, 0
    missing = read([("A", values)]).marker_position.isnull().all(["marker", "lab_axis"])
    assert np.flatnonzero(missing).tolist() == [3, 5]


@pytest.mark.parametrize("joiner", [":", "_"])
def test_two_people_are_never_merged_or_named(read, joiner):
    points = [
        (f"{name}{joiner}{label}", x + shift)
        for name, shift in (("Aa", 0), ("Bb", 900))
        for label, x in POINTS
    ]
    events = event_group(("", "LHS", 1.0), ("", "LHS", 2.0), SUBJECTS=["Aa", "Bb"])
    with pytest.raises(ga.GaitError, match=r"2 people.*person=") as error:
        read(points, events)
    assert "Aa" not in str(error.value)
    for person in ("Bb", 2):
        trial = read(points, events, person=person)
        assert trial.event_time.values.tolist() == [2]
        np.testing.assert_allclose(trial.marker_position.sel(marker="LHEE"), WALK.markers["LHEE"] + 0.9, 1e-6)


@pytest.mark.parametrize("prefix", ["Secret:", "Secret_", "Secret"])
def test_names_and_birth_dates_stay_in_the_file(read, prefix):
    private = {
        "SUBJECTS:NAMES": ["Secret"],
        "SUBJECTS:LABEL_PREFIXES": [prefix],
        "SUBJECT:DOB": ["1971-02-03"],
    }
    trial = read(
        [(prefix + label, values) for label, values in [*POINTS, ("LNeckForce", POINTS[0][1])]], private
    )
    everything = str([trial.to_dict(), ga.to_cycles(trial).to_dict()])
    assert "Secret" not in everything
    assert "1971-" not in everything


@pytest.mark.parametrize(
    ("kind", "origin", "signals"),
    [
        (1, (0.0, 0.0, 0.0), [10, 0, -500, 50, 100, 0]),
        (2, (0.0, 0.0, -40.0), [10, 0, -500, -50000, 24600, 0]),
        (3, (100.0, 200.0, -40.0), [5, 5, 0, 0, -249, -126, -1, -124]),
    ],
)
def test_each_type_of_plate_finds_the_same_load(read, kind, origin, signals):
    """500 N up and 10 N along x, at (50, 100) mm on a plate whose y runs against the lab's."""
    analog = np.tile(signals, (40, 1))
    trial = read([("A", STILL)], plate_group(kind, np.arange(len(signals)) + 1, origin), analog=analog)
    np.testing.assert_allclose(trial.plate_force[0, -1], [10, 0, 500])
    np.testing.assert_allclose(trial.plate_cop[0, -1], [0.25, 0.2, 0], atol=1e-9)
    assert trial.force_time[1] == 0.005


def test_a_plate_that_cannot_be_read_spares_the_markers(read):
    trial = read([("A", STILL)], plate_group(2, [1, 2, 3, 4, 5, 9]), analog=np.ones((20, 6)))
    assert "marker_position" in trial
    assert "Force plate 1 was not read" in ga.quality(trial).reason[0]


def test_a_file_that_ezc3d_wrote_is_read(tmp_path):
    file = ezc3d.c3d()
    file["parameters"]["POINT"]["RATE"]["value"] = [100]
    file["parameters"]["POINT"]["LABELS"]["value"] = list(WALK.markers)
    file["header"]["points"]["first_frame"] = 6000
    positions = np.array(list(WALK.markers.values()))
    positions[0, 5:9] = np.nan
    file["data"]["points"] = 1000 * positions.transpose(2, 0, 1)
    file.add_event([1, 0.5], context="Left", label="Foot Strike")
    file.write(str(tmp_path / "trial.c3d"))
    trial = read_c3d(tmp_path / "trial.c3d")
    np.testing.assert_allclose(trial.marker_position, positions, atol=1e-6)
    assert (trial.time[0], unpack(trial).events) == (60, [(60.5, "left", "strike")])


def test_rubbish_after_the_parameters_is_a_warning(tmp_path):
    content = c3d_bytes(POINTS, {"OTHER:LAST": 7})
    at = content.index(b"LAST") + 6
    (tmp_path / "trial.c3d").write_bytes(content[:at] + b"\x09" + content[at + 1 :])
    trial = read_c3d(tmp_path / "trial.c3d")
    assert trial.sizes["marker"] == len(POINTS)
    assert "damaged" in ga.quality(trial).reason[0]


def whole_file():
    analog = np.hstack([WALK.plates[0].force * [1, -1, -1], np.zeros((300, 3))])
    events = event_group(*((side, f"Foot {kind}", time) for time, side, kind in WALK.events))
    return c3d_bytes(POINTS, events | plate_group(2, [1, 2, 3, 4, 5, 6]), analog=analog)


WHOLE = whole_file()


@given(st.integers(2, 2600) | st.integers(2, len(WHOLE) - 1))
def test_any_truncation_is_called_one(tmp_path_factory, size):
    path = tmp_path_factory.getbasetemp() / "cut.c3d"
    path.write_bytes(WHOLE[:size])
    assert recognises(WHOLE[:size])
    with pytest.raises(ga.GaitError, match="truncated"):
        read_c3d(path)


@pytest.mark.parametrize("size", [3000, 700_000])
def test_a_truncated_real_file_is_called_one(data, tmp_path, size):
    (tmp_path / "cut.c3d").write_bytes((data / "c3d/FunctionalWalk.c3d").read_bytes()[:size])
    with pytest.raises(ga.GaitError, match="truncated"):
        read_c3d(tmp_path / "cut.c3d")


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.integers(0, 24) | st.integers(512, 1400) | st.integers(0, len(WHOLE) - 1),
        st.integers(0, 255),
        max_size=6,
    )
)
def test_any_mutation_gives_a_cube_or_a_gait_error(tmp_path_factory, changes):
    content = bytearray(WHOLE)
    for place, byte in changes.items():
        content[place] = byte
    path = tmp_path_factory.getbasetemp() / "changed.c3d"
    path.write_bytes(content)
    with contextlib.suppress(ga.GaitError):
        cube = ga.to_cycles(read_c3d(path))
        assert cube.identical(ga.as_cube(cube))


@pytest.mark.parametrize("text", ["", "SPEED,TIME\n1,2\n", "APPLE\n" * 9000, "\ufeffPathFileType"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_text_is_not_taken_for_c3d(text, encoding):
    assert not recognises(text.encode(encoding))
