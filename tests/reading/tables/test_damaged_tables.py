"""Any truncation or mutation of a file gives a cube or a GaitError."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitarray import GaitError
from tests.reading.tables import tabular

SAMPLES = {
    "long": tabular.long_frame(5)[:60].to_csv(index=False),
    "row a curve": tabular.row_frame(5).to_csv(sep=";", decimal=","),
    "column a curve": tabular.column_frame(5).to_csv(sep="\t", index=False),
    "rows of labels": tabular.angles(5)[0, :, 0, :, 0].to_series().unstack(["side", "joint"]).to_csv(),
    "strides": tabular.STRIDES,
    "intervals": tabular.INTERVALS,
    "OptoGait": tabular.OPTOGAIT,
    "BTS angles": tabular.bts_angles(),
    "BTS events": tabular.bts_events(),
    "Visual3D cycles": tabular.visual3d_text([tabular.modelled("LKneeAngle", np.arange(51.0))] * 2),
    "Visual3D frames": tabular.visual3d_trial(),
    "recording": "time,LKnee\n" + "".join(f"{frame / 20},{frame % 20}\n" for frame in range(80)),
}
PIECES = [
    b"",
    b"\n",
    b",",
    b";",
    b"\t",
    b'"',
    b" ",
    b"-",
    b"\0",
    b"\xff",
    b"NA",
    b"9e307",
    b"0",
    b"side",
    b"x",
]
EDITS = st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES))


@pytest.mark.parametrize("name", SAMPLES)
@given(edits=st.lists(EDITS, max_size=3), kept=st.just(1) | st.floats(0, 1))
def test_damage_gives_data_or_a_gait_error(name, edits, kept):
    data = SAMPLES[name].encode()
    for place, length, piece in edits:
        start = int(place**3 * len(data))  # Most edits fall in the header, where they matter most.
        data = data[:start] + piece + data[start + length :]
    with contextlib.suppress(GaitError):
        result = tabular.read(data[: int(kept * len(data))])
        assert result.data_vars
        assert not any(np.isinf(values).any() for values in result.values())
